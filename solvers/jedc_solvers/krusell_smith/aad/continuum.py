"""Integrating households' choices over the densities, and the simulation of a continuum (section 5)."""

from typing import NamedTuple

import numpy as np

from jedc import CrossSection
from jedc.toolkit import Array, kernel
from jedc_solvers.krusell_smith.aad.bases import Rules
from jedc_solvers.krusell_smith.aad.density import DensityFamily
from jedc_solvers.krusell_smith.aad.household import Policy
from jedc_solvers.krusell_smith.aad.state import UNEMPLOYED


class Path(NamedTuple):
    """Simulated economies, by [period, economy, ...]. Moments are a `DensityFamily`'s, by employment, of k > 0.

    Attributes:
        states: the aggregate states.
        moments: at the beginning of the period.
        implied: the same by the fitted densities. Those beyond the family's order differ.
        constrained, chosen: the constrained share of the unemployed, and the moments, at the end of the period.
    """

    states: Array
    moments: Array
    implied: Array
    constrained: Array
    chosen: Array

    def ends(self, family: DensityFamily) -> Array:
        """The three moments that the laws of motion are for."""
        return as_ends(family, self.constrained, self.chosen)

    def second_half(self) -> "Path":
        """The path without the periods that the paper discards."""
        return Path(*(field[len(field) // 2 :] for field in self))


def end_of_period(
    policy: Policy, family: DensityFamily, states: Array, households: Rules, mass: Array, count: int
) -> tuple[Array, Array]:
    """The share of the unemployed who save nothing, and `count` moments of the others' savings, at each state.

    `mass[state, employment]` is the density of k > 0 at the family's nodes.
    """
    saved, groups = policy.basis.savings(households, family.points), policy.aggregates.groups(states)
    return _integrate(
        saved, households.kink, groups, mass, family.edges, family.k[-1], family.centre, family.scale, count
    )


def as_ends(family: DensityFamily, constrained: Array, moments: Array) -> Array:
    """The constrained share and the mean savings of the unemployed and of the employed, along the last axis."""
    return np.concatenate([constrained[..., None], family.centre + family.scale * moments[..., 0]], axis=-1)


def summarise(start: CrossSection, family: DensityFamily, count: int) -> tuple[float, Array]:
    """A histogram's constrained share, and `count` moments by employment of the part on the family's range."""
    k, mass = start
    inside = mass * ((k > 0) & (k <= family.top))
    return mass[:, k == 0].sum() / mass[0].sum(), inside @ family.powers(count, k).T / inside.sum(axis=1)[:, None]


def simulate(policy: Policy, family: DensityFamily, start: CrossSection, shocks: Array, count: int = 0) -> Path:
    """One economy for each column of `shocks`.

    Each period fits densities to the moments, integrates savings over them, and applies the job flows. It tracks
    `count` moments if that is more than are fitted.
    """
    (periods, economies), count = shocks.shape, max(count, family.order)
    shocks = np.vstack([shocks, shocks[-1:]]).astype(np.int64)
    path = Path(*(np.empty((periods, economies, *tail)) for tail in [(5,), (2, count), (2, count), (), (2, count)]))
    constrained, moments = summarise(start, family, count)
    states = np.array([[a, a, constrained, *moments[:, 0]] for a in shocks[0]])
    moments = np.array([moments] * economies)
    rho, powers = family.normal((economies, 2)), family.powers(count).T.copy()
    for t in range(periods):
        states[:, UNEMPLOYED:] = family.centre + family.scale * moments[..., 0]
        mass = family.fit(moments, rho)
        path.states[t], path.moments[t], path.implied[t] = states, moments, mass @ powers
        path.constrained[t], path.chosen[t] = ends = end_of_period(
            policy, family, states, policy.at(states), mass, count
        )
        states, moments = policy.aggregates.advance(states, shocks[t + 1], *ends)
    return path


@kernel
def _integrate(
    saved: Array,
    kink: Array,
    groups: Array,
    mass: Array,
    edges: Array,
    last: float,
    centre: float,
    scale: float,
    count: int,
) -> tuple[Array, Array]:
    """`saved` has the choice at k = 0 first, and then those at the nodes."""
    states, points = len(saved), saved.shape[2]
    constrained, moments = np.empty(states), np.empty((states, 2, count))
    term, y = np.empty(points), np.empty(points)
    for s in range(states):
        for e in range(2):
            atom, choice, density = groups[s, 0, e] / (groups[s, 0, e] + groups[s, 1, e]), saved[s, e], mass[s, e]
            term[0] = atom
            for i in range(points - 1):
                term[i + 1] = (1 - atom) * density[i]
            none = 0.0
            if e == 0:
                none, i = atom, 0
                while i < points - 1 and edges[i] < kink[s, 0]:  # part of the interval that holds the kink counts
                    none += term[i + 1] * min((kink[s, 0] - edges[i]) / (edges[i + 1] - edges[i]), 1.0)
                    i += 1
                constrained[s] = none
            # Savings beyond the last node count as if at it, or the moments would soon be those of no density on the
            # range. The excess goes to everyone else, so that the mean is exact.
            excess, others = 0.0, 0.0
            for i in range(points):
                excess += term[i] * max(choice[i] - last, 0.0)
                others += term[i] * (choice[i] < last)
            for i in range(points):
                y[i] = ((choice[i] + excess / others if choice[i] < last else last) - centre) * (1 / scale)
            zeros = none
            for j in range(count):
                total = 0.0
                for i in range(points):
                    term[i] *= y[i]
                    total += term[i]
                zeros *= -centre / scale
                moments[s, e, j] = (total - zeros) / (1 - none)
    return constrained, moments
