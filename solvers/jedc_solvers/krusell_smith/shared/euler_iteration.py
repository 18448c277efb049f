"""The household method of Maliar, Maliar and Valli (2010, section 2): iteration on the Euler equation."""

import numpy as np

from jedc import KrusellSmith
from jedc.krusell_smith import to_consumption, to_marginal_utility
from jedc.toolkit import Array, kernel
from jedc_solvers.krusell_smith.shared.household import EulerHousehold, Outlook, tomorrows
from jedc_solvers.krusell_smith.shared.spline import Interpolation, hermite, locate, spline_slopes

_ONE = np.uint64(1)  # unsigned indices spare Numba the check for negative ones


def polynomial_grid(economy: KrusellSmith, points: int, degree: float) -> Array:
    """k_j = (j / J)^degree k_max, where k_max is 1,000 at the benchmark and in proportion elsewhere.

    With borrowing, the grid is moved down to start at the limit.
    """
    return economy.k_min + 1000 * economy.scale * np.linspace(0, 1, points) ** degree


class EulerIteration(EulerHousehold):
    """k' <- cash - (beta E[R' c'^-gamma])^(-1/gamma), kept within the grid, where c' follows from the old k'.

    The paper moves every point 0.7 of the way. Here the weight is 1 / (1 + dc/dk'), a Newton step in the point's own
    k'. The fixed point is the same, and it is also reached where consumption is steep, as without a benefit.
    It is for one type of household.
    """

    def __init__(self, economy: KrusellSmith, k: Array, interpolation: Interpolation) -> None:
        super().__init__(economy, k)
        self.interpolation = interpolation

    def improve(self, outlook: Outlook, savings: Array, sweeps: int) -> Array:
        k, beta, gamma, cubic = self.k, self.patience.item(), self.economy.gamma, self.interpolation == "cubic"
        cash = outlook.cash(k)
        for _ in range(sweeps):
            rule = tomorrows(savings, outlook.next_weights)
            slopes = tomorrows(spline_slopes(k, savings), outlook.next_weights) if cubic else rule
            savings = _sweep(savings, cash, rule, slopes, cubic, k, outlook, beta, gamma)
        return savings


@kernel
def _sweep(
    savings: Array,
    cash: Array,
    rule: Array,
    slopes: Array,
    cubic: bool,
    k: Array,
    outlook: Outlook,
    beta: float,
    gamma: float,
) -> Array:
    """`rule` is tomorrow's savings by [s, a', e', k], and `slopes` are those of its spline."""
    n, k_min, k_max = len(k), k[0], k[-1]
    least = 10 ** (-100 / (1 + gamma))  # of consumption: marginal utility stays finite without a benefit
    improved, below = np.empty_like(savings), np.empty(n, dtype=np.uint64)
    choice, share, step = np.empty(n), np.empty(n), np.empty(n)
    next_savings, rise, marginal_utility, sensitivity = np.empty(n), np.empty(n), np.empty(n), np.empty(n)
    expectation, steepness, consumption = np.empty(n), np.empty(n), np.empty(n)
    for s, e in np.ndindex(savings.shape[:2]):
        for i in range(n):
            choice[i] = min(max(savings[s, e, i], k_min), cash[s, e, i], k_max)
            expectation[i] = steepness[i] = 0.0
        locate(k, choice, below, share, step)
        for a, e_next in np.ndindex(rule.shape[1:3]):
            gross_return, income = outlook.next_return[s, a], outlook.next_income[s, a, e_next]
            for i in range(n):
                j, t = below[i], share[i]
                low, high = rule[s, a, e_next, j], rule[s, a, e_next, j + _ONE]
                left, right = slopes[s, a, e_next, j], slopes[s, a, e_next, j + _ONE]
                next_savings[i] = hermite(low, high, left, right, step[i], t) if cubic else low + t * (high - low)
                rise[i] = high - low
            for i in range(n):
                c = max(
                    gross_return * choice[i] + income - max(next_savings[i], k_min), 1e-3 * (choice[i] - k_min), least
                )
                marginal_utility[i] = c
                sensitivity[i] = max(gross_return - rise[i] / step[i], 0.0) / c  # d ln c' / dk'
            to_marginal_utility(marginal_utility, gamma)
            weight = beta * outlook.chances[s, e, a, e_next] * gross_return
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
