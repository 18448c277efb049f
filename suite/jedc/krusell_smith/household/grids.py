"""Grids of wealth, and the search for the interval in which a point lies."""

import numpy as np

from jedc.errors import InputError
from jedc.krusell_smith.household.checked import checked_kernel, floats
from jedc.toolkit import Array, kernel, kernel_part

ONE = np.uint64(1)  # an unsigned index spares Numba the check for a negative one
_FEW, _BUCKETS = 16, 4  # a grid of more points gets a table, with at most so many entries for each


def log_grid(bottom: float, top: float, bend: float, points: int) -> Array:
    """Points that are even in ln(k - bottom + bend): steps are about equal within `bend` of the bottom, then grow."""
    if not (bottom < top and bend > 0 and points >= 2):
        raise InputError(f"log_grid needs bottom < top, bend > 0 and two points, not {bottom, top, bend, points}")
    return bottom + bend * np.expm1(np.linspace(0, np.log1p((float(top) - bottom) / bend), points))


def as_grid(k: Array) -> Array:
    """`k` as a vector of floats. Raises InputError unless it is a grid: two or more points, each above the last."""
    k = floats(k, "k")
    if k.ndim != 1 or len(k) < 2 or not ((k[1:] > k[:-1]).all() and np.isfinite(k[-1] - k[0])):
        raise InputError(
            "k must be a grid of two or more finite points in increasing order. A panel's points are not sorted: "
            "put its mass on a grid of your own with `spread`"
        )
    return k


@checked_kernel(grid="grid", points="points")
def locate(grid: Array, points: Array) -> Array:
    """The index j of the interval from grid[j] to grid[j + 1] that holds each point, or of the nearest interval.

    The grid rises, and the points may come in any order. The indices are of type uint64.
    """
    below = np.zeros(len(points), np.uint64)
    if 8 * len(points) > len(grid) and in_order(points):
        j = np.uint64(0)
        for i in range(len(points)):
            below[i] = j = walk(grid, points[i], j)
    elif 2 * len(points) > len(grid) > _FEW:
        _look_up(grid, points, below)
    else:
        _halve(grid, points, below)
    return below


@kernel_part
def _look_up(grid: Array, points: Array, below: Array) -> None:
    """The leading bits of a float are a logarithm that costs nothing. They index a table of where to start walking."""
    last, step = np.uint64(len(grid) - 2), abs(grid[2] - grid[1])
    least, origin, dropped = np.float64(step).view(np.uint64), grid[1] - step, np.uint64(0)
    span = max(np.float64(abs(grid[last] - origin)).view(np.uint64), least) - least
    while span >> dropped > np.uint64(_BUCKETS * len(grid)):
        dropped += ONE
    starts, start = np.zeros((span >> dropped) + np.uint64(2), np.uint32), np.uint32(0)
    for node in range(ONE, last + ONE):
        starts[(_above(grid[node] - origin, least, span) >> dropped) + ONE] = node
    for bucket in range(len(starts)):
        starts[bucket] = start = max(starts[bucket], start)
    for i in range(len(points)):
        below[i] = _above(points[i] - origin, least, span) >> dropped
    for i in range(len(points)):
        j = np.uint64(starts[below[i]])
        j = min(j + np.uint64(points[i] >= grid[j + ONE]), last)  # without a branch, which would often be mispredicted
        while points[i] >= grid[j + ONE] and j < last:
            j += ONE
        below[i] = j


@kernel
def _above(x: float, least: np.uint64, span: np.uint64) -> np.uint64:
    """How many floats lie between the one with the bits `least` and x, from none to `span`."""
    return min(np.uint64(max(np.float64(x).view(np.int64), np.int64(least))) - least, span)


@kernel_part
def _halve(grid: Array, points: Array, below: Array) -> None:
    count = np.uint64(len(grid) - 1)
    while count > 1:  # all searches halve together, which needs no branches
        half = count >> ONE
        for i in range(len(points)):
            below[i] += half * np.uint64(grid[below[i] + half] <= points[i])
        count -= half


@kernel
def walk(grid: Array, point: float, j: np.uint64) -> np.uint64:
    """`locate` for one point, from an interval j that is near."""
    while j < np.uint64(len(grid) - 2) and point >= grid[j + ONE]:
        j += ONE
    while j > 0 and point < grid[j]:
        j -= ONE
    return j


@checked_kernel(points="points")
def in_order(points: Array) -> bool:
    """Whether no point is below the one before."""
    rises = 0
    for i in range(len(points) - 1):
        rises += points[i] <= points[i + 1]
    return rises >= len(points) - 1
