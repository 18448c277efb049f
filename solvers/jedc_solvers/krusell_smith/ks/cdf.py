"""ks-cdf: Algorithm 2 of Maliar, Maliar and Valli (2010)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import jedc
from jedc import CrossSection, KrusellSmith, option
from jedc.krusell_smith import to_bins
from jedc.toolkit import Array, kernel
from jedc_solvers.krusell_smith.ks.algorithm import MaliarMaliarValli
from jedc_solvers.krusell_smith.ks.grid_simulator import GridSimulator


@jedc.solver("ks-cdf", economy=KrusellSmith)
@dataclass(frozen=True)
class KSDistributionFunction(MaliarMaliarValli):
    """Krusell-Smith with the distribution function on a grid: Algorithm 2 of Maliar, Maliar and Valli (2010)."""

    intervals: int = option(1_000, "equal intervals of the distribution's grid", at_least=50, at_most=10**6)
    top: float | None = option(
        None, "top of that grid; the paper's is 100, and none finds one that does not bind", above=0
    )

    def simulator(self, economy: KrusellSmith, aggregate: Array, start: CrossSection) -> "DistributionFunction":
        edges, mass = to_bins(start)
        richer = 1 - start.mass.sum(axis=0).cumsum()
        # Where wealth is nearly equal, a boom moves everybody beyond the richest of the start.
        k = np.linspace(0, self.top or max(edges[np.argmax(richer < 1e-5)], 2 * start.capital), self.intervals + 1)
        cumulative = np.array([np.interp(k, edges, row.cumsum()) for row in mass])
        cumulative[:, -1] = 1
        rows = np.diff(cumulative, prepend=0) * start.mass.sum(axis=1, keepdims=True)
        return DistributionFunction(economy, aggregate, CrossSection(k, rows))


class DistributionFunction(GridSimulator):
    """F'(k_j) = F(x_j), where x_j is the wealth at which k_j is chosen.

    The first point holds an atom at zero, and the mass of each other one is spread evenly over the interval below it.
    """

    def _simulate(self, *arguments: Any) -> Array:
        return _simulate(*arguments)


@kernel
def _simulate(
    k: Array,
    mass: Array,
    aggregate: Array,
    flows: Array,
    table: Array,
    powers: Array,
    centre: Array,
    half_width: Array,
    reach: float,
) -> Array:
    n, step = len(k), k[1]
    moments, x, savings, moved = np.empty((len(aggregate) - 1, 2)), np.empty(2), np.empty(n), np.empty((2, n))
    for t in range(len(moments)):
        mean = square = 0.0
        for i in range(1, n):
            middle = k[i] - step / 2
            mean += (mass[0, i] + mass[1, i]) * middle
            square += (mass[0, i] + mass[1, i]) * (middle**2 + step**2 / 12)
        moments[t, 0], moments[t, 1] = mean, square - mean**2
        a, a_next = aggregate[t], aggregate[t + 1]
        for m in range(len(centre)):
            x[m] = min(max((np.log(moments[t, m]) - centre[m]) / half_width[m], -reach), reach)
        for e in range(2):
            savings[:] = 0.0
            for term in range(len(powers)):
                weight = 1.0 / step  # so that savings are in units of the grid
                for m in range(len(centre)):
                    weight *= x[m] ** powers[term, m]
                for i in range(n):
                    savings[i] += weight * table[a, term, e, i]
            _move(savings, mass[e], moved[e])
        for e in range(2):
            from_unemployed, from_employed = flows[a, a_next, 0, e], flows[a, a_next, 1, e]
            for i in range(n):
                mass[e, i] = from_unemployed * moved[0, i] + from_employed * moved[1, i]
    return moments


@kernel
def _move(savings: Array, mass: Array, moved: Array) -> None:
    """Invert the policy, linearly between the points, at each grid point; the top takes whoever is left."""
    n, j, before, total, low = len(mass), 0, 0.0, 0.0, max(savings[0], 0.0)
    for i in range(n):
        high = max(savings[i], low)  # a spline can wiggle at the kink
        while j < high and j < n - 1:
            cumulative = total + mass[i] * (j - low) / (high - low) if i else 0.0
            moved[j], before, j = cumulative - before, cumulative, j + 1
        total, low = total + mass[i], high
    moved[j] = total - before
    moved[j + 1 :] = 0.0
