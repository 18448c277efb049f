"""Savings as a function of own wealth and of one or two aggregate moments, the first of which is mean capital."""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from jedc.toolkit import Array
from jedc_solvers.krusell_smith.shared.spline import Interpolation, Spline

#: A polynomial is trusted this many half-widths from the centre of its grid, and is held constant beyond.
REACH = 1.5


class MomentGrid:
    """Evenly spaced values of each moment, and the polynomials in the moments' logarithms through them.

    Attributes:
        nodes: every combination of the values, of shape (nodes, moments).
        powers: the exponents of each term of a polynomial, of the same shape.
    """

    def __init__(self, ranges: Sequence[tuple[float, float]], points: Sequence[int]) -> None:
        self.ranges = [(float(low), float(high)) for low, high in ranges]
        self.centre, self.half_width = np.log(ranges).mean(axis=1), np.ptp(np.log(ranges), axis=1) / 2
        self.nodes = np.array(list(product(*(np.linspace(*ends, n) for ends, n in zip(ranges, points, strict=True)))))
        self.powers = np.array(list(product(*map(range, points))))
        self._axes = list(zip(self.centre.tolist(), self.half_width.tolist(), map(range, points), strict=True))
        #: Takes values at the nodes to the coefficients of the terms.
        self.fit = np.linalg.inv(self.terms(self.nodes))

    def terms(self, moments: Array) -> Array:
        """The terms of the polynomial, for moments along the last axis."""
        x = np.clip((np.log(moments) - self.centre) / self.half_width, -REACH, REACH)
        return (x[..., None, :] ** self.powers).prod(axis=-1)

    def terms_at(self, moments: Sequence[float]) -> Array:
        """`terms` at a single point, where plain Python is several times faster."""
        terms = [1.0]
        for moment, (centre, half_width, points) in zip(moments, self._axes, strict=False):
            x, inner = (math.log(moment) - centre) / half_width, []
            x = x if -REACH < x < REACH else REACH if x > 0 else -REACH
            for term in terms:
                for _ in points:
                    inner.append(term)
                    term *= x
            terms = inner
        return np.array(terms)


class Policy:
    """k'(k, employment, moments, a), from `savings` at the nodes, of shape (2 x nodes, 2, len(k)) with `a` slowest."""

    def __init__(self, k: Array, grid: MomentGrid, savings: Array, interpolation: Interpolation) -> None:
        self.k, self.grid, self.savings = k, grid, savings
        coefficients = (grid.fit @ savings.reshape(2, len(grid.nodes), -1)).reshape(2, -1, 2, len(k))
        self._splines = [Spline(k, values, interpolation) for values in coefficients]

    def __call__(self, a: int, moments: Sequence[float], k: Array) -> Array:
        """Savings of the unemployed and the employed, of shape (2, len(k))."""
        return self._splines[a](self.grid.terms_at(moments), k)

    def own(self, a: int, moments: Sequence[float], k: Array, employed: Array) -> Array:
        """The savings of each agent of a panel."""
        return self._splines[a].own(self.grid.terms_at(moments), k, employed)

    def table(self, k: Array) -> Array:
        """Coefficients of the terms at fixed points k, by [a, term, employment, k]. Their sum is not yet cut off."""
        return np.array([spline.each(k) for spline in self._splines])
