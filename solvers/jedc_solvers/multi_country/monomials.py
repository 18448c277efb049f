"""Ordinary polynomials in the states, and next capital as one of them.

The Chebyshev bases of `smolyak` and `galerkin` span the same functions as the monomials with the same exponents, and a
method's solution depends only on that span. So one basis serves every method.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from jedc.toolkit import Array, kernel

Term = tuple[int, ...]  # the variables that it multiplies: (0, 0, 3) is x0^2 x3, and () is the constant

_BLOCK = 100_000  # numbers in the terms of one block of points, which stays in the cache


def complete(variables: int, degree: int) -> list[Term]:
    """The terms of a complete polynomial, by rising degree."""
    return [term for d in range(degree + 1) for term in combinations_with_replacement(range(variables), d)]


class Monomials:
    """A basis of products of so many variables."""

    def __init__(self, terms: Sequence[Term], variables: int) -> None:
        self.terms, self._count = list(terms), variables
        # One more variable is a constant 1: it pads every term to the same, even, number of factors.
        width = max(len(term) + len(term) % 2 for term in [(0,), *terms])
        self._factors = np.array([term + (variables,) * (width - len(term)) for term in terms])
        self._block = max(64, _BLOCK // len(terms))

    def __len__(self) -> int:
        return len(self.terms)

    def __call__(self, x: Array) -> Array:
        """Every term at every state, of shape (terms, points)."""
        variables = np.empty((self._count + 1, len(x)))
        variables[:-1], variables[-1] = self._variables(x), 1.0
        terms = np.empty((len(self.terms), len(x)))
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

    def _variables(self, x: Array) -> Array:
        return x.T

    def _blocks(self, x: Array) -> list[Array]:
        return [x[start : start + self._block] for start in range(0, len(x), self._block)]


@dataclass(frozen=True, eq=False)
class PolynomialSolution:
    """k' is a polynomial in (k, a) - centre, or with `logs`, ln k' is one in (ln k, ln a) - centre.

    Attributes:
        coefficients: of shape (terms, countries).
        read: how the file was understood, if it comes from one.
    """

    basis: Monomials
    coefficients: Array
    logs: bool
    centre: float = 0.0
    iterations: int = 0
    notes: tuple[str, ...] = ()
    read: tuple[str, ...] = ()

    def next_capital(self, k: Array, a: Array) -> Array:
        states = np.concatenate((k, a), axis=1)
        chosen = self.basis.evaluate(self.coefficients, (np.log(states) if self.logs else states) - self.centre)
        return np.exp(chosen) if self.logs else chosen

    def as_polynomial(self) -> "PolynomialSolution":
        """A solution that has this method can be written to a file."""
        return self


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
