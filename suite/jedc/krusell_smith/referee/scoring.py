"""The referee of Model B: the order of its tests."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any, ClassVar, Literal, Self

import numpy as np

from jedc.errors import InputError
from jedc.krusell_smith.economy import BAD, KrusellSmith
from jedc.krusell_smith.referee import allocation, contract, series
from jedc.krusell_smith.referee.continuum import score_continuum
from jedc.krusell_smith.referee.den_haan_marcet import critical_values
from jedc.krusell_smith.referee.equilibrium import EquilibriumTest
from jedc.krusell_smith.referee.inputs import SHORTEST, Inputs
from jedc.krusell_smith.referee.law import LawTest
from jedc.krusell_smith.referee.panel import score_panel
from jedc.krusell_smith.referee.remarks import remarks
from jedc.krusell_smith.referee.simulation import continuum
from jedc.krusell_smith.reported import ReportedSeries
from jedc.krusell_smith.shocks import draw_aggregate
from jedc.krusell_smith.stationary import wealth_top
from jedc.options import option
from jedc.statistics import Statistics, defined, mean_and_max
from jedc.toolkit import Array

_LARGEST_PANEL = 200_000_000  # agents times periods: 1.8 GB
_COMPARED = ("capital", "consumption", "agent_capital", "p5", "p10")  # the paths that have a `distance.*`


@dataclass(frozen=True, eq=False)
class KrusellSmithReferee(Inputs, of=KrusellSmith):
    """The settings of `jedc.score` for a Krusell-Smith economy."""

    headline_only: ClassVar[Mapping[str, Any]] = {"tests": "equilibrium"}

    warm_up: int = option(3_000, "periods before the ergodic tests and the panel", at_least=0, at_most=1_000_000)
    tests: Literal["all", "equilibrium", "allocation", "continuum", "panel"] = option(
        "all", "or, to save time, one group of them; equilibrium includes allocation"
    )
    agents: int = option(10_000, "agents in the panel", at_least=50)
    panel_periods: int = option(1_100, "length of the panel; the first 100 are dropped", at_least=SHORTEST)

    def suited_to(self, economy: KrusellSmith) -> Self:
        wealth_top(economy)  # refuses an economy whose wealth no grid can hold
        referee = super().suited_to(economy)
        if self.agents * min(self.panel_periods, referee.periods) > _LARGEST_PANEL:
            raise InputError(f"the panel's agents times its periods must be at most {_LARGEST_PANEL:,}")
        return referee

    def lifetime(self, economy: KrusellSmith) -> Array:
        """The aggregate shocks, and `warm_up` more, so that the ergodic tests are as long as the others."""
        aggregate = self.shocks(economy)[0]
        further = draw_aggregate(economy, self.warm_up + 1, "referee further", self.seed, first=aggregate[-1])
        return np.append(aggregate, further[1:])

    def breaches(self, economy: KrusellSmith, solution: Any) -> list[str]:
        if isinstance(solution, ReportedSeries):
            aggregate, agent = self.shocks(economy)
            return series.breaches(economy, solution, aggregate, agent, self.start(economy, aggregate[0]))
        return contract.breaches(economy, solution, self.start(economy, BAD))

    def score(self, economy: KrusellSmith, solution: Any) -> Statistics:
        aggregate, agent = self.shocks(economy)
        start, doubts = self.start(economy, aggregate[0]), Statistics({}, notes=self.warnings)
        if isinstance(solution, ReportedSeries):
            return Statistics.joined([doubts, series.score(economy, solution, aggregate, agent, start)])
        checked = contract.Checked(economy, solution)
        contract.check_purity(economy, checked, start, int(aggregate[0]))
        notes = [f"The contract check finds that {breach}." for breach in contract.breaches(economy, solution, start)]
        notes += getattr(solution, "notes", ())

        # One simulation serves all tests. It runs on beyond the series, so that the ergodic tests are as long.
        longer = self.lifetime(economy)
        ergodic, equilibrium = LawTest(self.warm_up), EquilibriumTest(economy, checked, self.warm_up)
        periods, parts = ergodic.over(continuum(economy, checked, longer, start)), []
        if self.tests in ("all", "equilibrium", "allocation"):
            households = allocation.Households(economy, checked, longer, start, self.warm_up, self.seed)
            periods = households.over(periods)
        if self.tests in ("all", "equilibrium"):
            periods = equilibrium.over(periods)
        if self.tests in ("all", "continuum"):
            scored = islice(periods, len(aggregate))
            parts.append(score_continuum(economy, checked, scored, aggregate, agent, start, self.seed))
        if self.tests in ("all", "equilibrium", "allocation"):
            deque(periods, maxlen=0)
            parts.append(households.statistics())
        if self.tests in ("all", "equilibrium"):
            parts.insert(0, equilibrium.statistics())
        if self.tests == "all" and checked.has_law:
            parts.append(Statistics(mean_and_max("ergodic_law_error", ergodic.paths(checked).error)))
        if self.tests in ("all", "panel"):
            deque(islice(periods, self.warm_up + 1), maxlen=0)
            if len(aggregate) >= SHORTEST:
                shocks = longer[self.warm_up :][: self.panel_periods]
                parts.append(score_panel(economy, checked, shocks, ergodic.first.cross_section, self.agents, self.seed))
            else:
                notes.append(f"The panel's statistics need at least {SHORTEST} periods.")
            parts.append(Statistics(dict(zip(("dhm.lower", "dhm.upper"), critical_values(), strict=True))))
        found = Statistics.joined(parts)
        notes += remarks(economy, checked, found, equilibrium.examples)
        return Statistics.joined([doubts, Statistics({}, notes=notes), found])

    def distance(self, paths: Mapping[str, Any], reference: Mapping[str, Any]) -> Statistics:
        found: dict[str, float] = {}
        for name in (name for name in _COMPARED if name in paths and name in reference):
            # One agent's capital and a low percentile can be zero, so they are measured against their mean size.
            truth = reference[name]
            scale = truth if name in ("capital", "consumption") else np.mean(np.abs(truth))
            if np.all(scale > 0):
                found |= mean_and_max(f"distance.{name}", (paths[name] - truth) / scale)
        return Statistics.joined([allocation.against_truth(paths, reference), Statistics(defined(found))])
