"""The economy in which Krusell and Smith (1998) let patience differ, so that wealth is as unequal as in the data."""

from dataclasses import dataclass

import numpy as np

import jedc
from jedc import CrossSection, KrusellSmith, Statistics, option
from jedc.krusell_smith import draw_aggregate, inequality
from jedc.toolkit import prefixed
from jedc_solvers.krusell_smith.ks.grid_simulator import Lottery
from jedc_solvers.krusell_smith.ks.lottery import KSLottery
from jedc_solvers.krusell_smith.ks.solution import MomentSolution
from jedc_solvers.krusell_smith.ks.studies.common import law_of_capital
from jedc_solvers.krusell_smith.shared.paper_study import PaperStudy

_STRETCHES, _LENGTH = 11, 1000  # of a simulation. The first is dropped, and inequality is measured where each ends


@jedc.study("ks-1998", economy=KrusellSmith, takes=["types", "borrowing_limit", "home_production"])
@dataclass(frozen=True)
class StochasticBeta(PaperStudy):
    """Mean capital, inequality and the two laws of Krusell and Smith's (1998) stochastic-beta economy."""

    preset = "B1998-beta"

    draws: int = option(30, "simulations of one solution, each on its own aggregate shocks", at_least=1)

    def run(self, economy: KrusellSmith) -> Statistics:
        search = KSLottery(histogram_points=1000).search(economy)
        (fitted,) = search.simulators
        assert isinstance(fitted, Lottery)
        solution = search.solution()
        return Statistics.over_draws([_simulate(economy, solution, fitted.last, seed) for seed in range(self.draws)])


def _simulate(economy: KrusellSmith, solution: MomentSolution, start: CrossSection, seed: int) -> dict[str, float]:
    shocks = draw_aggregate(economy, _STRETCHES * _LENGTH, "ks-1998", seed).reshape(_STRETCHES, _LENGTH)
    paths, wealth = [], []
    for stretch in shocks:
        histogram = Lottery(economy, stretch, start.with_unemployment(economy, stretch[0]))
        paths.append(histogram.run(solution.policy)[:, 0])
        start = histogram.last
        wealth.append(inequality(start))
    capital = np.array(paths[1:])
    fit = solution.law.regress(shocks[1:, :-1].ravel(), capital[:, :-1].reshape(-1, 1), capital[:, 1:].reshape(-1, 1))
    shares = {name: float(np.mean([each[name] for each in wealth[1:]])) for name in wealth[0]}
    return {"capital.mean": capital.mean()} | prefixed("law", law_of_capital(fit)) | prefixed("wealth.all.any", shares)
