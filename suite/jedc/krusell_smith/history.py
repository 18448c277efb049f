"""Agents' simulated lives, and the statistics of Maliar, Maliar and Valli (2007) that come from them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from jedc.krusell_smith.economy import KrusellSmith
from jedc.toolkit import Array, kernel

LAGS = (1, 2, 3)
_OBSERVATIONS = 33_000  # of agents that are taken together, so that their arrays stay in the processor's cache
_TILE = 64  # periods that are turned round together, for the same reason

#: A path less its first value, which loses few digits and leaves a constant at zero, with its sum and sum of squares.
Series = tuple[Array, float, float]


class Lives(NamedTuple):
    """Some agents, by [agent, period]. Income is rent before depreciation, and the earnings of the agent's row."""

    k: Array
    rows: Array
    income: Array
    consumption: Array


@dataclass(frozen=True, eq=False)
class History:
    """Time runs down the first axis, and agents along the second. `capital` and `k` have one more, the last choice."""

    economy: KrusellSmith
    aggregate: Array
    capital: Array
    rows: Array
    k: Array

    def periods(self, first: int, last: int) -> "History":
        """The periods from `first` up to but not including `last`."""
        flows, stocks = slice(first, last), slice(first, last + 1)
        return History(self.economy, self.aggregate[flows], self.capital[stocks], self.rows[flows], self.k[stocks])

    def agents(self, first: int, last: int | None) -> "History":
        """The agents from `first` up to but not including `last`."""
        return replace(self, rows=self.rows[:, first:last], k=self.k[:, first:last])

    def lives(self) -> Iterator[Lives]:
        """All the agents, a few at a time. Consumption follows from the budget."""
        economy, size = self.economy, max(_OBSERVATIONS // len(self.k) // 8 * 8, 8)
        r, w = economy.prices(self.capital[:-1], self.aggregate)
        earnings = w[:, None] * economy.earnings[self.aggregate] + economy.goods[self.aggregate]
        kept, agents = 1 - economy.depreciation[self.aggregate], self.k.shape[1]
        for first in range(0, agents, size):
            yield Lives(*_lives(self.k, self.rows, first, min(size, agents - first), r, earnings, kept))

    @cached_property
    def consumption(self) -> Array:
        """By [period, agent]."""
        return np.concatenate([lives.consumption for lives in self.lives()]).T

    @cached_property
    def national_accounts(self) -> dict[str, Array]:
        """Aggregate output, consumption and investment.

        Under a process, consumption includes households' goods, and what they are paid beyond the wage bill.
        """
        economy, capital, a = self.economy, self.capital[:-1], self.aggregate
        output, investment = economy.output(capital, a), self.capital[1:] - (1 - economy.depreciation[a]) * capital
        income = output
        if economy.process:
            pay, goods = ((economy.row_shares * values).sum(axis=1)[a] for values in (economy.earnings, economy.goods))
            income = economy.alpha * output + economy.prices(capital, a)[1] * pay + goods
        return {"y": output, "c": income - investment, "i": investment}


def risk_sharing(history: History) -> dict[str, Array]:
    """Each agent's correlations and standard deviations over time. Capital letters are aggregates."""
    accounts = history.national_accounts
    aggregates = tuple(map(_series, (accounts["c"], accounts["y"], history.capital[:-1])))
    found = np.concatenate([_risk_sharing(k, income, c, aggregates) for k, _, income, c in history.lives()])
    own = [name for x in "ck" for name in (f"std_{x}", *(f"auto_{x}{lag}" for lag in LAGS))]
    return dict(zip(["c_C", "c_Y", "c_K", "c_y", "c_k", *own], found.T, strict=True))


def prices(history: History) -> dict[str, float]:
    """Moments of the rental rate and the wage."""
    found: dict[str, float] = {}
    for name, price in zip("rw", history.economy.prices(history.capital[:-1], history.aggregate), strict=True):
        found |= {f"{name}.mean": price.mean(), **_own_moments(name, _series(price))}
    return found


def business_cycle(history: History) -> dict[str, float]:
    """Moments of output, consumption and investment, in levels. `y_c.lag2` is corr(y_t, c_{t-2})."""
    series, found = {name: _series(path) for name, path in history.national_accounts.items()}, dict[str, float]()
    for name, own in series.items():
        found |= _own_moments(name, own)
    for x, y in combinations(series, 2):
        found |= {f"{x}_{y}.lag{lag}": _correlation(series[x], series[y], lag) for lag in (0, *LAGS)}
        found |= {f"{x}_{y}.lead{lag}": _correlation(series[y], series[x], lag) for lag in LAGS}
    return found


def _own_moments(name: str, series: Series) -> dict[str, float]:
    return {f"{name}.std": _std(series), **{f"{name}.auto{lag}": _correlation(series, series, lag) for lag in LAGS}}


@kernel
def _lives(
    all_k: Array, all_rows: Array, first: int, agents: int, r: Array, earnings: Array, kept: Array
) -> tuple[Array, Array, Array, Array]:
    """Some agents' lives. `kept` is the share of capital that depreciation leaves."""
    k, rows = np.empty((agents, len(r) + 1)), np.empty((agents, len(r)), np.int8)
    income, consumption, one = np.empty(rows.shape), np.empty(rows.shape), np.uint64(1)
    for start in range(0, len(r), _TILE):
        for n in range(agents):
            agent = np.uint64(first + n)
            k[n, start] = wealth = all_k[start, agent]
            for t in range(np.uint64(start), np.uint64(min(start + _TILE, len(r)))):
                row, chosen = all_rows[t, agent], all_k[t + one, agent]
                earned = r[t] * wealth + earnings[t, np.uint8(row)]
                rows[n, t], income[n, t], consumption[n, t] = row, earned, earned + kept[t] * wealth - chosen
                k[n, t + one] = wealth = chosen
    return k, rows, income, consumption


@kernel
def _risk_sharing(k: Array, income: Array, consumption: Array, aggregates: Any) -> Array:
    found, same_period = np.empty((len(k), 7 + 2 * len(LAGS))), np.int64(0)  # a literal would be compiled apart
    for n in range(len(k)):
        c, wealth = _series(consumption[n]), _series(k[n, :-1])
        for j, other in enumerate((*aggregates, _series(income[n]), wealth)):
            found[n, j] = _correlation(c, other, same_period)
        for j, own in ((5, c), (6 + len(LAGS), wealth)):
            found[n, j] = _std(own)
            for lag in LAGS:
                found[n, j + lag] = _correlation(own, own, lag)
    return found


@kernel
def _series(path: Array) -> Series:
    values, total, squares, first = np.empty(len(path)), 0.0, 0.0, path[0] if len(path) else 0.0
    for t in range(len(path)):
        values[t] = x = path[t] - first
        total, squares = total + x, squares + x * x
    return values, total, squares


@kernel
def _std(series: Series) -> float:
    values, total, squares = series
    return np.sqrt((squares - total**2 / len(values)) / len(values))


@kernel
def _correlation(later: Series, earlier: Series, lag: int | np.int64) -> float:
    """Pearson's corr(x_t, y_{t-lag}) over the periods in which both exist; NaN for a constant."""
    (x, sum_x, xx), (y, sum_y, yy), xy, periods = later, earlier, 0.0, len(later[0]) - lag
    if periods < 2:
        return np.nan
    for t in range(np.uint64(periods)):
        xy += x[t + np.uint64(lag)] * y[t]
    for t in range(lag):
        sum_x, xx, sum_y, yy = sum_x - x[t], xx - x[t] ** 2, sum_y - y[periods + t], yy - y[periods + t] ** 2
    return (xy - sum_x * sum_y / periods) / np.sqrt((xx - sum_x**2 / periods) * (yy - sum_y**2 / periods))
