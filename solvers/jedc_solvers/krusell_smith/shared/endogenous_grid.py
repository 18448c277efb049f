"""Carroll's (2006) endogenous grid points, with cubic interpolation."""

from collections.abc import Callable

import numpy as np

from jedc import KrusellSmith
from jedc.krusell_smith import to_consumption, to_marginal_utility
from jedc.toolkit import Array, kernel
from jedc_solvers.krusell_smith.shared.household import EulerHousehold, Outlook, expect, household_grid, tomorrows


class EndogenousGrid(EulerHousehold):
    """For each k' on the grid, the Euler equation gives c and so the cash on hand at which k' is chosen.

    Savings are continued below the borrowing limit where it binds. That function is smooth, so it interpolates well
    in wealth and in the aggregates, and cutting it off afterwards puts the kink where it belongs.
    """

    def __init__(self, economy: KrusellSmith, points: int) -> None:
        super().__init__(economy, household_grid(economy, points))

    def improve(self, outlook: Outlook, savings: Array, sweeps: int) -> Array:
        k, gamma = self.k, self.economy.gamma
        for _ in range(sweeps):
            next_savings = tomorrows(savings, outlook.next_weights)
            next_consumption = _consumption(next_savings, k, outlook.next_return, outlook.next_income, gamma)
            next_marginal_utility = _in_place(to_marginal_utility, next_consumption, gamma)
            marginal_utility = expect(next_marginal_utility, outlook.next_return, outlook.chances, self.patience)
            consumption = _in_place(to_consumption, marginal_utility, gamma)
            savings = _savings_on_grid(consumption, k, outlook.gross_return, outlook.income)
        return savings


def _in_place(convert: Callable[[Array, float], None], values: Array, gamma: float) -> Array:
    convert(values.ravel(), gamma)
    return values


@kernel
def _consumption(savings: Array, k: Array, gross_return: Array, income: Array, gamma: float) -> Array:
    """c = R k + income - k', by [s, a', row, k]."""
    consumption = np.empty_like(savings)
    least = 10 ** (-100 / (1 + gamma))  # keeps marginal utility finite without a benefit
    k_min = k[0]
    for s, a, row in np.ndindex(savings.shape[:3]):
        earned, interest = income[s, a, row], gross_return[s, a]
        for i in range(len(k)):
            left = interest * k[i] + earned - max(savings[s, a, row, i], k_min)
            consumption[s, a, row, i] = max(left, 1e-4 * (k[i] - k_min) + least)
    return consumption


@kernel
def _savings_on_grid(consumption: Array, k: Array, gross_return: Array, income: Array) -> Array:
    """k' at each grid point's cash on hand, by the cubic through the four nearest endogenous points."""
    n = len(k)
    savings, needed, d1, d2, d3 = np.empty_like(consumption), np.empty(n), np.empty(n), np.empty(n), np.empty(n)
    one, two, last = np.uint64(1), np.uint64(2), np.uint64(n - 4)  # unsigned: no check for a negative index
    for s, row in np.ndindex(income.shape):
        for i in range(n):
            needed[i] = k[i] + consumption[s, row, i]  # the cash on hand at which k[i] is chosen
        for i in range(n - 1):  # Newton's divided differences
            d1[i] = (k[i + 1] - k[i]) / (needed[i + 1] - needed[i])
        for i in range(n - 2):
            d2[i] = (d1[i + 1] - d1[i]) / (needed[i + 2] - needed[i])
        for i in range(n - 3):
            d3[i] = (d2[i + 1] - d2[i]) / (needed[i + 3] - needed[i])
        j = np.uint64(0)
        for i in range(n):
            cash = gross_return[s] * k[i] + income[s, row]
            while j < last and cash > needed[j + two]:
                j += one
            if cash <= needed[0]:
                savings[s, row, i] = k[0] + (cash - needed[0]) * (d1[0] + (needed[0] - needed[1]) * d2[0])
            elif cash >= needed[n - 1]:
                savings[s, row, i] = k[n - 1] + (cash - needed[n - 1]) * d1[n - 2]
            else:
                bend = d2[j] + (cash - needed[j + two]) * d3[j]
                savings[s, row, i] = k[j] + (cash - needed[j]) * (d1[j] + (cash - needed[j + one]) * bend)
    return savings
