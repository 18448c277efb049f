"""The statistics of any simulated panel, be it the referee's or a study's."""

import numpy as np

from jedc.errors import InputError
from jedc.krusell_smith import history as moments
from jedc.krusell_smith.economy import KrusellSmith
from jedc.krusell_smith.history import History
from jedc.krusell_smith.wealth import summarise_panel, wealth_statistics
from jedc.statistics import defined, prefixed
from jedc.toolkit import Array

DROPPED = 100  # periods at the start


def describe_panel(economy: KrusellSmith, aggregate: Array, employed: Array, k: Array) -> dict[str, float]:
    """The referee's statistics of risk sharing, prices, the cycle and wealth, after a panel's first 100 periods.

    `employed` holds each agent's row, in the shape (periods, agents), and `k` has one more period.
    """
    aggregate, employed, k = np.asarray(aggregate), np.asarray(employed), np.ascontiguousarray(k, dtype=float)
    if not (k.ndim == 2 and k.size and employed.shape == k[1:].shape and aggregate.shape == employed.shape[:1]):
        raise InputError(
            "a panel needs aggregate shocks, employment and wealth of the shapes (periods,), (periods, agents) and "
            f"(periods + 1, agents), not {aggregate.shape}, {employed.shape} and {k.shape}"
        )
    if len(aggregate) <= DROPPED + max(moments.LAGS) + 1:
        raise InputError(f"a panel of {len(aggregate)} periods is too short, since the first {DROPPED} are dropped")
    if not (np.isin(aggregate, range(economy.states)).all() and employed.min() >= 0 and employed.max() < economy.rows):
        raise InputError(f"a panel's states must be 0 to {economy.states - 1}, and its rows 0 to {economy.rows - 1}")
    aggregate, employed = aggregate.astype(np.int8), employed.astype(np.int8, copy=False)
    history = History(economy, aggregate, k.mean(axis=1), employed, k).periods(DROPPED, len(aggregate))
    return panel_moments(history) | panel_wealth(history)


def panel_wealth(history: History) -> dict[str, float]:
    """The statistics `wealth.all.*`."""
    summaries = summarise_panel(history.k[:-1], history.economy.k_min)
    return prefixed("wealth.all", defined(wealth_statistics(summaries, history.aggregate, history.economy.state_names)))


def panel_moments(history: History) -> dict[str, float]:
    """`prices.*` and `cycle.*`, and the mean and the spread over agents, `risk.*` and `risk_spread.*`."""
    risk = moments.risk_sharing(history)
    found = {f"risk.{name}": values.mean() for name, values in risk.items()}
    if history.k.shape[1] > 1:
        found |= {f"risk_spread.{name}": values.std() for name, values in risk.items()}
    found |= prefixed("prices", moments.prices(history)) | prefixed("cycle", moments.business_cycle(history))
    return defined(found)
