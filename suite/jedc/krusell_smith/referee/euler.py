"""Errors in the household's Euler equation, at the prices that the solution forecasts."""

from typing import Any

import numpy as np

from jedc.errors import SolverError
from jedc.krusell_smith.economy import Budget, KrusellSmith
from jedc.krusell_smith.household.backward import euler_consumption
from jedc.krusell_smith.referee.budgets import budget_at, unit_budgets
from jedc.krusell_smith.referee.contract import Checked, feasible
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
        fixed = rows.copy(), self.forecasts, unit_budgets(economy), k_after, economy.gamma, economy.k_min, obedient
        self._fixed: list[Any] = [(*fixed, own[None].copy(), self.consumption) for own in economy.discounted_transition]

    def note(self, t: int, a: int, state: Any, budget: Budget, k: Array, k_next: Array, first: int = 0) -> None:
        """Test the agents, who hold `k` and choose `k_next` from the index `first` on."""
        solution, k_next = self._solution, k_next[first : first + self._agents]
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
    budgets: Array,
    k_after: Array,
    gamma: float,
    k_min: float,
    obedient: int,
    weights: Array,
    consumption: Array,
) -> int:
    count, capital = len(income), forecasts[t]
    next_return, next_income = np.empty((1, len(capital))), np.empty((1, len(capital), count))
    for a in range(len(capital)):
        next_return[0, a] = budget_at(budgets[a], capital[a], next_income[0, a])
        for row in range(count):
            for i in range(len(k_next) if capital[a] > 0 else 0):
                if not feasible(k_after[0, a, row, i], next_return[0, a] * k_next[i] + next_income[0, a, row], k_min):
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
