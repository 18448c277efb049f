"""Errors in the household's Euler equation."""

from typing import NamedTuple

import numpy as np

from jedc.errors import SolverError
from jedc.krusell_smith.economy import BAD, GOOD, KrusellSmith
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
    economy: KrusellSmith, solution: Checked, period: Period, k: Array, employed: Array, k_next: Array
) -> Choices:
    """c_implied = (beta E[R' c'^-gamma])^(-1/gamma), capped at cash on hand, with aggregates from `forecast`."""
    bad, good = solution.forecast(period.state, BAD), solution.forecast(period.state, GOOD)
    next_capital = solution.capital(bad), solution.capital(good)
    if_bad, if_good = economy.budget(next_capital[BAD], BAD), economy.budget(next_capital[GOOD], GOOD)
    tomorrow = (solution.savings(bad, k_next, if_bad), *if_bad), (solution.savings(good, k_next, if_good), *if_good)
    chances = economy.transition[period.a]
    found = _choices(k, employed, k_next, *period.budget, tomorrow, chances, economy.beta, economy.gamma)
    if not found.size:
        raise SolverError("an agent consumes nothing")
    return Choices(found[0], found[1], found[2], next_capital)


@kernel
def _choices(
    k: Array,
    employed: Array,
    k_next: Array,
    gross_return: float,
    income: Array,
    tomorrow: tuple[tuple[Array, float, Array], ...],
    chances: Array,
    beta: float,
    gamma: float,
) -> Array:
    found = np.empty((3, len(k)))
    for i in range(len(k)):
        expectation = 0.0
        for a_next in range(2):
            savings, next_return, next_income = tomorrow[a_next]
            for e_next in range(2):
                chance = chances[employed[i], a_next, e_next]
                if chance > 0:
                    consumption = max(next_return * k_next[i] + next_income[e_next] - savings[e_next, i], 0.0)
                    expectation += chance * next_return * consumption**-gamma
        cash = gross_return * k[i] + income[employed[i]]
        if cash <= k_next[i]:
            return np.empty((3, 0))
        found[0, i], found[1, i], found[2, i] = cash, cash - k_next[i], min((beta * expectation) ** (-1 / gamma), cash)
    return found
