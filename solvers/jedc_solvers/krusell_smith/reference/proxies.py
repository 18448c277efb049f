"""The choice of the states, and of the few histograms, the *proxies*, at which the equilibrium is solved."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

import jedc
from jedc.toolkit import Array
from jedc_solvers.krusell_smith.reference.grids import refined, with_mean
from jedc_solvers.krusell_smith.reference.states import Span, States, polynomial

_ROUNDING = 3e-10  # a shape that moves forecasts of capital by less than this share of it is noise


class Sample(NamedTuple):
    """Histograms of one aggregate state by [case, row, point], and the weights of their residuals."""

    mass: Array
    weight: Array


class Proxies(NamedTuple):
    """A histogram for each aggregate state and term of the polynomial. `mass` is by [a, proxy, row, point of `grid`].

    Far from the sample some masses are negative. That does no harm, for only means are taken of them.
    """

    states: States
    grid: Array
    mass: Array

    def on(self, finer: Array) -> "Proxies":
        """On a grid that includes this one."""
        return Proxies(self.states, finer, refined(self.mass, self.grid, finer))

    def first(self, count: int) -> "Proxies":
        """For only so many states."""
        states = self.states.first(count)
        return Proxies(states, self.grid, self.mass[:, : len(states.factors)])


def capital_alone(economy: jedc.KrusellSmith, grid: Array, span: Span, mass: Array, degree: int) -> Proxies:
    """Krusell and Smith's own state. The proxies are one histogram, scaled."""
    factors, points = polynomial(1, degree)
    states = States(grid, span, np.tile(grid, (economy.states, 1, economy.rows)), np.ones((economy.states, 1)), factors)
    by_state = [jedc.CrossSection(grid, mass).with_shares(economy, a).mass for a in range(economy.states)]
    scaled = [[with_mean(grid, grid - grid[0], own, span.capital(x)) for x in points[:, 0]] for own in by_state]
    return Proxies(states, grid, np.array(scaled))


def best_predictors(
    grid: Array, span: Span, samples: Iterable[Sample], prospects: Iterable[Array], count: int, degree: int
) -> Proxies:
    """Capital, and up to `count` - 1 shapes that add most to a forecast of it: a balanced truncation.

    A prospect is a household's expected wealth at some later date, as a function of its row and wealth today;
    `prospects[a]` is by [prospect, row, point]. The mean of a prospect is future capital. The shapes are the principal
    components, across the sample, of the part of these means that today's capital does not explain. A proxy is the
    best linear guess of the histogram, given its states.
    """
    found = []
    for sample, own in zip(samples, prospects, strict=True):  # one at a time, since a sample is large
        wealth = np.tile(grid, sample.mass.shape[1])
        functions = np.array([wealth, *_shapes(wealth, sample, own)[: count - 1]])
        means = sample.mass.reshape(len(sample.mass), -1) @ functions.T
        guess = np.tensordot(_least_squares(means, sample.weight), sample.mass, 1)
        found.append((functions, np.append(1, np.abs(means[:, 1:]).max(axis=0)), guess))
    # The shapes are uncorrelated, so dropping the last ones leaves the others' coefficients as they are.
    count = min(len(functions) for functions, _, _ in found)
    factors, points = polynomial(count, degree)
    wanted = np.column_stack([np.ones(len(points)), span.capital(points[:, 0]), points[:, 1:]])
    functions, reach = (np.array([each[part][:count] for each in found]) for part in (0, 1))
    proxies = np.array([np.tensordot(wanted, guess[: count + 1], 1) for _, _, guess in found])
    return Proxies(States(grid, span, functions, reach, factors), grid, proxies)


def _shapes(wealth: Array, sample: Sample, prospects: Array) -> Array:
    """Functions, the most telling first, whose means are uncorrelated with capital and each other, and of size one."""
    mass, prospects = sample.mass.reshape(len(sample.mass), -1), prospects.reshape(len(prospects), -1)
    capital, future = mass @ wealth, mass @ prospects.T
    level, slope = _least_squares(capital, sample.weight) @ future
    surprise = (future - level - np.outer(capital, slope)) * sample.weight[:, None] / np.linalg.norm(sample.weight)
    _, size, directions = np.linalg.svd(surprise, full_matrices=False)
    telling = size > _ROUNDING * capital.mean()
    return directions[telling] / size[telling, None] @ (prospects - level[:, None] - np.outer(slope, wealth))


def _least_squares(regressors: Array, weight: Array) -> Array:
    """The matrix that takes values by case to a constant and the regressors' coefficients."""
    return np.linalg.pinv(weight[:, None] * np.column_stack([np.ones(len(weight)), regressors])) * weight
