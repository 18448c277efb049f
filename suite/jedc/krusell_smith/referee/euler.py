"""Errors in the household's Euler equation, at the prices that the solution forecasts."""

from typing import Any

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

    Their `rows` are by [period, agent]. The one who is `obedient`, if any, then consumes c_implied.

    Attributes:
        consumption: by [period, CHOSEN or IMPLIED, agent].
        forecasts: of aggregate capital, by [period, a']; NaN where a' has no chance.
    """

    def __init__(self, economy: KrusellSmith, solution: Checked, rows: Array, obedient: int = -1) -> None:
        (periods, self._agents), self._economy, self._solution = rows.shape, economy, solution
        self.consumption = np.empty((periods, 2, self._agents))
        self.forecasts = np.full((periods, economy.states), np.nan)
        k_after = np.zeros((1, economy.states, economy.rows, self._agents))
        self._outcomes = [[(a_next, k_after[0, a_next]) for a_next in own] for own in economy.successors]
        # The budgets at K = 1, which the kernel scales, since `economy.budget` would cost as much as all else.
        r, w = economy.prices(1.0, np.arange(economy.states))
        budgets = np.column_stack([r, economy.depreciation, w[:, None] * economy.earnings, economy.goods])
        fixed = rows.copy(), self.forecasts, budgets, k_after, economy.alpha, economy.gamma, economy.k_min, obedient
        self._fixed: list[Any] = [(*fixed, own[None].copy(), self.consumption) for own in economy.discounted_transition]

    def note(self, t: int, period: Period, k: Array, k_next: Array, first: int = 0) -> None:
        """Test the agents, who hold `k` and choose `k_next` from the index `first` on."""
        solution, (a, state, _, budget, *_), k_next = self._solution, period, k_next[first : first + self._agents]
        for a_next, choices in self._outcomes[a]:
            following = solution.forecast(state, a_next)
            self.forecasts[t, a_next] = solution.capital(following)
            choices[...] = solution.shaped(following, k_next)
        verdict = _imply(t, k, first, k_next, budget.gross_return, budget.income, *self._fixed[a])
        if verdict == _STARVED:
            raise SolverError("an agent consumes nothing")
        if verdict != _SOUND:
            budget = self._economy.budget(self.forecasts[t, verdict], verdict)
            raise solution.refusal(dict(self._outcomes[a])[verdict], k_next, budget)

    @property
    def errors(self) -> Array:
        """By [period, agent]."""
        return self.consumption[:, IMPLIED] / self.consumption[:, CHOSEN] - 1


@kernel
def _imply(
    t: int,
    k: Array,
    first: int,
    k_next: Array,
    gross_return: float,
    income: Array,
    rows: Array,
    forecasts: Array,
    unit_budgets: Array,
    k_after: Array,
    alpha: float,
    gamma: float,
    k_min: float,
    obedient: int,
    weights: Array,
    consumption: Array,
) -> int:
    count, capital = len(income), forecasts[t]
    next_return, next_income = np.empty((1, len(capital))), np.empty((1, len(capital), count))
    for a in range(len(capital)):
        power = capital[a] ** alpha
        next_return[0, a] = 1 + unit_budgets[a, 0] * power / capital[a] - unit_budgets[a, 1]
        for row in range(count):
            next_income[0, a, row] = unit_budgets[a, 2 + row] * power + unit_budgets[a, 2 + count + row]
        if capital[a] > 0 and not feasible(k_after[0, a], k_next, k_min, next_return[0, a], next_income[0, a]):
            return a
    implied = euler_consumption(weights, k_next, next_return, next_income, k_after, k_min, gamma)
    for i in range(len(k_next)):
        cash = gross_return * k[first + i] + income[rows[t, i]]
        if cash <= k_next[i]:
            return _STARVED
        consumption[t, CHOSEN, i] = cash - k_next[i]
        consumption[t, IMPLIED, i] = min(implied[0, rows[t, i], i], cash - k_min)
        if i == obedient:
            k_next[i] = max(cash - consumption[t, IMPLIED, i], k_min)
    return _SOUND
