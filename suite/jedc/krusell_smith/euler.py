"""Errors in the household's Euler equation."""

from typing import NamedTuple

import numpy as np

from jedc.errors import SolverError
from jedc.krusell_smith.contract import Checked
from jedc.krusell_smith.economy import KrusellSmith
from jedc.krusell_smith.simulation import Period, own_row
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


def euler_choices(economy: KrusellSmith, solution: Checked, period: Period, k: Array, employed: Array) -> Choices:
    """c_implied = (beta E[R' c'^-gamma])^(-1/gamma), capped at cash on hand, with aggregates from `forecast`."""
    k_next = own_row(solution.savings(period.state, k, period.budget), employed)
    cash = period.budget.gross_return * k + period.budget.income.take(employed)
    consumption = cash - k_next
    if min(consumption.tolist()) <= 0:
        raise SolverError(f"an agent with k = {k[consumption.argmin()]:.6g} consumes nothing")
    expectation, next_capital = np.zeros(len(k)), []
    for a_next in (0, 1):
        state = solution.forecast(period.state, a_next)
        next_capital.append(solution.capital(state))
        budget = economy.budget(next_capital[-1], a_next)
        savings = solution.savings(state, k_next, budget)
        chances = economy.transition[period.a, :, a_next]
        _add_marginal_value(expectation, employed, chances, k_next, savings, *budget, economy.gamma)
    implied = np.minimum((economy.beta * expectation) ** (-1 / economy.gamma), cash)
    return Choices(cash, consumption, implied, (next_capital[0], next_capital[1]))


@kernel
def _add_marginal_value(
    total: Array,
    employed: Array,
    chances: Array,
    k: Array,
    savings: Array,
    gross_return: float,
    income: Array,
    gamma: float,
) -> None:
    for i in range(len(k)):
        for e in range(2):
            if chances[employed[i], e] > 0:
                consumption = max(gross_return * k[i] + income[e] - savings[e, i], 0.0)
                total[i] += chances[employed[i], e] * gross_return * consumption**-gamma
