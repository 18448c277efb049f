"""Algorithm 1 as the authors' program runs it: the final panel is fed back in, and meets the same shocks again."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

import jedc
from jedc import CrossSection, KrusellSmith, Statistics, option
from jedc.krusell_smith import describe_panel
from jedc.toolkit import Array, prefixed
from jedc_solvers.krusell_smith.ks.panel import KSPanel, Panel
from jedc_solvers.krusell_smith.ks.studies.common import DRAW_TOLERANCE, PAPER_OPTIONS, pooled_law, variance_terms
from jedc_solvers.krusell_smith.shared.paper_study import PaperStudy

_REPLAYS = 30  # wealth has settled by then


@jedc.study("mmv-replay", economy=KrusellSmith)
@dataclass(frozen=True)
class Replay(PaperStudy):
    """Tables 7 and 15, the law of the variance and Appendix A of the 2007 paper, with shocks replayed."""

    draws: int = option(30, "independent repetitions", at_least=1)

    def run(self, economy: KrusellSmith) -> Statistics:
        found = []
        for seed in range(self.draws):
            replaying = partial(_Replaying, seed=seed, tolerance=DRAW_TOLERANCE, **PAPER_OPTIONS["panel"])
            solver = replaying()
            solver.solve(economy)
            tables = solver.panels.pop().statistics(economy)
            variance = variance_terms(replaying(moments=2).solve(economy))
            pooled = pooled_law(replaying(law="pooled").solve(KrusellSmith.preset("B1998")))
            found.append(prefixed("alm_no", tables) | variance | prefixed("pooled", pooled))
        return Statistics.over_draws(found)


class _ReplayedPanel(Panel):
    """A panel whose second pass starts where repeated runs through its own shocks have taken it."""

    def restart(self, reshape: Callable[[CrossSection], Array]) -> None:
        super().restart(reshape)
        for _ in range(_REPLAYS):
            self.run(self.policy)
            self.first = self.last

    def statistics(self, economy: KrusellSmith) -> dict[str, float]:
        """Tables 7 and 15 of the 2007 paper, for a law with one moment."""
        k = np.empty((len(self.aggregate) + 1, len(self.first)))
        k[0] = self.first
        for t, a in enumerate(self.aggregate):
            k[t + 1] = self.policy.own(a, (k[t].mean(),), k[t], self._employed[t])
        return describe_panel(economy, self.aggregate, self._employed, k)


@dataclass(frozen=True)
class _Replaying(KSPanel):
    """`panels` gets the panel of each solve."""

    panels: list[_ReplayedPanel] = field(default_factory=list)

    def simulator(self, economy: KrusellSmith, aggregate: Array, start: CrossSection) -> Panel:
        panel = _ReplayedPanel(aggregate, start, partial(self.employment, economy, aggregate))
        self.panels.append(panel)
        return panel
