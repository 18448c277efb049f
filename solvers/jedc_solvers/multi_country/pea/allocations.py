"""The slides' two ways to find the within-period choice along a whole simulation. Both are good to 1e-10."""

from collections.abc import Callable
from typing import Literal

import numpy as np
import scipy

import jedc
from jedc.multi_country import Allocation
from jedc.toolkit import Array

Method = Literal["newton", "interpolation", "iteration"]
Allocate = Callable[[Array, Array, Array], Allocation]

_HOURS_DAMPING = 0.15  # below 2 eta in the least elastic country of A2 and A6


def allocator(economy: jedc.MultiCountry, method: Method) -> Allocate:
    """A function from (k, a, k') to the allocation, which is NaN where it finds none."""
    if method == "newton":
        return economy.allocation
    return Interpolation(economy) if method == "interpolation" else Iteration(economy)


class Interpolation:
    """Without labour, risk sharing depends only on world consumption: solve it once on a grid, and interpolate.

    The grid is placed by lambda, which gives consumption in closed form. Interpolation is cubic, in logs.
    """

    def __init__(self, economy: jedc.MultiCountry) -> None:
        self._economy = economy
        log_multiplier = np.linspace(12, -12, 2_001)
        log_c = np.log(economy.scale) - log_multiplier[:, None] * economy.gamma
        grid = scipy.special.logsumexp(log_c, axis=1)
        self._spline = scipy.interpolate.CubicSpline(grid, np.column_stack([log_multiplier, log_c]), extrapolate=False)

    def __call__(self, k: Array, a: Array, k_next: Array) -> Allocation:
        economy, l = self._economy, np.ones_like(k)
        output, mpk, _ = economy.production(k, a, l)
        found = np.exp(self._spline(np.log((output - economy.outlay(k, k_next)).sum(axis=1))))
        return Allocation(found[:, 1:], l, output, mpk, found[:, :1])


class Iteration:
    """Damped iteration on the series of consumption and hours, without derivatives, from the last call's answer.

    The first country consumes what the others leave, its marginal utility sets the others' consumption, and hours
    move towards the condition for labour. The slides state this only without labour.
    """

    def __init__(self, economy: jedc.MultiCountry) -> None:
        self._economy = economy
        self._last: tuple[Array, Array] | None = None

    def __call__(self, k: Array, a: Array, k_next: Array) -> Allocation:
        economy, gamma = self._economy, self._economy.gamma
        k, a, k_next = map(np.asfortranarray, (k, a, k_next))  # NumPy is slow along a short last axis
        c, l = self._last or (np.full_like(k, economy.scale), np.ones_like(k))
        outlay = economy.outlay(k, k_next)
        # When the first country consumes more, so do the others, and all work less: the damping allows for both.
        damping = 0.4 * gamma[0] / np.sum(gamma + economy.has_labour)
        for _ in range(5_000):
            output, mpk, wage = economy.production(k, a, l)
            value, disutility = (economy.tau * each for each in economy.marginal_utilities(c, l))
            multiplier = value[:, :1]
            c_gap = gamma * np.log(value / multiplier)
            c_gap[:, 0] = (output - outlay - c).sum(axis=1) / c[:, 0]
            l_gap = np.log(multiplier * wage / disutility) if economy.has_labour else np.zeros(1)
            size = np.maximum(np.abs(c_gap).max(), np.abs(l_gap).max())
            if size < 1e-11:
                self._last = c, l
                return Allocation(c, l, output, mpk, multiplier)
            if not np.isfinite(size):
                break
            c_gap[:, 0] *= damping
            c, l = c * np.exp(c_gap), l * np.exp(_HOURS_DAMPING * l_gap)
        nan = np.full_like(k, np.nan)
        return Allocation(nan, nan, nan, nan, nan[:, :1])
