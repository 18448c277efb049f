"""The aggregate states that households watch, and the polynomial in them."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jedc.toolkit import Array, kernel

_DEGREE = 6  # in capital; the other states move prices so little that they enter almost linearly
_LEADING = 5  # how many states after capital are also multiplied by each other
# Far from the sample a polynomial says nothing, so its terms stop at these multiples of a state's reach.
_NONLINEAR_LIMIT, _LINEAR_LIMIT = 1.25, 3.0
_ROUNDING = 1e-11  # a direction that moves forecasts of capital by less than this share of it is noise


class Sample(NamedTuple):
    """Histograms of one regime by [sample, employment, point], and the weights of their residuals."""

    mass: Array
    weight: Array


@dataclass(frozen=True)
class States:
    """Means of given functions of employment and wealth: capital first, then those that tell most about its future.

    Attributes:
        functions: their values on the histogram's grid, by [a, state, employment, point].
        centre: the sample's average of each mean, by [a, state]. Capital is in logs.
        reach: the sample's largest distance from the centre, by [a, state].
        factors: for each term of the polynomial, the states that it multiplies, filled up with -1.
    """

    functions: Array
    centre: Array
    reach: Array
    factors: Array

    def means(self, mass: Array, a: int) -> Array:
        """The functions' means by [..., state], for histograms by [..., employment, point]."""
        return _means(self.functions[a], mass)

    def terms(self, means: Array, a: int) -> Array:
        """The polynomial's terms by [sample, term], for means by [sample, state]."""
        return _terms(means, self.centre[a], self.reach[a], self.factors)


def capital_alone(grid: Array, samples: Sequence[Sample]) -> States:
    """Krusell and Smith's own state."""
    return _scaled_to(samples, np.tile(grid, (2, 1, 2, 1)))


def best_predictors(grid: Array, samples: Sequence[Sample], outlooks: Sequence[Array], count: int) -> States:
    """Capital, and the `count` - 1 means that add most to a forecast of it: a balanced truncation.

    An outlook is a household's expected wealth at some later date, as a function of its employment and wealth today;
    `outlooks[a]` is by [outlook, employment, point]. The mean of an outlook is future capital. The states are the
    principal components, across the sample, of the part of these means that today's capital does not explain.
    """
    wealth, functions = np.array([grid, grid]), []
    for (mass, weight), outlook in zip(samples, outlooks, strict=True):
        known = weight[:, None] * np.column_stack([np.ones(len(mass)), mass.sum(axis=1) @ grid])
        future = weight[:, None] * _means(outlook, mass)
        explained = np.linalg.lstsq(known, future, rcond=None)[0]
        _, size, directions = np.linalg.svd(future - known @ explained, full_matrices=False)
        directions = directions[size > _ROUNDING * np.linalg.norm(future)][: count - 1]
        functions.append([wealth, *np.tensordot(directions, outlook - explained[1, :, None, None] * wealth, 1)])
    count = min(map(len, functions))
    return _scaled_to(samples, np.array([found[:count] for found in functions]))


def _means(functions: Array, mass: Array) -> Array:
    return mass.reshape(*mass.shape[:-2], -1) @ functions.reshape(len(functions), -1).T


def _scaled_to(samples: Sequence[Sample], functions: Array) -> States:
    centre, reach = np.empty((2, *functions.shape[:2]))
    for a, (mass, weight) in enumerate(samples):
        means = _means(functions[a], mass)
        means[:, 0] = np.log(means[:, 0])
        centre[a] = np.average(means, axis=0, weights=weight**2)
        reach[a] = np.abs(means - centre[a]).max(axis=0)
    return States(functions, centre, reach, _factors(functions.shape[1]))


def _factors(count: int) -> Array:
    others = range(1, count)
    leading = others[:_LEADING]
    terms = [(0,) * power for power in range(_DEGREE + 1)]
    terms += [(j,) for j in others] + [(0, j) for j in others] + [(0, 0, j) for j in leading]
    terms += itertools.combinations_with_replacement(leading, 2)
    return np.array([term + (-1,) * (_DEGREE - len(term)) for term in terms])


@kernel
def _terms(means: Array, centre: Array, reach: Array, factors: Array) -> Array:
    terms = np.ones((len(means), len(factors)))
    x = np.empty(len(centre))
    for s in range(len(means)):
        for j in range(len(x)):
            x[j] = ((np.log(means[s, j]) if j == 0 else means[s, j]) - centre[j]) / reach[j]
        for term in range(len(factors)):
            limit = _LINEAR_LIMIT if factors[term, 1] < 0 else _NONLINEAR_LIMIT
            for j in factors[term]:
                if j < 0:
                    break
                terms[s, term] *= min(max(x[j], -limit), limit)
    return terms
