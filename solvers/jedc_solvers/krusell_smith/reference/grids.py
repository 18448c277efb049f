"""The grids of wealth, and how mass moves between them."""

import numpy as np

import jedc
from jedc.krusell_smith import floats, locate, log_grid, lottery, trusting
from jedc.toolkit import Array

_SLACK = 1.001  # so that rounding does not decide whether a point is within a step
_KEPT_PER_SKIP = 16  # from the limit up, one more point is skipped after each so many that are kept
# Consumption bends within this share of the poorest's cash of the limit. If they have nothing, it bends within a share
# of the richest's cash, which grows with the risk of having no work and is never quite zero.
_BEND_POOREST, _BEND_RISK, _BEND_LEAST = 0.3, 0.05, 1e-4
# Nodes among the kinks are denser by (points - _KINKS_FROM) / _KINKS_PER, and by at most _KINKS_MOST.
_KINKS_FROM, _KINKS_PER, _KINKS_MOST = 150, 300, 0.7
_VERY_RICH = 3  # times steady capital, from where consumption is nearly a line
_TRIAL_POINTS = 2000  # on which the density of nodes is summed


def thinned(grid: Array, step: float) -> Array:
    """Points of a grid that are up to `step` apart. Next to the borrowing limit, where mass is lumpy, more are kept.

    So are all of a tail with longer steps: the lottery would spread the rich, whose wealth is the slowest to settle.
    """
    kept, furthest = [0], np.searchsorted(grid, grid + _SLACK * step) - 1
    while (last := kept[-1]) < len(grid) - 1:
        kept.append(max(min(last + 1 + len(kept) // _KEPT_PER_SKIP, int(furthest[last])), last + 1))
    return grid[kept]


def wealth_nodes(economy: jedc.KrusellSmith, points: int, top: float) -> Array:
    """End-of-period wealth above the borrowing limit, from zero to `top`.

    Steps grow in proportion to wealth, and faster among the very rich, whose consumption is a line. Within a period's
    pay of the limit it has kinks. Their error falls slowest as nodes are added, so they get a growing share of them.
    """
    cash = economy.budget(economy.steady_capital, 0).cash(np.array([economy.k_min])) - economy.k_min
    idle = (economy.row_shares * (economy.hours == 0)).sum(axis=1).min()
    bend = _BEND_POOREST * cash.min() + (_BEND_RISK * idle ** (1 / economy.gamma) + _BEND_LEAST) * cash.max()
    wealth = log_grid(0, top, bend, _TRIAL_POINTS)
    kinks = min((points - _KINKS_FROM) / _KINKS_PER, _KINKS_MOST) / (1 + (wealth / cash.max()) ** 2)
    density = (1 + kinks) / (1 + (wealth / (_VERY_RICH * economy.steady_capital)) ** 2) ** 0.25
    count = np.append(0, np.cumsum(density[1:] + density[:-1]))
    return bend * np.expm1(np.interp(np.linspace(0, count[-1], points), count, np.log1p(wealth / bend)))


def refined(mass: Array, grid: Array, finer: Array) -> Array:
    """Histograms by [..., point], smoothed onto a grid that includes their own. Mass at the limit stays there."""
    below = locate(grid, finer).astype(int)
    above = (finer - grid[below]) / (grid[below + 1] - grid[below])
    lower, upper = np.gradient(finer) * np.array([(1 - above) * ((below > 0) | (above == 0)), above])
    density = mass / (np.bincount(below, lower, len(grid)) + np.bincount(below + 1, upper, len(grid)))
    return np.ascontiguousarray(density[..., below] * lower + density[..., below + 1] * upper)


def moved(grid: Array, wealth: Array, mass: Array) -> Array:
    """The histogram on `grid` once each mass has the rising `wealth`, by [row, point] or alike for all rows."""
    wealth = floats(wealth).reshape(-1, mass.shape[1])
    return trusting(lottery)(grid, wealth, floats(mass), np.zeros(wealth.shape, np.uint64))


def with_mean(grid: Array, relative: Array, mass: Array, capital: float) -> Array:
    """The histogram of mean `capital` in which wealth above the borrowing limit is in proportion to `relative`."""
    return moved(grid, grid[0] + relative * (capital - grid[0]) / (mass * relative).sum(), mass)
