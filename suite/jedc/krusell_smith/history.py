"""Agents' simulated lives, and the statistics of Maliar, Maliar and Valli (2007) that come from them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np
import scipy

from jedc.krusell_smith.economy import KrusellSmith
from jedc.toolkit import Array, kernel

LAGS = (1, 2, 3)
INSTRUMENTS = 6


@dataclass(frozen=True, eq=False)
class History:
    """Time runs down the rows, and agents along the columns. `capital` and `k` have one more row, the last choice."""

    economy: KrusellSmith
    aggregate: Array
    capital: Array
    employed: Array
    k: Array

    def periods(self, first: int, last: int) -> "History":
        """The periods from `first` up to but not including `last`."""
        flows, stocks = slice(first, last), slice(first, last + 1)
        return History(self.economy, self.aggregate[flows], self.capital[stocks], self.employed[flows], self.k[stocks])

    def agents(self, first: int, last: int) -> "History":
        """The agents from `first` up to but not including `last`."""
        return replace(self, employed=self.employed[:, first:last], k=np.ascontiguousarray(self.k[:, first:last]))

    @cached_property
    def income(self) -> Array:
        """Rent before depreciation, and pay after tax or the benefit."""
        r, w = self.economy.prices(self.capital[:-1], self.aggregate)
        benefit, pay = (w[:, None] * self.economy.earnings[self.aggregate]).T
        return r[:, None] * self.k[:-1] + benefit[:, None] + (pay - benefit)[:, None] * self.employed

    @cached_property
    def consumption(self) -> Array:
        """From the budget constraint."""
        return self.income + (1 - self.economy.delta) * self.k[:-1] - self.k[1:]

    @cached_property
    def national_accounts(self) -> dict[str, Array]:
        """Aggregate output, consumption and investment."""
        output = self.economy.output(self.capital[:-1], self.aggregate)
        investment = self.capital[1:] - (1 - self.economy.delta) * self.capital[:-1]
        return {"y": output, "c": output - investment, "i": investment}


def risk_sharing(history: History) -> dict[str, Array]:
    """Each agent's correlations and standard deviations over time. Capital letters are aggregates."""
    c, k, accounts = _Series(history.consumption), _Series(history.k[:-1]), history.national_accounts
    others = {"C": accounts["c"], "Y": accounts["y"], "K": history.capital[:-1], "y": history.income}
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


def den_haan_marcet(history: History) -> Array:
    """Each agent's statistic (sum g)' (sum g g')^-1 (sum g), where g is the Euler residual times the instruments."""
    economy, c, k = history.economy, history.consumption, history.k
    gross_return = economy.budget(history.capital[1:-1], history.aggregate[1:]).gross_return
    residual = economy.beta * gross_return[:, None] * (c[:-1] / c[1:]) ** economy.gamma - 1
    residual[k[1:-1] == 0] = 0
    instruments = k[:-2], history.employed[:-1], history.aggregate[:-1], history.capital[:-2], c[:-1]
    total, outer = _moment_sums(*map(np.ascontiguousarray, (residual, *instruments)))
    size = np.sqrt(np.einsum("nii->ni", outer)) + 1e-300
    # An instrument that never varies, such as employment in a lucky life, makes the matrix singular.
    inverse = np.linalg.pinv(outer / size[:, None, :] / size[:, :, None], 1e-13, hermitian=True)
    return np.einsum("ni,nij,nj->n", total / size, inverse, total / size)


def critical_values() -> tuple[float, float]:
    """The 2.5% and 97.5% points of the den Haan-Marcet statistic."""
    return scipy.special.chdtri(INSTRUMENTS, 0.975), scipy.special.chdtri(INSTRUMENTS, 0.025)


def rejections(history: History, length: int) -> dict[str, float]:
    """The shares of den Haan-Marcet statistics outside the critical values, over all samples of this length."""
    starts = range(0, len(history.aggregate) - length + 1, length)
    samples = (block for start in starts for block in blocks(history.periods(start, start + length)))
    statistics = np.concatenate([den_haan_marcet(sample) for sample in samples])
    lower, upper = critical_values()
    return {"below": np.mean(statistics < lower).item(), "above": np.mean(statistics > upper).item(), "periods": length}


def blocks(history: History) -> Iterator[History]:
    """A few agents at a time, so that the arrays stay in the processor's cache."""
    size = max(32_000 // len(history.aggregate), 32)
    return (history.agents(first, first + size) for first in range(0, history.k.shape[1], size))


class _Series:
    """Time series in columns, centred once for all their correlations."""

    def __init__(self, values: Array) -> None:
        self.x = values.reshape(len(values), -1) - values.mean(axis=0)
        self.squares = np.einsum("tn,tn->n", self.x, self.x)
        self.std = np.sqrt(self.squares / len(values))

    def correlation(self, other: "_Series", lag: int = 0) -> Array:
        """Pearson's corr(self_t, other_{t-lag}) over the periods in which both exist; NaN for a constant."""
        n = len(self.x) - lag
        cut, other_cut = self.x[:lag], other.x[n:]
        shift, other_shift = cut.sum(axis=0), other_cut.sum(axis=0)
        covariance = np.einsum("t...,t...->...", self.x[lag:], other.x[:n]) - shift * other_shift / n
        variance = self.squares - (cut**2).sum(axis=0) - shift**2 / n
        other_variance = other.squares - (other_cut**2).sum(axis=0) - other_shift**2 / n
        with np.errstate(invalid="ignore", divide="ignore"):
            return covariance / np.sqrt(variance * other_variance)


def _own_moments(name: str, series: _Series) -> dict[str, float]:
    autocorrelations = {f"{name}.auto{lag}": series.correlation(series, lag).item() for lag in LAGS}
    return {f"{name}.std": series.std.item(), **autocorrelations}


@kernel
def _moment_sums(residual: Array, k: Array, employed: Array, a: Array, capital: Array, c: Array) -> tuple[Array, Array]:
    """Each agent's sum of g and of g g'. Instruments start from zero, which only helps the conditioning."""
    periods, agents = residual.shape
    total, outer, g = (
        np.zeros((INSTRUMENTS, agents)),
        np.zeros((INSTRUMENTS, INSTRUMENTS, agents)),
        np.empty((INSTRUMENTS, agents)),
    )
    for t in range(periods):
        for n in range(agents):
            v = residual[t, n]
            g[0, n], g[1, n], g[2, n] = v, v * (k[t, n] - k[0, n]), v * (employed[t, n] - employed[0, n])
            g[3, n], g[4, n], g[5, n] = v * (a[t] - a[0]), v * (capital[t] - capital[0]), v * (c[t, n] - c[0, n])
        for i in range(INSTRUMENTS):
            for n in range(agents):
                total[i, n] += g[i, n]
            for j in range(INSTRUMENTS):
                for n in range(agents):
                    outer[i, j, n] += g[i, n] * g[j, n]
    return total.T, outer.T
