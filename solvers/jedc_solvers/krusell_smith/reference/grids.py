"""The grids of wealth, and how mass moves between them."""

import numpy as np

import jedc
from jedc.toolkit import Array, kernel


def thinned(grid: Array, step: float) -> Array:
    """Points of a grid that are up to `step` apart. Next to the borrowing limit, where mass is lumpy, more are kept.

    So are all of a tail with longer steps: the lottery would spread the rich, whose wealth is the slowest to settle.
    """
    kept, furthest = [0], np.searchsorted(grid, grid + 1.001 * step) - 1
    while (last := kept[-1]) < len(grid) - 1:
        kept.append(max(min(last + 1 + len(kept) // 16, int(furthest[last])), last + 1))
    return grid[kept]


def wealth_nodes(economy: jedc.KrusellSmith, points: int, top: float) -> Array:
    """End-of-period wealth above the borrowing limit, from zero to `top`.

    Steps grow in proportion to wealth, and faster among the very rich, whose consumption is a line. Within a period's
    pay of the limit it has kinks. Their error falls slowest as nodes are added, so they get a growing share of them.
    """
    cash = economy.budget(economy.steady_capital, 0).cash(np.array([economy.k_min])) - economy.k_min
    # The less the poorest have, the nearer to zero consumption bends. With nothing, the risk of that sets the scale.
    bend = 0.3 * cash.min() + (0.05 * economy.unemployment.min() ** (1 / economy.gamma) + 1e-4) * cash.max()
    logs = np.linspace(0, np.log1p(top / bend), 2000)
    wealth = bend * np.expm1(logs)
    kinks = min(points / 300 - 0.5, 0.7) / (1 + (wealth / cash.max()) ** 2)
    density = (1 + kinks) / (1 + (wealth / (3 * economy.steady_capital)) ** 2) ** 0.25
    count = np.append(0, np.cumsum(density[1:] + density[:-1]))
    return bend * np.expm1(np.interp(np.linspace(0, count[-1], points), count, logs))


def refined(mass: Array, grid: Array, finer: Array) -> Array:
    """Histograms by [..., point], smoothed onto a grid that includes their own. Mass at the limit stays there."""
    below = np.minimum(np.searchsorted(grid, finer, side="right") - 1, len(grid) - 2)
    above = (finer - grid[below]) / (grid[below + 1] - grid[below])
    lower, upper = np.gradient(finer) * np.array([(1 - above) * ((below > 0) | (above == 0)), above])
    density = mass / (np.bincount(below, lower, len(grid)) + np.bincount(below + 1, upper, len(grid)))
    return np.ascontiguousarray(density[..., below] * lower + density[..., below + 1] * upper)


def spread(grid: Array, k: Array, mass: Array) -> Array:
    """Split each mass, by [row, point], between the grid points around its wealth.

    `k` may differ by row and be unsorted. Wealth beyond the grid goes to its end.
    """
    k, mass = np.ascontiguousarray(k, dtype=float), np.ascontiguousarray(mass, dtype=float)
    if mass.ndim != 2 or k.shape not in (mass.shape, mass.shape[1:]):
        raise jedc.InputError(f"mass must have the shape (rows, {k.shape[-1]}), not {mass.shape}")
    return _spread(grid, k.reshape(-1, mass.shape[1]), mass)


def with_mean(grid: Array, relative: Array, mass: Array, capital: float) -> Array:
    """The histogram of mean `capital` in which wealth above the borrowing limit is in proportion to `relative`."""
    return spread(grid, grid[0] + relative * (capital - grid[0]) / (mass * relative).sum(), mass)


@kernel
def _spread(grid: Array, k: Array, mass: Array) -> Array:
    on_grid, one = np.zeros((len(mass), len(grid))), np.uint64(1)  # an unsigned index needs no check for its sign
    bottom, top, intervals = grid[0], grid[-1], np.empty(k.shape[1], np.uint64)
    in_order = True
    for row in range(len(mass)):
        wealths, found = k[row % len(k)], on_grid[row]
        if row < len(k):
            in_order = is_sorted(wealths)
            if not in_order:
                bisect(grid, wealths, intervals)
        j, low, high, arrived, excess = np.uint64(0), bottom, grid[1], 0.0, 0.0
        for i in range(len(wealths)):
            here = mass[row, i]
            if abs(here) < 1e-200:  # most of a panel's entries are zero, and subnormal numbers are slow
                continue
            wealth = min(max(wealths[i], bottom), top)
            if (wealth < low) | (wealth > high):
                found[j] += arrived - excess / (high - low)
                found[j + one] += excess / (high - low)
                j = j if in_order else intervals[i]
                while wealth > grid[j + one]:
                    j += one
                low, high, arrived, excess = grid[j], grid[j + one], 0.0, 0.0
            arrived += here
            excess += here * (wealth - low)
        found[j] += arrived - excess / (high - low)
        found[j + one] += excess / (high - low)
    return on_grid


@kernel
def is_sorted(x: Array) -> bool:
    """Whether no value is below the one before. Then intervals are found by walking along."""
    rises = 0
    for i in range(len(x) - 1):
        rises += x[i] <= x[i + 1]
    return rises >= len(x) - 1


@kernel
def bisect(edges: Array, x: Array, intervals: Array) -> None:
    """Fill in the interval that holds each x, or the nearest. All searches halve together, which needs no branches."""
    for i in range(len(x)):
        intervals[i] = 0
    count = np.uint64(len(edges) - 1)
    while count > 1:
        half = count >> np.uint64(1)
        for i in range(len(x)):
            intervals[i] += half * np.uint64(edges[intervals[i] + half] < x[i])
        count -= half
