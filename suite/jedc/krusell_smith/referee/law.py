"""Tests of the aggregate law of motion."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jedc.krusell_smith.referee.contract import Checked
from jedc.krusell_smith.referee.simulation import Period, forecast_capital
from jedc.statistics import defined
from jedc.toolkit import Array

TIMES = ("bad", "good")
#: 100 bad periods and then 100 good ones.
PECULIAR = np.repeat(np.array([0, 1], dtype=np.int8), 100)


class CapitalPaths(NamedTuple):
    """Aggregate capital as simulated and as forecast from the first period on."""

    simulated: Array
    forecast: Array

    @property
    def error(self) -> Array:
        """The error of Den Haan's (2010) test."""
        return self.forecast / self.simulated - 1


class LawTest:
    """Den Haan's test from period `start` on: the simulation, beside a law of motion that is never told the truth."""

    def __init__(self, start: int = 0) -> None:
        self._start = start
        self._aggregate: list[int] = []
        self._capital: list[float] = []

    def over(self, periods: Iterator[Period]) -> Iterator[Period]:
        """Pass the periods on, and note them."""
        for t, period in enumerate(periods):
            if t == self._start:
                self.first = period
            if t >= self._start:
                self._aggregate.append(period.a)
                self._capital.append(period.capital)
            yield period

    @property
    def simulated(self) -> Array:
        """Aggregate capital in the periods that have gone by."""
        return np.array(self._capital)

    def paths(self, solution: Checked) -> CapitalPaths:
        """Both paths, over the periods that have gone by."""
        forecast = forecast_capital(solution, np.array(self._aggregate), self.first.state)
        return CapitalPaths(self.simulated, forecast)


def den_haan_test(solution: Checked, periods: Iterator[Period]) -> CapitalPaths:
    """`LawTest` on all the periods."""
    test = LawTest()
    deque(test.over(periods), maxlen=0)
    return test.paths(solution)


def regressions(aggregate: Array, capital: Array, next_capital: Array, truth: Array | None = None) -> dict[str, float]:
    """ln K' = intercept + slope ln K in bad and in good times.

    R^2 is that of the regression, or, if `truth` is given, that of `next_capital` as a forecast of it.
    """
    found: dict[str, float] = {}
    for a, times in enumerate(TIMES):
        x, y = np.log(capital[aggregate == a]), np.log(next_capital[aggregate == a])
        if len(x) < 3 or np.ptp(x) < 1e-9:
            continue
        slope = np.cov(x, y)[0, 1] / x.var(ddof=1)
        intercept = y.mean() - slope * x.mean()
        actual, fitted = (y, intercept + slope * x) if truth is None else (np.log(truth[aggregate == a]), y)
        r2 = 1 - np.mean((actual - fitted) ** 2) / actual.var()
        found |= {f"{times}.intercept": intercept, f"{times}.slope": slope, f"{times}.r2": r2}
    return defined(found)
