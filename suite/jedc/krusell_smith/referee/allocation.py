"""The allocation error: how far the same households' consumption is from the truth after the same shocks."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from jedc.krusell_smith.economy import Budget, CrossSection, KrusellSmith
from jedc.krusell_smith.household.bins import sample_panel
from jedc.krusell_smith.referee.simulation import Period
from jedc.krusell_smith.shocks import draw_rows, drawn_once
from jedc.statistics import Statistics, allocation_error, consumption_gaps, gap_by_wealth
from jedc.toolkit import Array, kernel

_HOUSEHOLDS, _DATES = 250, 200
_HELD_EVERY = 10  # periods


class Households:
    """Households whose first wealth and whose shocks are the same under every solution.

    They live in the solution's own continuum, and are too few to move its prices. What they hold and consume is noted
    at evenly spaced dates from period `first` on. Like the continuum they are held at the top of its grid, or one whose
    wealth explodes would outweigh all others.
    """

    def __init__(self, economy: KrusellSmith, aggregate: Array, start: CrossSection, first: int, seed: int) -> None:
        self._top = start.k[-1]
        self.rows = drawn_once(draw_rows, economy, aggregate, _HOUSEHOLDS, "referee households", seed)
        self.start = sample_panel(start, self.rows[0])
        self._dates = range(first, len(aggregate), max((len(aggregate) - first) // _DATES, 1))
        self._capital: list[float] = []
        self._wealth: list[Array] = []
        self._consumption: list[Array] = []

    def over(self, periods: Iterator[Period]) -> Iterator[Period]:
        """Pass the periods on, and note aggregate capital."""
        for period in periods:
            self._capital.append(period.capital)
            yield period

    def note(self, t: int, a: int, state: Any, budget: Budget, k: Array, k_next: Array, own: slice) -> None:
        """What they hold and choose in a period."""
        if t in self._dates:
            self._wealth.append(k[own].copy())
            self._consumption.append(budget.gross_return * k[own] + budget.income[self.rows[t]] - k_next[own])
        if t % _HELD_EVERY == 0:
            _hold(k_next[own], self._top)

    def keep(self, t: int, chosen: Array) -> None:
        """Nothing more than `note` has taken."""

    def statistics(self) -> Statistics:
        """Their paths by [date, household], which `against_truth` needs of two solutions."""
        paths = {"wealth": self._wealth, "consumption": self._consumption, "aggregate_capital": self._capital}
        return Statistics({}, paths={f"households.{name}": np.array(path) for name, path in paths.items()})


def against_truth(paths: Mapping[str, Array], truth: Mapping[str, Array]) -> Statistics:
    """The mean of |c / c* - 1| over households and dates, and for a figure the gap at each level of true wealth."""
    if not all("households.consumption" in each for each in (paths, truth)):
        return Statistics({})
    gaps = consumption_gaps(paths["households.consumption"], truth["households.consumption"])
    return Statistics.joined([allocation_error(gaps), gap_by_wealth(gaps, truth["households.wealth"])])


@kernel
def _hold(k: Array, top: float) -> None:
    """Amid the referee's kernels, NumPy would take several times as long."""
    for i in range(len(k)):
        k[i] = min(k[i], top)
