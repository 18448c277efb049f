"""Savings as a function of own wealth and of one or two aggregate moments, the first of which is mean capital."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from jedc import KrusellSmith
from jedc.krusell_smith import Outlook
from jedc.toolkit import Array, kernel
from jedc_solvers.krusell_smith.shared.spline import Interpolation, Spline, evaluate

#: A polynomial is trusted this many half-widths from the centre of its grid, and is held constant beyond.
REACH = 1.5


class MomentGrid:
    """Evenly spaced values of each moment, and the polynomials through them, in logarithms or in levels.

    Attributes:
        nodes: every combination of the values, of shape (nodes, moments).
        powers: the exponents of each term of a polynomial, of the same shape.
        axes: for kernels, each moment's centre, half-width and number of values, and whether it is in logarithms.
    """

    def __init__(self, ranges: Sequence[tuple[float, float]], points: Sequence[int], logs: bool = True) -> None:
        self.ranges = [(float(low), float(high)) for low, high in ranges]
        self.logs, ends = logs, np.log(ranges) if logs else np.array(ranges)
        self.centre, self.half_width = ends.mean(axis=1), np.ptp(ends, axis=1) / 2
        self.axes = np.column_stack([self.centre, self.half_width, points, [logs] * len(points)])
        self.nodes = np.array(list(product(*(np.linspace(*ends, n) for ends, n in zip(ranges, points, strict=True)))))
        self.powers = np.array(list(product(*map(range, points))))
        #: Takes values at the nodes to the coefficients of the terms.
        self.fit = np.linalg.inv(self.terms(self.nodes))

    def terms(self, moments: Array) -> Array:
        """The terms of the polynomial, for moments along the last axis."""
        x = np.clip(((np.log(moments) if self.logs else moments) - self.centre) / self.half_width, -REACH, REACH)
        return (x[..., None, :] ** self.powers).prod(axis=-1)

    def outlook(self, economy: KrusellSmith, next_moments: Array) -> Outlook:
        """That of households at the nodes who forecast `next_moments[a, node, a', moment]`."""
        return Outlook.on_nodes(economy, self.nodes[:, 0], next_moments[..., 0], self.terms(next_moments) @ self.fit)


class Policy:
    """k'(k, row, moments, a), from `savings` at the nodes, of shape (states x nodes, rows, len(k)) with `a` slowest."""

    def __init__(self, k: Array, grid: MomentGrid, savings: Array, interpolation: Interpolation) -> None:
        self.k, self.grid, self.savings = k, grid, savings
        coefficients = grid.fit @ savings.reshape(-1, len(grid.nodes), savings[0].size)
        self.splines = [Spline(k, values.reshape(-1, *savings.shape[1:]), interpolation) for values in coefficients]

    def at(self, a: int, moments: Sequence[float], k: Array) -> Array:
        """Savings, of shape (rows, len(k))."""
        k, spline = np.ascontiguousarray(k, float), self.splines[a]
        savings = np.empty((spline.rows, len(k)))  # an array that a kernel returns takes three times as long to make
        _savings(spline.cubics, spline.edges, self.grid.axes, float(moments[0]), float(moments[-1]), k, savings)
        return savings

    __call__ = at  # which Python takes longer to call

    def table(self, k: Array) -> Array:
        """The coefficients at fixed points, by [a, term, row and point]. Their sums are not cut off at the limit."""
        return np.array([spline.each(k).reshape(len(self.grid.nodes), -1) for spline in self.splines])


@kernel
def terms_of(axes: Array, mean: float, second: float) -> Array:
    """`MomentGrid.terms` at a single point, from the grid's `axes`. With one axis, `second` is ignored."""
    terms, filled = np.empty(int(axes[0, 2] * (axes[1, 2] if len(axes) > 1 else 1))), 1
    terms[0] = 1.0
    for m in range(len(axes) - 1, -1, -1):
        centre, half_width, points, logs, moment = axes[m, 0], axes[m, 1], axes[m, 2], axes[m, 3], second if m else mean
        x = min(max(((np.log(max(moment, 0.0)) if logs else moment) - centre) / half_width, -REACH), REACH)
        for term in range(filled, filled * int(points)):
            terms[term] = terms[term - filled] * x
        filled *= int(points)
    return terms


@kernel
def _savings(cubics: Array, grid: Array, axes: Array, mean: float, second: float, k: Array, out: Array) -> None:
    evaluate(cubics, grid, terms_of(axes, mean, second), k, out)
