"""The simulation of a continuum on a fixed grid."""

from collections.abc import Callable
from typing import ClassVar

import numpy as np

from jedc import CrossSection, KrusellSmith
from jedc.krusell_smith import spread
from jedc.toolkit import Array, kernel
from jedc_solvers.krusell_smith.shared.lottery import change_rows, move_by_lottery
from jedc_solvers.krusell_smith.shared.policy import Policy, PolicyTable, look_up


class Lottery:
    """Each point's mass is split between the two points around its savings, so as to keep their mean.

    Attributes:
        first, last: the distribution at which a run starts, and that at which the latest one ended.
    """

    _in_bins: ClassVar[bool] = False

    def __init__(self, economy: KrusellSmith, aggregate: Array, start: CrossSection) -> None:
        self.aggregate = aggregate
        self.first = self.last = start
        self._flows = np.array(economy.employment_transition), economy.population.chain.T.copy()
        self._round_trip = np.append(aggregate, aggregate[0])  # so that a run ends with the unemployment of its start

    def run(self, policy: Policy) -> Array:
        k, mass = self.last = CrossSection(self.first.k, self.first.mass.copy())
        return _simulate(policy.table(k), k, mass, self._round_trip, *self._flows, self._in_bins)

    def restart(self, reshape: Callable[[CrossSection], Array]) -> None:
        k, mass = self.last
        self.first = CrossSection(k, spread(CrossSection(reshape(self.last), mass), k))

    def notes(self) -> list[str]:
        k, mass = self.last
        if (share := mass[:, -1].sum()) < 1e-5:
            return []
        return [f"{100 * share:.2g}% of households pile up at the top of the solver's histogram, k = {k[-1]:.4g}."]


class DistributionFunction(Lottery):
    """F'(k_j) = F(x_j) on an even grid, where x_j is the wealth at which k_j is chosen.

    The first point holds an atom, and the mass of each other one is spread evenly over the interval below it.
    """

    _in_bins = True


@kernel
def _simulate(
    policy: PolicyTable, k: Array, mass: Array, aggregate: Array, job_flows: Array, arrivals: Array, in_bins: bool
) -> Array:
    """Move the mass in place through all periods. Returns each period's mean and variance."""
    moments, savings, moved = np.empty((len(aggregate) - 1, 2)), np.empty_like(mass), np.empty_like(mass)
    below = np.zeros((2, len(mass), len(k)), dtype=np.uint64)
    for t in range(len(moments)):
        a, a_next = aggregate[t], aggregate[t + 1]
        moments[t, 0], moments[t, 1] = _mean_and_variance(k, mass, k[1] - k[0] if in_bins else 0.0)
        look_up(policy, a, moments[t], savings)
        if in_bins:
            _move_by_inversion(k, savings, mass, moved)
        else:
            move_by_lottery(k, savings, mass, below[a], moved)
        change_rows(moved, job_flows[a, a_next], arrivals, mass)
    return moments


@kernel
def _mean_and_variance(k: Array, mass: Array, width: float) -> tuple[float, float]:
    """The mass of each point but the first is spread over this width below it."""
    mean = square = 0.0
    for row in range(len(mass)):
        mean += mass[row, 0] * k[0]
        square += mass[row, 0] * k[0] ** 2
        for i in range(len(k) - 1):
            middle = k[i + 1] - width / 2
            mean += mass[row, i + 1] * middle
            square += mass[row, i + 1] * (middle**2 + width**2 / 12)
    return mean, square - mean**2


@kernel
def _move_by_inversion(k: Array, savings: Array, mass: Array, moved: Array) -> None:
    """Invert the policy, linearly between the points, at each grid point; the top takes whoever is left."""
    n, bottom, per_step = len(k), k[0], 1 / (k[1] - k[0])
    for row in range(len(mass)):
        j, before, total, low = 0, 0.0, 0.0, max((savings[row, 0] - bottom) * per_step, 0.0)
        for i in range(n):
            high = max((savings[row, i] - bottom) * per_step, low)  # a spline can wiggle at the kink
            while j < high and j < n - 1:
                cumulative = total + mass[row, i] * (j - low) / (high - low) if i else 0.0
                moved[row, j], before, j = cumulative - before, cumulative, j + 1
            total, low = total + mass[row, i], high
        moved[row, j] = total - before
        for empty in range(j + 1, n):
            moved[row, empty] = 0.0
