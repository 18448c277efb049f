"""Faults in single values of savings: choices on a grid, and a few bad elements."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy

from jedc.causes.cause import Cause, per_cent, rounded
from jedc.krusell_smith import KrusellSmith
from jedc.krusell_smith.referee.simulation import Period
from jedc.toolkit import Array

_REPEATED = 0.05  # the share of savings that recur at another level of wealth, where continuous ones never do
_ON_THE_LATTICE = 1e-3  # of a step
_PROBES = 2_000
_NEIGHBOURS = 7  # along k: their median passes over up to three bad elements in a row
_LEAST_SPIKE = 5e-3  # of consumption
_BEYOND_ROUGHNESS = 3  # times the bend of a sound policy at that point, within which methods differ
_FEW = 0.05  # of all elements


def choice_step(solution: Any, looks: Sequence[Period], is_table: bool, low: float, high: float) -> float:
    """The step between the values that savings take from `low` to `high`, or 0 if they are continuous."""
    if is_table:
        savings = solution.kprime.reshape(len(solution.k), -1)
    else:
        savings = np.transpose(solution.savings(looks[0].state, np.linspace(low, high, _PROBES)))
    # Equal values at one level of wealth show only that two rows or states are alike.
    distinct = np.concatenate([np.unique(row[(row > low) & (row < high)]) for row in savings])
    values = np.unique(distinct)
    if len(values) < 4:
        return 0.0
    steps = np.diff(values)
    multiples = steps / steps.min()
    if np.abs(multiples - multiples.round()).max() < _ON_THE_LATTICE:
        return float(steps.min())
    return float(np.median(steps)) if len(values) < (1 - _REPEATED) * len(distinct) else 0.0


def discrete_choices(step: float, consumption: float) -> Cause:
    """In words."""
    return Cause(
        "discrete_choices",
        f"Savings take only values about {rounded(step)} apart, or {per_cent(step / consumption)} of consumption.",
        "Let households choose between the points of the grid, and save the result with all its digits.",
    )


def without_outliers(economy: KrusellSmith, table: Any, twin: Any) -> Array | None:
    """The table's savings with a few elements brought into line with their neighbours, if any stand out."""
    gross_return, income = economy.budget(table.km[:, None], np.arange(economy.states))
    k, sound = table.k[:, None, None, None], twin.kprime
    cash = k * gross_return[..., None] + income
    consumption = np.maximum(cash - sound, 1e-9 * economy.scale)
    # Any other fault changes savings smoothly, so the gap to the twin stands out only at a bad element.
    gap = (table.kprime - sound) / consumption
    spike = gap - scipy.ndimage.median_filter(gap, (_NEIGHBOURS, 1, 1, 1), mode="nearest")
    share, bend = (k[1:-1] - k[:-2]) / (k[2:] - k[:-2]), np.zeros_like(gap)
    bend[1:-1] = np.abs(sound[1:-1] - (1 - share) * sound[:-2] - share * sound[2:]) / consumption[1:-1]
    bad = np.abs(spike) > _LEAST_SPIKE + _BEYOND_ROUGHNESS * bend
    if not 0 < bad.mean() < _FEW:
        return None
    return np.where(bad, (table.kprime - spike * consumption).clip(economy.k_min, cash), table.kprime)


def outlier(table: Any, mended: Array, density: Array, predicted: float) -> Cause:
    """In words. The element that is named is the worst, weighted by the `density` of households at each k."""
    change = table.kprime - mended
    worst = np.unravel_index(np.argmax(np.abs(change) * density[:, None, None, None]), change.shape)
    others, k = np.count_nonzero(change) - 1, table.k[change.any(axis=(1, 2, 3))]
    where = "all at that k" if len(k) == 1 else f"from k = {k[0]:.4g} to {k[-1]:.4g}"
    return Cause(
        "outlier",
        f"At k = {table.k[worst[0]]:.4g}, {table.element(*worst)} is {rounded(abs(change[worst]))} "
        f"{'above' if change[worst] > 0 else 'below'} the line of its neighbours"
        + (f", and {others:,} more elements stand out, {where}." if others else "."),
        f"Check that the search for savings succeeded there; with that mended, the error is {per_cent(predicted)}.",
        predicted,
    )
