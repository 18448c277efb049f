"""Agents' simulated lives, and the statistics of Maliar, Maliar and Valli (2007) that come from them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from jedc.krusell_smith.economy import KrusellSmith
from jedc.toolkit import Array, kernel

LAGS = (1, 2, 3)
_OBSERVATIONS = 40_000  # of agents that are taken together, so that their arrays stay in the processor's cache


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
        depreciation = economy.depreciation[self.aggregate]
        for first in range(0, self.k.shape[1], size):
            # Gathered in the order of memory first, they are turned round in the cache.
            k, rows = (values[:, first : first + size].copy().T.copy() for values in (self.k, self.rows))
            yield Lives(k, rows, *_budgets(k, rows, r, earnings, depreciation))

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
    aggregates = np.array([accounts["c"], accounts["y"], history.capital[:-1]])
    found = np.concatenate([_risk_sharing(k, income, c, aggregates) for k, _, income, c in history.lives()])
    own = [name for x in "ck" for name in (f"std_{x}", *(f"auto_{x}{lag}" for lag in LAGS))]
    return dict(zip(["c_C", "c_Y", "c_K", "c_y", "c_k", *own], found.T, strict=True))


def prices(history: History) -> dict[str, float]:
    """Moments of the rental rate and the wage."""
    found: dict[str, float] = {}
    for name, price in zip("rw", history.economy.prices(history.capital[:-1], history.aggregate), strict=True):
        found |= {f"{name}.mean": price.mean(), **_own_moments(name, price)}
    return found


def business_cycle(history: History) -> dict[str, float]:
    """Moments of output, consumption and investment, in levels. `y_c.lag2` is corr(y_t, c_{t-2})."""
    series, found = history.national_accounts, dict[str, float]()
    for name, own in series.items():
        found |= _own_moments(name, own)
    for x, y in combinations(series, 2):
        found |= {f"{x}_{y}.lag{lag}": _correlation(series[x], series[y], lag) for lag in (0, *LAGS)}
        found |= {f"{x}_{y}.lead{lag}": _correlation(series[y], series[x], lag) for lag in LAGS}
    return found


def _own_moments(name: str, series: Array) -> dict[str, float]:
    return {f"{name}.std": series.std(), **{f"{name}.auto{lag}": _correlation(series, series, lag) for lag in LAGS}}


@kernel
def _budgets(k: Array, rows: Array, r: Array, earnings: Array, depreciation: Array) -> tuple[Array, Array]:
    income, consumption = np.empty(rows.shape), np.empty(rows.shape)
    for n in range(len(k)):
        for t in range(len(r)):
            income[n, t] = r[t] * k[n, t] + earnings[t, np.uint8(rows[n, t])]
        for t in range(len(r)):
            consumption[n, t] = income[n, t] + (1 - depreciation[t]) * k[n, t] - k[n, t + 1]
    return income, consumption


@kernel
def _risk_sharing(k: Array, income: Array, consumption: Array, aggregates: Array) -> Array:
    found, same_period = np.empty((len(k), 7 + 2 * len(LAGS))), np.int64(0)  # a literal would be compiled apart
    for n in range(len(k)):
        c, wealth = consumption[n], k[n, :-1]
        for j, other in enumerate((aggregates[0], aggregates[1], aggregates[2], income[n], wealth)):
            found[n, j] = _correlation(c, other, same_period)
        for j, own in ((5, c), (6 + len(LAGS), wealth)):
            found[n, j] = np.sqrt(_comoments(own, own)[0] / len(own))
            for lag in LAGS:
                found[n, j + lag] = _correlation(own, own, lag)
    return found


@kernel
def _correlation(x: Array, y: Array, lag: int | np.int64) -> float:
    """Pearson's corr(x_t, y_{t-lag}) over the periods in which both exist; NaN for a constant."""
    xx, xy, yy = _comoments(x[lag:], y[: max(len(y) - lag, 0)])
    return xy / np.sqrt(xx * yy)


@kernel
def _comoments(x: Array, y: Array) -> tuple[float, float, float]:
    """Sums of squares and products about the means. They are taken about the first values, which loses few digits."""
    if not len(x):
        return np.nan, np.nan, np.nan
    x0, y0 = x[0], y[0]
    sum_x = sum_y = xx = xy = yy = 0.0
    for t in range(len(x)):
        dx, dy = x[t] - x0, y[t] - y0
        sum_x, sum_y, xx, xy, yy = sum_x + dx, sum_y + dy, xx + dx * dx, xy + dx * dy, yy + dy * dy
    return xx - sum_x**2 / len(x), xy - sum_x * sum_y / len(x), yy - sum_y**2 / len(x)
