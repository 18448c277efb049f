"""The distribution of wealth along a simulated continuum, and grids that bind."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from jedc.krusell_smith import wealth
from jedc.krusell_smith.economy import CrossSection, KrusellSmith
from jedc.krusell_smith.groups import by_group, group_names, shown_groups
from jedc.krusell_smith.household.bins import to_bins
from jedc.krusell_smith.referee.simulation import Period
from jedc.statistics import Statistics, defined, prefixed
from jedc.toolkit import Array

_NEGLIGIBLE_MASS, _NEGLIGIBLE_WEALTH = 1e-6, 1e-4
_TELLING_WEALTH = 0.01  # with less of all wealth above a solver's top or at its cap, the fault lies elsewhere
_NEAR_THE_TOP = 0.9
_EVERY = 20  # periods between two looks at the shape of the distribution, which moves slowly


class DistributionWatch:
    """Records the distribution as it goes by."""

    def __init__(self, economy: KrusellSmith, solution: Any, start: CrossSection, aggregate: Array) -> None:
        self._economy, self._solution, self._aggregate = economy, solution, aggregate
        self._summaries = np.zeros((len(aggregate), len(group_names(economy)) + 1, wealth.SUMMARY_SIZE))
        self._inequality = np.empty((len(aggregate[::_EVERY]), len(wealth.INEQUALITY)))
        self._capped = self._cap = 0.0
        self._k, self._total = start.k, np.zeros_like(start.mass)

    def note(self, t: int, period: Period) -> None:
        """Take what is needed of a period."""
        (k, mass), savings = period.cross_section, period.savings
        wealth.summarise_groups(k, mass, self._summaries[t])
        if t % _EVERY == 0:
            self._total += mass
            wealth.measure_inequality(k, mass, self._inequality[t // _EVERY])
            if savings[-1, -2] >= savings[-1, -1] > 0:  # the policy is cut off at some level
                self._cap = savings[-1, -1]
                self._capped = max(self._capped, mass[savings >= self._cap].sum())

    @property
    def average(self) -> CrossSection:
        """The mean histogram over every twentieth period."""
        return CrossSection(self._k, self._total / len(self._inequality))

    def statistics(self, capital: Array) -> Statistics:
        """`wealth.*`, what lies at the grid's top, and the figures' series."""
        economy, k, found = self._economy, self._k, dict[str, float]()
        for group, summaries in zip([*group_names(economy), "all"], self._summaries.swapaxes(0, 1), strict=True):
            by_state = wealth.wealth_statistics(summaries, self._aggregate, economy.state_names)
            found |= prefixed(f"wealth.{group}", defined(by_state))
        found |= prefixed("wealth.all.any", dict(zip(wealth.INEQUALITY, self._inequality.mean(axis=0), strict=True)))
        found["mass_at_top"] = self._summaries[:, -1, wealth.AT_TOP].max()
        found["wealth_at_top"] = self._above(_NEAR_THE_TOP * k[-1])[1]

        edges = k[0] + np.linspace(0, 4 * self._economy.steady_capital, 161)
        bins, mass = to_bins(CrossSection(k, by_group(economy, self.average.mass)))
        poorest = np.append(np.linspace(0, 0.95, 39), np.linspace(0.955, 1, 19))
        households, held = (np.append(0, shares) for shares in wealth.lorenz_curve(self.average))
        series = {"lorenz.households": poorest, "lorenz.wealth": np.interp(poorest, households, held)}
        series["wealth.k"] = (edges[1:] + edges[:-1]) / 2
        for name, shown in shown_groups(economy).items():
            series[f"wealth.density.{name}"] = np.diff(np.interp(edges, bins, mass[shown].cumsum())) / np.diff(edges)
        paths = {"p5": self._summaries[:, -1, wealth.P5], "p10": self._summaries[:, -1, wealth.P10]}
        return Statistics(found, series=series, paths=paths, notes=self._notes(capital, found))

    def _above(self, level: float) -> tuple[float, float]:
        """The average shares of households and of wealth above a level of wealth."""
        k, mass = self.average
        return mass[:, k > level].sum(), CrossSection(k * (k > level), mass).capital / self.average.capital

    def _notes(self, capital: Array, found: dict[str, float]) -> Iterator[str]:
        low, high = getattr(self._solution, "capital_range", (0, np.inf))
        if outside := np.count_nonzero((capital < low) | (capital > high)):
            yield (
                f"Aggregate capital is outside the solver's grid, {low:.4g} to {high:.4g}, in {outside:,} of "
                f"{len(capital):,} periods: it runs from {capital.min():.4g} to {capital.max():.4g}."
            )
        limit = getattr(self._solution, "wealth_limit", np.inf)
        households, held = self._above(limit)
        if held > _TELLING_WEALTH:
            yield (
                f"On average {100 * households:.2g}% of households, with {100 * held:.2g}% of all wealth, are above "
                f"the solver's top, k = {limit:.4g}."
            )
        held = self._capped * self._cap / self.average.capital
        if held > _TELLING_WEALTH:
            yield (
                f"Up to {100 * self._capped:.2g}% of households, with {100 * held:.2g}% of all wealth, pile up at "
                f"k = {self._cap:.4g}, a cap on savings."
            )
        top = f"the top of the referee's grid, k = {self._k[-1]:.4g}"
        if found["mass_at_top"] > _NEGLIGIBLE_MASS:
            yield f"Up to {100 * found['mass_at_top']:.2g}% of households pile up at {top}."
        if found["wealth_at_top"] > _NEGLIGIBLE_WEALTH:
            yield f"On average {100 * found['wealth_at_top']:.2g}% of all wealth is near {top}."
