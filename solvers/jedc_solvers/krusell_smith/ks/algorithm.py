"""The algorithm of Krusell and Smith (1998): solve the household, simulate, regress, and update the law of motion."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, Protocol

import numpy as np

from jedc import CrossSection, InputError, KrusellSmith, SolverError, option
from jedc.krusell_smith import StationaryEconomy, draw_aggregate
from jedc.toolkit import Array
from jedc_solvers.krusell_smith.ks.law import Law
from jedc_solvers.krusell_smith.ks.solution import MomentSolution
from jedc_solvers.krusell_smith.ks.updating import Update, find_law
from jedc_solvers.krusell_smith.shared.euler_iteration import EulerIteration, polynomial_grid
from jedc_solvers.krusell_smith.shared.household import Household, Outlook
from jedc_solvers.krusell_smith.shared.policy import MomentGrid, Policy
from jedc_solvers.krusell_smith.shared.spline import Interpolation

STREAM = "krusell-smith"
DROPPED = 100  # periods left out of the regression
_FIRST_PASS_TOLERANCE = 2e-3


class Simulator(Protocol):
    """The economy under a policy, always from the same start and with the same shocks."""

    aggregate: Array

    def run(self, policy: Policy) -> Array:
        """The mean and the variance of wealth, of shape (periods, 2)."""

    def restart(self, reshape: Callable[[CrossSection], Array]) -> None:
        """From now on, start where the last run ended, with wealth moved to the points that `reshape` gives."""

    def notes(self) -> list[str]:
        """Warnings about the last run."""


@dataclass(frozen=True)
class KrusellSmithAlgorithm(ABC):
    """The options that the three solvers have in common."""

    periods: int = option(1_100, "length of the simulation; the first 100 are dropped", at_least=200, at_most=10**6)
    moments: Literal[1, 2] = option(1, "mean capital alone, or with its variance")
    level_rich: bool = option(True, "with two moments, start the second pass with the rich levelled down")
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

    def samples(self, economy: KrusellSmith) -> list[Array]:
        """The series of aggregate shocks on which the law is fitted. Each is simulated from its own start."""
        return [draw_aggregate(economy, self.periods, STREAM, self.seed)]

    def capital_spread(self, guess: Law) -> float:
        """The grid for mean capital runs this share of its centre either way."""
        return 0.25

    def validate(self, economy: KrusellSmith) -> None:
        counts = np.bincount(np.concatenate([shocks[DROPPED:-1] for shocks in self.samples(economy)]), minlength=2)
        if counts.min() < 20:
            raise InputError(
                f"{self.periods} periods hold only {counts.min()} of {('bad', 'good')[counts.argmin()]} times, too few "
                "for a regression: raise the option periods"
            )

    def solve(self, economy: KrusellSmith) -> MomentSolution:
        start = StationaryEconomy.average(economy).quick_equilibrium(points=120, tolerance=0.05)
        k, mass = start.cross_section
        mean = start.cross_section.capital
        centre = np.array([start.capital, mass.sum(axis=0) @ (k * start.capital / mean - start.capital) ** 2])
        law = Law.complete_markets(economy, centre[: self.moments], self.law == "pooled")
        spread = self.capital_spread(law)
        ranges = [(centre[0] * (1 - spread), centre[0] * (1 + spread)), (centre[1] * 0.1, centre[1] * 5)]
        grid = MomentGrid(ranges[: self.moments], [self.capital_points] * self.moments)

        first = CrossSection(k * start.capital / mean, mass)
        simulators = [self.simulator(economy, a, first.with_unemployment(economy, a[0])) for a in self.samples(economy)]
        search = _Search(economy, self.household(economy), grid, simulators, law)
        # The first pass only carries the distribution into the ergodic set.
        search.find("accelerated", 0.3, _FIRST_PASS_TOLERANCE, self.max_iterations)
        for simulator in simulators:
            simulator.restart(_level_the_rich if self.moments == 2 and self.level_rich else lambda ended: ended.k)
        if self.start == "random-walk":
            search.law = Law.random_walk(law.centre, law.pooled)
        search.find(self.update, self.weight, self.tolerance, self.max_iterations)
        return search.solution()


@dataclass(frozen=True)
class MaliarMaliarValli(KrusellSmithAlgorithm):
    """The algorithm with the household method of Maliar, Maliar and Valli (2010)."""

    points: int = option(100, "points of the household's grid", at_least=10, at_most=100_000)
    degree: float = option(7.0, "the grid is k_max (j / J)^degree", at_least=1, at_most=12)
    interpolation: Interpolation = option("cubic", "of the policy between the points")

    def household(self, economy: KrusellSmith) -> Household:
        return EulerIteration(economy, polynomial_grid(economy, self.points, self.degree), self.interpolation)


def _level_the_rich(cross_section: CrossSection) -> Array:
    """Wealth capped at its 85th percentile, and scaled back to its mean.

    On the ergodic set the variance is little more than a moving average of past K. A regression there gives it a
    large coefficient, which misleads wherever wealth is distributed otherwise. As the rich grow back from this start,
    the variance moves on its own.
    """
    k, mass = cross_section
    order = np.argsort(k)
    capped = np.minimum(k, k[order[np.searchsorted(mass.sum(axis=0)[order].cumsum(), 0.85)]])
    return capped * cross_section.capital / CrossSection(capped, mass).capital


class _Search:
    """The map from a perceived law to the one that it brings about, and what its last evaluation left."""

    def __init__(
        self, economy: KrusellSmith, household: Household, grid: MomentGrid, simulators: list[Simulator], law: Law
    ) -> None:
        self._economy, self._household, self._grid = economy, household, grid
        self._simulators, self.law, self._tolerance = simulators, law, 0.0
        self._tried: list[tuple[Array, Array]] = []  # the latest coefficients, each with its savings
        self._gap, self._iterations = 0.1, 0

    def find(self, update: Update, weight: float, tolerance: float, max_iterations: int) -> None:
        self._tolerance, self._iterations = tolerance, 0
        find_law(self._implied, self.law.coefficients, update, weight, tolerance, max_iterations)

    def _implied(self, coefficients: Array) -> Array:
        self.law = replace(self.law, coefficients=coefficients)
        outlook = Outlook.on_grid(self._economy, self._grid, self.law.forecast(self._grid.nodes)[:, :, None])
        # While the law is still far off, the household problem need not be solved exactly.
        tolerance = max(1e-4 * self._gap, 3e-3 * self._tolerance, 1e-12)
        savings = self._household.solve(outlook, tolerance, self._guess(coefficients))
        self._tried = [*self._tried[-coefficients.size - 1 :], (coefficients.ravel(), savings)]
        self._policy = Policy(self._household.k, self._grid, savings, self._household.interpolation)
        paths = [simulator.run(self._policy)[DROPPED:, : len(self.law.centre)] for simulator in self._simulators]
        self._moments = np.concatenate([path[:-1] for path in paths])
        self._iterations += 1
        if not (np.isfinite(self._moments).all() and self._moments.min() > 0):
            raise SolverError(f"the simulated economy broke down in iteration {self._iterations}")
        aggregate = np.concatenate([simulator.aggregate[DROPPED:-1] for simulator in self._simulators])
        self._fit = self.law.regress(aggregate, self._moments, np.concatenate([path[1:] for path in paths]))
        self._gap = min(np.abs(self._fit.law.coefficients - coefficients).max(), 0.1)
        return self._fit.law.coefficients

    def solution(self) -> MomentSolution:
        notes = self._simulators[-1].notes()
        for name, path, (low, high) in zip(
            ("Mean", "The variance of"), self._moments.T, self._grid.ranges, strict=False
        ):
            if path.min() < low or path.max() > high:
                notes.append(f"{name} capital left its grid, {low:.4g} to {high:.4g}, in the solver's own simulation.")
        return MomentSolution(self._policy, self.law, self._fit, self._iterations, notes)

    def _guess(self, coefficients: Array) -> Array | None:
        """Savings are nearly linear in the coefficients, so earlier solutions predict the next."""
        if not self._tried:
            return None
        b, savings = map(np.array, zip(*self._tried, strict=True))
        if len(b) < 2 or np.abs(coefficients.ravel() - b).max() > 0.03:
            return savings[-1]
        moves = b[:-1] - b[-1]
        sizes = np.linalg.norm(moves, axis=1) + 1e-12
        weights = np.linalg.lstsq(moves.T / sizes**2, coefficients.ravel() - b[-1], rcond=1e-6)[0] / sizes**2
        return savings[-1] + np.tensordot(weights, savings[:-1] - savings[-1], 1)
