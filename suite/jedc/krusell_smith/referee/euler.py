"""Errors in the household's Euler equation, at the prices that the solution forecasts."""

import numpy as np

from jedc.errors import SolverError
from jedc.krusell_smith.economy import KrusellSmith
from jedc.krusell_smith.household.backward import euler_consumption
from jedc.krusell_smith.referee.contract import Checked, feasible
from jedc.krusell_smith.referee.simulation import Period
from jedc.toolkit import Array, kernel

CHOSEN, IMPLIED = range(2)
_SOUND, _STARVED = -1, -2  # any other verdict of `_imply` is a state a' in which savings are not feasible


class EulerTest:
    """c_implied = (beta E[R' c'^-gamma])^(-1/gamma), capped by the limit, for a few agents in each period.

    Attributes:
        consumption: by [period, CHOSEN or IMPLIED, agent].
        forecasts: of aggregate capital, by [period, a']; NaN where a' has no chance.
    """

    def __init__(self, economy: KrusellSmith, solution: Checked, periods: int, agents: int) -> None:
        self._economy, self._solution, self._successors = economy, solution, economy.successors
        self.consumption, self.forecasts = np.empty((periods, 2, agents)), np.full((periods, economy.states), np.nan)
        self._k_after = np.zeros((1, economy.states, economy.rows, agents))
        self._choices, self._weights = list(self._k_after[0]), list(economy.discounted_transition[:, None].copy())
        # The budgets at K = 1, which the kernel scales, since `economy.budget` would cost as much as all else.
        r, w = economy.prices(1.0, np.arange(economy.states))
        self._unit_budgets = np.column_stack([r, economy.depreciation, w[:, None] * economy.earnings, economy.goods])
        self._parameters = economy.alpha, economy.gamma, economy.k_min

    def note(self, t: int, period: Period, k: Array, rows: Array, k_next: Array) -> None:
        """Test agents who hold `k` in these `rows` and choose `k_next`."""
        solution, capital, state = self._solution, self.forecasts[t], period.state
        for a_next in self._successors[period.a]:
            following = solution.forecast(state, a_next)
            capital[a_next] = solution.capital(following)
            self._choices[a_next][...] = solution.shaped(following, k_next)
        tomorrow = capital, self._unit_budgets, self._k_after, self._weights[period.a]
        verdict = _imply(k, rows, k_next, *period.budget, *tomorrow, *self._parameters, self.consumption[t])
        if verdict == _STARVED:
            raise SolverError("an agent consumes nothing")
        if verdict != _SOUND:
            raise solution.refusal(self._choices[verdict], k_next, self._economy.budget(capital[verdict], verdict))

    @property
    def errors(self) -> Array:
        """By [period, agent]."""
        return self.consumption[:, IMPLIED] / self.consumption[:, CHOSEN] - 1


@kernel
def _imply(
    k: Array,
    rows: Array,
    k_next: Array,
    gross_return: float,
    income: Array,
    capital: Array,
    unit_budgets: Array,
    k_after: Array,
    weights: Array,
    alpha: float,
    gamma: float,
    k_min: float,
    consumption: Array,
) -> int:
    count = len(income)
    next_return, next_income = np.empty((1, len(capital))), np.empty((1, len(capital), count))
    for a in range(len(capital)):
        power = capital[a] ** alpha
        next_return[0, a] = 1 + unit_budgets[a, 0] * power / capital[a] - unit_budgets[a, 1]
        for row in range(count):
            next_income[0, a, row] = unit_budgets[a, 2 + row] * power + unit_budgets[a, 2 + count + row]
        if capital[a] > 0 and not feasible(k_after[0, a], k_next, k_min, next_return[0, a], next_income[0, a]):
            return a
    implied = euler_consumption(weights, k_next, next_return, next_income, k_after, k_min, gamma)
    for i in range(len(k)):
        cash = gross_return * k[i] + income[rows[i]]
        if cash <= k_next[i]:
            return _STARVED
        consumption[CHOSEN, i], consumption[IMPLIED, i] = cash - k_next[i], min(implied[0, rows[i], i], cash - k_min)
    return _SOUND
