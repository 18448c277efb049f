"""The households' policy, and the solution that adds their law of motion to it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import jedc
from jedc.krusell_smith import floats
from jedc.toolkit import Array
from jedc_solvers.krusell_smith.reference.household import Household
from jedc_solvers.krusell_smith.reference.proxies import Proxies
from jedc_solvers.krusell_smith.reference.states import States
from jedc_solvers.krusell_smith.shared.linear_grid import LinearGrid


class State(NamedTuple):
    """The aggregate shock, aggregate capital, and the polynomial's terms in the means that households watch.

    An observed state also has its `rule`, since many households will follow it.
    """

    a: int
    capital: float
    terms: Array
    rule: Array | None = None


@dataclass(frozen=True, eq=False)
class Policy:
    """The household's rule as a polynomial in the states, with `coefficients` by [a, term, row and node]."""

    household: Household
    states: States
    coefficients: Array

    def read(self, mass: Array, a: int) -> State:
        """The state of a histogram on the states' grid."""
        return State(a, *self.states.at(a, self.states.functions[a], floats(mass).ravel()))

    def observe(self, cross_section: jedc.CrossSection, a: int, previous: State | None) -> State:
        """The state of any cross-section."""
        mass = self._grid.weights(cross_section, cut=True).ravel()
        # Capital is exact even if some households are above the grid.
        capital, terms = self.states.at(a, self.states.functions[a], mass, cross_section.capital)
        return State(a, capital, terms, self.rule(State(a, capital, terms)))

    def rule(self, state: State) -> Array:
        """Consumption by [row, node]."""
        return state.terms.dot(self.coefficients[state.a]).reshape(-1, len(self.household.nodes))

    def capital(self, state: State) -> float:
        """Aggregate capital."""
        return state.capital

    def savings(self, state: State, k: Array) -> Array:
        """Next period's wealth, of shape (rows, len(k))."""
        a, capital, terms, rule = state
        if rule is None:
            return self.household.follow(terms, self._by_node[a], capital, a, k)
        return self.household.savings(rule, capital, a, k)

    @cached_property
    def _grid(self) -> LinearGrid:
        return LinearGrid(self.household.economy, self.states.grid)

    @cached_property
    def _by_node(self) -> list[Array]:
        shape = -1, len(self.household.nodes), self.coefficients.shape[1]
        return [own.T.copy().reshape(shape) for own in self.coefficients]


@dataclass(frozen=True, eq=False)
class StatesSolution(Policy):
    """A policy with the law of motion of its states.

    Attributes:
        law: coefficients of next period's means, capital in logs, by [a, a', state, term].
        proxies: where it was solved.
        origin: the solver that chose the proxies, and the calibration for which it did.
        notes: says so if states were given up.
    """

    law: Array
    proxies: Proxies
    origin: tuple[object, jedc.KrusellSmith] | None = None
    notes: tuple[str, ...] = ()

    @property
    def capital_range(self) -> tuple[float, float]:
        """The least and the most aggregate capital that was solved for."""
        return float(self.states.span.capital(-1)), float(self.states.span.capital(1))

    @property
    def wealth_limit(self) -> float:
        """Above this, consumption is extrapolated linearly."""
        return float(self.household.nodes[-1])

    def forecast(self, state: State, a_next: int) -> State:
        """Next period's state, from this period's state alone."""
        return State(a_next, *self.states.at(a_next, self.law[state.a, a_next], state.terms, in_logs=True))
