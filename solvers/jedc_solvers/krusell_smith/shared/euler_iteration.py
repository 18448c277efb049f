"""The household method of Maliar, Maliar and Valli (2010, section 2): iteration on the Euler equation."""

import numpy as np

from jedc import KrusellSmith
from jedc.krusell_smith import Outlook, least_consumption, locate, to_consumption, to_marginal_utility
from jedc.toolkit import Array, kernel
from jedc_solvers.krusell_smith.shared.household import EulerHousehold
from jedc_solvers.krusell_smith.shared.spline import Interpolation, hermite, spline_slopes

_ONE = np.uint64(1)  # unsigned indices spare Numba the check for negative ones
_LEAST_SPENT = 1e-3  # of wealth, tomorrow: a spline through a poor guess can save more than there is


def polynomial_grid(economy: KrusellSmith, points: int, degree: float) -> Array:
    """k_j = (j / J)^degree k_max, where k_max is 1,000 at the benchmark and in proportion elsewhere.

    With borrowing, the grid is moved down to start at the limit.
    """
    return economy.k_min + 1000 * economy.scale * np.linspace(0, 1, points) ** degree


class EulerIteration(EulerHousehold):
    """k' <- cash - (beta E[R' c'^-gamma])^(-1/gamma), kept within the grid, where c' follows from the old k'.

    The paper moves every point 0.7 of the way. Here the weight is 1 / (1 + dc/dk'), a Newton step in the point's own
    k'. The fixed point is the same, and it is also reached where consumption is steep, as without a benefit.
    """

    def __init__(self, economy: KrusellSmith, k: Array, interpolation: Interpolation) -> None:
        super().__init__(economy, k)
        self.interpolation = interpolation

    def improve(self, outlook: Outlook, savings: Array, sweeps: int) -> Array:
        k, cubic, cash = self.k, self.interpolation == "cubic", outlook.cash(self.k)
        prospects = outlook.weights, outlook.next_return, outlook.next_income
        for _ in range(sweeps):
            rule = outlook.tomorrow(savings)
            slopes = outlook.tomorrow(spline_slopes(k, savings)) if cubic else rule
            savings = _sweep(savings, cash, rule, slopes, cubic, k, *prospects, self.economy.gamma)
        return savings


@kernel
def _sweep(
    savings: Array,
    cash: Array,
    rule: Array,
    slopes: Array,
    cubic: bool,
    k: Array,
    weights: Array,
    next_return: Array,
    next_income: Array,
    gamma: float,
) -> Array:
    """`rule` is tomorrow's savings by [s, a', e', k], and `slopes` are those of its spline."""
    n, k_min, k_max, least = len(k), k[0], k[-1], least_consumption(gamma)
    improved, choice, share, step = np.empty_like(savings), np.empty(n), np.empty(n), np.empty(n)
    next_savings, rise, marginal_utility, sensitivity = np.empty(n), np.empty(n), np.empty(n), np.empty(n)
    expectation, steepness, consumption = np.empty(n), np.empty(n), np.empty(n)
    for s, e in np.ndindex(savings.shape[:2]):
        for i in range(n):
            choice[i] = min(max(savings[s, e, i], k_min), cash[s, e, i], k_max)
            expectation[i] = steepness[i] = 0.0
        below = locate(k, choice)
        for i in range(n):
            step[i] = k[below[i] + _ONE] - k[below[i]]
            share[i] = (choice[i] - k[below[i]]) / step[i]
        for a, e_next in np.ndindex(rule.shape[1:3]):
            gross_return, income = next_return[s, a], next_income[s, a, e_next]
            for i in range(n):
                j, t = below[i], share[i]
                low, high = rule[s, a, e_next, j], rule[s, a, e_next, j + _ONE]
                left, right = slopes[s, a, e_next, j], slopes[s, a, e_next, j + _ONE]
                next_savings[i] = hermite(low, high, left, right, step[i], t) if cubic else low + t * (high - low)
                rise[i] = high - low
            for i in range(n):
                left_over = gross_return * choice[i] + income - max(next_savings[i], k_min)
                marginal_utility[i] = c = max(left_over, _LEAST_SPENT * (choice[i] - k_min), least)
                sensitivity[i] = max(gross_return - rise[i] / step[i], 0.0) / c  # d ln c' / dk'
            to_marginal_utility(marginal_utility, gamma)
            weight = weights[s, e, a, e_next] * gross_return
            for i in range(n):
                expectation[i] += weight * marginal_utility[i]
                steepness[i] += weight * marginal_utility[i] * sensitivity[i]
        for i in range(n):
            consumption[i] = expectation[i]
        to_consumption(consumption, gamma)
        for i in range(n):
            move = (cash[s, e, i] - consumption[i] - choice[i]) / (1 + consumption[i] * steepness[i] / expectation[i])
            improved[s, e, i] = min(max(choice[i] + move, k_min), k_max)
    return improved
