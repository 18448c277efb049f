"""The basis of `projection`.

Other countries matter to a country mostly through the world's averages. So the basis is a complete polynomial in all
the states, plus terms of higher degree in one country's two states and the world's two. Those grow only linearly
with the countries.
"""

import math
from itertools import combinations_with_replacement as monomials

import numpy as np

from jedc.toolkit import Array, kernel

_BLOCK = 100_000  # numbers in the terms of one block of points, which stays in the cache
_WORLD = (0, 1)  # the first two variables; country j has 2j + 2 and 2j + 3


def term_count(countries: int, degree: int, own_degree: int) -> int:
    """The size of the basis, without building it."""
    if countries <= 2:
        return math.comb(2 * countries + max(degree, own_degree), 2 * countries)
    beyond = range(degree + 1, own_degree + 1)
    extra = sum(countries * (math.comb(d + 3, 3) - d - 1) + (d + 1) - 2 * d for d in beyond)
    return math.comb(2 * countries + degree, degree) + extra


class Polynomials:
    """Monomials in the world's mean ln k and ln a, and in each country's gaps from those means.

    Args:
        spread: states x = (ln k, ln a) at which each variable has a mean square of one.
    """

    def __init__(self, countries: int, degree: int, own_degree: int, spread: Array) -> None:
        gaps = np.vstack([np.ones(countries) / countries, np.eye(countries) - 1 / countries])
        to_variables = np.stack([np.kron([1, 0], gaps), np.kron([0, 1], gaps)], axis=1).reshape(-1, 2 * countries)
        size = np.sqrt(np.mean((spread @ to_variables.T) ** 2, axis=0))
        self._to_variables = to_variables / np.where(size > 0, size, 1)[:, None]
        terms = _terms(countries, degree, own_degree)
        # The last variable is a constant 1: it pads every term to the same, even, number of factors.
        width = 2 * math.ceil(max(degree, own_degree) / 2)
        self._factors = np.array([term + (len(to_variables),) * (width - len(term)) for term in terms])
        self._block = max(64, _BLOCK // len(terms))

    def __len__(self) -> int:
        return len(self._factors)

    def __call__(self, x: Array) -> Array:
        """Every term at every state, of shape (terms, points)."""
        variables = np.ones((len(self._to_variables) + 1, len(x)))
        np.matmul(self._to_variables, x.T, out=variables[:-1])
        terms = np.empty((len(self), len(x)))
        _multiply(variables, self._factors, terms)
        return terms

    def evaluate(self, coefficients: Array, x: Array) -> Array:
        """The polynomials with these coefficients, of shape (points, columns of coefficients)."""
        if len(x) <= self._block:
            return self(x).T @ coefficients
        return np.vstack([self(block).T @ coefficients for block in self._blocks(x)])

    def expectation(self, x: Array, shocks: Array, weights: Array) -> Array:
        """The mean of every term over the states x + shock, of shape (terms, points)."""
        nodes = list(zip(shocks, weights, strict=True))
        return np.hstack([sum(weight * self(block + shock) for shock, weight in nodes) for block in self._blocks(x)])

    def _blocks(self, x: Array) -> list[Array]:
        return [x[start : start + self._block] for start in range(0, len(x), self._block)]


def _terms(countries: int, degree: int, own_degree: int) -> list[tuple[int, ...]]:
    """Each term as its variables. The gaps sum to zero, so terms linear in the last country's would be redundant."""
    if countries <= 2:  # one country and the world are all there is
        degree = max(degree, own_degree)
    terms = [term for d in range(degree + 1) for term in monomials(range(2 * countries), d)]
    for d in range(degree + 1, own_degree + 1):
        terms += monomials(_WORLD, d)
        for j in range(countries):
            for own in range(2 if j == countries - 1 else 1, d + 1):
                terms += [w + g for w in monomials(_WORLD, d - own) for g in monomials((2 * j + 2, 2 * j + 3), own)]
    return terms


@kernel
def _multiply(variables: Array, factors: Array, terms: Array) -> None:
    for term in range(len(factors)):
        first, second = factors[term, 0], factors[term, 1]
        for point in range(variables.shape[1]):
            terms[term, point] = variables[first, point] * variables[second, point]
        for i in range(2, factors.shape[1], 2):
            first, second = factors[term, i], factors[term, i + 1]
            if first < len(variables) - 1:
                for point in range(variables.shape[1]):
                    terms[term, point] *= variables[first, point] * variables[second, point]
