"""The households' policy, and the solution that adds their law of motion to it."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

import jedc
from jedc.toolkit import Array
from jedc_solvers.krusell_smith.reference.grids import savings, spread
from jedc_solvers.krusell_smith.reference.states import States


class State(NamedTuple):
    """Bad or good times, the means that households watch (capital first), and the polynomial's terms in them."""

    a: int
    means: Array
    terms: Array


@dataclass(frozen=True, eq=False)
class Policy:
    """Consumption at each node of end-of-period wealth, as a polynomial in the states.

    Attributes:
        grid: the points of the histograms from which the states are read.
        coefficients: by [a, term, employment and node].
    """

    economy: jedc.KrusellSmith
    grid: Array
    nodes: Array
    states: States
    coefficients: Array

    def read(self, mass: Array, a: int) -> State:
        """The state of a histogram on `grid`."""
        return self._state(self.states.means(mass, a), a)

    def rule(self, state: State) -> Array:
        """Consumption by [employment, node]."""
        return (state.terms @ self.coefficients[state.a]).reshape(2, -1)

    def capital(self, state: State) -> float:
        """Aggregate capital."""
        return float(state.means[0])

    def savings(self, state: State, k: Array) -> Array:
        """Next period's wealth, of shape (2, len(k))."""
        budget = self.economy.budget(self.capital(state), state.a)
        return savings(self.nodes, self.rule(state), budget, k)

    def on_grid(self, grid: Array) -> "Policy":
        """The same policy for histograms on another grid."""
        functions = np.apply_along_axis(lambda values: np.interp(grid, self.grid, values), -1, self.states.functions)
        return replace(self, grid=grid, states=replace(self.states, functions=np.ascontiguousarray(functions)))

    def _state(self, means: Array, a: int) -> State:
        return State(a, means, self.states.terms(means[None], a)[0])


@dataclass(frozen=True, eq=False)
class ReferenceSolution(Policy):
    """A policy with the law of motion of its states.

    Attributes:
        law: coefficients of next period's means, capital in logs, by [a, a', term, state].
        capital_range: the least and the most aggregate capital in the sample.
    """

    law: Array
    capital_range: tuple[float, float]
    notes: tuple[str, ...] = ()

    @property
    def wealth_limit(self) -> float:
        """Above this, consumption is extrapolated linearly."""
        return float(self.nodes[-1])

    def observe(self, cross_section: jedc.CrossSection, a: int, previous: State | None) -> State:
        """The state of any cross-section."""
        k, mass = cross_section
        if np.array_equal(k, self.grid):
            return self.read(mass, a)
        means = self.states.means(spread(self.grid, k, mass), a)
        means[0] = cross_section.capital  # exact even if some households are above the grid
        return self._state(means, a)

    def forecast(self, state: State, a_next: int) -> State:
        """Next period's state, from this period's state alone."""
        means = state.terms @ self.law[state.a, a_next]
        means[0] = math.exp(means[0])
        return self._state(means, a_next)
