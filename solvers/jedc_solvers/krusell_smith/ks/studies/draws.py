"""The papers' main results on many draws, since their own are lost."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

import jedc
from jedc import CrossSection, KrusellSmith, Statistics, option
from jedc.krusell_smith import describe_panel, draw_aggregate
from jedc.toolkit import Array, mean_and_max, prefixed
from jedc_solvers.krusell_smith.ks.grid_simulator import Lottery
from jedc_solvers.krusell_smith.ks.panel import KSPanel, Panel
from jedc_solvers.krusell_smith.ks.search import DROPPED
from jedc_solvers.krusell_smith.ks.solution import MomentSolution, State
from jedc_solvers.krusell_smith.ks.studies.common import (
    DRAW_TOLERANCE,
    ReadLinearly,
    bad_times,
    continuum_errors,
    law_of_capital,
    paper_solver,
    pooled_law,
    starting_with,
    timed,
    variance_terms,
    warm_up,
)
from jedc_solvers.krusell_smith.shared.paper_study import PaperStudy

_REPLAYS = 30  # wealth has settled by then
_SHORT_SAMPLE = 100  # periods: Table 14's 100 replications, if each of its 10 agents gives 10
_EULER_TESTS = ("alm_no.euler_error", "alm_no.dhm", "alm_yes.euler_error", "alm_yes.dhm")


@jedc.study("mmv-2007-draws", economy=KrusellSmith)
@dataclass(frozen=True)
class PanelDraws(PaperStudy):
    """Tables 7-15 of Maliar, Maliar and Valli (2007), solving and simulating anew for each draw."""

    draws: int = option(30, "independent repetitions", at_least=1)

    def run(self, economy: KrusellSmith) -> Statistics:
        warm_up("panel")
        found = []
        for seed in range(self.draws):
            (solution, panel), seconds = timed(partial(_solve, economy, seed=seed))
            tests = _panel_tests(economy, solution, seed)
            linear = starting_with(_EULER_TESTS, _panel_tests(economy, ReadLinearly(solution), seed))
            found.append({**tests, **_describe(economy, solution, panel), **prefixed("linear", linear)})
            short = _panel_tests(economy, ReadLinearly(solution), seed, panel_periods=DROPPED + _SHORT_SAMPLE)
            found[-1] |= prefixed("short.linear", starting_with(("alm_no.dhm.",), short)) | {"seconds.solve": seconds}
        return Statistics.over_draws(found)


@jedc.study("mmv-2010-draws", economy=KrusellSmith)
@dataclass(frozen=True)
class AlgorithmDraws(PaperStudy):
    """The laws, mean capital and errors of both algorithms of Maliar, Maliar and Valli (2010), over many draws."""

    draws: int = option(30, "independent repetitions", at_least=1)
    scored: int = option(3, "how many of them the referee scores, for the median of each error", at_least=1)

    def run(self, economy: KrusellSmith) -> Statistics:
        start, parts = bad_times(economy), []
        for name in ("panel", "cdf"):
            samples, errors = [], []
            for seed in range(self.draws):
                solution, _ = paper_solver(economy, name, seed=seed)
                samples.append(prefixed(name, _law_and_capital(economy, solution, start, seed)))
                if seed < self.scored:
                    errors.append(prefixed(name, continuum_errors(economy, solution, seed)))
                    if name == "panel":  # the paper prints dynamic Euler errors for this algorithm alone
                        errors[-1] |= prefixed("linear.panel", continuum_errors(economy, solution, seed, linear=True))
            parts += [Statistics.over_draws(errors), Statistics.over_draws(samples)]
        return Statistics.joined(parts)


@jedc.study("mmv-replay", economy=KrusellSmith)
@dataclass(frozen=True)
class Replay(PaperStudy):
    """Both papers' results for Algorithm 1, if the final panel is fed back in and meets the same shocks again."""

    draws: int = option(30, "independent repetitions", at_least=1)
    scored: int = option(3, "how many of them the referee scores, for the median of each error", at_least=1)

    def run(self, economy: KrusellSmith) -> Statistics:
        start, of_1998 = bad_times(economy), KrusellSmith.preset("B1998")
        samples, errors = [], []
        for seed in range(self.draws):
            solution, panel = _solve(economy, seed=seed, replays=_REPLAYS)
            one_agent = starting_with(("alm_yes.",), _panel_tests(economy, solution, seed, agents=50))
            samples.append(
                one_agent | _describe(economy, solution, panel) | _law_and_capital(economy, solution, start, seed)
            )
            if seed < self.scored:
                linear = prefixed("linear", continuum_errors(economy, solution, seed, linear=True))
                errors.append(continuum_errors(economy, solution, seed) | linear)

            two_moments = _resumed(economy, panel, seed=seed, moments=2).fit
            samples[-1] |= prefixed("two_moments.law", law_of_capital(two_moments)) | variance_terms(two_moments)
            pooled, panel = _solve(of_1998, seed=seed, replays=_REPLAYS, law="pooled")
            samples[-1] |= prefixed("pooled", pooled_law(pooled.fit))
            samples[-1] |= prefixed("by_state", law_of_capital(_resumed(of_1998, panel, seed=seed).fit))
        return Statistics.joined([Statistics.over_draws(errors), Statistics.over_draws(samples)])


@dataclass(frozen=True)
class _Resuming(KSPanel):
    """Algorithm 1 from each agent's given wealth."""

    wealth: Array = field(kw_only=True)

    def simulator(self, economy: KrusellSmith, aggregate: Array, start: CrossSection) -> Panel:
        panel = super().simulator(economy, aggregate, start)
        panel.first = self.wealth
        return panel


def _solve(economy: KrusellSmith, **options: Any) -> tuple[MomentSolution, Panel]:
    """Algorithm 1's solution, and the panel that it was fitted on."""
    search = KSPanel(**KSPanel.AS_PUBLISHED, tolerance=DRAW_TOLERANCE, **options).search(economy)
    (panel,) = search.simulators
    assert isinstance(panel, Panel)
    return search.solution(), panel


def _resumed(economy: KrusellSmith, panel: Panel, **options: Any) -> MomentSolution:
    """Another form of the law, fitted on a panel that has already been replayed with the same seed."""
    options = {**KSPanel.AS_PUBLISHED, "passes": 1, "tolerance": DRAW_TOLERANCE, **options}
    return _Resuming(wealth=panel.first, **options).solve(economy)


def _describe(economy: KrusellSmith, solution: MomentSolution, panel: Panel) -> dict[str, float]:
    """The 2007 paper's law, and its statistics of the solver's own panel."""
    k = panel.wealth()
    capital = k[:-1].mean(axis=1)
    state: State = panel.aggregate[0], [float(capital[0])]
    by_law = [capital[0]]
    for a_next in panel.aggregate[1:]:
        state = solution.forecast(state, a_next)
        by_law.append(solution.capital(state))
    law = prefixed("law", law_of_capital(solution.fit))
    found = describe_panel(economy, panel.aggregate, panel.employed, k)
    found |= mean_and_max("law_error", (by_law / capital - 1)[DROPPED:])
    return law | prefixed("alm_no", found | law)


def _panel_tests(economy: KrusellSmith, solution: MomentSolution, seed: int, **settings: Any) -> Statistics:
    return jedc.score(economy, solution, seed=seed, periods=1100, warm_up=1100, tests="panel", **settings)


def _law_and_capital(
    economy: KrusellSmith, solution: MomentSolution, start: CrossSection, seed: int
) -> dict[str, float]:
    """What the 2010 paper prints of a solution. Mean capital is over 10,000 new periods."""
    shocks = draw_aggregate(economy, 10_000, "mmv-2010 test", seed)
    histogram = Lottery(economy, shocks, start.with_unemployment(economy, shocks[0]))
    return {
        **prefixed("law", law_of_capital(solution.fit)),
        "fit_error": 1 - np.min([solution.fit.r2(0), solution.fit.r2(1)]),
        "capital.mean": histogram.run(solution.policy)[:, 0].mean(),
    }
