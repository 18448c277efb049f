"""The choice of the states, and of the few histograms, the *proxies*, at which the equilibrium is solved."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import jedc
from jedc.toolkit import Array
from jedc_solvers.krusell_smith.reference.grids import refined, with_mean
from jedc_solvers.krusell_smith.reference.states import Span, States, polynomial

_ROUNDING = 3e-10  # a shape that moves forecasts of capital by less than this share of it is noise


class Sample(NamedTuple):
    """Histograms of one regime by [case, row, point], and the weights of their residuals."""

    mass: Array
    weight: Array


class Proxies(NamedTuple):
    """A histogram for each regime and term of the polynomial. `mass` is by [a, proxy, row, point of `grid`].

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
    states = States(grid, span, np.tile(grid, (2, 1, economy.rows)), np.ones((2, 1)), factors)
    by_regime = [jedc.CrossSection(grid, mass).with_unemployment(economy, a).mass for a in (0, 1)]
    scaled = [[with_mean(grid, grid - grid[0], own, span.capital(x)) for x in points[:, 0]] for own in by_regime]
    return Proxies(states, grid, np.array(scaled))


def best_predictors(
    grid: Array, span: Span, samples: Sequence[Sample], outlooks: Sequence[Array], count: int, degree: int
) -> Proxies:
    """Capital, and up to `count` - 1 shapes that add most to a forecast of it: a balanced truncation.

    An outlook is a household's expected wealth at some later date, as a function of its row and wealth today;
    `outlooks[a]` is by [outlook, row, point]. The mean of an outlook is future capital. The shapes are the principal
    components, across the sample, of the part of these means that today's capital does not explain. A proxy is the
    best linear guess of the histogram, given its states.
    """
    wealth = np.tile(grid, samples[0].mass.shape[1])
    shapes = [_shapes(wealth, *regime) for regime in zip(samples, outlooks, strict=True)]
    count = min(count, 1 + min(map(len, shapes)))
    functions = np.array([[wealth, *own[: count - 1]] for own in shapes])
    factors, points = polynomial(count, degree)
    wanted = np.column_stack([np.ones(len(points)), span.capital(points[:, 0]), points[:, 1:]])
    reach, proxies = np.ones((2, count)), []
    for a, (mass, weight) in enumerate(samples):
        means = mass.reshape(len(mass), -1) @ functions[a].T
        reach[a, 1:] = np.abs(means[:, 1:]).max(axis=0)
        proxies.append(np.tensordot(wanted @ _least_squares(means, weight), mass, 1))
    return Proxies(States(grid, span, functions, reach, factors), grid, np.array(proxies))


def _shapes(wealth: Array, sample: Sample, outlooks: Array) -> Array:
    """Functions, the most telling first, whose means are uncorrelated with capital and each other, and of size one."""
    mass, outlooks = sample.mass.reshape(len(sample.mass), -1), outlooks.reshape(len(outlooks), -1)
    capital, future = mass @ wealth, mass @ outlooks.T
    level, slope = _least_squares(capital, sample.weight) @ future
    surprise = (future - level - np.outer(capital, slope)) * sample.weight[:, None] / np.linalg.norm(sample.weight)
    _, size, directions = np.linalg.svd(surprise, full_matrices=False)
    telling = size > _ROUNDING * capital.mean()
    return directions[telling] / size[telling, None] @ (outlooks - level[:, None] - np.outer(slope, wealth))


def _least_squares(regressors: Array, weight: Array) -> Array:
    """The matrix that takes values by case to a constant and the regressors' coefficients."""
    return np.linalg.pinv(weight[:, None] * np.column_stack([np.ones(len(weight)), regressors])) * weight
