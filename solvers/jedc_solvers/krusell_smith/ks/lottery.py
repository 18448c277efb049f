"""ks-lottery: the fastest of the one-moment solvers."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import jedc
from jedc import CrossSection, KrusellSmith, option
from jedc.krusell_smith import from_bins, to_bins, wealth_grid
from jedc.toolkit import Array, kernel, uniform
from jedc_solvers.krusell_smith.ks.algorithm import STREAM, KrusellSmithAlgorithm
from jedc_solvers.krusell_smith.ks.grid_simulator import GridSimulator
from jedc_solvers.krusell_smith.ks.law import Law
from jedc_solvers.krusell_smith.shared.endogenous_grid import EndogenousGrid
from jedc_solvers.krusell_smith.shared.household import Household


@jedc.solver("ks-lottery", economy=KrusellSmith)
@dataclass(frozen=True)
class KSLottery(KrusellSmithAlgorithm):
    """Krusell-Smith with endogenous grid points and Young's (2010) lottery histogram."""

    periods: int = option(2_000, "length of the simulation; the first 100 are dropped", at_least=200, at_most=10**6)
    tolerance: float = option(1e-6, "largest change in a coefficient at convergence", at_least=1e-10, at_most=1e-3)
    points: int = option(100, "points of the household's grid", at_least=10, at_most=100_000)
    histogram_points: int = option(450, "points of the histogram", at_least=50, at_most=10**6)

    def household(self, economy: KrusellSmith) -> Household:
        return EndogenousGrid(economy, self.points)

    def samples(self, economy: KrusellSmith) -> list[Array]:
        """Spells whose lengths are evenly spread quantiles of their distribution, shuffled: a draw without luck."""
        durations = np.array([economy.duration_bad, economy.duration_good])
        spells = int(self.periods / durations.sum()) + 1
        ranks = uniform(f"{STREAM} spells", self.seed, (spells, 2)).argsort(axis=0)
        lengths = 1 + np.log((ranks + 0.5) / spells) // np.log(1 - 1 / durations + 1e-300)
        shocks = np.resize(np.repeat(np.array([0, 1] * spells, np.int8), lengths.ravel().astype(int)), self.periods)
        # The variance's coefficient is learnt early in a sample, so several short ones tell more than a long one.
        return np.array_split(shocks, max(self.periods // 1000, 1) if self.moments == 2 else 1)

    def capital_spread(self, guess: Law) -> float:
        return min(max(0.15, 1.5 * guess.long_run_swing), 0.5)

    def simulator(self, economy: KrusellSmith, aggregate: Array, start: CrossSection) -> "Lottery":
        k = wealth_grid(economy, self.histogram_points)
        first = CrossSection(k, from_bins(*to_bins(start), k)).with_unemployment(economy, aggregate[0])
        return Lottery(economy, aggregate, first)


class Lottery(GridSimulator):
    """Each point's mass is split between the two points around its savings, so as to keep their mean."""

    def _simulate(self, *arguments: Any) -> Array:
        return _simulate(*arguments)


@kernel
def _simulate(
    k: Array,
    mass: Array,
    aggregate: Array,
    flows: Array,
    table: Array,
    powers: Array,
    centre: Array,
    half_width: Array,
    reach: float,
) -> Array:
    n = len(k)
    moments, x, savings, moved = np.empty((len(aggregate) - 1, 2)), np.empty(2), np.empty(n), np.empty((2, n))
    below, per_step = np.zeros((2, 2, n), dtype=np.uint64), 1 / (k[1:] - k[:-1])
    for t in range(len(moments)):
        mean = square = 0.0
        for i in range(n):
            mean += (mass[0, i] + mass[1, i]) * k[i]
            square += (mass[0, i] + mass[1, i]) * k[i] ** 2
        moments[t, 0], moments[t, 1] = mean, square - mean**2
        a, a_next = aggregate[t], aggregate[t + 1]
        for m in range(len(centre)):
            x[m] = min(max((np.log(moments[t, m]) - centre[m]) / half_width[m], -reach), reach)
        for e in range(2):
            savings[:] = 0.0
            for term in range(len(powers)):
                weight = 1.0
                for m in range(len(centre)):
                    weight *= x[m] ** powers[term, m]
                for i in range(n):
                    savings[i] += weight * table[a, term, e, i]
            _move(k, per_step, savings, mass[e], below[a, e], moved[e])
        for e in range(2):
            from_unemployed, from_employed = flows[a, a_next, 0, e], flows[a, a_next, 1, e]
            for i in range(n):
                mass[e, i] = from_unemployed * moved[0, i] + from_employed * moved[1, i]
    return moments


@kernel
def _move(k: Array, per_step: Array, savings: Array, mass: Array, below: Array, moved: Array) -> None:
    """`below` remembers where each point went last time, which is nearly always where it goes now."""
    one, top = np.uint64(1), k[-1]
    moved[:] = 0.0
    for i in range(len(k)):
        choice, j = min(max(savings[i], 0.0), top), below[i]
        while choice > k[j + one]:
            j += one
        while choice < k[j]:
            j -= one
        up = mass[i] * (choice - k[j]) * per_step[j]
        below[i] = j
        moved[j] += mass[i] - up
        moved[j + one] += up
