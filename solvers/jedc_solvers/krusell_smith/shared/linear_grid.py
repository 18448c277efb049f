"""A wealth grid for solutions that work out a new policy in every aggregate state."""

import numpy as np

from jedc import CrossSection, KrusellSmith
from jedc.toolkit import Array, kernel
from jedc_solvers.krusell_smith.shared.spline import index_grid, piece

#: Nobody saves more than this share of what they could spend. A linear rule would, for the poorest.
MOST_SAVED = 0.999


class LinearGrid:
    """Points `k` from the borrowing limit up. A policy is linear between them, and above the last."""

    def __init__(self, economy: KrusellSmith, k: Array) -> None:
        self._economy, self.k = economy, k
        self._index = k, 1 / np.diff(k), *index_grid(k)

    def savings(self, policy: Array, k: Array, capital: float, a: int) -> Array:
        """`policy[row, point]` at any wealth `k`, held between the limit and cash on hand in this aggregate state."""
        k = np.ascontiguousarray(k, dtype=float)
        return _savings(*self._index, k, policy, *self._economy.budget(capital, a))

    def weights(self, cross_section: CrossSection) -> Array:
        """Mass by [row, point] that gives every policy the mean that it has in the cross-section.

        This is the lottery, except that wealth above the grid is kept, by a negative weight on the last point but one.
        """
        k, mass = (np.ascontiguousarray(part, dtype=float) for part in cross_section)
        if mass.shape != (self._economy.rows, len(k)):
            raise ValueError(f"the mass must have the shape {(self._economy.rows, len(k))}, not {mass.shape}")
        return _weights(*self._index, k, mass)


@kernel
def _savings(
    grid: Array, density: Array, buckets: Array, first: int, k: Array, policy: Array, gross_return: float, income: Array
) -> Array:
    savings, k_min, one, last = np.empty((len(policy), len(k))), grid[0], np.uint64(1), np.uint64(len(grid) - 2)
    for u in range(0, len(policy), 2):  # the unemployed and the employed of a type share the search
        e = u + 1
        low = high = level_u = level_e = slope_u = slope_e = 0.0
        for i in range(len(k)):
            if (k[i] < low) | (k[i] >= high):
                j = min(piece(grid, buckets, first, k[i]), last)
                low, high, level_u, level_e = grid[j], grid[j + one], policy[u, j], policy[e, j]
                slope_u = (policy[u, j + one] - level_u) * density[j]
                slope_e = (policy[e, j + one] - level_e) * density[j]
            savings[u, i], savings[e, i] = level_u + slope_u * (k[i] - low), level_e + slope_e * (k[i] - low)
    for row in range(len(policy)):
        above_limit = income[row] - k_min
        for i in range(len(k)):
            savings[row, i] = max(min(savings[row, i], k_min + MOST_SAVED * (gross_return * k[i] + above_limit)), k_min)
    return savings


@kernel
def _weights(grid: Array, density: Array, buckets: Array, first: int, k: Array, mass: Array) -> Array:
    weights, one, last = np.zeros((len(mass), len(grid))), np.uint64(1), np.uint64(len(grid) - 2)
    for i in range(len(k)):
        j = min(piece(grid, buckets, first, k[i]), last)
        share = (k[i] - grid[j]) * density[j]
        for row in range(len(mass)):
            weights[row, j] += mass[row, i] * (1 - share)
            weights[row, j + one] += mass[row, i] * share
    return weights
