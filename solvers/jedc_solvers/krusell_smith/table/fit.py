"""How well a reading of a file fits the economy, told in a millisecond from a few typical periods."""

import functools
import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from jedc import CrossSection, KrusellSmith
from jedc.krusell_smith import StationaryEconomy
from jedc.toolkit import Array
from jedc_solvers.krusell_smith.table.solution import Table

_LEVELS = (0.96, 1.04)  # of capital, relative to that without aggregate risk
_MOST_STATES = 3  # of the common ones, which are enough to tell their order
_COMMON = 0.2  # of the share of the commonest state
_MOST_CHOICES = 200  # households that stand for all, over all rows
_FEWEST_POINTS = 8
_TINY = 1e-6  # of capital: what is left to consume where a wrong reading leaves nothing


class Period(NamedTuple):
    """A typical period, and the aggregate capital that its households save."""

    a: int
    capital: float
    saved: float


def euler_error(table: Table) -> float:
    """The mean Euler error, at most 1, with tomorrow's capital from households' own choices."""
    economy, errors, every = table.economy, [], np.arange(table.economy.states)
    for a, capital, (k, mass) in _typical(table):
        savings = _savings(table, np.array([a]), capital, k)[0]
        following = max(float((mass * savings).sum()), 1e-3 * capital)
        gross_return, income = economy.budget(np.full(len(every), following), every)
        cash_next = gross_return[:, None, None] * savings.ravel() + income[..., None]
        c_next = np.maximum(cash_next - _savings(table, every, following, savings.ravel()), _TINY * capital)
        marginal = (gross_return[:, None, None] * c_next**-economy.gamma).reshape(len(every), -1, *savings.shape)
        expected = np.einsum("rbs,bsrk->rk", economy.discounted_transition[a], marginal)
        cash = economy.budget(capital, a).cash(k)
        implied = np.minimum(expected ** (-1 / economy.gamma), cash - economy.k_min)
        errors.append((mass * np.minimum(np.abs(implied / np.maximum(cash - savings, 1e-300) - 1), 1)).sum())
    return float(np.nan_to_num(np.mean(errors), nan=1))


def periods(table: Table) -> list[Period]:
    """The same periods, to hold a law of motion against."""
    return [
        Period(a, capital, float((mass * _savings(table, np.array([a]), capital, k)[0]).sum()))
        for a, capital, (k, mass) in _typical(table)
    ]


def forecast_gaps(typical: list[Period], law: Callable[[float, int, int], float]) -> Array:
    """The relative gaps, at most 1 in size, between the law's forecast and what households save."""
    gaps = [(law(capital, a, a) - saved) / capital for a, capital, saved in typical]
    return np.nan_to_num(gaps, nan=1).clip(-1, 1)


def _savings(table: Table, states: Array, capital: float, k: Array) -> Array:
    """By [state, row, k], and linear in k: a spline for each reading would take far longer."""
    economy, weights = table.economy, table.axis.at(capital)
    used = np.flatnonzero(np.abs(weights) > 1e-9)
    values = np.einsum("kjar,j->kar", table.kprime.take(used, 1), weights[used]).take(states, 1)
    points = k[None, None]
    if table.on_cash:
        gross_return, income = economy.budget(np.full(len(states), capital), states)
        points = gross_return[:, None, None] * k + income[..., None]
    below = np.searchsorted(table.k, points).clip(1, len(table.k) - 1) - 1
    share, by_row = (points - table.k[below]) / np.diff(table.k)[below], values.transpose(1, 2, 0)
    low, high = (
        np.take_along_axis(by_row, at, 2) if table.on_cash else by_row[..., at[0, 0]] for at in (below, below + 1)
    )
    return np.maximum(low + share * (high - low), economy.k_min)


def _typical(table: Table) -> Iterator[tuple[int, float, CrossSection]]:
    k_min = table.economy.k_min
    for (a, (k, mass), mean), level in itertools.product(_distributions(table.economy), _LEVELS):
        capital = min(max(level * mean, table.capital_range[0]), table.capital_range[1])
        yield a, capital, CrossSection(k_min + (capital - k_min) / (mean - k_min) * (k - k_min), mass)


@functools.lru_cache(maxsize=16)
def _distributions(economy: KrusellSmith) -> list[tuple[int, CrossSection, float]]:
    """That without aggregate risk on a few points, with the rows' shares of each of a few states, and its mean."""
    k, mass = StationaryEconomy.average(economy).quick_equilibrium(100, 1e-2).cross_section
    count, total = max(_MOST_CHOICES // economy.rows, _FEWEST_POINTS), mass.sum(axis=0)
    rank = (np.cumsum(total) - total + np.cumsum(total * (k - k[0])) / (total @ (k - k[0]))) / 2  # of people and wealth
    starts = np.unique((rank * count).astype(int).clip(0, count - 1), return_index=True)[1]
    held, mass = np.add.reduceat(total * k, starts), np.add.reduceat(mass, starts, axis=1)
    few = CrossSection(np.maximum(held / np.maximum(mass.sum(axis=0), 1e-300), k[0]), mass)
    common = np.flatnonzero(
        economy.regime_shares >= min(_COMMON * economy.regime_shares.max(), np.sort(economy.regime_shares)[-2:][0])
    )
    states = np.unique(common[np.linspace(0, len(common) - 1, _MOST_STATES).round().astype(int)]).tolist()
    return [(a, shown := few.with_shares(economy, a), shown.capital) for a in states]
