"""The simulation of a continuum on a fixed grid."""

from collections.abc import Callable
from typing import ClassVar

import numpy as np

from jedc import CrossSection, KrusellSmith
from jedc.krusell_smith import combine, lottery, spread
from jedc.toolkit import Array, kernel, kernel_part
from jedc_solvers.krusell_smith.shared.policy import Policy, terms_of

_KEPT_EVERY = 20  # periods between the histograms that a run keeps for `what_if`; neighbours are nearly alike
_PILE = 1e-5  # the share of households at the top of the histogram that deserves a note


class Lottery:
    """Each point's mass is split between the two points around its savings, so as to keep their mean.

    Attributes:
        first, last: the distribution at which a run starts, and that at which the latest one ended.
    """

    _in_bins: ClassVar[bool] = False

    def __init__(self, economy: KrusellSmith, aggregate: Array, start: CrossSection) -> None:
        self._economy, self.aggregate = economy, aggregate
        self.first = self.last = start
        flows, types = economy.flows, np.ones((1, 1))
        if economy.types:  # they change apart from jobs, and taking the two in turn halves the work
            types = economy.types.chain
            flows = np.kron(np.eye(len(types)), economy.employment_transition)
        self._arrivals = flows.swapaxes(2, 3).copy(), types.T.copy()
        # So that a run ends with the rows' shares of its start.
        self._round_trip = np.append(aggregate, aggregate[0]).astype(np.int64)

    def run(self, policy: Policy) -> Array:
        k, mass = self.first
        self._grid, self._table = policy.grid, policy.table(k)
        shocks = self._round_trip, *self._arrivals
        moments, self._kept, mass = _simulate(self._table, policy.grid.axes, k, mass, *shocks, self._in_bins)
        self.last = CrossSection(k, mass)
        return moments

    def what_if(self, a: int, first: int) -> tuple[Array, Array]:
        """Today's and tomorrow's moments in some periods of the latest run from `first` on, had the state been `a`."""
        k, kept = self.first.k, self._kept[first // _KEPT_EVERY :]
        mass = np.array([CrossSection(k, each).with_shares(self._economy, a).mass for each in kept])

        def moments(wealth: Array) -> Array:
            mean, square = ((mass * wealth**power).sum(axis=(1, 2)) for power in (1, 2))
            return np.column_stack([mean, square - mean**2])[:, : len(self._grid.ranges)]

        today = moments(k)
        return today, moments((self._grid.terms(today) @ self._table[a]).reshape(mass.shape).clip(k[0], k[-1]))

    def restart(self, reshape: Callable[[CrossSection], Array]) -> None:
        k, mass = self.last
        self.first = CrossSection(k, spread(CrossSection(reshape(self.last), mass), k))

    def notes(self) -> list[str]:
        k, mass = self.last
        if (share := mass[:, -1].sum()) < _PILE:
            return []
        return [f"{100 * share:.2g}% of households pile up at the top of the solver's histogram, k = {k[-1]:.4g}."]


class DistributionFunction(Lottery):
    """F'(k_j) = F(x_j) on an even grid, where x_j is the wealth at which k_j is chosen.

    The first point holds an atom, and the mass of each other one is spread evenly over the interval below it.
    """

    _in_bins = True


@kernel
def _simulate(
    table: Array, axes: Array, k: Array, mass: Array, aggregate: Array, arrivals: Array, types: Array, in_bins: bool
) -> tuple[Array, Array, Array]:
    """Each period's mean and variance, some of the histograms, and the last one."""
    periods, (rows, points) = len(aggregate) - 1, mass.shape
    moments, kept = np.empty((periods, 2)), np.empty(((periods - 1) // _KEPT_EVERY + 1, rows, points))
    below = np.zeros((len(table), rows, points), dtype=np.uint64)
    for t in range(periods):
        for row in range(0 if t % _KEPT_EVERY else rows):
            for i in range(points):
                kept[t // _KEPT_EVERY, row, i] = mass[row, i]
        a, a_next = aggregate[t], aggregate[t + 1]
        moments[t, 0], moments[t, 1] = _mean_and_variance(k, mass, k[1] - k[0] if in_bins else 0.0)
        terms = terms_of(axes, moments[t, 0], moments[t, 1])
        savings = combine(terms.reshape((1, len(terms))), table[a]).reshape((rows, points))
        moved = _move_by_inversion(k, savings, mass) if in_bins else lottery(k, savings, mass, below[a])
        mass = combine(arrivals[a, a_next], moved)
        if len(types) > 1:
            mass = combine(types, mass.reshape((len(types), 2 * points))).reshape((rows, points))
    return moments, kept, mass


@kernel_part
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


@kernel_part
def _move_by_inversion(k: Array, savings: Array, mass: Array) -> Array:
    """Invert the policy, linearly between the points, at each grid point; the top takes whoever is left."""
    moved, n, bottom, per_step = np.zeros(mass.shape), len(k), k[0], 1 / (k[1] - k[0])
    for row in range(len(mass)):
        j, before, total, low = 0, 0.0, 0.0, max((savings[row, 0] - bottom) * per_step, 0.0)
        for i in range(n):
            high = max((savings[row, i] - bottom) * per_step, low)  # a spline can wiggle at the kink
            while j < high and j < n - 1:
                cumulative = total + mass[row, i] * (j - low) / (high - low) if i else 0.0
                moved[row, j], before, j = cumulative - before, cumulative, j + 1
            total, low = total + mass[row, i], high
        moved[row, j] = total - before
    return moved
