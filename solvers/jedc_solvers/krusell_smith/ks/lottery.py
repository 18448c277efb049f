"""ks-lottery: the fastest of the one-moment solvers."""

import contextlib
import itertools
from dataclasses import dataclass

import numpy as np

import jedc
from jedc import CrossSection, InputError, KrusellSmith, SolverError, option
from jedc.krusell_smith import from_bins, to_bins, wealth_grid
from jedc.toolkit import Array, uniform
from jedc_solvers.krusell_smith.ks.algorithm import KrusellSmithAlgorithm
from jedc_solvers.krusell_smith.ks.grid_simulator import Lottery
from jedc_solvers.krusell_smith.ks.solution import MomentSolution
from jedc_solvers.krusell_smith.ks.warm_start import WarmStart
from jedc_solvers.krusell_smith.shared.complete_markets import CompleteMarkets
from jedc_solvers.krusell_smith.shared.endogenous_grid import EndogenousGrid
from jedc_solvers.krusell_smith.shared.household import Household, check_same_size

_SPREADS = 0.15, 0.5  # the narrowest and the widest grid for capital


@dataclass(frozen=True)
class WithLottery(KrusellSmithAlgorithm):
    """The algorithm with Young's (2010) histogram for its simulation."""

    periods: int = option(2_000, "length of the simulation; the first 100 are dropped", at_least=200, at_most=10**6)
    tolerance: float = option(1e-6, "largest change in a coefficient at convergence", at_least=1e-10, at_most=1e-3)
    histogram_points: int = option(450, "points of the histogram", at_least=50, at_most=10**6)

    def shocks(self, economy: KrusellSmith, stream: str) -> Array:
        """A draw without luck: the lengths of a state's spells, and the states that follow, are shuffled quantiles."""
        stay = economy.aggregate_transition.diagonal()
        counts = (self.periods * economy.regime_shares * (1 - stay) + 1e-9).astype(int) + 1
        draws = [uniform(f"{stream} {name}", self.seed, (counts.max(), len(stay))) for name in ("spells", "moves")]
        spells = []
        for a, (count, moves) in enumerate(zip(counts, economy.aggregate_transition - np.diag(stay), strict=True)):
            for_length, for_move = ((each[:count, a].argsort() + 0.5) / count for each in draws)
            lengths = 1 + np.log(for_length) // np.log(stay[a].clip(1e-300, 1 - 1 / self.periods**2))
            following = np.searchsorted(moves.cumsum(), for_move * moves.sum())
            spells.append(itertools.cycle(zip(lengths.astype(int).tolist(), following.tolist(), strict=True)))
        series, a = list[int](), economy.first_state
        while len(series) < self.periods:
            length, a_next = next(spells[a])
            series += [a] * min(length, self.periods)
            a = a_next
        return np.array(series[: self.periods])

    def capital_spread(self, economy: KrusellSmith) -> float:
        """Half as much again as capital would move if one state never ended, unless that is out of reach."""
        linear = CompleteMarkets.of(economy)
        swing = min(np.abs(linear.drift).max() / (1 - linear.slope), linear.reach)
        return float(np.clip(1.5 * swing, *_SPREADS))

    def simulator(self, economy: KrusellSmith, aggregate: Array, start: CrossSection) -> Lottery:
        k = wealth_grid(economy, self.histogram_points)
        first = CrossSection(k, from_bins(*to_bins(start), k)).with_shares(economy, aggregate[0])
        return Lottery(economy, aggregate, first)


@jedc.solver(
    "ks-lottery",
    economy=KrusellSmith,
    method="Krusell-Smith, endogenous grid and lottery",
    authors="Krusell and Smith (1998); Carroll (2006); Young (2010)",
    cite=["krusell1998", "carroll2006", "young2010"],
    takes=["types", "borrowing_limit", "home_production", "process"],
    ladder=[
        {"points": 20, "histogram_points": 120, "periods": 400, "capital_points": 3, "tolerance": 1e-4},
        {"points": 40, "histogram_points": 200, "periods": 800, "tolerance": 1e-5},
        {},
        {"points": 200, "histogram_points": 1_500, "periods": 6_000},
    ],
)
@dataclass(frozen=True)
class KSLottery(WithLottery):
    """Krusell-Smith with endogenous grid points and Young's (2010) lottery histogram."""

    points: int = option(100, "points of the household's grid", at_least=10, at_most=100_000)

    def solve(self, economy: KrusellSmith) -> MomentSolution:
        search = self.search(economy)
        solution = search.solution()
        solution.warm_start = WarmStart.after(self, search)
        return solution

    def solve_from(self, economy: KrusellSmith, earlier: object) -> MomentSolution:
        """The same solution, sooner if `earlier` is this solver's, with these options, at a nearby calibration."""
        start = getattr(earlier, "warm_start", None)
        if not isinstance(start, WarmStart) or start.solver != self:
            raise InputError("start_from must be a solution by the same solver with the same options")
        check_same_size(start.economy, economy)
        with contextlib.suppress(SolverError):
            search, ended = start.search(economy)
            solution = search.solution()
            solution.warm_start = ended
            return solution
        return self.solve(economy)

    def household(self, economy: KrusellSmith) -> Household:
        return EndogenousGrid(economy, self.points)
