"""What the referee scores on: its built-in draws, or the user's data in their place."""

import functools
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from jedc.economy import Referee
from jedc.errors import InputError
from jedc.krusell_smith import files
from jedc.krusell_smith.economy import BAD, CrossSection, KrusellSmith
from jedc.krusell_smith.histogram import from_bins, to_bins
from jedc.krusell_smith.panel_statistics import DROPPED
from jedc.krusell_smith.shocks import draw_aggregate, draw_rows
from jedc.krusell_smith.stationary import StationaryEconomy, referee_grid, wealth_top
from jedc.options import option
from jedc.toolkit import Array, fingerprint

SHORTEST = 2 * DROPPED
_DATA = ("aggregate_shocks", "agent_shocks", "initial_distribution")


@dataclass(frozen=True, eq=False)
class Inputs(Referee):
    """The settings that choose the shocks and the initial distribution."""

    periods: int = option(10_000, "length of the built-in shocks", at_least=SHORTEST, at_most=1_000_000)
    aggregate_shocks: Any = option(None, "a file or an array in place of the built-in aggregate shocks")
    agent_shocks: Any = option(None, "a file or an array in place of the one agent's employment")
    initial_distribution: Any = option(None, "a file or an array in place of the built-in distribution")

    def with_data(self, economy: KrusellSmith) -> Self:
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
        return replace(self, periods=periods, **data)

    def settings(self) -> dict[str, Any]:
        return {name: value for name, value in super().settings().items() if name not in _DATA}

    def inputs(self, economy: KrusellSmith) -> dict[str, str]:
        aggregate, agent = self.shocks(economy)
        # The built-in distribution is computed, so its last digits depend on the processor.
        given = self.initial_distribution
        distribution = "permanent bad state" if given is None else fingerprint(*(np.round(part, 12) for part in given))
        return dict(zip(_DATA, (fingerprint(aggregate), fingerprint(agent), distribution), strict=True))

    def export(self, economy: KrusellSmith, folder: Path) -> list[Path]:
        return files.write_inputs(folder, *self.shocks(economy), *self._bins(economy))

    def shocks(self, economy: KrusellSmith) -> tuple[Array, Array]:
        """The aggregate state, and the one agent's row, in each period."""
        aggregate, agent = self.aggregate_shocks, self.agent_shocks
        if aggregate is None:
            aggregate = draw_aggregate(economy, self.periods, "referee", self.seed)
        if agent is None:
            agent = draw_rows(economy, aggregate, 1, "referee", self.seed)[:, 0]
        return aggregate, agent

    def _bins(self, economy: KrusellSmith) -> tuple[Array, Array]:
        return _permanent_bad_state(economy) if self.initial_distribution is None else self.initial_distribution

    def start(self, economy: KrusellSmith, a: int) -> CrossSection:
        """The initial distribution on the referee's grid, with the unemployment of `a`."""
        k = referee_grid(economy)
        return CrossSection(k, from_bins(*self._bins(economy), k)).with_unemployment(economy, a)


@functools.lru_cache(maxsize=4)
def _permanent_bad_state(economy: KrusellSmith) -> tuple[Array, Array]:
    return to_bins(StationaryEconomy.permanent(economy, BAD).quick_equilibrium(600, 1e-9).cross_section)
