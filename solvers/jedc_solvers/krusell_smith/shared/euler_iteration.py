"""The household method of Maliar, Maliar and Valli (2010, section 2): iteration on the Euler equation."""

import numpy as np

from jedc import KrusellSmith
from jedc.toolkit import Array, kernel
from jedc_solvers.krusell_smith.shared.household import Household, Outlook
from jedc_solvers.krusell_smith.shared.spline import Interpolation, spline_slopes


def polynomial_grid(economy: KrusellSmith, points: int, degree: float) -> Array:
    """k_j = (j / J)^degree k_max, where k_max is 1,000 at the benchmark and in proportion elsewhere.

    With borrowing, the grid is moved down to start at the limit.
    """
    return economy.k_min + 1000 * economy.scale * np.linspace(0, 1, points) ** degree


class EulerIteration(Household):
    """k' <- cash - (beta E[R' c'^-gamma])^(-1/gamma), kept within the grid, where c' follows from the old k'.

    The paper moves every point 0.7 of the way. Here the weight is 1 / (1 + dc/dk'), a Newton step in the point's own
    k'. The fixed point is the same, and it is also reached where consumption is steep, as without a benefit.
    It is for one type of household.
    """

    def __init__(self, economy: KrusellSmith, k: Array, interpolation: Interpolation) -> None:
        super().__init__(economy, k)
        self.interpolation = interpolation

    def improve(self, outlook: Outlook, savings: Array, sweeps: int) -> Array:
        cubic, beta, gamma = self.interpolation == "cubic", self.patience.item(), self.economy.gamma
        for _ in range(sweeps):
            slopes = spline_slopes(self.k, savings) if cubic else savings
            savings = _sweep(savings, slopes, cubic, self.k, beta, gamma, *outlook)
        return savings


@kernel
def _sweep(
    savings: Array,
    slopes: Array,
    cubic: bool,
    k: Array,
    beta: float,
    gamma: float,
    gross_return: Array,
    income: Array,
    chances: Array,
    next_return: Array,
    next_income: Array,
    next_weights: Array,
) -> Array:
    nodes, outcomes, n = len(savings), next_return.shape[1], len(k)
    improved, later, later_slopes = np.empty_like(savings), np.empty((outcomes, 2, n)), np.empty((outcomes, 2, n))
    floor = 10 ** (-100 / (1 + gamma))  # of consumption: marginal utility stays finite without a benefit
    for s in range(nodes):
        later[:], later_slopes[:] = 0.0, 0.0
        for a in range(outcomes):
            for other in range(nodes):
                weight = next_weights[s, a, other]
                if weight != 0:
                    for e in range(2):
                        for i in range(n):
                            later[a, e, i] += weight * savings[other, e, i]
                            later_slopes[a, e, i] += weight * slopes[other, e, i]
        for e in range(2):
            j = 0
            for i in range(n):
                cash = gross_return[s] * k[i] + income[s, e]
                choice = min(max(savings[s, e, i], k[0]), cash, k[n - 1])
                while j < n - 2 and choice > k[j + 1]:
                    j += 1
                while j > 0 and choice < k[j]:
                    j -= 1
                step = k[j + 1] - k[j]
                t = (choice - k[j]) / step
                expectation = steepness = 0.0
                for a in range(outcomes):
                    for e_next in range(2):
                        rise = later[a, e_next, j + 1] - later[a, e_next, j]
                        then = later[a, e_next, j] + t * rise
                        if cubic:
                            left, right = later_slopes[a, e_next, j] * step, later_slopes[a, e_next, j + 1] * step
                            then += t * (1 - t) * ((1 - t) * (left - rise) - t * (right - rise))
                        c = next_return[s, a] * choice + next_income[s, a, e_next] - max(then, k[0])
                        inverse = 1 / max(c, 1e-3 * (choice - k[0]), floor)
                        value = (
                            chances[s, e, a, e_next] * next_return[s, a] * (inverse if gamma == 1 else inverse**gamma)
                        )
                        expectation += value
                        steepness += value * inverse * max(next_return[s, a] - rise / step, 0.0)
                c = 1 / (beta * expectation) if gamma == 1 else (beta * expectation) ** (-1 / gamma)
                choice += (cash - c - choice) / (1 + c * steepness / expectation)
                improved[s, e, i] = min(max(choice, k[0]), k[n - 1])
    return improved
