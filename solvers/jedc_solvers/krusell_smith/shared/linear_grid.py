"""A wealth grid for solutions that work out a new policy in every aggregate state."""

import numpy as np

from jedc import CrossSection, KrusellSmith
from jedc.krusell_smith import floats, locate, lottery
from jedc.toolkit import Array, kernel

#: Nobody saves more than this share of what they could spend. A linear rule would, for the poorest.
MOST_SAVED = 0.999
_FAR = 2.0**40  # a further point, so many of the last steps above the grid, is above all wealth


class LinearGrid:
    """Points `k` from the borrowing limit up. A policy is linear between them, and above the last."""

    def __init__(self, economy: KrusellSmith, k: Array) -> None:
        self._economy, self.k = economy, k
        self._with_far = np.append(k, k[-1] + _FAR * (k[-1] - k[-2]))

    def savings(self, policy: Array, k: Array, capital: float, a: int) -> Array:
        """`policy[row, point]` at any wealth `k`, held between the limit and cash on hand in this aggregate state."""
        return _savings(self.k, floats(k), policy, *self._economy.budget(capital, a))

    def weights(self, cross_section: CrossSection) -> Array:
        """Mass by [row, point] that gives every policy the mean that it has in the cross-section.

        This is the lottery, except that wealth above the grid is kept, by a negative weight on the last point but one.
        """
        k, mass = map(floats, cross_section)
        if mass.shape != (self._economy.rows, len(k)):
            raise ValueError(f"the mass must have the shape {(self._economy.rows, len(k))}, not {mass.shape}")
        return _weights(self._with_far, k, mass)


@kernel
def _savings(grid: Array, k: Array, policy: Array, gross_return: float, income: Array) -> Array:
    savings, k_min, one = np.empty((len(policy), len(k))), grid[0], np.uint64(1)
    below, share = locate(grid, k), np.empty(len(k))
    for i in range(len(k)):
        share[i] = (k[i] - grid[below[i]]) / (grid[below[i] + one] - grid[below[i]])
    for row in range(len(policy)):
        above_limit = income[row] - k_min
        for i in range(len(k)):
            low, high = policy[row, below[i]], policy[row, below[i] + one]
            savings[row, i] = low + share[i] * (high - low)
        for i in range(len(k)):
            savings[row, i] = max(min(savings[row, i], k_min + MOST_SAVED * (gross_return * k[i] + above_limit)), k_min)
    return savings


@kernel
def _weights(with_far: Array, k: Array, mass: Array) -> Array:
    weights = lottery(with_far, k.reshape((1, len(k))), mass, locate(with_far, k).reshape((1, len(k))))
    for row in range(len(mass)):
        weights[row, -2] += (1 + _FAR) * weights[row, -1]
        weights[row, -3] -= _FAR * weights[row, -1]
    return weights[:, :-1].copy()
