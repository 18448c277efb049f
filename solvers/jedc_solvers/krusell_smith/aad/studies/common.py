"""What the studies share."""

import functools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from jedc import KrusellSmith, Statistics
from jedc.krusell_smith import draw_aggregate
from jedc.toolkit import Array, mean_and_max, prefixed
from jedc_solvers.krusell_smith.aad.solution import Solution
from jedc_solvers.krusell_smith.aad.solver import AlganAllaisDenHaan

# The paper does not say that its range bounds savings, but its Table 5 suggests it.
PAPER = AlganAllaisDenHaan(faithful=True, cut=True)
PERIODS = 2000  # the paper's Table 9; the first half is discarded
GROUPS = ("unemployed", "employed")
ENDS = ("constrained", *GROUPS)


@functools.lru_cache(2)
def solved(economy: KrusellSmith, solver: AlganAllaisDenHaan) -> Solution:
    """The studies test the same two solutions, so a process makes each only once."""
    return solver.solve(economy)


def cut_and_uncut(economy: KrusellSmith, tests: Callable[[Solution], Statistics]) -> tuple[Solution, Statistics]:
    """The solution with savings cut at the top, and the tests of it. Those of the one without start with `uncut`."""
    cut, uncut = solved(economy, PAPER), tests(solved(economy, replace(PAPER, cut=False)))
    draws = {f"draws.uncut.{name}": uncut.series[f"draws.{name}"] for name in uncut if f"draws.{name}" in uncut.series}
    return cut, Statistics.joined([tests(cut), Statistics(prefixed("uncut", uncut), series=draws)])


def draw_economies(economy: KrusellSmith, draws: int) -> Array:
    """Aggregate shocks by [period, draw], other than those that the solver was fitted on."""
    return np.column_stack([draw_aggregate(economy, PERIODS, "aad studies", seed) for seed in range(draws)])


def gaps(name: str, ends: Array, exact: Array) -> dict[str, float]:
    """Mean and largest gaps in the three end-of-period moments: relative for the means, absolute for the share."""
    found = mean_and_max(f"{name}.constrained", ends[:, 0] - exact[:, 0])
    for column, group in enumerate(GROUPS, start=1):
        found |= mean_and_max(f"{name}.{group}", ends[:, column] / exact[:, column] - 1)
    return found


def signed_gaps(name: str, ends: Array, exact: Array) -> dict[str, float]:
    """The same, and the mean gaps with their signs."""
    signed = np.column_stack([ends[:, 0] - exact[:, 0], ends[:, 1:] / exact[:, 1:] - 1]).mean(axis=0)
    return gaps(name, ends, exact) | {f"{name}.{end}.signed": gap for end, gap in zip(ENDS, signed, strict=True)}


def by_moment(name: str, ends: Array) -> dict[str, Array]:
    """The paths of the three end-of-period moments, as series."""
    return {f"{name}.{moment}": path for moment, path in zip(ENDS, ends.T, strict=True)}
