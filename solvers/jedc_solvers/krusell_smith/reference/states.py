"""The aggregate states that households watch, and the polynomial in them.

The first state is capital, scaled to x from -1 to 1. The others are the *shapes*: means of functions of row and
wealth, less what is usual at that much capital, in standard deviations.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from jedc.toolkit import Array, kernel

_LEADING = 3  # how many shapes matter enough for further terms
# Far from the sample a polynomial says nothing, so its terms stop at these multiples of a state's reach.
_NONLINEAR_LIMIT, _LINEAR_LIMIT = 1.25, 3.0


class Span(NamedTuple):
    """The range of aggregate capital that is solved for."""

    centre: float
    width: float

    def capital(self, x: Any) -> Any:
        """From the first state to capital."""
        return self.centre * np.exp(self.width * x)


@dataclass(frozen=True, eq=False)
class States:
    """How to read the states off a histogram, and which products of them make up the polynomial.

    Attributes:
        grid: the points of the histogram.
        functions: by [a, state, row and point]. The first is wealth, and the others' means are the shapes.
        reach: the largest size of each state in the sample, by [a, state].
        factors: for each term of the polynomial, the states that it multiplies, filled up with -1.
    """

    grid: Array
    span: Span
    functions: Array
    reach: Array
    factors: Array

    def __len__(self) -> int:
        return self.reach.shape[1]

    def means(self, mass: Array, a: int) -> Array:
        """Capital and the shapes by [..., state], for histograms by [..., row, point]."""
        return mass.reshape(*mass.shape[:-2], -1) @ self.functions[a].T

    def terms(self, means: Array, a: int) -> Array:
        """The polynomial's terms by [case, term], for means by [case, state]."""
        return _each(means, *self.span, self.reach[a], self.factors)

    def at(
        self, a: int, weights: Array, values: Array, capital: float = 0.0, in_logs: bool = False
    ) -> tuple[float, Array]:
        """Capital and the terms where the means are `weights @ values`. The first may be given, or be `in_logs`."""
        (centre, width), terms = self.span, np.empty(len(self.factors))
        return _at(weights, values, capital, in_logs, centre, width, self.reach, a, self.factors, terms), terms

    def first(self, count: int) -> "States":
        """Only so many states. Their terms are the first ones."""
        factors = self.factors[self.factors.max(axis=1) < count]
        return replace(
            self, functions=self.functions[:, :count].copy(), reach=self.reach[:, :count].copy(), factors=factors
        )


def polynomial(count: int, degree: int) -> tuple[Array, Array]:
    """The factors of each term, and for each the point, by [term, state], that determines its coefficient.

    Capital has Chebyshev's nodes and a degree of 4, 6 or 8. The shapes move prices so little that a perturbation does:
    each takes a step at the middle nodes, and the leading ones also take steps together. The points are nested. If a
    step set out from between two nodes, or skipped the centre, errors would grow from one iteration to the next.
    """
    step = np.eye(count)
    nodes = np.sin(np.pi * np.arange(-degree // 2, degree // 2 + 1) / (degree + 1))
    terms = [((0,) * power, x * step[0]) for power, x in enumerate(nodes)]
    for j in range(1, count):
        side = degree // 4 if j <= _LEADING else 1
        middle = nodes[degree // 2 - side : degree // 2 + side + 1]
        terms += [((j,) + (0,) * power, x * step[0] + step[j]) for power, x in enumerate(middle)]
        if j <= _LEADING:
            terms += [((i, j), step[i] + step[j]) for i in range(1, j)] + [((j, j), -step[j])]
    factors = [term + (-1,) * (degree - len(term)) for term, _ in terms]
    return np.array(factors), np.array([point for _, point in terms])


@kernel
def _at(
    weights: Array,
    values: Array,
    capital: float,
    in_logs: bool,
    centre: float,
    width: float,
    reach: Array,
    a: int,
    factors: Array,
    terms: Array,
) -> float:
    means, last = np.empty(len(weights)), len(weights) - 1
    for state in range(1 if capital else 0, len(weights), 2):  # two at a time share the loads of the values
        other, total, other_total = min(state + 1, last), 0.0, 0.0
        for i in range(len(values)):
            total += weights[state, i] * values[i]
            other_total += weights[other, i] * values[i]
        means[state], means[other] = total, other_total
    means[0] = capital if capital else np.exp(means[0]) if in_logs else means[0]
    _terms(means, centre, width, reach[a], factors, terms)
    return means[0]


@kernel
def _each(means: Array, centre: float, width: float, reach: Array, factors: Array) -> Array:
    terms = np.empty((len(means), len(factors)))
    for case in range(len(means)):
        _terms(means[case], centre, width, reach, factors, terms[case])
    return terms


@kernel
def _terms(means: Array, centre: float, width: float, reach: Array, factors: Array, terms: Array) -> None:
    held = np.empty((2, len(means)))  # for the linear terms, and for the others
    for j in range(len(means)):
        state = means[j] if j else np.log(means[0] / centre) / width
        held[0, j] = min(max(state, -_LINEAR_LIMIT * reach[j]), _LINEAR_LIMIT * reach[j])
        held[1, j] = min(max(state, -_NONLINEAR_LIMIT * reach[j]), _NONLINEAR_LIMIT * reach[j])
    for term in range(len(factors)):
        nonlinear, product = np.uint64(factors[term, 1] >= 0), 1.0
        for place in range(factors.shape[1]):
            if factors[term, place] < 0:
                break
            product *= held[nonlinear, np.uint64(factors[term, place])]
        terms[term] = product
