"""What the solver hands to the referee."""

from dataclasses import dataclass

import numpy as np

from jedc import CrossSection
from jedc.toolkit import Array, kernel
from jedc_solvers.krusell_smith.aad.household import Policy
from jedc_solvers.krusell_smith.aad.laws import Reference
from jedc_solvers.krusell_smith.aad.state import A, grid

_SHOCKS = np.array([0]), np.array([1])


@dataclass(frozen=True, eq=False)
class Solution:
    """A policy and the laws of motion. A state is an array with one row.

    Attributes:
        laws: the polynomial for the constrained share and the two means at the end of the period.
        reference: the shape of the distribution behind the laws.
        start: the distribution that the simulations start from.
        most_constrained: a cap on the constrained share, whose law is then also cut off at zero; None for neither.
    """

    policy: Policy
    laws: Array
    reference: Reference
    start: CrossSection
    most_constrained: float | None

    @property
    def capital_range(self) -> tuple[float, float]:
        """The least and the most aggregate capital on the grid."""
        box = self.policy.box
        capital = self.policy.aggregates.capital(grid(*np.column_stack([box.low, box.high])))
        return float(capital.min()), float(capital.max())

    @property
    def wealth_limit(self) -> float:
        """The top of the densities. Above it, savings go on in a straight line."""
        return self.policy.basis.top

    def ends(self, states: Array) -> Array:
        """The three moments at the end of the period by the laws of motion, by [state, moment]."""
        ends = self.policy.box.evaluate(self.laws, states)
        if self.most_constrained is not None:
            _clip(ends, self.most_constrained)
        return ends

    def observe(self, cross_section: CrossSection, a: int, previous: Array | None) -> Array:
        a_before = a if previous is None else int(previous[0, A])
        return self.policy.aggregates.observe(cross_section, a, a_before, self.most_constrained or 0.99)

    def forecast(self, state: Array, a_next: int) -> Array:
        ends = self.ends(state)
        return self.policy.aggregates.advance(state, _SHOCKS[a_next], ends[0, :1], ends[:, 1:, None])[0]

    def capital(self, state: Array) -> float:
        return self.policy.aggregates.capital(state).item()

    def savings(self, state: Array, k: Array) -> Array:
        return self.policy.basis.savings(self.policy.at(state), np.ascontiguousarray(k, dtype=float)[None])[0]


@kernel
def _clip(ends: Array, most_constrained: float) -> None:
    """NumPy would take longer over one state than the rest of a forecast."""
    for s in range(len(ends)):
        ends[s, 0] = min(max(ends[s, 0], 0.0), most_constrained)
