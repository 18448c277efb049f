"""The aggregate laws of motion, by quadrature over reference densities (sections 4.4 and 4.6)."""

from dataclasses import dataclass

import numpy as np

from jedc.toolkit import Array
from jedc_solvers.krusell_smith.aad.bases import Rules
from jedc_solvers.krusell_smith.aad.continuum import Path, as_ends, end_of_period
from jedc_solvers.krusell_smith.aad.density import DensityFamily
from jedc_solvers.krusell_smith.aad.household import Policy
from jedc_solvers.krusell_smith.aad.state import UNEMPLOYED, shock


@dataclass(frozen=True, eq=False)
class Reference:
    """The shape of the wealth distribution: its mean and central moments by [a, employment]."""

    family: DensityFamily
    moments: Array

    @classmethod
    def of(cls, family: DensityFamily, path: Path) -> "Reference":
        """The averages along a path, by aggregate shock. A shock that never occurs gets the overall average."""
        central, a = family.central(path.moments), shock(path.states)
        return cls(family, np.array([central[(a == times) | (a != times).all()].mean(axis=0) for times in (0, 1)]))

    def gap(self, other: "Reference") -> float:
        """The largest difference in a moment, relative to its size or to that power of the family's scale."""
        floor = self.family.scale ** np.arange(1, self.family.order + 1)
        return float((np.abs(self.moments - other.moments) / np.maximum(np.abs(self.moments), floor)).max())

    def densities(self, states: Array) -> Array:
        """Masses by [state, employment] with each state's means and the reference's higher moments."""
        family, mass = self.family, np.empty((len(states), 2, len(self.family.k)))
        for a, e in np.ndindex(2, 2):
            rows = shock(states) == a
            means, which = np.unique(states[rows, UNEMPLOYED + e], return_inverse=True)
            central = np.column_stack([means, np.tile(self.moments[a, e, 1:], (len(means), 1))])
            mass[rows, e] = family.fit(family.standardised(central), family.normal(means.shape))[which]
        return mass


def integrated_ends(policy: Policy, family: DensityFamily, states: Array, households: Rules, mass: Array) -> Array:
    """The three end-of-period moments by quadrature over these densities, by [state, moment]."""
    return as_ends(family, *end_of_period(policy, family, states, households, mass, 1))
