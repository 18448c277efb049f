"""What the authors' programs do that their papers do not say, one habit at a time."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

import jedc
from jedc import CrossSection, KrusellSmith, Statistics
from jedc.krusell_smith import draw_aggregate, from_bins, lottery, to_bins, trusting
from jedc.toolkit import prefixed
from jedc_solvers.krusell_smith.ks.solution import MomentSolution
from jedc_solvers.krusell_smith.ks.studies.common import ReadLinearly, bad_times, continuum_errors, paper_solver
from jedc_solvers.krusell_smith.shared.paper_study import PaperStudy


@jedc.study("mmv-quirks", economy=KrusellSmith)
@dataclass(frozen=True)
class Quirks(PaperStudy):
    """Linear evaluation and the cut at k = 100, as in the programs of Maliar, Maliar and Valli."""

    def run(self, economy: KrusellSmith) -> Statistics:
        found: dict[str, float] = {}
        cubic, _ = paper_solver(economy, "panel")
        start = bad_times(economy)
        for name, solution in {"cubic": cubic, "linear": ReadLinearly(cubic)}.items():
            found |= prefixed(name, continuum_errors(economy, cubic, linear=name == "linear"))
            found[f"{name}.cut_capital"] = _capital_below_100(economy, solution, start)
            found[f"{name}.dhm_above"] = jedc.score(economy, solution, tests="panel", warm_up=1100)["alm_no.dhm.above"]
        return Statistics(found)


def _capital_below_100(economy: KrusellSmith, solution: MomentSolution, start: CrossSection) -> float:
    """Mean capital over 10,000 periods of a histogram that ends at k = 100."""
    k, shocks = np.linspace(0, 100, 1001), draw_aggregate(economy, 10_001, "referee", 0).tolist()
    now, path = CrossSection(k, from_bins(*to_bins(start), k)).with_unemployment(economy, 0), []
    below = np.zeros((2, *now.mass.shape), np.uint64)  # the lottery remembers its intervals, by aggregate state
    for a, a_next in pairwise(shocks):
        path.append(now.capital)
        savings = solution.savings(solution.observe(now, a, None), k)
        now = CrossSection(k, economy.flows[a, a_next].T @ trusting(lottery)(k, savings, now.mass, below[a]))
    return float(np.mean(path))
