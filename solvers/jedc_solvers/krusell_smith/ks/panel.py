"""ks-panel: Algorithm 1 of Maliar, Maliar and Valli (2010)."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

import jedc
from jedc import CrossSection, InputError, KrusellSmith, option
from jedc.krusell_smith import draw_employment, draw_panel_employment, sample_panel
from jedc.toolkit import Array
from jedc_solvers.krusell_smith.ks.agents import Mover
from jedc_solvers.krusell_smith.ks.algorithm import STREAM
from jedc_solvers.krusell_smith.ks.mmv import DECLARED, MaliarMaliarValli
from jedc_solvers.krusell_smith.shared.policy import Policy

_LARGEST_PANEL = 2_000_000_000  # agents times periods, at a byte each


@jedc.solver(
    "ks-panel",
    method="Krusell-Smith, simulated panel",
    ladder=[
        {"points": 40, "agents": 1_000, "periods": 600, "tolerance": 1e-5},
        {"points": 60, "agents": 3_000, "tolerance": 1e-6},
        {},
        {"points": 300, "agents": 30_000, "periods": 3_100},
    ],
    **DECLARED,
)
@dataclass(frozen=True)
class KSPanel(MaliarMaliarValli):
    """Krusell-Smith with a simulated panel: Algorithm 1 of Maliar, Maliar and Valli (2010)."""

    AS_PUBLISHED: ClassVar[Mapping[str, Any]] = {
        **MaliarMaliarValli.AS_PUBLISHED,
        "first_wealth": "equal",
        "first_tolerance": 1e-5,
        "exact_unemployment": False,
        "new_shocks": False,
    }

    agents: int = option(10_000, "agents in the panel", at_least=100)
    exact_unemployment: bool = option(True, "keep the number unemployed exact; the papers draw each agent alone")
    new_shocks: bool = option(True, "draw individual shocks anew for the second pass; the papers fix them once")
    replays: int = option(
        0, "runs through those shocks before the second pass, each from the end of the last", at_least=0, at_most=1_000
    )

    def validate(self, economy: KrusellSmith) -> None:
        super().validate(economy)
        if self.agents * self.periods > _LARGEST_PANEL:
            raise InputError(
                f"a panel of {self.agents:,} agents for {self.periods:,} periods needs "
                f"{self.agents * self.periods / 1e9:.3g} GB: use at most {_LARGEST_PANEL // self.periods:,} agents"
            )

    def simulator(self, economy: KrusellSmith, aggregate: Array, start: CrossSection) -> "Panel":
        return Panel(aggregate, start, partial(self.employment, economy, aggregate), self.new_shocks, self.replays)

    def employment(self, economy: KrusellSmith, aggregate: Array, stream: str) -> Array:
        """Every agent's history of employment."""
        draw = draw_panel_employment if self.exact_unemployment else draw_employment
        return draw(economy, aggregate, self.agents, f"{STREAM} {stream}", self.seed)


class Panel:
    """Finitely many agents, each with a fixed history of employment.

    Attributes:
        employed: 0 or 1, by [period, agent].
        first, last: each agent's wealth when a run starts, and when the latest one ended.
    """

    def __init__(
        self, aggregate: Array, start: CrossSection, draw: Callable[[str], Array], new_shocks: bool, replays: int
    ) -> None:
        self.aggregate, self._draw, self._new_shocks, self._replays = aggregate, draw, new_shocks, replays
        self.employed = draw("first pass")
        self.first = self.last = sample_panel(start, self.employed[0])

    def run(self, policy: Policy) -> Array:
        self.policy, self._mover, self.last = policy, Mover(policy.splines, policy.grid.axes), self.first.copy()
        return self._mover.move(self.last, self.aggregate, self.employed)

    def wealth(self) -> Array:
        """Every agent's wealth in the latest run, of shape (periods + 1, agents)."""
        k = np.tile(self.first, (len(self.aggregate) + 1, 1))
        for t in range(len(self.aggregate)):
            k[t + 1] = k[t]
            self._mover.move(k[t + 1], self.aggregate[t : t + 1], self.employed[t : t + 1])
        return k

    def restart(self, reshape: Callable[[CrossSection], Array]) -> None:
        self.first = reshape(CrossSection(self.last, np.full((2, len(self.last)), 0.5 / len(self.last))))
        if self._new_shocks:  # meeting the old ones again makes luck permanent, and wealth too dispersed
            self.employed = self._draw("second pass")
        for _ in range(self._replays):
            self._mover.move(self.first, self.aggregate, self.employed)

    def notes(self) -> list[str]:
        top = self.policy.k[-1]
        richest = np.count_nonzero(self.last > 0.99 * top)
        return [f"{richest} agents of the solver's panel reach its grid's top, k = {top:.4g}."] if richest else []
