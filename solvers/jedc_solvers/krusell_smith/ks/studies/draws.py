"""The papers' main results on many draws, since their own are lost."""

from dataclasses import dataclass

import numpy as np

import jedc
from jedc import KrusellSmith, Statistics, option
from jedc.krusell_smith import StationaryEconomy, draw_aggregate
from jedc.toolkit import prefixed
from jedc_solvers.krusell_smith.ks.lottery import Lottery
from jedc_solvers.krusell_smith.ks.studies.common import (
    DRAW_TOLERANCE,
    continuum_errors,
    law_of_capital,
    paper_solver,
    warm_up,
)
from jedc_solvers.krusell_smith.shared.paper_study import PaperStudy


@jedc.study("mmv-2007-draws", economy=KrusellSmith)
@dataclass(frozen=True)
class PanelDraws(PaperStudy):
    """Tables 7-15 of Maliar, Maliar and Valli (2007), solving and simulating anew for each draw."""

    draws: int = option(30, "independent repetitions", at_least=1)

    def run(self, economy: KrusellSmith) -> Statistics:
        warm_up(economy, "panel")
        found = []
        for seed in range(self.draws):
            solution, seconds = paper_solver(economy, "panel", seed=seed, tolerance=DRAW_TOLERANCE)
            tables = jedc.score(economy, solution, seed=seed, periods=1100, warm_up=1100, tests="panel")
            # The paper's R^2 is that of the solver's own panel, whose unemployment is noisier than the referee's.
            law = prefixed("law", law_of_capital(solution))
            found.append({**tables, **law, **prefixed("alm_no", law), "seconds.solve": seconds})
        return Statistics.over_draws(found)


@jedc.study("mmv-2010-draws", economy=KrusellSmith)
@dataclass(frozen=True)
class AlgorithmDraws(PaperStudy):
    """The laws, mean capital and errors of both algorithms of Maliar, Maliar and Valli (2010), over many draws."""

    draws: int = option(30, "independent repetitions", at_least=1)
    scored: int = option(3, "how many of them the referee scores, for the median of each error", at_least=1)

    def run(self, economy: KrusellSmith) -> Statistics:
        start = StationaryEconomy.permanent(economy, 0).quick_equilibrium(500, 1e-6).cross_section
        parts = []
        for name in ("panel", "cdf"):
            samples, errors = [], []
            for seed in range(self.draws):
                solution, _ = paper_solver(economy, name, seed=seed, tolerance=DRAW_TOLERANCE)
                shocks = draw_aggregate(economy, 10_000, "mmv-2010 test", seed)
                sample = {
                    **prefixed("law", law_of_capital(solution)),
                    "fit_error": 1 - np.min([solution.fit.r2(0), solution.fit.r2(1)]),
                    "capital.mean": Lottery(economy, shocks, start).run(solution.policy)[:, 0].mean(),
                }
                samples.append(prefixed(name, sample))
                if seed < self.scored:
                    errors.append(prefixed(name, continuum_errors(economy, solution, seed)))
            parts += [Statistics.over_draws(errors), Statistics.over_draws(samples)]
        return Statistics.joined(parts)
