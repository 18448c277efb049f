"""The algorithm of Krusell and Smith (1998): solve the household, simulate, regress, and update the law of motion."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from jedc import CrossSection, KrusellSmith, option
from jedc.krusell_smith import StationaryEconomy, draw_aggregate
from jedc.toolkit import Array
from jedc_solvers.krusell_smith.ks.law import Law
from jedc_solvers.krusell_smith.ks.search import Search, Simulator
from jedc_solvers.krusell_smith.ks.solution import MomentSolution
from jedc_solvers.krusell_smith.ks.updating import Update, find_law, largest
from jedc_solvers.krusell_smith.shared.household import Household
from jedc_solvers.krusell_smith.shared.policy import MomentGrid

STREAM = "krusell-smith"
FIRST_TOLERANCE = 2e-3  # the first pass only carries the distribution into the ergodic set


@dataclass(frozen=True)
class KrusellSmithAlgorithm(ABC):
    """The options that all versions have in common, and the steps in which they differ."""

    periods: int = option(1_100, "length of the simulation; the first 100 are dropped", at_least=200, at_most=10**6)
    moments: Literal[1, 2] = option(1, "mean capital alone, or with its variance")
    level_rich: bool = option(True, "with two moments, add a sample that starts with the rich levelled down")
    law: Literal["by-state", "pooled"] = option("by-state", "slopes that differ by aggregate state, or do not")
    update: Update = option("accelerated", "how the law's coefficients are updated")
    weight: float = option(0.3, "weight of the new coefficients in an update", above=0, at_most=1)
    start: Literal["first-pass", "random-walk"] = option("first-pass", "the law from which the second pass starts")
    capital_points: int = option(4, "grid points for each aggregate moment", at_least=2, at_most=8)
    tolerance: float = option(1e-8, "largest change in a coefficient at convergence", at_least=1e-10, at_most=1e-3)
    max_iterations: int = option(500, "simulations in each pass before giving up", at_least=1)
    seed: int = option(0, "of the solver's own shocks", at_least=0)

    @abstractmethod
    def household(self, economy: KrusellSmith) -> Household:
        """The method for the household problem."""

    @abstractmethod
    def simulator(self, economy: KrusellSmith, aggregate: Array, start: CrossSection) -> Simulator:
        """The method for simulating the economy."""

    def shocks(self, economy: KrusellSmith, stream: str) -> Array:
        """A series of aggregate shocks."""
        return draw_aggregate(economy, self.periods, stream, self.seed)

    def samples(self, economy: KrusellSmith) -> list[Array]:
        """The series on which the law is fitted: the usual one, and with `level_rich` another."""
        streams = [STREAM, f"{STREAM} levelled"] if self.moments == 2 and self.level_rich else [STREAM]
        return [self.shocks(economy, stream) for stream in streams]

    def capital_spread(self, economy: KrusellSmith) -> float:
        """The grid for mean capital runs this share of its centre either way."""
        return 0.25

    def moment_grid(self, economy: KrusellSmith, guess: Law) -> MomentGrid:
        """The aggregate moments at which the household's problem is solved."""
        spread = self.capital_spread(economy)
        ranges = guess.centre[:, None] * [(1 - spread, 1 + spread), (0.1, 5)][: self.moments]
        return MomentGrid(ranges.tolist(), [self.capital_points] * self.moments)

    def first_distribution(self, economy: KrusellSmith, stationary: CrossSection) -> CrossSection:
        """Where the first pass starts, given the distribution without aggregate risk."""
        return stationary

    def first_pass(self, search: Search) -> None:
        """Whatever comes before the pass that counts."""
        self.settle(search, FIRST_TOLERANCE)

    def settle(self, search: Search, tolerance: float) -> None:
        """Solve once, and let the simulations start anew where they ended."""
        search.begin(tolerance)
        find_law(search.implied, search.law.coefficients, "accelerated", 0.3, tolerance, self.max_iterations)
        for simulator, reshape in zip(search.simulators, (lambda ended: ended.k, _level_the_rich), strict=False):
            simulator.restart(reshape)

    def size(self, law: Law, change: Array) -> float:
        """What the tolerance is held against, for a change in the coefficients."""
        return largest(change)

    def solve(self, economy: KrusellSmith) -> MomentSolution:
        return self.search(economy).solution()

    def search(self, economy: KrusellSmith) -> Search:
        """Find the law of motion. The result also holds the simulations on which it was fitted."""
        start = StationaryEconomy.average(economy).quick_equilibrium(points=120, tolerance=0.05)
        k, mass = start.cross_section
        k = k[0] + (k - k[0]) * (start.capital - k[0]) / (start.cross_section.capital - k[0])
        centre = np.array([start.capital, mass.sum(axis=0) @ (k - start.capital) ** 2])
        law = Law.complete_markets(economy, centre[: self.moments], self.law == "pooled")

        first = self.first_distribution(economy, CrossSection(k, mass))
        simulators = [self.simulator(economy, a, first.with_shares(economy, a[0])) for a in self.samples(economy)]
        search = Search(self.household(economy), self.moment_grid(economy, law), simulators, law)
        self.first_pass(search)
        self._second_pass(search)
        return search

    def _second_pass(self, search: Search) -> None:
        law, limits = search.law, (self.tolerance, self.max_iterations)
        search.begin(self.tolerance)
        newton = search.newton_matrix() if (self.update, self.start) == ("accelerated", "first-pass") else None
        if newton is not None:
            find_law(partial(_newton_step, search, newton), law.coefficients, self.update, 1.0, *limits)
        else:
            start = law.as_random_walk() if self.start == "random-walk" else law
            find_law(search.implied, start.coefficients, self.update, self.weight, *limits, partial(self.size, law))


def _newton_step(search: Search, newton: Array, b: Array) -> Array:
    return b + (newton @ (search.implied(b) - b).ravel()).reshape(b.shape)


def _level_the_rich(cross_section: CrossSection) -> Array:
    """Wealth capped at its 85th percentile, and scaled back to its mean.

    On the ergodic set the variance is little more than a moving average of past K. A regression there gives it a
    large coefficient, which misleads wherever wealth is distributed otherwise. As the rich grow back from this start,
    the variance moves on its own. The usual sample beside it keeps the law right where the economy mostly is.
    """
    k, mass = cross_section
    order = np.argsort(k)
    capped = np.minimum(k, k[order[np.searchsorted(mass.sum(axis=0)[order].cumsum(), 0.85)]])
    return capped * cross_section.capital / CrossSection(capped, mass).capital
