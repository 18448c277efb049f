"""Errors in the household's Euler equation."""

from typing import NamedTuple

import numpy as np

from jedc.errors import SolverError
from jedc.krusell_smith.economy import BAD, GOOD, KrusellSmith
from jedc.krusell_smith.preferences import to_consumption, to_marginal_utility
from jedc.krusell_smith.referee.contract import Checked
from jedc.krusell_smith.referee.simulation import Period
from jedc.toolkit import Array, kernel


class Choices(NamedTuple):
    """Some agents' cash on hand, the consumption that they choose, and that which the Euler equation implies."""

    cash: Array
    consumption: Array
    implied: Array
    next_capital: tuple[float, float]  # the forecast of aggregate capital, by next period's a

    @property
    def error(self) -> Array:
        """The Euler error."""
        return self.implied / self.consumption - 1


def euler_choices(
    economy: KrusellSmith, solution: Checked, period: Period, k: Array, rows: Array, k_next: Array
) -> Choices:
    """c_implied = (beta E[R' c'^-gamma])^(-1/gamma), capped by the limit, with aggregates from `forecast`."""
    bad, good = solution.forecast(period.state, BAD), solution.forecast(period.state, GOOD)
    next_capital = solution.capital(bad), solution.capital(good)
    if_bad, if_good = economy.budget(next_capital[BAD], BAD), economy.budget(next_capital[GOOD], GOOD)
    tomorrow = (solution.savings(bad, k_next, if_bad), *if_bad), (solution.savings(good, k_next, if_good), *if_good)
    weights = economy.discounted_transition[period.a]
    found = _choices(k, rows, k_next, *period.budget, tomorrow, weights, economy.gamma, economy.k_min)
    if not found.size:
        raise SolverError("an agent consumes nothing")
    return Choices(found[0], found[1], found[2], next_capital)


@kernel
def _choices(
    k: Array,
    rows: Array,
    k_next: Array,
    gross_return: float,
    income: Array,
    tomorrow: tuple[tuple[Array, float, Array], ...],
    weights: Array,
    gamma: float,
    k_min: float,
) -> Array:
    found, outcomes = np.zeros((3, len(k))), np.empty(len(income))
    implied = found[2]
    for i in range(len(k)):
        for a_next in range(2):
            savings, next_return, next_income = tomorrow[a_next]
            for row in range(len(income)):
                outcomes[row] = max(next_return * k_next[i] + next_income[row] - savings[row, i], 1e-300)
            to_marginal_utility(outcomes, gamma)
            for row in range(len(income)):
                implied[i] += weights[rows[i], a_next, row] * next_return * outcomes[row]
    to_consumption(implied, gamma)
    for i in range(len(k)):
        cash = gross_return * k[i] + income[rows[i]]
        if cash <= k_next[i]:
            return np.empty((3, 0))
        found[0, i], found[1, i], implied[i] = cash, cash - k_next[i], min(implied[i], cash - k_min)
    return found
