"""Short runs on the referee's own draws, by which the experiments are compared."""

from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from jedc.causes.model_b.laws import Law
from jedc.krusell_smith import KrusellSmith
from jedc.krusell_smith.referee.allocation import Households
from jedc.krusell_smith.referee.contract import Checked
from jedc.krusell_smith.referee.simulation import Period, continuum, follow
from jedc.statistics import Statistics, consumption_gaps
from jedc.toolkit import Array

_PERIODS = 2_000  # after the warm-up: a fifth of the usual dates, which moves an allocation error by about a tenth
_HISTOGRAM = 0.4  # of the referee's usual steps; with half as many, the histogram's own error is above the method's
_LOOKS = 24  # periods that are kept whole
_CONSUMPTION, _CAPITAL = "households.consumption", "households.aggregate_capital"


class Run(NamedTuple):
    """The households' consumption by [date, household], and what followed the warm-up.

    Attributes:
        looks: some whole periods, evenly spread.
        implied: the law of motion that fits the path of `capital`.
        believed: the one that fits the solution's forecasts along it, if they were asked for.
    """

    consumption: Array
    aggregate: Array
    capital: Array
    looks: list[Period]
    implied: Law
    believed: Law | None


class Trials:
    """The referee's test of the allocation error, cut short and on a coarser histogram."""

    def __init__(self, economy: KrusellSmith, referee: Any, truth: Statistics) -> None:
        self.economy, self._referee, self._truth = economy, referee, truth
        self._aggregate = referee.lifetime(economy)
        self._first = referee.start(economy, self._aggregate[0])
        self._coarse = replace(referee, histogram=_HISTOGRAM).start(economy, self._aggregate[0])

    @property
    def has_truth(self) -> bool:
        """Whether errors can be measured."""
        return _CONSUMPTION in self._truth.paths

    @property
    def true_capital(self) -> Array:
        """The truth's path after the warm-up."""
        return self._truth.paths[_CAPITAL][self._referee.warm_up :]

    def true_law(self) -> Law:
        """The law that fits the truth's path."""
        capital = self.true_capital
        return Law.fitted(self.economy, self._aggregate[self._referee.warm_up : -1], capital[:-1], capital[1:])

    def run(self, solution: Any, forecasts: bool = False) -> Run:
        """Raises SolverError if the solution cannot be simulated."""
        economy, warm_up, checked = self.economy, self._referee.warm_up, Checked(self.economy, solution)
        households = Households(economy, self._aggregate, self._first, warm_up, self._referee.seed)
        aggregate = self._aggregate[warm_up:][: _PERIODS + 1]
        periods = follow(checked, continuum(economy, checked, self._aggregate, self._coarse), [households])
        capital, expected, looks, spacing = [], [], [], max(len(aggregate) // _LOOKS, 1)
        for t, period in enumerate(islice(periods, warm_up, warm_up + len(aggregate))):
            capital.append(period.capital)
            if forecasts and t + 1 < len(aggregate):
                expected.append(checked.capital(checked.forecast(period.state, int(aggregate[t + 1]))))
            if t % spacing == 0:
                looks.append(replace(period, savings=period.savings.copy(), saved=None))
        path = np.array(capital)
        implied = Law.fitted(economy, aggregate[:-1], path[:-1], path[1:])
        believed = Law.fitted(economy, aggregate[:-1], path[:-1], np.array(expected)) if forecasts else None
        return Run(households.statistics().paths[_CONSUMPTION], aggregate, path, looks, implied, believed)

    def error(self, run: Run, other: Run | None = None) -> float:
        """The allocation error, or the same distance from another run. No gap counts for more than 100%."""
        target = other.consumption if other else self._truth.paths[_CONSUMPTION][: len(run.consumption)]
        return float(np.abs(consumption_gaps(run.consumption, target)).clip(max=1).mean())

    def full_error(self, solution: Any, found: Statistics | None = None) -> float:
        """The allocation error that the referee would report. `found` is the solution's scoring, if it has had one."""
        if found is None or _CONSUMPTION not in found.paths:
            found = replace(self._referee, tests="allocation").score(self.economy, solution)
        return self._referee.distance(found.paths, self._truth.paths)["allocation_error.mean"]
