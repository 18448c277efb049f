"""Collocation on Smolyak's sparse grid, after Malin, Krueger and Kubler (2011).

Each variable has a sequence of nested Chebyshev extrema, and the p-th of them comes with the power p. A product of
powers is in the basis, and its point in the grid, if the levels at which its factors enter sum to at most `level`.
The Euler errors are zero at every point. Time iteration has the same fixed point; Newton's method gets there sooner.
"""

import math
from dataclasses import dataclass

import numpy as np

import jedc
from jedc.multi_country import Rule
from jedc_solvers.multi_country.box import BoxMethod, Design
from jedc_solvers.multi_country.monomials import Term

_EXTREMA = np.append(0, np.cos(np.pi * np.array([0, 1, 1 / 4, 3 / 4, 1 / 8, 3 / 8, 5 / 8, 7 / 8])))
_LEVELS = (0, 1, 1, 2, 2, 3, 3, 3, 3)  # at which each extremum, and its power, enters


@jedc.solver(
    "smolyak",
    economy=jedc.MultiCountry,
    method="Smolyak collocation",
    authors="after Malin, Krueger and Kubler (2011)",
    cite=["malin2011"],
    ladder=[{"level": level} for level in (1, 2, 3)],
)
@dataclass(frozen=True)
class Smolyak(BoxMethod):
    """Collocation on a sparse grid over a box (after Malin, Krueger and Kubler, 2011)."""

    name = "smolyak"

    quadrature: Rule = jedc.option("degree5", "rule for expectations")
    level: int = jedc.option(
        2, "of the sparse grid; 2 has powers up to 4, and products of pairs", at_least=1, at_most=3
    )

    def deviations(self, countries: int) -> tuple[float, float]:
        return 2.0, 2.5

    def design(self, states: int) -> Design:
        terms = _terms(range(states), self.level)
        powers = np.array([[term.count(state) for state in range(states)] for term in terms])
        return Design(terms, _EXTREMA[powers])

    def size(self, states: int) -> tuple[int, int]:
        pairs, triples = math.comb(states, 2), math.comb(states, 3)
        count = (1 + 2 * states, 1 + 4 * states + 4 * pairs, 1 + 8 * states + 12 * pairs + 8 * triples)[self.level - 1]
        return count, count


def _terms(states: range, level: int) -> list[Term]:
    """The products of powers of these states whose levels sum to at most `level`."""
    terms: list[Term] = [()]
    for first in states if level else ():
        for power in range(1, 2**level + 1):
            terms += [(first,) * power + rest for rest in _terms(range(first + 1, states.stop), level - _LEVELS[power])]
    return terms
