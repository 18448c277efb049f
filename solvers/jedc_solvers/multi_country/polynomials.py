"""The basis of `projection`.

Other countries matter to a country mostly through the world's averages. So the basis is a complete polynomial in all
the states, plus terms of higher degree in one country's two states and the world's two. Those grow only linearly
with the countries.
"""

import math
from itertools import combinations_with_replacement as monomials

import numpy as np

from jedc.toolkit import Array
from jedc_solvers.multi_country.monomials import Monomials, Term, complete

_WORLD = (0, 1)  # the first two variables; country j has 2j + 2 and 2j + 3


def term_count(countries: int, degree: int, own_degree: int) -> int:
    """The size of the basis, without building it."""
    if countries <= 2:
        return math.comb(2 * countries + max(degree, own_degree), 2 * countries)
    beyond = range(degree + 1, own_degree + 1)
    extra = sum(countries * (math.comb(d + 3, 3) - d - 1) + (d + 1) - 2 * d for d in beyond)
    return math.comb(2 * countries + degree, degree) + extra


class Polynomials(Monomials):
    """Monomials in the world's mean ln k and ln a, and in each country's gaps from those means.

    Args:
        spread: states x = (ln k, ln a) at which each variable has a mean square of one.
    """

    def __init__(self, countries: int, degree: int, own_degree: int, spread: Array) -> None:
        gaps = np.vstack([np.ones(countries) / countries, np.eye(countries) - 1 / countries])
        to_variables = np.stack([np.kron([1, 0], gaps), np.kron([0, 1], gaps)], axis=1).reshape(-1, 2 * countries)
        size = np.sqrt(np.mean((spread @ to_variables.T) ** 2, axis=0))
        self._to_variables = to_variables / np.where(size > 0, size, 1)[:, None]
        super().__init__(_terms(countries, degree, own_degree), len(to_variables))

    def _variables(self, x: Array) -> Array:
        return self._to_variables @ x.T


def _terms(countries: int, degree: int, own_degree: int) -> list[Term]:
    """Each term as its variables. The gaps sum to zero, so terms linear in the last country's would be redundant."""
    if countries <= 2:  # one country and the world are all there is
        degree = max(degree, own_degree)
    terms = complete(2 * countries, degree)
    for d in range(degree + 1, own_degree + 1):
        terms += monomials(_WORLD, d)
        for j in range(countries):
            for own in range(2 if j == countries - 1 else 1, d + 1):
                terms += [w + g for w in monomials(_WORLD, d - own) for g in monomials((2 * j + 2, 2 * j + 3), own)]
    return terms
