"""ks-panel: Algorithm 1 of Maliar, Maliar and Valli (2010)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

import jedc
from jedc import CrossSection, InputError, KrusellSmith, option
from jedc.krusell_smith import draw_employment, draw_panel_employment, sample_panel
from jedc.toolkit import Array
from jedc_solvers.krusell_smith.ks.algorithm import STREAM, MaliarMaliarValli
from jedc_solvers.krusell_smith.shared.policy import Policy

_LARGEST_PANEL = 2_000_000_000  # agents times periods, at a byte each


@jedc.solver("ks-panel", economy=KrusellSmith)
@dataclass(frozen=True)
class KSPanel(MaliarMaliarValli):
    """Krusell-Smith with a simulated panel: Algorithm 1 of Maliar, Maliar and Valli (2010)."""

    agents: int = option(10_000, "agents in the panel", at_least=100)
    exact_unemployment: bool = option(True, "keep the number unemployed exact; the papers draw each agent alone")

    def validate(self, economy: KrusellSmith) -> None:
        super().validate(economy)
        if self.agents * self.periods > _LARGEST_PANEL:
            raise InputError(
                f"a panel of {self.agents:,} agents for {self.periods:,} periods needs "
                f"{self.agents * self.periods / 1e9:.3g} GB: use at most {_LARGEST_PANEL // self.periods:,} agents"
            )

    def simulator(self, economy: KrusellSmith, aggregate: Array, start: CrossSection) -> "Panel":
        return Panel(aggregate, start, partial(self.employment, economy, aggregate))

    def employment(self, economy: KrusellSmith, aggregate: Array, stream: str) -> Array:
        """Every agent's history of employment."""
        draw = draw_panel_employment if self.exact_unemployment else draw_employment
        return draw(economy, aggregate, self.agents, f"{STREAM} {stream}", self.seed)


class Panel:
    """Finitely many agents, each with a fixed history of employment."""

    def __init__(self, aggregate: Array, start: CrossSection, draw: Callable[[str], Array]) -> None:
        self.aggregate, self._draw = aggregate, draw
        self._employed = draw("first pass")
        self.first = self.last = sample_panel(start, self._employed[0])

    def run(self, policy: Policy) -> Array:
        self.policy = policy
        k, moments, used = self.first, [], len(policy.grid.ranges)
        for a, employed in zip(self.aggregate.tolist(), self._employed, strict=True):
            mean = k.sum().item() / len(k)
            moments.append((mean, (k @ k).item() / len(k) - mean**2) if used == 2 else (mean,))
            k = policy.own(a, moments[-1], k, employed)
        self.last = k
        return np.array(moments)

    def restart(self, reshape: Callable[[CrossSection], Array]) -> None:
        self.first = reshape(CrossSection(self.last, np.full((2, len(self.last)), 0.5 / len(self.last))))
        # With new individual shocks: replaying the old ones would make luck permanent, and wealth too dispersed.
        self._employed = self._draw("second pass")

    def notes(self) -> list[str]:
        top = self.policy.k[-1]
        richest = np.count_nonzero(self.last > 0.99 * top)
        return [f"{richest} agents of the solver's panel reach its grid's top, k = {top:.4g}."] if richest else []
