"""sequence-space: the first-order solution around the stationary equilibrium, by the fake-news algorithm.

The aggregate shock is a number s[a] with a mean of zero. Under a process it moves productivity alone. In the economy
of jobs it is 2 (a - E a), and also moves unemployment and the job flows.
Households' arrays are by [row, point], and a path is its deviation from the steady state in the periods to come.
"""

from dataclasses import dataclass, replace
from itertools import accumulate
from typing import NamedTuple

import numpy as np
import scipy

import jedc
from jedc import CrossSection, KrusellSmith, option
from jedc.krusell_smith import Budget, StationaryEconomy, StationaryEquilibrium, least_consumption, locate, lottery_step
from jedc.toolkit import Array, kernel
from jedc_solvers.krusell_smith.shared.linear_grid import LinearGrid

_STEP = 1e-5  # of central differences in the budget and the flows
_PRECISION = 1e-6  # of an array's factors, relative to its largest period
_LARGEST = 50_000_000  # periods times rows times points: about 1.2 GB
_SAME = 1e-9  # numbers that differ by less from one state to the next differ by rounding


class State(NamedTuple):
    """The aggregate shock, and the path that capital is expected to take from today on."""

    a: int
    path: Array
    policy: Array | None = None  # by [row, point], in an observed state, since many households will follow it


@jedc.solver(
    "sequence-space",
    economy=KrusellSmith,
    method="Linearisation in sequence space",
    authors="after Reiter (2009), Boppart, Krusell and Mitman (2018), and Auclert et al. (2021)",
    cite=["reiter2009", "boppart2018", "auclert2021"],
    takes=["types", "borrowing_limit", "home_production", "process"],
    ladder=[{"points": 20, "horizon": 150}, {"points": 80, "horizon": 200}, {}],
)
@dataclass(frozen=True)
class SequenceSpace:
    """Linear in the aggregate shock and in the whole distribution (after Auclert, Bardóczy, Rognlie and Straub)."""

    points: int = option(500, "points of the grid for the policy and the histogram", at_least=20, at_most=10_000)
    horizon: int = option(400, "periods that households look ahead", at_least=10, at_most=4_000)

    def validate(self, economy: KrusellSmith) -> None:
        by_state = {"labour": economy.hours, "pay": economy.earnings, "goods": economy.goods}
        flows = economy.flows[economy.aggregate_transition > 0]
        by_state |= {"depreciation": economy.depreciation, "the flows between rows": flows}
        moving = [name for name, values in by_state.items() if np.ptp(values, axis=0).max() > _SAME]
        if economy.process and moving:
            raise jedc.Unsupported(
                f"sequence-space needs productivity to be the only shock of a process, but the state also moves "
                f"{' and '.join(moving)}"
            )
        if self.horizon * economy.rows * self.points > _LARGEST:
            raise jedc.InputError(
                f"sequence-space: horizon x points x {economy.rows} rows must be at most {_LARGEST:,}"
            )

    def solve(self, economy: KrusellSmith) -> "LinearSolution":
        shock = _Shock(economy) if economy.process else _Jobs(economy)
        horizon, chain = self.horizon, economy.aggregate_transition
        steady = shock.average.quick_equilibrium(self.points, 1e-7)
        if abs(steady.cross_section.capital / steady.capital - 1) > 1e-4:
            raise jedc.SolverError(
                f"there is no steady state to expand around: on {self.points} points households hold "
                f"{steady.cross_section.capital:.6g} where firms demand {steady.capital:.6g}"
            )
        households = _Households(shock.average, steady)

        # Backward: today's savings given news of capital j periods ahead, and given the path of s that each a promises.
        by_capital = households.responses(_capital_effect(shock.average, steady.capital), horizon)
        expected = np.array(list(accumulate(range(horizon - 1), lambda s, _: chain @ s, initial=shock.values)))
        by_shock = np.tensordot(expected.T, households.responses(shock.budget_effect(steady.capital), horizon), 1)
        if shock.expected_flows.any():
            by_shock += np.tensordot(expected.T, households.responses_to_flows(shock.expected_flows, horizon), 1)

        # Forward: the wealth that each household expects t periods on.
        wealth = _Factors.of(households.expected_wealth(horizon), households.scale)
        policy = _Factors.of(by_capital, households.scale)
        gain = households.gain(wealth.right)

        # The fake news F[t, j]: capital in t + 1, if news for period j is believed today and withdrawn tomorrow.
        fake_news = wealth.left @ np.tensordot(gain, policy.right, ((1, 2), (1, 2))) @ policy.left.T
        jacobian = np.zeros((horizon, horizon))
        for t in range(1, horizon):
            jacobian[t] = fake_news[t - 1]
            jacobian[t, 1:] += jacobian[t - 1, :-1]

        # The path of capital at unchanged capital in prices: from each a, and after a surprise in the flows just past.
        by_flows, after_flows = (
            np.tensordot(wealth.right, flows.T @ households.closing_mass)
            for flows in (shock.expected_flows, shock.surprise_flows)
        )
        moved = wealth.left @ (np.tensordot(gain, by_shock, ((1, 2), (1, 2))) + np.outer(by_flows, shock.values))
        after_shock = list(accumulate(moved[:-1], lambda later, now: now + chain @ later, initial=0 * moved[0]))

        # In equilibrium prices follow capital, which multiplies every such path by (I - J)^-1.
        paths = np.linalg.solve(np.eye(horizon) - jacobian, np.column_stack([after_shock, wealth.left]))
        by_state, by_wealth = paths[:, : len(chain)].T, _Factors(paths[:, len(chain) :].copy(), wealth.right)
        on_arrival = by_state + np.outer(shock.values, by_wealth.left @ after_flows)
        return LinearSolution(shock, steady, by_wealth, by_state, on_arrival, policy, by_shock)


class LinearSolution:
    """Savings are linear in s and in the expected path of capital, and that path is linear in s and the distribution.

    Attributes:
        steady_state: the stationary equilibrium of the average economy.
        impulse_response: the path of capital after a surprise of one in s, on average over the states.
            Bad and good times are two apart. Under a process, s is the relative deviation of productivity.
    """

    def __init__(
        self,
        shock: "_Shock",
        steady_state: StationaryEquilibrium,
        path_by_wealth: "_Factors",
        path_by_shock: Array,
        path_on_arrival: Array,
        policy_by_path: "_Factors",
        policy_by_shock: Array,
    ) -> None:
        economy, weights = shock.average.economy, shock.average.economy.regime_shares * shock.values
        self.steady_state = steady_state
        self.impulse_response = impulse_response = weights @ path_on_arrival / (weights @ shock.values or 1)
        k, mass = steady_state.cross_section
        self._grid, self.wealth_limit = LinearGrid(economy, k), k[-1]
        self._path, self._policy = path_by_wealth.flat(), policy_by_path.flat()
        steady_path = self._path.left @ (self._path.right @ mass.ravel())
        self._path_at_zero = list(path_by_shock - steady_path)
        self._steady_policy = list(steady_state.savings + policy_by_shock)
        self._surprise = path_on_arrival - (economy.aggregate_transition @ path_on_arrival)[:, None]
        self._steady_capital = steady_state.cross_section.capital
        self.notes = []
        if (left := abs(impulse_response[-1])) > 0.05 * np.abs(impulse_response).max():
            self.notes.append(
                f"The response of capital to a shock is still {left / np.abs(impulse_response).max():.0%} of its peak "
                f"at the horizon of {len(impulse_response)} periods, where it is cut off. Raise `horizon`."
            )

    def observe(self, cross_section: CrossSection, a: int, previous: State | None) -> State:
        mass = self._grid.weights(cross_section).ravel()
        path = self._path.left.dot(self._path.right.dot(mass)) + self._path_at_zero[a]
        return State(a, path, self._policy_on(path, a))

    def forecast(self, state: State, a_next: int) -> State:
        path = self._surprise[state.a, a_next].copy()
        path[:-1] += state.path[1:]
        return State(a_next, path)

    def capital(self, state: State) -> float:
        return self._steady_capital + state.path.item(0)

    def savings(self, state: State, k: Array) -> Array:
        policy = self._policy_on(state.path, state.a) if state.policy is None else state.policy
        return self._grid.savings(policy, k, self.capital(state), state.a)

    def _policy_on(self, path: Array, a: int) -> Array:
        steady = self._steady_policy[a]
        return steady + path.dot(self._policy.left).dot(self._policy.right).reshape(steady.shape)


class _Shock:
    """The aggregate states as points on a line, along which the economy is differentiated at s = 0.

    Attributes:
        values: s by state.
        expected_flows: the derivative in today's s of the flows between rows that households expect.
        surprise_flows: their derivative in tomorrow's s.
    """

    def __init__(self, economy: KrusellSmith) -> None:
        self.average = StationaryEconomy.average(economy)
        self.values = economy.productivity / self.average.productivity - 1
        self.expected_flows = self.surprise_flows = np.zeros((economy.rows, economy.rows))

    def budget_effect(self, capital: float) -> Budget:
        """The derivative of the budget in s."""
        return _slope(self._at(-_STEP).budget(capital), self._at(_STEP).budget(capital), _STEP)

    def _at(self, s: float) -> StationaryEconomy:
        return replace(self.average, productivity=self.average.productivity * (1 + s))


class _Jobs(_Shock):
    """Bad and good times, which differ in productivity, unemployment and the job flows."""

    def __init__(self, economy: KrusellSmith) -> None:
        self._economy, self.average = economy, StationaryEconomy.average(economy)
        self.values = 2 * (np.arange(2) - economy.regime_shares[1])
        persistence = float(np.trace(economy.aggregate_transition)) - 1
        self.expected_flows, self.surprise_flows = self._flows_effect(1, persistence), self._flows_effect(0, 1)

    def _at(self, s: float) -> StationaryEconomy:
        productivity = self.average.productivity + s * np.diff(self._economy.productivity).item() / 2
        return StationaryEconomy(self._economy, productivity, self._job_flows(s, s))

    def _flows_effect(self, s: float, s_next: float) -> Array:
        """The derivative of P(row' | row) when today's and tomorrow's shock move in this direction."""
        change = self._job_flows(_STEP * s, _STEP * s_next) - self._job_flows(-_STEP * s, -_STEP * s_next)
        return np.kron(self._economy.population.chain, change / (2 * _STEP))

    def _job_flows(self, s: float, s_next: float) -> Array:
        """Staying unemployed is linear in both shocks. Job losses are whatever makes unemployment linear in s."""
        economy, stays = self._economy, self._economy.employment_transition[:, :, 0, 0]
        change = s * economy.regime_shares @ (stays[1] - stays[0]) + s_next * economy.regime_shares @ np.diff(stays)
        stay = self.average.job_flows[0, 0] + change.item() / 2
        u, u_next = self.average.unemployment + np.array([s, s_next]) * np.diff(economy.unemployment) / 2
        lose = (u_next - u * stay) / (1 - u)
        return np.array([[stay, 1 - stay], [lose, 1 - lose]])


def _capital_effect(average: StationaryEconomy, capital: float) -> Budget:
    """The derivative of the budget in aggregate capital."""
    return _slope(average.budget(capital * (1 - _STEP)), average.budget(capital * (1 + _STEP)), capital * _STEP)


def _slope(low: Budget, high: Budget, step: float) -> Budget:
    return Budget((high.gross_return - low.gross_return) / (2 * step), (high.income - low.income) / (2 * step))


class _Households:
    """The exact derivatives of one step of endogenous grid points and of one lottery, in the steady state."""

    def __init__(self, average: StationaryEconomy, steady: StationaryEquilibrium) -> None:
        economy, (k, mass), budget = average.economy, steady.cross_section, average.budget(steady.capital)
        self._k, self._mass, self._flows, self._gamma = k, mass, average.flows, economy.gamma
        self._gross_return = budget.gross_return
        #: Errors in an array by [row, point] count relative to this.
        self.scale = steady.capital + k - k[0]
        self.closing_mass = lottery_step(k, mass, steady.savings, np.eye(economy.rows))

        self._consumption = np.maximum(budget.cash(k) - steady.savings, least_consumption(economy.gamma))
        self._marginal_utility = (self._consumption / steady.capital) ** -economy.gamma
        self._expected = self._flows @ self._marginal_utility
        # The consumption that goes with saving k[i], by the Euler equation.
        self._planned = steady.capital * (economy.discount[:, None] * budget.gross_return * self._expected) ** (
            -1 / economy.gamma
        )

        # Savings lie between two points, in the lottery and in the interpolation of the policy alike.
        self._below = locate(k, steady.savings.ravel()).astype(int).reshape(mass.shape)
        self._step = np.diff(k)[self._below]
        self._share = np.clip((steady.savings - k[self._below]) / self._step, 0, 1)
        #: The share of extra cash that is saved.
        self._thrift = (steady.savings > k[0]) * self._step / (self._step + self._across(self._planned))

    def responses(self, change: Budget, horizon: int) -> Array:
        """Today's savings, by [j, row, point], if the budget changes by this much in period j alone."""
        cash = change.cash(self._k)
        # Of that period, the one before feels R u'(c) alone. It moves as it would if savings were higher by this.
        felt = (self._thrift - 1) * cash + self._consumption * change.gross_return / (self._gamma * self._gross_return)
        found = self._backward(felt, horizon)
        found[0] = self._thrift * cash
        return found

    def responses_to_flows(self, change: Array, horizon: int) -> Array:
        """The same if the flows between periods j and j + 1 change."""
        planned = -self._planned / self._gamma * (change @ self._marginal_utility) / self._expected
        between = np.take_along_axis(planned, self._below, -1) + self._share * self._across(planned)
        return self._backward(-self._thrift * between, horizon)

    def expected_wealth(self, horizon: int) -> Array:
        """By [t, row, point]: what a household expects to hold t periods from now."""
        ones = np.ones(self._mass.shape)
        return _expectations(self._k * ones, ones, self._flows.copy(), ones, self._below, self._share, ones, horizon)

    def gain(self, values: Array) -> Array:
        """The derivative of tomorrow's mean of `values[..., row, point]` in each household's savings."""
        return self._mass * self._across(self._flows @ values) / self._step

    def _backward(self, savings: Array, horizon: int) -> Array:
        """If savings change by this much in one period, their change in it and in each period before."""
        curvature, tolerance = self._marginal_utility / self._consumption, self._planned / self._expected
        parts = curvature, self._flows.copy(), tolerance, self._below, self._share, self._thrift
        return _expectations(savings, *parts, horizon)

    def _across(self, values: Array) -> Array:
        """How much `values[..., row, point]` rise over the interval in which each household's savings lie."""
        return np.diff(values)[..., np.arange(len(self._below))[:, None], self._below]


class _Factors(NamedTuple):
    """An array by [period, row, point] as left[period, n] times right[n, row, point].

    Responses are smooth in time, so some dozens of factors hold them, and the solution is that much cheaper to use.
    """

    left: Array
    right: Array

    @classmethod
    def of(cls, array: Array, scale: Array) -> "_Factors":
        """Cholesky's method with pivots finds the periods that span all others."""
        scaled = (array / scale).reshape(len(array), -1)
        gram = scaled @ scaled.T
        if not np.isfinite(gram).all():
            raise jedc.SolverError("the households' responses to news grow without bound")
        _, order, rank, _ = scipy.linalg.lapack.dpstrf(gram, tol=_PRECISION**2 * gram.diagonal().max())
        basis, _ = scipy.linalg.qr(scaled[order[:rank] - 1].T, mode="economic")
        basis[~scaled.any(axis=0)] = 0  # or rounding would lift households at the limit a hair above it
        return cls(scaled @ basis, basis.T.reshape(rank, *array.shape[1:]) * scale)

    def flat(self) -> "_Factors":
        """With rows and points on one axis."""
        return _Factors(self.left, np.ascontiguousarray(self.right.reshape(len(self.right), -1)))


@kernel
def _expectations(
    start: Array, tomorrow: Array, flows: Array, chosen: Array, below: Array, share: Array, today: Array, count: int
) -> Array:
    """x[0] = start and x[n + 1] = today E[chosen tomorrow x[n]], over the lottery and the next row.

    The three factors are taken at today's row and wealth, at today's row and savings, and at tomorrow's row and wealth.
    """
    rows, points = start.shape
    x, expected = np.empty((count, rows, points)), np.empty(points)
    for row in range(rows):
        for i in range(points):
            x[0, row, i] = start[row, i]
    for n in range(count - 1):
        for row in range(rows):
            for i in range(points):
                expected[i] = 0.0
            for following in range(rows):
                chance = flows[row, following]
                if chance != 0:
                    for i in range(points):
                        expected[i] += chance * tomorrow[following, i] * x[n, following, i] * chosen[row, i]
            for i in range(points):
                low, high = expected[np.uint64(below[row, i])], expected[np.uint64(below[row, i] + 1)]
                x[n + 1, row, i] = today[row, i] * (low + share[row, i] * (high - low))
    return x
