"""ks-cdf: Algorithm 2 of Maliar, Maliar and Valli (2010)."""

from dataclasses import dataclass

import numpy as np

import jedc
from jedc import CrossSection, KrusellSmith, option
from jedc.krusell_smith import to_bins
from jedc.toolkit import Array
from jedc_solvers.krusell_smith.ks.algorithm import MaliarMaliarValli
from jedc_solvers.krusell_smith.ks.grid_simulator import DistributionFunction


@jedc.solver("ks-cdf", economy=KrusellSmith)
@dataclass(frozen=True)
class KSDistributionFunction(MaliarMaliarValli):
    """Krusell-Smith with the distribution function on a grid: Algorithm 2 of Maliar, Maliar and Valli (2010)."""

    intervals: int = option(1_000, "equal intervals of the distribution's grid", at_least=50, at_most=10**6)
    top: float | None = option(
        None, "top of that grid; the paper's is 100, and none finds one that does not bind", above=0
    )

    def simulator(self, economy: KrusellSmith, aggregate: Array, start: CrossSection) -> DistributionFunction:
        edges, mass = to_bins(start)
        richer = 1 - start.mass.sum(axis=0).cumsum()
        # Where wealth is nearly equal, a boom moves everybody beyond the richest of the start.
        k = np.linspace(0, self.top or max(edges[np.argmax(richer < 1e-5)], 2 * start.capital), self.intervals + 1)
        cumulative = np.array([np.interp(k, edges, row.cumsum()) for row in mass])
        cumulative[:, -1] = 1
        rows = np.diff(cumulative, prepend=0) * start.mass.sum(axis=1, keepdims=True)
        return DistributionFunction(economy, aggregate, CrossSection(k, rows))
