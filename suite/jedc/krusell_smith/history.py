"""Agents' simulated lives, and the statistics of Maliar, Maliar and Valli (2007) that come from them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from jedc.krusell_smith.economy import KrusellSmith
from jedc.toolkit import Array, kernel

LAGS = (1, 2, 3)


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

    def agents(self, first: int, last: int) -> "History":
        """The agents from `first` up to but not including `last`."""
        return replace(self, rows=self.rows[:, first:last], k=np.ascontiguousarray(self.k[:, first:last]))

    @cached_property
    def budgets(self) -> tuple[Array, Array]:
        """Each agent's income, which is rent before depreciation and its row's earnings, and consumption."""
        r, w = self.economy.prices(self.capital[:-1], self.aggregate)
        earnings = w[:, None] * self.economy.earnings[self.aggregate] + self.economy.home_goods
        return _budgets(self.k, np.ascontiguousarray(self.rows), r, earnings, self.economy.delta)

    @property
    def consumption(self) -> Array:
        """From the budget constraint."""
        return self.budgets[1]

    @cached_property
    def national_accounts(self) -> dict[str, Array]:
        """Aggregate output, consumption and investment."""
        output = self.economy.output(self.capital[:-1], self.aggregate)
        investment = self.capital[1:] - (1 - self.economy.delta) * self.capital[:-1]
        return {"y": output, "c": output - investment, "i": investment}


def risk_sharing(history: History) -> dict[str, Array]:
    """Each agent's correlations and standard deviations over time. Capital letters are aggregates."""
    c, k, accounts = _Series(history.consumption), _Series(history.k[:-1]), history.national_accounts
    others = {"C": accounts["c"], "Y": accounts["y"], "K": history.capital[:-1], "y": history.budgets[0]}
    found = {f"c_{name}": c.correlation(_Series(other)) for name, other in others.items()}
    found["c_k"] = c.correlation(k)
    for name, own in {"c": c, "k": k}.items():
        found[f"std_{name}"] = own.std
        found |= {f"auto_{name}{lag}": own.correlation(own, lag) for lag in LAGS}
    return found


def prices(history: History) -> dict[str, float]:
    """Moments of the rental rate and the wage."""
    found: dict[str, float] = {}
    for name, price in zip("rw", history.economy.prices(history.capital[:-1], history.aggregate), strict=True):
        found |= {f"{name}.mean": price.mean(), **_own_moments(name, _Series(price))}
    return found


def business_cycle(history: History) -> dict[str, float]:
    """Moments of output, consumption and investment, in levels. `y_c.lag2` is corr(y_t, c_{t-2})."""
    series = {name: _Series(values) for name, values in history.national_accounts.items()}
    found: dict[str, float] = {}
    for name, own in series.items():
        found |= _own_moments(name, own)
    for x, y in combinations(series, 2):
        found |= {f"{x}_{y}.lag{lag}": series[x].correlation(series[y], lag).item() for lag in (0, *LAGS)}
        found |= {f"{x}_{y}.lead{lag}": series[y].correlation(series[x], lag).item() for lag in LAGS}
    return found


def blocks(history: History) -> Iterator[History]:
    """A few agents at a time, so that the arrays stay in the processor's cache."""
    size = 64
    return (history.agents(first, first + size) for first in range(0, history.k.shape[1], size))


class _Series:
    """Time series in columns, centred once for all their correlations."""

    def __init__(self, values: Array) -> None:
        self.x = _centred(np.ascontiguousarray(values).reshape(len(values), -1))
        self.squares = _products(self.x, self.x)
        self.std = np.sqrt(self.squares / len(values))

    def correlation(self, other: "_Series", lag: int = 0) -> Array:
        """Pearson's corr(self_t, other_{t-lag}) over the periods in which both exist; NaN for a constant."""
        n = len(self.x) - lag
        cut, other_cut = self.x[:lag], other.x[n:]
        shift, other_shift = cut.sum(axis=0), other_cut.sum(axis=0)
        covariance = _products(self.x[lag:], other.x[:n]) - shift * other_shift / n
        variance = self.squares - (cut**2).sum(axis=0) - shift**2 / n
        other_variance = other.squares - (other_cut**2).sum(axis=0) - other_shift**2 / n
        with np.errstate(invalid="ignore", divide="ignore"):
            return covariance / np.sqrt(variance * other_variance)


def _own_moments(name: str, series: _Series) -> dict[str, float]:
    autocorrelations = {f"{name}.auto{lag}": series.correlation(series, lag).item() for lag in LAGS}
    return {f"{name}.std": series.std.item(), **autocorrelations}


@kernel
def _budgets(k: Array, rows: Array, r: Array, earnings: Array, delta: float) -> tuple[Array, Array]:
    income, consumption = np.empty(rows.shape), np.empty(rows.shape)
    for t in range(len(r)):
        for n in range(k.shape[1]):
            income[t, n] = r[t] * k[t, n]
        for row in range(earnings.shape[1]):  # a pass for each row vectorises, and a look-up by row does not
            earned = earnings[t, row]
            for n in range(k.shape[1]):
                income[t, n] += earned if rows[t, n] == row else 0.0
        for n in range(k.shape[1]):
            consumption[t, n] = income[t, n] + (1 - delta) * k[t, n] - k[t + 1, n]
    return income, consumption


@kernel
def _centred(x: Array) -> Array:
    mean, centred = _products(x, np.full((len(x), 1), 1 / len(x))), np.empty_like(x)
    for t in range(len(x)):
        for n in range(x.shape[1]):
            centred[t, n] = x[t, n] - mean[n]
    return centred


@kernel
def _products(x: Array, y: Array) -> Array:
    """The sum over time of x y in each column. A single column of y serves for all."""
    total = np.zeros(x.shape[1])
    for t in range(len(x)):
        if y.shape[1] == 1:
            common = y[t, 0]
            for n in range(len(total)):
                total[n] += x[t, n] * common
        else:
            for n in range(len(total)):
                total[n] += x[t, n] * y[t, n]
    return total
