"""ks-panel: Algorithm 1 of Maliar, Maliar and Valli (2010)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import jedc
from jedc import CrossSection, InputError, KrusellSmith, option
from jedc.krusell_smith import draw_panel_employment, sample_panel
from jedc.toolkit import Array
from jedc_solvers.ks.algorithm import STREAM, MaliarMaliarValli
from jedc_solvers.shared.policy import Policy

_LARGEST_PANEL = 2_000_000_000  # agents times periods, at a byte each


@jedc.solver("ks-panel", economy=KrusellSmith)
@dataclass(frozen=True)
class KSPanel(MaliarMaliarValli):
    """Krusell-Smith with a simulated panel: Algorithm 1 of Maliar, Maliar and Valli (2010)."""

    agents: int = option(10_000, "agents in the panel", at_least=100)

    def validate(self, economy: KrusellSmith) -> None:
        super().validate(economy)
        if self.agents * self.periods > _LARGEST_PANEL:
            raise InputError(
                f"a panel of {self.agents:,} agents for {self.periods:,} periods needs "
                f"{self.agents * self.periods / 1e9:.3g} GB: use at most {_LARGEST_PANEL // self.periods:,} agents"
            )

    def simulator(self, economy: KrusellSmith, aggregate: Array, start: CrossSection) -> "Panel":
        return Panel(economy, aggregate, start, self.agents, self.seed)


class Panel:
    """Finitely many agents, each with a fixed history of employment."""

    def __init__(self, economy: KrusellSmith, aggregate: Array, start: CrossSection, agents: int, seed: int) -> None:
        self.aggregate = aggregate
        self._economy, self._seed = economy, seed
        self._employed = draw_panel_employment(economy, aggregate, agents, STREAM, seed)
        self.first = self.last = sample_panel(start, self._employed[0])

    def run(self, policy: Policy) -> Array:
        k, moments, used = self.first, [], len(policy.grid.ranges)
        for a, employed in zip(self.aggregate.tolist(), self._employed, strict=True):
            mean = k.sum().item() / len(k)
            moments.append((mean, (k @ k).item() / len(k) - mean**2) if used == 2 else (mean,))
            k = policy.own(a, moments[-1], k, employed)
        self.last, self._top = k, policy.k[-1]
        return np.array(moments)

    def restart(self, reshape: Callable[[CrossSection], Array]) -> None:
        self.first = reshape(CrossSection(self.last, np.full((2, len(self.last)), 0.5 / len(self.last))))
        # With new individual shocks: replaying the old ones would make luck permanent, and wealth too dispersed.
        self._employed = draw_panel_employment(self._economy, self.aggregate, len(self.last), f"{STREAM} 2", self._seed)

    def notes(self) -> list[str]:
        richest = np.count_nonzero(self.last > 0.99 * self._top)
        return [f"{richest} agents of the solver's panel reach its grid's top, k = {self._top:.4g}."] if richest else []
