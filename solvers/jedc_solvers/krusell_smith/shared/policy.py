"""Savings as a function of own wealth and of one or two aggregate moments, the first of which is mean capital."""

import math
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from jedc.toolkit import Array, kernel
from jedc_solvers.krusell_smith.shared.spline import Interpolation, Spline

#: A polynomial is trusted this many half-widths from the centre of its grid, and is held constant beyond.
REACH = 1.5


class Basis(NamedTuple):
    """The terms of a `MomentGrid`'s polynomial, in the form that a kernel can read with `terms_of`."""

    powers: Array
    centre: Array
    half_width: Array
    logs: bool


class MomentGrid:
    """Evenly spaced values of each moment, and the polynomials through them, in logarithms or in levels.

    Attributes:
        nodes: every combination of the values, of shape (nodes, moments).
        powers: the exponents of each term of a polynomial, of the same shape.
    """

    def __init__(self, ranges: Sequence[tuple[float, float]], points: Sequence[int], logs: bool = True) -> None:
        self.ranges = [(float(low), float(high)) for low, high in ranges]
        self.logs, ends = logs, np.log(ranges) if logs else np.array(ranges)
        self.centre, self.half_width = ends.mean(axis=1), np.ptp(ends, axis=1) / 2
        self.nodes = np.array(list(product(*(np.linspace(*ends, n) for ends, n in zip(ranges, points, strict=True)))))
        self.powers = np.array(list(product(*map(range, points))))
        self._axes = list(zip(self.centre.tolist(), self.half_width.tolist(), map(range, points), strict=True))
        self.basis = Basis(self.powers, self.centre, self.half_width, logs)
        #: Takes values at the nodes to the coefficients of the terms.
        self.fit = np.linalg.inv(self.terms(self.nodes))

    def terms(self, moments: Array) -> Array:
        """The terms of the polynomial, for moments along the last axis."""
        x = np.clip(((np.log(moments) if self.logs else moments) - self.centre) / self.half_width, -REACH, REACH)
        return (x[..., None, :] ** self.powers).prod(axis=-1)

    def terms_at(self, moments: Sequence[float]) -> Array:
        """`terms` at a single point, where plain Python is several times faster."""
        terms = [1.0]
        for moment, (centre, half_width, points) in zip(moments, self._axes, strict=False):
            x, inner = ((math.log(moment) if self.logs else moment) - centre) / half_width, []
            x = x if -REACH < x < REACH else REACH if x > 0 else -REACH
            for term in terms:
                for _ in points:
                    inner.append(term)
                    term *= x
            terms = inner
        return np.array(terms)


class PolicyTable(NamedTuple):
    """A policy at fixed points k, in the form that a kernel can read with `look_up`."""

    coefficients: Array  # [a, term, row, k]
    basis: Basis


class Policy:
    """k'(k, row, moments, a), from `savings` at the nodes, of shape (2 x nodes, rows, len(k)) with `a` slowest."""

    def __init__(self, k: Array, grid: MomentGrid, savings: Array, interpolation: Interpolation) -> None:
        self.k, self.grid, self.savings = k, grid, savings
        coefficients = (grid.fit @ savings.reshape(2, len(grid.nodes), -1)).reshape(2, -1, *savings.shape[1:])
        self.splines = [Spline(k, values, interpolation) for values in coefficients]

    def __call__(self, a: int, moments: Sequence[float], k: Array) -> Array:
        """Savings, of shape (rows, len(k))."""
        return self.splines[a](self.grid.terms_at(moments), k)

    def own(self, a: int, moments: Sequence[float], k: Array, rows: Array) -> Array:
        """The savings of each agent of a panel."""
        return self.splines[a].own(self.grid.terms_at(moments), k, rows)

    def table(self, k: Array) -> PolicyTable:
        """The policy at fixed points, for a simulation inside a kernel."""
        return PolicyTable(np.array([spline.each(k) for spline in self.splines]), self.grid.basis)


@kernel
def terms_of(basis: Basis, moments: Array) -> Array:
    """`MomentGrid.terms` at a single point, for kernels."""
    terms = np.ones(len(basis.powers))
    for m in range(len(basis.centre)):
        x = ((np.log(max(moments[m], 0.0)) if basis.logs else moments[m]) - basis.centre[m]) / basis.half_width[m]
        for term in range(len(terms)):
            terms[term] *= min(max(x, -REACH), REACH) ** basis.powers[term, m]
    return terms


@kernel
def look_up(policy: PolicyTable, a: int, moments: Array, savings: Array) -> None:
    """Fill `savings[row, k]`. They are not yet cut off at the borrowing limit."""
    coefficients, terms = policy.coefficients, terms_of(policy.basis, moments)
    for row in range(len(savings)):
        for i in range(savings.shape[1]):
            savings[row, i] = coefficients[a, 0, row, i]
        for term in range(1, len(terms)):
            weight = terms[term]
            for i in range(savings.shape[1]):
                savings[row, i] += weight * coefficients[a, term, row, i]
