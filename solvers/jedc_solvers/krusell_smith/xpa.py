"""xpa: explicit aggregation, after Den Haan and Rendahl (2010)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

import jedc
from jedc import CrossSection, KrusellSmith, option
from jedc.krusell_smith import StationaryEconomy
from jedc.toolkit import Array, anderson
from jedc_solvers.krusell_smith.shared.endogenous_grid import EndogenousGrid
from jedc_solvers.krusell_smith.shared.policy import MomentGrid, Policy
from jedc_solvers.krusell_smith.shared.spline import Spline


class State(NamedTuple):
    """The mean wealth of the unemployed and of the employed, K_u and K_e, held as K and K_u / K_e.

    The two means move almost in step, so a grid in them would lie mostly where the economy never goes.
    """

    a: int
    moments: tuple[float, float]


@jedc.solver(
    "xpa",
    economy=KrusellSmith,
    method="Explicit aggregation",
    authors="after Den Haan and Rendahl (2010)",
    cite=["denhaan2010xpa"],
    takes=["borrowing_limit", "home_production"],
    ladder=[
        {"points": 20, "capital_points": 3, "ratio_points": 2, "tolerance": 1e-6},
        {"points": 40, "capital_points": 4, "ratio_points": 2, "tolerance": 1e-7},
        {},
        {"points": 300, "capital_points": 7, "ratio_points": 4},
    ],
)
@dataclass(frozen=True)
class ExplicitAggregation:
    """Explicit aggregation: laws of motion from the policy at mean wealth (after Den Haan and Rendahl, 2010)."""

    points: int = option(100, "points of the household's grid", at_least=10, at_most=100_000)
    capital_points: int = option(5, "grid points for aggregate capital", at_least=2, at_most=9)
    ratio_points: int = option(3, "grid points for the unemployed's wealth over the employed's", at_least=2, at_most=9)
    bias_correction: bool = option(True, "add the bias found in the economy without aggregate risk")
    tolerance: float = option(1e-8, "largest change in a log forecast at convergence", at_least=1e-10, at_most=1e-3)
    max_iterations: int = option(500, "updates of the laws before giving up", at_least=1)

    def solve(self, economy: KrusellSmith) -> "XPASolution":
        household = EndogenousGrid(economy, self.points)
        capital, means, bias = _without_aggregate_risk(household)
        ratio = means[0] / means[1]
        ranges = [(0.8 * capital, 1.2 * capital), (ratio**2.2, ratio**0.3)]
        grid = MomentGrid(ranges, [self.capital_points, self.ratio_points])
        savings = grid.outlook(economy, grid.nodes[:, None]).first_guess(household.k)
        solution: XPASolution

        def implied(log_forecasts: Array) -> Array:
            nonlocal savings, solution
            outlook = grid.outlook(economy, np.exp(log_forecasts))
            try:
                savings = household.solve(outlook, self.tolerance, savings)
            except jedc.SolverError:  # the laws were extrapolated far off the grid; that step is taken back
                return np.full_like(log_forecasts, np.nan)
            solution = XPASolution(economy, Policy(household.k, grid, savings, "cubic"), bias * self.bias_correction)
            states = [[State(a, node) for node in grid.nodes.tolist()] for a in (0, 1)]
            return np.log([[[solution.forecast(s, a).moments for a in (0, 1)] for s in row] for row in states])

        start = np.log([capital, ratio]) + np.log(grid.nodes / [capital, ratio]) * [economy.beta**4, 0.5]
        start = np.broadcast_to(start[:, None], (2, len(start), 2, 2))
        savings = household.solve(grid.outlook(economy, np.exp(start)), 1e-4)
        anderson(
            implied,
            start,
            what="the laws of motion",
            tolerance=self.tolerance,
            max_iterations=self.max_iterations,
            damping=0.3,
            memory=15,
        )
        return solution


class XPASolution:
    """Each group's mean wealth at the end of the period is the policy at its mean, plus `bias`."""

    def __init__(self, economy: KrusellSmith, policy: Policy, bias: Array) -> None:
        self.policy, self.bias = policy, bias
        self.capital_range, self.wealth_limit = policy.grid.ranges[0], policy.k[-1]
        self._unemployment, self._bias = economy.unemployment.tolist(), bias.tolist()
        self._flows = economy.employment_transition.tolist()

    def observe(self, cross_section: CrossSection, a: int, previous: State | None) -> State:
        held_by_unemployed, held_by_employed = np.dot(cross_section.mass, cross_section.k).tolist()
        return self._state(a, held_by_unemployed, held_by_employed, cross_section.mass[0].sum().item())

    def forecast(self, state: State, a_next: int) -> State:
        (capital, ratio), u = state.moments, self._unemployment[state.a]
        employed = capital / (u * ratio + 1 - u)
        (from_unemployed, _), (_, from_employed) = self.savings(state, np.array([ratio * employed, employed])).tolist()
        saved_u, saved_e = u * (from_unemployed + self._bias[0]), (1 - u) * (from_employed + self._bias[1])
        (uu, ue), (eu, ee) = self._flows[state.a][a_next]
        return self._state(a_next, saved_u * uu + saved_e * eu, saved_u * ue + saved_e * ee, self._unemployment[a_next])

    def capital(self, state: State) -> float:
        return state.moments[0]

    def savings(self, state: State, k: Array) -> Array:
        return self.policy.at(state.a, state.moments, k)

    @staticmethod
    def _state(a: int, held_by_unemployed: float, held_by_employed: float, u: float) -> State:
        # A small panel can have nobody unemployed.
        ratio = (
            held_by_unemployed / u / (held_by_employed / (1 - u))
            if min(held_by_unemployed, held_by_employed) > 0
            else 1
        )
        return State(a, (held_by_unemployed + held_by_employed, ratio))


def _without_aggregate_risk(household: EndogenousGrid) -> tuple[float, Array, Array]:
    """Capital, each group's mean wealth, and the bias E k'(k) - k'(E k), in the average economy."""
    stationary = StationaryEconomy.average(household.economy)
    capital, _, (k, mass), savings = stationary.quick_equilibrium(points=500, tolerance=1e-4)
    weights = mass / mass.sum(axis=1, keepdims=True)
    means = weights @ k
    at_means = Spline(k, savings[None], "cubic")(np.ones(1), means).diagonal()
    return capital, means, (weights * savings).sum(axis=1) - at_means
