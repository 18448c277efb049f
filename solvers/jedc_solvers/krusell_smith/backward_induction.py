"""backward-induction: Reiter's (2010) method, with one proxy distribution at each node of a grid for mean wealth.

All is dated at the end of a period: M is mean savings, and W'(k, row, a, M) is the discounted expected marginal value
of carrying k into the next period. No law of motion is fitted.
"""

from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any, Literal, NamedTuple

import numpy as np

import jedc
from jedc import CrossSection, KrusellSmith, option
from jedc.krusell_smith import (
    StationaryEconomy,
    StationaryEquilibrium,
    draw_aggregate,
    endogenous_grid,
    euler_consumption,
    log_grid,
    lottery_step,
    to_consumption,
    to_marginal_utility,
    wealth_top,
)
from jedc.toolkit import Array, anderson, kernel
from jedc_solvers.krusell_smith.shared.complete_markets import CompleteMarkets
from jedc_solvers.krusell_smith.shared.linear_grid import LinearGrid
from jedc_solvers.krusell_smith.shared.spline import Interpolation

_STEPS = 4  # backward steps between two extrapolations
_WIDENINGS = 12
_SIMULATED, _AVERAGED = 7000, 2000  # periods
_LARGEST = 8_000_000  # pairs of states times nodes times rows times points: about 1 GB
_CLEARED, _MOST_SECANTS = 2e-9, 50  # the excess saving, as a share of capital, at which the market clears
_NOBODY = np.empty((0, 0))
_NO: Any = np.False_  # for a plain False, Numba would compile `endogenous_grid` again


class State(NamedTuple):
    """The aggregate shock, and mean wealth at the beginning and at the end of the period."""

    a: int
    opening: float
    closing: float
    policy: Array | None = None  # by [row, point], where clearing the market has already given it


@jedc.solver(
    "backward-induction",
    economy=KrusellSmith,
    method="Backward induction",
    authors="Reiter (2010)",
    cite=["reiter2010"],
    takes=["types", "borrowing_limit", "home_production", "process"],
    ladder=[
        {"points": 40, "capital_points": 4, "histogram_points": 100},
        {"points": 120, "capital_points": 5, "histogram_points": 300},
        {},
        {"points": 1000, "proxy": "simulated"},
    ],
)
@dataclass(frozen=True)
class BackwardInduction:
    """Backward induction on a grid of mean wealth, with a proxy distribution at each node (Reiter, 2010)."""

    points: int = option(500, "points of the household's grid", at_least=10, at_most=20_000)
    capital_points: int = option(8, "nodes for mean wealth", at_least=4, at_most=50)
    histogram_points: int = option(1500, "points of the proxy distributions", at_least=20, at_most=20_000)
    interpolation: Interpolation = option("cubic", "between the nodes for mean wealth")
    proxy: Literal["steady", "simulated"] = option("steady", "or solve again, with the mean simulated distributions")
    seed: int = option(0, "of the shocks in that simulation", at_least=0)
    tolerance: float = option(1e-6, "largest relative change in W' at convergence", at_least=1e-10, at_most=1e-3)
    max_iterations: int = option(2000, "backward steps before giving up", at_least=_STEPS)

    def validate(self, economy: KrusellSmith) -> None:
        if self.capital_points * economy.rows * self.points > (most := _LARGEST // economy.states**2):
            raise jedc.InputError(
                f"backward-induction: capital_points x points x {economy.rows} rows must be at most {most:,}"
            )

    def solve(self, economy: KrusellSmith) -> "InductionSolution":
        steady = StationaryEconomy.average(economy).quick_equilibrium(self.histogram_points, 1e-4)
        closing = _closing(steady.cross_section, steady.savings)
        shapes = [closing.with_shares(economy, a) for a in range(economy.states)]
        # Reiter's nodes lie around the capital of complete markets, which will do while precaution adds little to it.
        centre = economy.steady_capital if abs(steady.capital / economy.steady_capital - 1) < 0.01 else steady.capital
        ends = 0.92 * centre, 1.08 * centre
        for _ in range(_WIDENINGS):
            solution = self._induce(economy, steady, shapes, np.linspace(*ends, self.capital_points))
            if (ends := _range_needed(economy, centre, solution.nodes, solution.law)) == solution.capital_range:
                break
        else:
            raise jedc.SolverError(f"mean wealth still leaves its grid, widened to ({ends[0]:.4g}, {ends[1]:.4g})")
        if self.proxy == "steady":
            return solution
        return self._induce(economy, steady, _simulated(economy, solution, shapes, self.seed), solution.nodes)

    def _induce(
        self, economy: KrusellSmith, steady: StationaryEquilibrium, shapes: list[CrossSection], nodes: Array
    ) -> "InductionSolution":
        """The proxies are the closing distributions `shapes[a]`, stretched to the mean of each node."""
        grid = LinearGrid(economy, _household_grid(economy, self.points))
        proxies = np.array([[grid.weights(_stretched(shape, mean)) for mean in nodes] for shape in shapes])
        # By [a, a', node, row, point]: the proxy once households have changed rows, and its cash on hand.
        mass = economy.flows.swapaxes(2, 3)[:, :, None] @ proxies[:, None]
        gross_return, income = economy.budget(nodes[:, None], np.arange(economy.states))
        cash = (gross_return[..., None, None] * grid.k + income[..., None]).swapaxes(0, 1)
        weights = np.repeat(economy.discounted_transition[:, None], len(nodes), axis=1)
        possible = np.argwhere(economy.aggregate_transition > 0).tolist()

        def marginal_value(savings: Array) -> Array:
            consumption = [
                euler_consumption(own, grid.k, gross_return, income, saved.swapaxes(0, 1), grid.k[0], economy.gamma)
                for own, saved in zip(weights, savings, strict=True)
            ]
            return to_marginal_utility(np.array(consumption), economy.gamma)

        def step_back(log_marginal_value: Array) -> Array:
            solution.marginal_value = np.exp(np.minimum(log_marginal_value, 700))
            for _ in range(_STEPS):
                for (a, a_next), (node, mean) in product(possible, enumerate(nodes.tolist())):
                    at = a, a_next, node
                    law[at], savings[at] = solution.clear(mass[at], a_next, mean, law[at])
                solution.marginal_value = marginal_value(savings)
            return np.log(solution.marginal_value)

        # At first, households consume at every node what they do in the steady state.
        k = steady.cross_section.k
        consumption = StationaryEconomy.average(economy).budget(steady.capital).cash(k) - steady.savings
        savings = cash - np.tile([np.interp(grid.k, k, row) for row in consumption], (*mass.shape[:3], 1, 1))
        law = np.tile(nodes, (*mass.shape[:2], 1))
        solution = InductionSolution(economy, grid, nodes, self.interpolation, marginal_value(savings), law)
        anderson(
            step_back,
            np.log(solution.marginal_value),
            what="the backward induction",
            tolerance=self.tolerance,
            max_iterations=self.max_iterations // _STEPS,
            max_growth=3,
        )
        return solution


class InductionSolution:
    """In each period, closing wealth is found again on the actual distribution. Only `forecast` uses the table.

    Attributes:
        nodes: the grid for M.
        marginal_value: W', by [a, node, row, point].
        law: the table of the proxies' next M, by [a, a', node].
    """

    def __init__(
        self,
        economy: KrusellSmith,
        grid: LinearGrid,
        nodes: Array,
        interpolation: Interpolation,
        marginal_value: Array,
        law: Array,
    ) -> None:
        self._economy, self._grid, self._stencil = economy, grid, 4 if interpolation == "cubic" else 2
        self.nodes, self.marginal_value, self.law = nodes, marginal_value, law
        self.capital_range, self.wealth_limit = (nodes.item(0), nodes.item(-1)), grid.k[-1]

    def observe(self, cross_section: CrossSection, a: int, previous: State | None) -> State:
        opening = cross_section.capital
        guess = self._by_table(a, opening, a)
        return State(a, opening, *self.clear(self._grid.weights(cross_section), a, opening, guess))

    def forecast(self, state: State, a_next: int) -> State:
        return State(a_next, state.closing, self._by_table(state.a, state.closing, a_next))

    def capital(self, state: State) -> float:
        return state.opening

    def savings(self, state: State, k: Array) -> Array:
        a, opening, closing, policy = state
        if policy is None:
            _, policy = _clear(_NOBODY, closing, *self._problem(a, opening))
        return self._grid.savings(policy, k, opening, a)

    def clear(self, mass: Array, a: int, opening: float, guess: float) -> tuple[float, Array]:
        """The M that households of this `mass[row, point]` save when they expect it, and their policy."""
        return _clear(mass, guess if guess > 0 else opening, *self._problem(a, opening))

    def _problem(self, a: int, opening: float) -> tuple[Any, ...]:
        budget = self._economy.budget(opening, a)
        return self.marginal_value[a], self.nodes, self._stencil, self._grid.k, *budget, self._economy.gamma

    def _by_table(self, a: int, mean: float, a_next: int) -> float:
        return _look_up(mean, self.law[a, a_next], self.nodes, self._stencil)


def _household_grid(economy: KrusellSmith, points: int) -> Array:
    """Even in ln(k + w / 10), up to ten times capital, or as much further as a long tail needs."""
    pay = economy.prices(economy.steady_capital, 0)[1] * economy.hours[economy.hours > 0].min()
    return log_grid(economy.k_min, wealth_top(economy) * 10 / 25.5, pay / 10, points)


def _closing(opening: CrossSection, savings: Array) -> CrossSection:
    """The histogram at the end of the period, before anybody changes rows."""
    return opening._replace(mass=lottery_step(*opening, savings, np.eye(len(savings))))


def _stretched(histogram: CrossSection, mean: float) -> CrossSection:
    """The same masses at points that are moved away from the borrowing limit in proportion, to give this mean."""
    k = histogram.k
    return histogram._replace(k=k[0] + (k - k[0]) * (mean - k[0]) / (histogram.capital - k[0]))


def _simulated(
    economy: KrusellSmith, solution: InductionSolution, shapes: list[CrossSection], seed: int
) -> list[CrossSection]:
    """The mean closing distribution of each aggregate state. One that does not occur keeps its shape."""
    aggregate = draw_aggregate(economy, _SIMULATED + 1, "backward induction", seed, economy.first_state).tolist()
    closing = shapes[economy.first_state]
    totals = np.zeros((economy.states, *closing.mass.shape))
    for t, (before, a) in enumerate(pairwise(aggregate)):
        opening = closing._replace(mass=economy.flows[before, a].T @ closing.mass)
        closing = _closing(opening, solution.savings(solution.observe(opening, a, None), opening.k))
        if t >= _SIMULATED - _AVERAGED:
            totals[a] += closing.mass
    return [
        shape._replace(mass=total / total.sum()) if total.any() else shape
        for shape, total in zip(shapes, totals, strict=True)
    ]


def _range_needed(economy: KrusellSmith, centre: float, nodes: Array, law: Array) -> tuple[float, float]:
    """The ends of the nodes, each moved out if one state, however long, would take M more than 1% beyond it.

    A state that seldom lasts is followed only as far as it can take capital.
    """
    ends, growth = [], (law - nodes)[economy.aggregate_transition > 0]
    reach = CompleteMarkets.of(economy).reach
    for end, inner, side in ((0, 1, -1), (-1, -2, 1)):
        leak, pull = (side * growth[..., end]).max(), np.abs(growth[..., end] - growth[..., inner]).mean()
        beyond = min(leak / pull * (nodes[1] - nodes[0]) / nodes[end], reach - side * np.log(nodes[end] / centre))
        ends.append(float(nodes[end] * (1 + min(1.2 * beyond, 0.3)) ** side if beyond > 0.01 else nodes[end]))
    return ends[0], ends[1]


@kernel
def _clear(
    mass: Array,
    mean: float,
    marginal_value: Array,
    nodes: Array,
    stencil: int,
    k: Array,
    gross_return: float,
    income: Array,
    gamma: float,
) -> tuple[float, Array]:
    """The mean that households save when they expect it, by the secant method, and their savings by [row, point].

    They choose by endogenous grid points, u'(c) = W'(k'). The mean is NaN if there is no root. Without any `mass`,
    the savings are those under the guess `mean`.
    """
    slope, before, excess_before, rows = -1.0, np.nan, np.nan, len(income)
    returns, incomes = np.empty(1), income.reshape((1, rows))
    returns[0] = gross_return
    for _ in range(_MOST_SECANTS):
        first, weights = _lagrange(mean, nodes, stencil)
        consumption = np.empty((1, rows, len(k)))
        for node in range(stencil):
            for row in range(rows):
                for i in range(len(k)):
                    so_far = consumption[0, row, i] if node else 0.0
                    consumption[0, row, i] = so_far + weights[node] * marginal_value[first + node, row, i]
        to_consumption(consumption.ravel(), gamma)
        savings, excess = endogenous_grid(k, consumption, returns, incomes, k, _NO, _NO)[0], -mean if len(mass) else 0.0
        for row in range(rows):
            for i in range(len(k)):
                savings[row, i] = max(savings[row, i], k[0])
            for i in range(mass.shape[1]):
                excess += mass[row, i] * savings[row, i]
        if abs(excess) < _CLEARED * nodes[0]:
            return mean + excess, savings
        secant = (excess - excess_before) / (mean - before)
        slope = secant if secant < 0 else slope
        mean, before, excess_before = mean - excess / slope, mean, excess
    return np.nan, savings


@kernel
def _look_up(mean: float, law: Array, nodes: Array, stencil: int) -> float:
    """Beyond the nodes, wealth grows by as much as at the nearest."""
    (first, weights), following = _lagrange(mean, nodes, stencil), mean
    for node in range(stencil):
        following += weights[node] * (law[first + node] - nodes[first + node])
    return following


@kernel
def _lagrange(mean: float, nodes: Array, stencil: int) -> tuple[int, Array]:
    """The first of the `stencil` evenly spaced nodes around a mean, and their weights. The mean is held inside."""
    x = min((mean - nodes[0]) / (nodes[1] - nodes[0]), len(nodes) - 1.0) if mean > nodes[0] else 0.0
    first, weights = min(max(int(x) + 1 - stencil // 2, 0), len(nodes) - stencil), np.empty(stencil)
    for node in range(stencil):
        weights[node] = 1.0
        for other in range(stencil):
            if other != node:
                weights[node] *= (x - first - other) / (node - other)
    return first, weights
