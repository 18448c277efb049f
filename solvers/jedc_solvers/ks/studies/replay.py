"""Algorithm 1 as the authors' program runs it: the final panel is fed back in, and meets the same shocks again."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

import jedc
from jedc import CrossSection, KrusellSmith, Statistics, option
from jedc.toolkit import Array, prefixed
from jedc_solvers.ks.algorithm import DROPPED
from jedc_solvers.ks.panel import KSPanel, Panel
from jedc_solvers.ks.studies.common import DRAW_TOLERANCE, TIMES, pooled_law, variance_terms
from jedc_solvers.shared.paper_study import PaperStudy

_REPLAYS = 30  # wealth has settled by then


@jedc.study("mmv-replay", economy=KrusellSmith)
@dataclass(frozen=True)
class Replay(PaperStudy):
    """Tables 7 and 15, the law of the variance and Appendix A of the 2007 paper, with shocks replayed."""

    draws: int = option(30, "independent repetitions", at_least=1)

    def run(self, economy: KrusellSmith) -> Statistics:
        found = []
        for seed in range(self.draws):
            solver = _Replaying(seed=seed)
            solver.solve(economy)
            tables = solver.panels.pop().statistics(economy)
            variance = variance_terms(_Replaying(seed=seed, moments=2).solve(economy))
            pooled = pooled_law(_Replaying(seed=seed, law="pooled").solve(KrusellSmith.preset("B1998")))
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
        """The rows of Tables 7 and 15 of the 2007 paper that replaying moves, for a law with one moment."""
        k = np.empty((len(self.aggregate) + 1, len(self.first)))
        k[0] = self.first
        for t, a in enumerate(self.aggregate):
            k[t + 1] = self.policy.own(a, (k[t].mean(),), k[t], self._employed[t])
        k, aggregate, employed = k[DROPPED:], self.aggregate[DROPPED:], self._employed[DROPPED:]
        return _risk_sharing(economy, aggregate, k, employed) | _wealth(aggregate, k[:-1])


@dataclass(frozen=True)
class _Replaying(KSPanel):
    """`panels` gets the panel of each solve."""

    panels: list[_ReplayedPanel] = field(default_factory=list)
    tolerance: float = DRAW_TOLERANCE
    exact_unemployment: bool = False
    level_rich: bool = False

    def simulator(self, economy: KrusellSmith, aggregate: Array, start: CrossSection) -> Panel:
        panel = _ReplayedPanel(aggregate, start, partial(self.employment, economy, aggregate))
        self.panels.append(panel)
        return panel


def _risk_sharing(economy: KrusellSmith, aggregate: Array, k: Array, employed: Array) -> dict[str, float]:
    gross_return, pay = economy.budget(k[:-1].mean(axis=1), aggregate)
    blocks = []
    for own, works in zip(np.array_split(k, 50, axis=1), np.array_split(employed, 50, axis=1), strict=True):
        cash = gross_return[:, None] * own[:-1] + np.take_along_axis(pay, works, axis=1)
        c = cash - own[1:]
        block = {"c_y": _correlation(c, cash - (1 - economy.delta) * own[:-1])}
        for name, x in {"c": c, "k": own[:-1]}.items():
            block[f"std_{name}"] = x.std(axis=0)
            block |= {f"auto_{name}{lag}": _correlation(x[lag:], x[:-lag]) for lag in (1, 2, 3)}
        blocks.append(block)
    found: dict[str, float] = {}
    for name in blocks[0]:
        by_agent = np.concatenate([block[name] for block in blocks])
        found |= {f"risk.{name}": by_agent.mean(), f"risk_spread.{name}": by_agent.std()}
    return found


def _correlation(x: Array, y: Array) -> Array:
    x, y = x - x.mean(axis=0), y - y.mean(axis=0)
    return (x * y).sum(axis=0) / np.sqrt((x * x).sum(axis=0) * (y * y).sum(axis=0))


def _wealth(aggregate: Array, k: Array) -> dict[str, float]:
    def describe(row: Array) -> list[float]:
        powers = np.cumprod(np.broadcast_to(row / row.mean() - 1, (5, len(row))), axis=0).mean(axis=1)
        return [np.mean(row == 0), row.mean(), *np.percentile(row, [5, 10]), *powers[1:] ** (1 / np.arange(2, 6))]

    names = ["constrained", "mean", "p5", "p10", *(f"central{j}" for j in range(2, 6))]
    by_period = np.array([describe(row) for row in k])
    samples = {"any": by_period} | {times: by_period[aggregate == a] for a, times in enumerate(TIMES)}
    return {
        f"wealth.all.{times}.{name}": mean
        for times, sample in samples.items()
        for name, mean in zip(names, sample.mean(axis=0), strict=True)
    }
