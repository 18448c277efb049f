"""A wealth grid for solutions that work out a new policy in every aggregate state."""

import numpy as np

from jedc import CrossSection, InputError, KrusellSmith
from jedc.krusell_smith import floats, locate
from jedc.toolkit import Array, kernel

#: Nobody saves more than this share of what they could spend. A linear rule would, for the poorest.
MOST_SAVED = 0.999
_ONE = np.uint64(1)  # an unsigned index spares Numba the check for a negative one


class LinearGrid:
    """Points `k` from the borrowing limit up. A policy is linear between them, and above the last."""

    def __init__(self, economy: KrusellSmith, k: Array) -> None:
        self._economy, self.k, self._per_step = economy, k, 1 / np.diff(k)
        self._latest: tuple[bytes, Array, Array] = b"", *self._place(np.empty(0))

    def savings(self, policy: Array, k: Array, capital: float, a: int) -> Array:
        """`policy[row, point]` at any wealth `k`, held between the limit and cash on hand in this aggregate state."""
        k, (seen, below, share) = floats(k), self._latest
        if len(k) != len(below) or k.tobytes() != seen:
            below, share = self._place(k)
        gross_return, income = self._economy.budget(capital, a)
        _savings(policy, below, share, k, self.k[0], gross_return, income, savings := np.empty((len(policy), len(k))))
        return savings

    def weights(self, cross_section: CrossSection, cut: bool = False) -> Array:
        """Mass by [row, point] that gives every policy the mean that it has in the cross-section.

        This is the lottery, except that wealth above the grid is kept, by a negative weight on the last point but one,
        unless it is to be `cut`.
        """
        k, mass, rows = floats(cross_section.k), floats(cross_section.mass), self._economy.rows
        if k.ndim != 1 or mass.shape != (rows, k.size):
            raise InputError(f"the mass must have the shape {(rows, k.size)}, not {mass.shape}")
        shown, (seen, below, share) = k.tobytes(), self._latest
        if shown != seen:  # a histogram's points are the same in every period
            self._latest = _, below, share = shown, *self._place(k)
        _weigh(below, share, 1.0 if cut else np.inf, mass, weights := np.empty((rows, len(self.k))))
        return weights

    def _place(self, k: Array) -> tuple[Array, Array]:
        """Each point's interval, and how far along it the point is."""
        below, share = np.empty(len(k), np.uint64), np.empty(len(k))
        _place(self.k, self._per_step, k, below, share)
        return below, share


@kernel
def _place(grid: Array, per_step: Array, k: Array, below: Array, share: Array) -> None:
    for i, j in enumerate(locate(grid, k)):
        below[i], share[i] = j, max(k[i] - grid[j], 0.0) * per_step[j]


@kernel
def _savings(
    policy: Array, below: Array, share: Array, k: Array, k_min: float, gross_return: float, income: Array, out: Array
) -> None:
    for row in range(len(policy)):
        above_limit = income[row] - k_min
        for i in range(len(k)):
            low, high = policy[row, below[i]], policy[row, below[i] + _ONE]
            out[row, i] = low + share[i] * (high - low)
        for i in range(len(k)):
            out[row, i] = max(min(out[row, i], k_min + MOST_SAVED * (gross_return * k[i] + above_limit)), k_min)


@kernel
def _weigh(below: Array, share: Array, most: float, mass: Array, weights: Array) -> None:
    """Sum each interval's mass and the part of it that goes up, for two rows at a time."""
    for row in range(0, len(mass), 2):
        other, sums = min(row + 1, len(mass) - 1), np.zeros((weights.shape[1] + 1, 4))
        for i in range(len(below)):
            j, up, one, another = below[i] + _ONE, min(share[i], most), mass[row, i], mass[other, i]
            sums[j, 0] += one
            sums[j, 1] += one * up
            sums[j, 2] += another
            sums[j, 3] += another * up
        for j in range(weights.shape[1]):
            weights[row, j] = sums[j + 1, 0] - sums[j + 1, 1] + sums[j, 1]
            weights[other, j] = sums[j + 1, 2] - sums[j + 1, 3] + sums[j, 3]
