"""Carroll's (2006) endogenous grid points, with cubic interpolation."""

import numpy as np

from jedc import KrusellSmith
from jedc.krusell_smith import wealth_grid
from jedc.toolkit import Array, kernel
from jedc_solvers.krusell_smith.shared.household import Household, Outlook


class EndogenousGrid(Household):
    """For each k' on the grid, the Euler equation gives c and so the cash on hand at which k' is chosen.

    Savings are continued below zero where the constraint binds. That function is smooth, so it interpolates well in
    wealth and in the aggregates, and cutting it off afterwards puts the kink where it belongs.
    """

    def __init__(self, economy: KrusellSmith, points: int) -> None:
        # Steps are even up to a fraction of a period's pay, where the policy bends, and in proportion to k above.
        pay, top = economy.budget(economy.steady_capital, 0).income[1], wealth_grid(economy, 2)[-1]
        super().__init__(economy, np.geomspace(pay / 8, top + pay / 8, points) - pay / 8)

    def improve(self, outlook: Outlook, savings: Array, sweeps: int) -> Array:
        for _ in range(sweeps):
            needed = _cash_needed(savings, self.k, self.economy.beta, self.economy.gamma, *outlook[2:])
            savings = _invert(needed, self.k, outlook.gross_return, outlook.income)
        return savings


@kernel
def _cash_needed(
    savings: Array,
    k: Array,
    beta: float,
    gamma: float,
    chances: Array,
    next_return: Array,
    next_income: Array,
    next_weights: Array,
) -> Array:
    nodes, outcomes, n = len(savings), next_return.shape[1], len(k)
    needed, later = np.zeros((nodes, 2, n)), np.empty(n)
    floor = 10 ** (-100 / (1 + gamma))  # of consumption: marginal utility stays finite without a benefit
    for s in range(nodes):
        for a in range(outcomes):
            for e_next in range(2):
                later[:] = 0.0
                for other in range(nodes):
                    weight = next_weights[s, a, other]
                    if weight != 0:
                        for i in range(n):
                            later[i] += weight * savings[other, e_next, i]
                gross_return, income = next_return[s, a], next_income[s, a, e_next]
                for i in range(n):
                    later[i] = 1 / max(gross_return * k[i] + income - max(later[i], 0.0), 1e-4 * k[i] + floor)
                if gamma != 1:
                    for i in range(n):
                        later[i] **= gamma
                for e in range(2):
                    weight = beta * gross_return * chances[s, e, a, e_next]
                    for i in range(n):
                        needed[s, e, i] += weight * later[i]
        for e in range(2):
            if gamma != 1:
                for i in range(n):
                    needed[s, e, i] **= 1 / gamma
            for i in range(n):
                needed[s, e, i] = k[i] + 1 / needed[s, e, i]
    return needed


@kernel
def _invert(needed: Array, k: Array, gross_return: Array, income: Array) -> Array:
    """k' at the cash on hand of each grid point, by the cubic through the four nearest endogenous points."""
    n = len(k)
    savings, d1, d2, d3 = np.empty_like(needed), np.empty(n), np.empty(n), np.empty(n)
    for s in range(len(needed)):
        for e in range(2):
            x = needed[s, e]
            for i in range(n - 1):  # Newton's divided differences
                d1[i] = (k[i + 1] - k[i]) / (x[i + 1] - x[i])
            for i in range(n - 2):
                d2[i] = (d1[i + 1] - d1[i]) / (x[i + 2] - x[i])
            for i in range(n - 3):
                d3[i] = (d2[i + 1] - d2[i]) / (x[i + 3] - x[i])
            j = np.uint64(0)
            one, two, last = np.uint64(1), np.uint64(2), np.uint64(n - 4)
            for i in range(n):
                cash = gross_return[s] * k[i] + income[s, e]
                while j < last and cash > x[j + two]:
                    j += one
                if cash <= x[0]:
                    savings[s, e, i] = (cash - x[0]) * (d1[0] + (x[0] - x[1]) * d2[0])
                elif cash >= x[n - 1]:
                    savings[s, e, i] = k[n - 1] + (cash - x[n - 1]) * d1[n - 2]
                else:
                    bend = d2[j] + (cash - x[j + two]) * d3[j]
                    savings[s, e, i] = k[j] + (cash - x[j]) * (d1[j] + (cash - x[j + one]) * bend)
    return savings
