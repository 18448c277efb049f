"""The referee of Model B: the order of its tests."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Self

import numpy as np

from jedc.errors import InputError
from jedc.krusell_smith.economy import KrusellSmith
from jedc.krusell_smith.household.stationary import wealth_top
from jedc.krusell_smith.referee import allocation, contract, series
from jedc.krusell_smith.referee.continuum import ContinuumTests
from jedc.krusell_smith.referee.den_haan_marcet import critical_values
from jedc.krusell_smith.referee.equilibrium import EquilibriumTest
from jedc.krusell_smith.referee.inputs import SHORTEST, Inputs
from jedc.krusell_smith.referee.law import LawTest
from jedc.krusell_smith.referee.panel import score_panel
from jedc.krusell_smith.referee.simulation import Followers, continuum, follow
from jedc.krusell_smith.reported import ReportedSeries
from jedc.krusell_smith.shocks import draw_aggregate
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
    tests: Literal["all", "equilibrium", "allocation", "continuum", "errors", "panel"] = option(
        "all", "or, to save time, one group of them; errors are those of the law and of one agent"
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
        return contract.breaches(economy, solution, self.start(economy, economy.first_state))

    def score(self, economy: KrusellSmith, solution: Any) -> Statistics:
        aggregate, agent = self.shocks(economy)
        start, doubts = self.start(economy, aggregate[0]), Statistics({}, notes=[*economy.notes, *self.warnings])
        if isinstance(solution, ReportedSeries):
            return Statistics.joined([doubts, series.score(economy, solution, aggregate, agent, start)])
        checked = contract.Checked(economy, solution)
        contract.check_purity(economy, checked, start, int(aggregate[0]))
        breaches = contract.breaches(economy, solution, start)
        notes = [f"The contract check finds that {breach}." for breach in breaches]
        notes += getattr(solution, "notes", ())

        # One simulation serves all tests, and one call of `savings` in each period all who follow it.
        tests, longer = self.tests, self.lifetime(economy)
        households = equilibrium = comparison = None
        if tests in ("all", "equilibrium", "allocation"):
            households = allocation.Households(economy, longer, start, self.warm_up, self.seed)
        if tests in ("all", "continuum", "errors"):
            comparison = ContinuumTests(economy, checked, (aggregate, agent), start, self.seed, tests != "errors")
        followers: list[Followers] = [group for group in (households, comparison) if group]
        ergodic, length = LawTest(self.warm_up), {"continuum": len(aggregate), "panel": self.warm_up + 1}.get(tests)
        periods = ergodic.over(continuum(economy, checked, longer[:length], start))
        if tests in ("all", "equilibrium"):
            equilibrium = EquilibriumTest(economy, checked, longer, self.warm_up)
            periods = equilibrium.over(periods)
        deque(follow(checked, periods, followers, 1 if breaches else contract.LAG), maxlen=0)

        parts = [equilibrium.statistics()] if equilibrium else []
        parts += comparison.statistics() if comparison else []
        parts += [households.statistics()] if households else []
        del followers, comparison, periods  # their lives make room for the panel's
        if checked.has_law and (tests == "all" or (tests == "errors" and self.warm_up)):
            parts.append(Statistics(mean_and_max("ergodic_law_error", ergodic.paths(checked).error)))
        if tests in ("all", "panel"):
            if len(aggregate) >= SHORTEST:
                shocks = longer[self.warm_up :][: self.panel_periods]
                parts.append(score_panel(economy, checked, shocks, ergodic.first.cross_section, self.agents, self.seed))
            else:
                notes.append(f"The panel's statistics need at least {SHORTEST} periods.")
            parts.append(Statistics(dict(zip(("dhm.lower", "dhm.upper"), critical_values(), strict=True))))
        return Statistics.joined([doubts, Statistics({}, notes=notes), *parts])

    def distance(self, paths: Mapping[str, Any], reference: Mapping[str, Any]) -> Statistics:
        found: dict[str, float] = {}
        for name in (name for name in _COMPARED if name in paths and name in reference):
            # One agent's capital and a low percentile can be zero, so they are measured against their mean size.
            truth = reference[name]
            scale = truth if name in ("capital", "consumption") else np.mean(np.abs(truth))
            if np.all(scale > 0):
                found |= mean_and_max(f"distance.{name}", (paths[name] - truth) / scale)
        return Statistics.joined([allocation.against_truth(paths, reference), Statistics(defined(found))])
