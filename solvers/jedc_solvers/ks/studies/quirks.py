"""What the authors' programs do that their papers do not say, one habit at a time."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise

import numpy as np

import jedc
from jedc import CrossSection, KrusellSmith, Statistics
from jedc.krusell_smith import StationaryEconomy, draw_aggregate, from_bins, lottery_step, to_bins
from jedc.toolkit import Array, prefixed
from jedc_solvers.ks.algorithm import DROPPED
from jedc_solvers.ks.panel import KSPanel, Panel
from jedc_solvers.ks.solution import MomentSolution, State
from jedc_solvers.ks.studies.common import DRAW_TOLERANCE, PaperStudy, continuum_errors, law_of_capital, paper_solver
from jedc_solvers.shared.spline import Spline


@jedc.study("mmv-quirks", economy=KrusellSmith)
@dataclass(frozen=True)
class Quirks(PaperStudy):
    """Linear evaluation, the cut at k = 100 and replayed shocks, as in the programs of Maliar, Maliar and Valli."""

    def run(self, economy: KrusellSmith) -> Statistics:
        found: dict[str, float] = {}
        cubic, _ = paper_solver(economy, "panel", tolerance=DRAW_TOLERANCE)
        for name, solution in {"cubic": cubic, "linear": _ReadLinearly(cubic)}.items():
            found |= prefixed(name, continuum_errors(economy, solution))
            found[f"{name}.cut_capital"] = _capital_below_100(economy, solution)
            found[f"{name}.dhm_above"] = jedc.score(economy, solution, tests="panel")["alm_no.dhm.above"]
        for name, replays in {"fresh": 0, "replayed": 30}.items():
            solver = _Replaying(tolerance=DRAW_TOLERANCE, exact_unemployment=False, replays=replays)
            found |= prefixed(f"{name}.law", law_of_capital(solver.solve(economy)))
            found |= prefixed(name, solver.panels[0].over_time(economy))
            k = solver.panels[0].last
            found |= {f"{name}.p{p}": np.percentile(k, p) for p in (5, 10)}
            found |= {f"{name}.central{j}": np.mean((k / k.mean() - 1) ** j) ** (1 / j) for j in range(2, 6)}
        return Statistics(found)


class _ReadLinearly(MomentSolution):
    """A policy that was solved with cubic interpolation, read off its grid linearly in both k and K."""

    def __init__(self, cubic: MomentSolution) -> None:
        super().__init__(cubic.policy, cubic.law, cubic.fit, cubic.iterations, ())
        self._rules = [Spline(cubic.policy.k, rules, "linear") for rules in np.split(cubic.policy.savings, 2)]
        self._nodes = cubic.policy.grid.nodes[:, 0]

    def savings(self, state: State, k: Array) -> Array:
        place = np.interp(self.capital(state), self._nodes, range(len(self._nodes)))
        return self._rules[state[0]](np.maximum(1 - np.abs(place - np.arange(len(self._nodes))), 0), k)


def _capital_below_100(economy: KrusellSmith, solution: MomentSolution) -> float:
    """Mean capital over 10,000 periods of a histogram that ends at k = 100."""
    k, shocks = np.linspace(0, 100, 1001), draw_aggregate(economy, 10_001, "referee", 0).tolist()
    start = StationaryEconomy.permanent(economy, 0).quick_equilibrium(500, 1e-6).cross_section
    now, path = CrossSection(k, from_bins(*to_bins(start), k)).with_unemployment(economy, 0), []
    for a, a_next in pairwise(shocks):
        path.append(now.capital)
        savings = solution.savings(solution.observe(now, a, None), k)
        now = CrossSection(k, lottery_step(k, now.mass, savings, economy.employment_transition[a, a_next]))
    return float(np.mean(path))


class _ReplayedPanel(Panel):
    replays = 0

    def restart(self, reshape: Callable[[CrossSection], Array]) -> None:
        super().restart(reshape)
        for _ in range(self.replays):  # the final panel is fed back in, and meets the same shocks again
            self.run(self.policy)
            self.first = self.last

    def over_time(self, economy: KrusellSmith) -> dict[str, float]:
        """Moments of an agent's own series, averaged over the first thousand agents."""
        capital, k = self.run(self.policy)[:, 0], [self.first[:1000]]
        for a, mean, employed in zip(self.aggregate, capital, self._employed, strict=True):
            k.append(self.policy.own(a, (mean,), k[-1], employed[:1000]))
        gross_return, income = economy.budget(capital, self.aggregate)
        c = gross_return[:, None] * k[:-1] + np.take_along_axis(income, self._employed[:, :1000], axis=1) - k[1:]
        found: dict[str, float] = {}
        for name, series in {"c": c[DROPPED:], "k": np.array(k[DROPPED:-1])}.items():
            found[f"std_{name}"] = series.std(axis=0).mean()
            found[f"auto_{name}1"] = np.mean([np.corrcoef(own[1:], own[:-1])[0, 1] for own in series.T])
        return found


@dataclass(frozen=True)
class _Replaying(KSPanel):
    replays: int = 0
    panels: list[_ReplayedPanel] = field(default_factory=list)

    def simulator(self, economy: KrusellSmith, aggregate: Array, start: CrossSection) -> Panel:
        panel = _ReplayedPanel(aggregate, start, partial(self.employment, economy, aggregate))
        panel.replays = self.replays
        self.panels.append(panel)
        return panel
