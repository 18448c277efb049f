"""What the referee scores on: its built-in draws, or the user's data in their place."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from jedc.economy import Referee
from jedc.errors import InputError
from jedc.krusell_smith import files
from jedc.krusell_smith.economy import BAD, CrossSection, KrusellSmith
from jedc.krusell_smith.groups import by_group
from jedc.krusell_smith.household.bins import from_bins, to_bins
from jedc.krusell_smith.household.stationary import StationaryEconomy, referee_grid, wealth_top
from jedc.krusell_smith.panel_statistics import DROPPED
from jedc.krusell_smith.referee import plausibility
from jedc.krusell_smith.shocks import draw_aggregate, draw_rows, drawn_once
from jedc.options import option
from jedc.toolkit import Array, fingerprint

SHORTEST = 2 * DROPPED
_DATA = ("aggregate_shocks", "agent_shocks", "initial_distribution")
_CODES = {"aggregate_shocks": "bad_code", "agent_shocks": "unemployed_code"}


@dataclass(frozen=True, eq=False)
class Inputs(Referee):
    """The settings that choose the shocks and the initial distribution."""

    periods: int = option(10_000, "length of the built-in shocks", at_least=SHORTEST, at_most=1_000_000)
    histogram: float = option(1.0, "steps of the histogram for each of the usual ones", at_least=0.1, at_most=4)
    aggregate_shocks: Any = option(None, "a file or an array in place of the built-in aggregate shocks")
    agent_shocks: Any = option(None, "a file or an array in place of the one agent's employment, or rows")
    initial_distribution: Any = option(None, "a file or an array in place of the built-in distribution")
    bad_code: float | None = option(None, "the number that means bad times, or a process's first state")
    unemployed_code: float | None = option(None, "the number that means unemployed, or a process's first row")
    #: What was read from the user's data, and what is doubtful in it.
    said: tuple[str, ...] = field(default=(), init=False)
    warnings: tuple[str, ...] = field(default=(), init=False)

    def suited_to(self, economy: KrusellSmith) -> Self:
        """The same with the user's files read and checked, so that a fault in them shows before any solving."""
        for name, setting in _CODES.items():
            if getattr(self, name) is None and getattr(self, setting) is not None:
                raise InputError(f"{setting} is about {name}, which is not given")
        readers: tuple[Any, ...] = (
            functools.partial(files.read_aggregate_shocks, bad_code=self.bad_code),
            functools.partial(files.read_agent_shocks, unemployed_code=self.unemployed_code),
            files.read_distribution,
        )
        sources = {name: getattr(self, name) for name in _DATA if getattr(self, name) is not None}
        found = {
            name: read(sources[name], economy) for name, read in zip(_DATA, readers, strict=True) if name in sources
        }
        names = {name: str(source) if isinstance(source, str | Path) else name for name, source in sources.items()}
        data: dict[str, Any] = {name: values for name, (values, _) in found.items()}
        periods = _common_length([(names[name], data[name]) for name in _CODES if name in data])
        if "initial_distribution" in data:
            data["initial_distribution"] = k, mass = data["initial_distribution"][0], data["initial_distribution"][1:]
            richest, top = k[mass.any(axis=0)].max(), wealth_top(economy)
            if richest > top * (1 + 1e-9) or richest <= 0:
                raise InputError(
                    f"{names['initial_distribution']} has its richest household at k = {richest:.6g}; in this economy "
                    f"that must be above 0 and at most {top:.6g}"
                )
        referee = replace(self, periods=periods or self.periods, bad_code=None, unemployed_code=None, **data)
        described = {name: referee._describe(economy, name) for name in found}
        said = [
            " ".join([found[name].said[0], summary, *found[name].said[1:]]) for name, (summary, _) in described.items()
        ]
        object.__setattr__(referee, "said", tuple(f"Read {sentence}" for sentence in said))
        object.__setattr__(referee, "warnings", tuple(doubt for _, doubts in described.values() for doubt in doubts))
        return referee

    def _describe(self, economy: KrusellSmith, name: str) -> tuple[str, Iterable[str]]:
        """A summary of one of the user's inputs, and warnings about it."""
        aggregate, rows = self.shocks(economy)
        if name == "initial_distribution":
            k, mass = start = self.start(economy, aggregate[0])
            if start.capital <= 0:
                raise InputError(
                    f"the initial distribution has a mean of {start.capital:.4g}, where prices are undefined"
                )
            summary = f"It has {len(self.initial_distribution[0]):,} points, and mean wealth is {start.capital:.5g}"
            doubts = list(plausibility.of_distribution(economy, start.capital))
            if economy.process is None:
                means = by_group(economy, mass) @ k / by_group(economy, mass).sum(axis=1)
                summary += f": {means[0]:.5g} for the unemployed and {means[1]:.5g} for the employed"
                doubts += plausibility.of_means(start.capital, means)
            return f"{summary}.", doubts
        if economy.process:
            own, names = (aggregate, economy.state_names) if name == "aggregate_shocks" else (rows, economy.row_names)
            counts = np.bincount(own)
            summary = (
                f"It has {self.periods:,} periods, most often {names[counts.argmax()]} ({counts.max() / len(own):.1%})."
            )
            return summary, plausibility.of_moves(economy, aggregate, None if name == "aggregate_shocks" else rows)
        if name == "aggregate_shocks":
            shares = f"{np.mean(aggregate == BAD):.1%} bad and {np.mean(aggregate):.1%} good"
            return f"It has {self.periods:,} periods, {shares}.", plausibility.of_aggregate_shocks(economy, aggregate)
        shares = f"{1 - np.mean(rows % 2):.1%} unemployed and {np.mean(rows % 2):.1%} employed"
        if economy.types:
            spent = np.bincount(rows // 2, minlength=len(economy.types)) / len(rows)
            shares += f", with {', '.join(f'{share:.1%}' for share in spent)} in the types"
        return f"It has {self.periods:,} periods, {shares}.", plausibility.of_agent_shocks(economy, aggregate, rows)

    def read(self, economy: KrusellSmith) -> list[str]:
        idle = economy.types is not None and economy.types.beta and economy.beta != KrusellSmith.beta
        unused = [f"Warning: beta = {economy.beta:g} has no effect, because types.beta gives each type its own."]
        return [*economy.notes, *self.said, *self.warnings, *(unused if idle else ())]

    def settings(self) -> dict[str, Any]:
        data = {*_DATA, *_CODES.values()}
        return {name: value for name, value in super().settings().items() if name not in data}

    def inputs(self, economy: KrusellSmith) -> dict[str, str]:
        aggregate, agent = self.shocks(economy)
        # The built-in distribution is computed, so its last digits depend on the processor.
        given = self.initial_distribution
        built_in = "average stationary state" if economy.process else "permanent bad state"
        distribution = built_in if given is None else fingerprint(*(np.round(part, 12) for part in given))
        return dict(zip(_DATA, (fingerprint(aggregate), fingerprint(agent), distribution), strict=True))

    def export(self, economy: KrusellSmith, folder: Path) -> list[Path]:
        draws = files.write_inputs(folder, *self.shocks(economy), *self._bins(economy))
        return draws + files.write_economy(folder, economy, agent_capital(economy))

    def shocks(self, economy: KrusellSmith) -> tuple[Array, Array]:
        """The aggregate state, and the one agent's row, in each period."""
        aggregate, agent = self.aggregate_shocks, self.agent_shocks
        if aggregate is None:
            aggregate = draw_aggregate(economy, self.periods, "referee", self.seed)
        if agent is None:
            agent = drawn_once(draw_rows, economy, aggregate, 1, "referee", self.seed)[:, 0].copy()
        return aggregate, agent

    def _bins(self, economy: KrusellSmith) -> tuple[Array, Array]:
        k, mass = _stationary_start(economy) if self.initial_distribution is None else self.initial_distribution
        return k, np.tile(mass, (economy.rows // len(mass), 1))

    def start(self, economy: KrusellSmith, a: int) -> CrossSection:
        """The initial distribution on the referee's grid, with the rows' shares of `a`."""
        k = referee_grid(economy, self.histogram)
        return CrossSection(k, from_bins(*self._bins(economy), k)).with_shares(economy, a)


def agent_capital(economy: KrusellSmith) -> float:
    """The wealth with which the one agent starts: 43 at the benchmark, as in the 2010 comparison."""
    return 43 * economy.scale


def _common_length(series: list[tuple[str, Array]]) -> int | None:
    """The number of periods in the user's shocks, if there are any."""
    if len({len(states) for _, states in series}) > 1:
        (_, shorter), (name, longer) = sorted(series, key=lambda item: len(item[1]))
        both = " and ".join(f"{name} has {len(states):,} periods" for name, states in series)
        header = f". If {name} starts with the 0 that pandas writes as a header, delete that line"
        raise InputError(f"{both}: the two series must be equally long" + header * (len(longer) == len(shorter) + 1))
    for name, states in series:
        if len(states) < 2:
            raise InputError(f"{name} has only one period")
    return len(series[0][1]) if series else None


@functools.lru_cache(maxsize=4)
def _stationary_start(economy: KrusellSmith) -> tuple[Array, Array]:
    """That of permanent bad times. No one state of a process will do, since it may be a disaster."""
    stationary = StationaryEconomy.average(economy) if economy.process else StationaryEconomy.permanent(economy, BAD)
    return to_bins(stationary.quick_equilibrium(600, 1e-9).cross_section)
