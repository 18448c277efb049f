"""Tests of the aggregate law of motion."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from jedc.krusell_smith.economy import CrossSection, KrusellSmith
from jedc.krusell_smith.groups import low_and_high
from jedc.krusell_smith.referee.contract import Checked
from jedc.krusell_smith.referee.simulation import Period, continuum, forecast_capital
from jedc.statistics import defined
from jedc.toolkit import Array

_PECULIAR = 100  # periods in a low state, and then as many in a high one


class CapitalPaths(NamedTuple):
    """Aggregate capital as simulated and as forecast from the first period on."""

    simulated: Array
    forecast: Array

    @classmethod
    def of(cls, solution: Checked, aggregate: Array, first_state: Any, simulated: Array) -> "CapitalPaths":
        """The simulated path, beside a law of motion that is never told the truth after its first state."""
        return cls(simulated, forecast_capital(solution, aggregate, first_state))

    @property
    def error(self) -> Array:
        """The error of Den Haan's (2010) test."""
        return self.forecast / self.simulated - 1


class LawTest:
    """Den Haan's test from period `start` on."""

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

    def paths(self, solution: Checked) -> CapitalPaths:
        """Both paths, over the periods that have gone by."""
        return CapitalPaths.of(solution, np.array(self._aggregate), self.first.state, np.array(self._capital))


def peculiar_test(economy: KrusellSmith, solution: Checked, start: CrossSection) -> CapitalPaths:
    """Den Haan's test on 100 bad periods and then 100 good ones. Where a state cannot last, the likeliest follows."""
    states, shocks = low_and_high(economy), list[int]()
    for a in (states[0], states[-1]):
        shocks.append(a)
        for _ in range(_PECULIAR - 1):
            shocks.append(economy.staying(shocks[-1]) if economy.process else a)
    test = LawTest()
    for _ in test.over(continuum(economy, solution, np.array(shocks), start.with_shares(economy, shocks[0]))):
        pass
    return test.paths(solution)


def regressions(
    economy: KrusellSmith, aggregate: Array, capital: Array, next_capital: Array, truth: Array | None = None
) -> dict[str, float]:
    """ln K' = intercept + slope ln K in each state that comes often enough.

    R^2 is that of the regression, or, if `truth` is given, that of `next_capital` as a forecast of it.
    """
    found: dict[str, float] = {}
    for a, times in enumerate(economy.state_names):
        x, y = np.log(capital[aggregate == a]), np.log(next_capital[aggregate == a])
        if len(x) < 3 or np.ptp(x) < 1e-9:
            continue
        slope = np.cov(x, y)[0, 1] / x.var(ddof=1)
        intercept = y.mean() - slope * x.mean()
        actual, fitted = (y, intercept + slope * x) if truth is None else (np.log(truth[aggregate == a]), y)
        r2 = 1 - np.mean((actual - fitted) ** 2) / actual.var()
        found |= {f"{times}.intercept": intercept, f"{times}.slope": slope, f"{times}.r2": r2}
    return defined(found)
