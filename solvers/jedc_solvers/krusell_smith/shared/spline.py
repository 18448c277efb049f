"""Savings between the points of a wealth grid."""

from typing import Literal

import numpy as np

from jedc.krusell_smith import combine, floats, in_order, locate
from jedc.toolkit import Array, kernel, kernel_part

Interpolation = Literal["cubic", "linear"]


class Spline:
    """Several savings rules on one grid, with `values` of shape (rules, rows, len(k)), and their weighted sums.

    A sum is cut off at the grid's first point, the borrowing limit. Above the grid it is a straight line.
    `interpolation` may also be ready slopes, as `end_slopes` gives them.

    Attributes:
        edges: of the pieces: the grid, and then infinity.
        cubics: by [rule, row, piece, power of k - edges[piece]].
    """

    def __init__(self, k: Array, values: Array, interpolation: Interpolation | tuple[Array, Array]) -> None:
        step = np.diff(k)
        secant = np.diff(values) / step
        left, right = end_slopes(k, values, interpolation) if isinstance(interpolation, str) else interpolation
        powers = [values[..., :-1], left, (3 * secant - 2 * left - right) / step, (left + right - 2 * secant) / step**2]
        cubics = np.zeros((*values.shape, 4))
        cubics[:, :, :-1] = np.transpose(powers, (1, 2, 3, 0))
        cubics[:, :, -1, 0], cubics[:, :, -1, 1] = values[..., -1], right[..., -1]
        if isinstance(interpolation, str):  # the slope from halfway up, since near the top savings may be capped
            cubics[:, :, -1, 1] = secant[..., np.searchsorted(k, (k[0] + k[-1]) / 2) - 1]
        self.cubics, self.edges, self.rows = cubics, np.append(k, np.inf), values.shape[1]

    def __call__(self, weights: Array, k: Array) -> Array:
        """The weighted sum at any k, of shape (rows, len(k))."""
        k = floats(k)
        evaluate(self.cubics, self.edges, weights, k, savings := np.empty((self.rows, len(k))))
        return savings

    def polynomial(self, x: float, k: Array) -> Array:
        """The same with the weights 1, x, x^2 and so on."""
        k = floats(k)
        _evaluate_polynomial(self.cubics, self.edges, float(x), k, savings := np.empty((self.rows, len(k))))
        return savings

    def each(self, k: Array) -> Array:
        """Every rule at k, not cut off, of shape (rules, rows, len(k)): for sums that are taken in a kernel."""
        j = locate(self.edges, k)
        c0, c1, c2, c3 = self.cubics[:, :, j].transpose(3, 0, 1, 2)
        x = k - self.edges[j]
        return np.ascontiguousarray(c0 + x * (c1 + x * (c2 + x * c3)))


def end_slopes(k: Array, values: Array, interpolation: Interpolation) -> tuple[Array, Array]:
    """The slope at the left and at the right end of each interval."""
    if interpolation == "linear":
        return (np.diff(values) / np.diff(k),) * 2
    slopes = spline_slopes(k, values)
    return slopes[..., :-1], slopes[..., 1:]


def spline_slopes(k: Array, values: Array) -> Array:
    """The slopes at k of not-a-knot cubic splines, as in MATLAB. SciPy's take longer than the rest of a sweep."""
    return _not_a_knot(k, values.reshape(-1, len(k))).reshape(values.shape)


@kernel
def _not_a_knot(k: Array, y: Array) -> Array:
    rows, n = y.shape
    upper, slopes, secant = np.empty(n), np.empty((rows, n)), np.empty((rows, n - 1))
    for row in range(rows):
        for i in range(n - 1):
            secant[row, i] = (y[row, i + 1] - y[row, i]) / (k[i + 1] - k[i])
    for i in range(n):  # the tridiagonal system, eliminated downwards
        j = min(max(i, 1), n - 2)
        before, after = k[j] - k[j - 1], k[j + 1] - k[j]
        width = before + after
        if i == 0:
            lower, diagonal, above = 0.0, after, width
            left, right = (before + 2 * width) * after / width, before**2 / width
        elif i == n - 1:
            lower, diagonal, above = width, before, 0.0
            left, right = after**2 / width, (after + 2 * width) * before / width
        else:
            lower, diagonal, above = after, 2 * width, before
            left, right = 3 * after, 3 * before
        scale = 1 / (diagonal - lower * upper[i - 1] if i else diagonal)
        upper[i] = above * scale
        for row in range(rows):
            carried = lower * slopes[row, i - 1] if i else 0.0
            slopes[row, i] = (left * secant[row, j - 1] + right * secant[row, j] - carried) * scale
    for i in range(n - 2, -1, -1):
        for row in range(rows):
            slopes[row, i] -= upper[i] * slopes[row, i + 1]
    return slopes


@kernel
def _weighted_sum(cubics: Array, weights: Array) -> Array:
    """By [row, piece and power]."""
    rules, rows, pieces, powers = cubics.shape
    total = combine(weights.reshape((1, rules)), cubics.reshape((rules, rows * pieces * powers)))
    return total.reshape((rows, pieces * powers))


@kernel
def evaluate(cubics: Array, grid: Array, weights: Array, k: Array, savings: Array) -> None:
    """Fill in the weighted sum by [row, k]. The first two arguments are a spline's `cubics` and `edges`."""
    k_min = grid[0]
    if 8 * len(k) < len(grid):  # too few points to pay for the sum of all pieces
        place = locate(grid, k)
        for i in range(len(k)):
            j = place[i]
            x = k[i] - grid[j]
            for row in range(len(savings)):
                total = 0.0
                for rule in range(len(weights)):
                    higher = cubics[rule, row, j, 2] + x * cubics[rule, row, j, 3]
                    total += weights[rule] * (cubics[rule, row, j, 0] + x * (cubics[rule, row, j, 1] + x * higher))
                savings[row, i] = max(total, k_min)
    elif in_order(k):
        _along_runs(_weighted_sum(cubics, weights), grid, k, savings)
    else:
        summed, place = _weighted_sum(cubics, weights), locate(grid, k)
        for row in range(0, len(savings), 2):
            other = min(row + 1, len(savings) - 1)
            c, other_c, saved, other_saved = summed[row], summed[other], savings[row], savings[other]
            for i in range(len(k)):
                j = place[i]
                one, another = _cubic(c, j, k[i] - grid[j]), _cubic(other_c, j, k[i] - grid[j])
                saved[i], other_saved[i] = max(one, k_min), max(another, k_min)


@kernel
def _evaluate_polynomial(cubics: Array, grid: Array, x: float, k: Array, out: Array) -> None:
    powers = np.empty(len(cubics))
    for rule in range(len(powers)):
        powers[rule] = x * powers[rule - 1] if rule else 1.0
    evaluate(cubics, grid, powers, k, out)


@kernel
def _cubic(c: Array, j: np.uint64, x: float) -> float:
    """The j-th of the cubics whose coefficients stand in a row."""
    at = np.uint64(4) * j
    return c[at] + x * (c[at + np.uint64(1)] + x * (c[at + np.uint64(2)] + x * c[at + np.uint64(3)]))


@kernel_part
def _along_runs(c: Array, grid: Array, k: Array, savings: Array) -> None:
    """On a histogram's rising points, long runs share a piece, and so vectorise."""
    start, one, stride, count, k_min = np.uint64(0), np.uint64(1), np.uint64(8), np.uint64(len(k)), grid[0]
    j, last = np.uint64(0), np.uint64(len(grid) - 2)
    while start < count:
        while j < last and k[start] >= grid[j + one]:
            j += one
        low, high, stop = grid[j], grid[j + one], start + one
        while stop + stride < count and k[stop + stride] < high:
            stop += stride
        while stop < count and k[stop] < high:
            stop += one
        for row in range(len(c)):
            at = np.uint64(4) * j
            c0, c1, c2, c3 = c[row, at], c[row, at + one], c[row, at + np.uint64(2)], c[row, at + np.uint64(3)]
            for i in range(start, stop):
                x = k[i] - low
                savings[row, i] = max(c0 + x * (c1 + x * (c2 + x * c3)), k_min)
        start = stop


@kernel
def hermite(low: float, high: float, left: float, right: float, step: float, t: float) -> float:
    """The cubic with these values and slopes at the ends of an interval of length `step`, a share t along it."""
    rise = high - low
    return low + t * rise + t * (1 - t) * ((1 - t) * (left * step - rise) - t * (right * step - rise))
