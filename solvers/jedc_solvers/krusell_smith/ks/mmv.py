"""What the two algorithms of Maliar, Maliar and Valli have in common."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np

from jedc import CrossSection, InputError, KrusellSmith, option
from jedc.krusell_smith import StationaryEconomy
from jedc.toolkit import Array
from jedc_solvers.krusell_smith.ks.algorithm import FIRST_TOLERANCE, KrusellSmithAlgorithm
from jedc_solvers.krusell_smith.ks.law import Law
from jedc_solvers.krusell_smith.ks.search import DROPPED, FEWEST_VISITS, Search
from jedc_solvers.krusell_smith.shared.euler_iteration import EulerIteration, polynomial_grid
from jedc_solvers.krusell_smith.shared.household import Household
from jedc_solvers.krusell_smith.shared.policy import MomentGrid
from jedc_solvers.krusell_smith.shared.spline import Interpolation

DECLARED: dict[str, Any] = {
    "economy": KrusellSmith,
    "authors": "Maliar, Maliar and Valli (2010)",
    "cite": ["krusell1998", "maliar2007", "maliar2010"],
    "takes": ["borrowing_limit", "home_production"],
}


@dataclass(frozen=True)
class MaliarMaliarValli(KrusellSmithAlgorithm):
    """The algorithm with their household method, and an option to undo each departure that moves the fixed point."""

    #: The options that give the algorithm as the papers state it.
    AS_PUBLISHED: ClassVar[Mapping[str, Any]] = {"capital_interpolation": "levels", "level_rich": False}

    points: int = option(100, "points of the household's grid", at_least=10, at_most=100_000)
    degree: float = option(7.0, "the grid is k_max (j / J)^degree", at_least=1, at_most=12)
    interpolation: Interpolation = option("cubic", "of the policy between the points")
    capital_interpolation: Literal["logs", "levels"] = option("logs", "across aggregate moments; the papers use levels")
    capital_low: float | None = option(None, "bottom of the grid for mean capital; none is 75% of its mean", above=0)
    capital_high: float | None = option(None, "top of that grid; none is 125% of its mean", above=0)
    first_wealth: Literal["stationary", "equal", "bad-times"] = option(
        "stationary", "the first distribution: that without aggregate risk, none, or that of endless bad times"
    )
    passes: Literal[1, 2] = option(2, "solve once, or again from where the first simulation ended")
    first_tolerance: float = option(FIRST_TOLERANCE, "of the first of two passes", at_least=1e-10, at_most=0.1)
    stopping: Literal["largest", "norm"] = option(
        "largest", "stop on the largest change, or on the Euclidean norm of the printed ones as in the 2007 paper"
    )

    def validate(self, economy: KrusellSmith) -> None:
        counts = np.bincount(np.concatenate([shocks[DROPPED:-1] for shocks in self.samples(economy)]), minlength=2)
        if counts.min() < FEWEST_VISITS:
            raise InputError(
                f"{self.periods} periods hold only {counts.min()} of {('bad', 'good')[counts.argmin()]} times, too few "
                "for a regression: raise the option periods"
            )
        if self.stopping == "norm" and self.update == "accelerated":
            raise InputError("stopping=norm is the rule of the paper's own updates: set update=damped or bisection")
        if (self.capital_low is None) != (self.capital_high is None):
            raise InputError("give both capital_low and capital_high, or neither")
        if self.capital_low and self.capital_high and not self.capital_low < economy.steady_capital < self.capital_high:
            raise InputError(
                f"capital_low={self.capital_low:g} and capital_high={self.capital_high:g} must lie either side of "
                f"steady capital, {economy.steady_capital:.4g}"
            )

    def household(self, economy: KrusellSmith) -> Household:
        return EulerIteration(economy, polynomial_grid(economy, self.points, self.degree), self.interpolation)

    def moment_grid(self, economy: KrusellSmith, guess: Law) -> MomentGrid:
        ranges = super().moment_grid(economy, guess).ranges
        if self.capital_low and self.capital_high:
            ranges[0] = self.capital_low, self.capital_high
        return MomentGrid(ranges, [self.capital_points] * self.moments, self.capital_interpolation == "logs")

    def first_distribution(self, economy: KrusellSmith, stationary: CrossSection) -> CrossSection:
        if self.first_wealth == "bad-times":
            return StationaryEconomy.permanent(economy, 0).quick_equilibrium(500, 1e-4).cross_section
        if self.first_wealth == "equal":
            k = np.append(economy.k_min, economy.steady_capital * np.array([1 - 1e-6, 1, 1 + 1e-6]))  # one thin bin
            return CrossSection(k, np.outer(economy.row_shares[0], [0, 0, 1, 0]))
        return stationary

    def first_pass(self, search: Search) -> None:
        if self.passes == 2:
            self.settle(search, self.first_tolerance)

    def size(self, law: Law, change: Array) -> float:
        return law.printed_norm(change) if self.stopping == "norm" else super().size(law, change)
