"""The referee of Model B: its draws, and the order of its tests."""

import functools
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any, Literal

import numpy as np

from jedc.economy import Referee
from jedc.errors import InputError
from jedc.krusell_smith import files
from jedc.krusell_smith.economy import BAD, CrossSection, KrusellSmith
from jedc.krusell_smith.histogram import from_bins, to_bins
from jedc.krusell_smith.panel_statistics import DROPPED
from jedc.krusell_smith.referee import contract
from jedc.krusell_smith.referee.continuum import score_continuum
from jedc.krusell_smith.referee.den_haan_marcet import critical_values
from jedc.krusell_smith.referee.law import LawTest
from jedc.krusell_smith.referee.panel import score_panel
from jedc.krusell_smith.referee.simulation import continuum
from jedc.krusell_smith.shocks import draw_aggregate, draw_employment
from jedc.krusell_smith.stationary import StationaryEconomy, referee_grid, wealth_top
from jedc.options import option
from jedc.statistics import Statistics, mean_and_max
from jedc.toolkit import Array, fingerprint

_SHORTEST = 2 * DROPPED
_LARGEST_PANEL = 200_000_000  # agents times periods: 1.8 GB
_DATA = ("aggregate_shocks", "agent_shocks", "initial_distribution")


@dataclass(frozen=True, eq=False)
class KrusellSmithReferee(Referee):
    """The settings of `jedc.score` for a Krusell-Smith economy."""

    periods: int = option(10_000, "length of the built-in shocks", at_least=_SHORTEST, at_most=1_000_000)
    warm_up: int = option(3_000, "periods before the ergodic test and the panel", at_least=0, at_most=1_000_000)
    tests: Literal["all", "continuum", "panel"] = option("all", "or, to save time, the tests of one simulation alone")
    agents: int = option(10_000, "agents in the panel", at_least=50)
    panel_periods: int = option(1_100, "length of the panel; the first 100 are dropped", at_least=_SHORTEST)
    aggregate_shocks: Any = option(None, "a file or an array in place of the built-in aggregate shocks")
    agent_shocks: Any = option(None, "a file or an array in place of the one agent's employment")
    initial_distribution: Any = option(None, "a file or an array in place of the built-in distribution")

    def with_data(self, economy: KrusellSmith) -> "KrusellSmithReferee":
        """The same with the user's files read and checked, so that a fault in them shows before any solving."""
        readers = files.read_aggregate_shocks, files.read_agent_shocks, files.read_distribution
        sources = {name: getattr(self, name) for name in _DATA if getattr(self, name) is not None}
        data: dict[str, Any] = {
            name: read(sources[name], economy) for name, read in zip(_DATA, readers, strict=True) if name in sources
        }
        names = {name: source if isinstance(source, str | Path) else name for name, source in sources.items()}
        lengths = {name: len(data[name]) for name in _DATA[:2] if name in data}
        if len(set(lengths.values())) > 1:
            both = " and ".join(f"{names[name]} has {length:,} periods" for name, length in lengths.items())
            raise InputError(f"{both}: the two series must be equally long")
        for name, length in lengths.items():
            if length < 2:
                raise InputError(f"{names[name]} has only one period")
        if "initial_distribution" in data:
            k, mass = data["initial_distribution"]
            richest, top = k[mass.any(axis=0)].max(), wealth_top(economy)
            if richest > top * (1 + 1e-9) or richest <= 0:
                raise InputError(
                    f"{names['initial_distribution']} has its richest household at k = {richest:.6g}; in this economy "
                    f"that must be above 0 and at most {top:.6g}"
                )
        periods = next(iter(lengths.values()), self.periods)
        if self.agents * min(self.panel_periods, periods) > _LARGEST_PANEL:
            raise InputError(f"the panel's agents times its periods must be at most {_LARGEST_PANEL:,}")
        return replace(self, periods=periods, **data)

    def settings(self) -> dict[str, Any]:
        return {name: value for name, value in super().settings().items() if name not in _DATA}

    def inputs(self, economy: KrusellSmith) -> dict[str, str]:
        aggregate, agent = self._shocks(economy)
        # The built-in distribution is computed, so its last digits depend on the processor.
        given = self.initial_distribution
        distribution = "permanent bad state" if given is None else fingerprint(*(np.round(part, 12) for part in given))
        return dict(zip(_DATA, (fingerprint(aggregate), fingerprint(agent), distribution), strict=True))

    def export(self, economy: KrusellSmith, folder: Path) -> list[Path]:
        return files.write_inputs(folder, *self._shocks(economy), *self._bins(economy))

    def breaches(self, economy: KrusellSmith, solution: Any) -> list[str]:
        return contract.breaches(economy, solution, self._start(economy, BAD))

    def score(self, economy: KrusellSmith, solution: Any) -> Statistics:
        checked, (aggregate, agent) = contract.Checked(solution), self._shocks(economy)
        start = self._start(economy, aggregate[0])
        contract.check_purity(economy, checked, start, int(aggregate[0]))
        # One simulation serves all tests. It runs on beyond the series, so that the ergodic test is as long.
        further = draw_aggregate(economy, self.warm_up + 1, "referee further", self.seed, first=aggregate[-1])
        longer = np.append(aggregate, further[1:])
        ergodic = LawTest(self.warm_up)
        periods = ergodic.over(continuum(economy, checked, longer, start))
        parts = []
        if self.tests != "panel":
            scored = islice(periods, len(aggregate))
            parts.append(score_continuum(economy, solution, scored, aggregate, agent, start, self.seed))
        if self.tests == "continuum":
            return parts[0]

        deque(periods if self.tests == "all" else islice(periods, self.warm_up + 1), maxlen=0)
        if self.tests == "all":
            paths = ergodic.paths(checked)
            parts.append(Statistics(mean_and_max("ergodic_law_error", paths.error)))
        if len(aggregate) >= _SHORTEST:
            shocks = longer[self.warm_up :][: self.panel_periods]
            parts.append(score_panel(economy, solution, shocks, ergodic.first.cross_section, self.agents, self.seed))
        else:
            parts.append(Statistics({}, notes=[f"The panel's statistics need at least {_SHORTEST} periods."]))
        lower, upper = critical_values()
        return Statistics.joined([*parts, Statistics({"dhm.lower": lower, "dhm.upper": upper})])

    def distance(self, paths: Mapping[str, Any], reference: Mapping[str, Any]) -> dict[str, float]:
        found: dict[str, float] = {}
        for name, truth in reference.items():
            # One agent's capital and a low percentile can be zero, so they are measured against their means.
            scale = truth if name in ("capital", "consumption") else np.mean(truth)
            if np.all(scale > 0):
                found |= mean_and_max(f"distance.{name}", (paths[name] - truth) / scale)
        return found

    def _shocks(self, economy: KrusellSmith) -> tuple[Array, Array]:
        aggregate, agent = self.aggregate_shocks, self.agent_shocks
        if aggregate is None:
            aggregate = draw_aggregate(economy, self.periods, "referee", self.seed)
        if agent is None:
            agent = draw_employment(economy, aggregate, 1, "referee", self.seed)[:, 0]
        return aggregate, agent

    def _bins(self, economy: KrusellSmith) -> tuple[Array, Array]:
        return _permanent_bad_state(economy) if self.initial_distribution is None else self.initial_distribution

    def _start(self, economy: KrusellSmith, a: int) -> CrossSection:
        k = referee_grid(economy)
        return CrossSection(k, from_bins(*self._bins(economy), k)).with_unemployment(economy, a)


@functools.lru_cache(maxsize=4)
def _permanent_bad_state(economy: KrusellSmith) -> tuple[Array, Array]:
    return to_bins(StationaryEconomy.permanent(economy, BAD).quick_equilibrium(600, 1e-9).cross_section)
