"""ks-cdf: Algorithm 2 of Maliar, Maliar and Valli (2010)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

import jedc
from jedc import CrossSection, KrusellSmith, option
from jedc.krusell_smith import to_bins
from jedc.toolkit import Array
from jedc_solvers.krusell_smith.ks.grid_simulator import DistributionFunction
from jedc_solvers.krusell_smith.ks.mmv import DECLARED, MaliarMaliarValli


@jedc.solver(
    "ks-cdf",
    method="Krusell-Smith, distribution function",
    ladder=[
        {"points": 40, "intervals": 200, "periods": 600, "tolerance": 1e-5},
        {"points": 60, "intervals": 500, "tolerance": 1e-6},
        {},
        {"points": 300, "intervals": 3_000, "periods": 5_100},
    ],
    **DECLARED,
)
@dataclass(frozen=True)
class KSDistributionFunction(MaliarMaliarValli):
    """Krusell-Smith with the distribution function on a grid: Algorithm 2 of Maliar, Maliar and Valli (2010)."""

    AS_PUBLISHED: ClassVar[Mapping[str, Any]] = {
        **MaliarMaliarValli.AS_PUBLISHED,
        "first_wealth": "bad-times",
        "passes": 1,
        "top": 100,
    }

    intervals: int = option(1_000, "equal intervals of the distribution's grid", at_least=50, at_most=10**6)
    top: float | None = option(
        None, "top of that grid; the paper's is 100, and none finds one that does not bind", above=0
    )

    def simulator(self, economy: KrusellSmith, aggregate: Array, start: CrossSection) -> DistributionFunction:
        edges, mass = to_bins(start)
        richer = 1 - start.mass.sum(axis=0).cumsum()
        # Where wealth is nearly equal, a boom moves everybody beyond the richest of the start.
        top = self.top or max(edges[np.argmax(richer < 1e-5)], 2 * start.capital)
        k = np.linspace(economy.k_min, top, self.intervals + 1)
        cumulative = np.array([np.interp(k, edges, row.cumsum()) for row in mass])
        cumulative[:, -1] = 1
        rows = np.diff(cumulative, prepend=0) * start.mass.sum(axis=1, keepdims=True)
        return DistributionFunction(economy, aggregate, CrossSection(k, rows))
