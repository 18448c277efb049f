"""Two polynomials in own wealth for the conditional expectation E[beta R' c'^-gamma]: ours, and the paper's."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from jedc import KrusellSmith
from jedc.krusell_smith import to_consumption
from jedc.toolkit import Array, kernel

KINK, SLOPE, POLYNOMIAL = 0, 1, 2  # a rule is its kink, its slope above the top, and Chebyshev coefficients
_BLOCK = 256  # points evaluated together, so that the recurrence vectorises within the fastest cache
_WEIGHT = 0.6  # of the new coefficients in the paper's iteration; it is stable even if all extra wealth is consumed
_FADE = 1e-3  # a node leaves the paper's fit over this range of the kink, or the iteration could cycle

#: The consumption that the Euler equation implies after saving so much, both by [state, employment, point].
Implied = Callable[[Array], Array]


class Rules(NamedTuple):
    """Households at some aggregate states: their rules by [state, employment], and their budgets by state."""

    rules: Array
    gross_return: Array
    income: Array

    @property
    def kink(self) -> Array:
        """The wealth up to which nothing is saved, by [state, employment]."""
        return np.maximum(self.rules[..., KINK], 0.0)

    def cash(self, k: Array) -> Array:
        """Cash on hand at wealth that broadcasts against [state, employment, point]."""
        return self.gross_return[:, None, None] * k + self.income[:, :, None]


class RootBasis:
    """The expectation to the power -1/gamma, which is consumption, as a polynomial in (z + shift)^(1/4).

    z is the distance above the kink, up to `top`. The root spreads out the bend there. Rules are fitted to savings
    of at most `ceiling`.
    """

    def __init__(self, top: float, ceiling: float, degree: int, points: int, shift: float) -> None:
        self.top, self._ceiling, self._shift = top, ceiling, shift
        low, high = shift**0.25, (top + shift) ** 0.25
        x = chebyshev.chebpts2(points)
        root = low + (x + 1) * (high - low) / 2
        self.z = np.append(0, root[1:] ** 4 - shift)
        terms = chebyshev.chebvander(x, degree)
        self._values = terms.T.copy()
        # Least squares, but exact at the kink, where consumption may be zero.
        first = np.eye(points)[0]
        higher = np.linalg.pinv(terms[:, 1:] - terms[0, 1:]) @ (np.eye(points) - first)
        fit = np.vstack([first - terms[0, 1:] @ higher, higher])
        # Above the top the rule goes on along a chord: the derivative at a polynomial's end is unreliable.
        near_top = chebyshev.chebvander(2 * ((0.9 * top + shift) ** 0.25 - low) / (high - low) - 1, degree)
        self._fit = np.vstack([(terms[-1] - near_top) @ fit / (0.1 * top), fit]).T.copy()

    def fit(self, kink: Array, consumption: Array) -> Array:
        """The rules with this consumption at kink + z."""
        return np.concatenate([kink[..., None], consumption @ self._fit], axis=-1)

    def savings(self, households: Rules, k: Array) -> Array:
        """Savings by [state, employment, point]. `k` has one row for all states, or one for each."""
        return _savings(*households, k, self.top, self._shift)

    def improved(self, households: Rules, implied_by: Implied) -> Array:
        """One step towards the Euler equation."""
        old = households.rules[..., POLYNOMIAL:] @ self._values
        k_next = (households.cash(households.kink[..., None] + self.z) - old).clip(0)
        kink, at_kink, implied = _kink_and_implied(households, implied_by, k_next)
        cash = households.cash(kink[..., None] + self.z)
        # As in the paper, old and implied consumption are averaged. A weight on the old that bounds the marginal
        # propensity to consume is stable at the constraint, and leaves the rich nearly undamped.
        propensity = np.minimum(implied / (implied + k_next + households.income[:, :1, None]), 0.95)
        consumption = (implied + propensity * (cash - k_next - implied)).clip(cash - self._ceiling, cash)
        consumption[..., 0] = np.where(kink > 0, at_kink, consumption[..., 0])
        return self.fit(kink, consumption)


class PaperBasis:
    """The expectation itself as a polynomial in k, fitted on those Chebyshev nodes `z` that are above the kink.

    Savings are cut off at `ceiling`. The paper is silent on wealth above `top`. Here its interest is consumed, since a
    slope that is taken from the polynomial's end feeds on itself and does not settle.
    """

    def __init__(self, top: float, ceiling: float, degree: int, points: int, economy: KrusellSmith) -> None:
        self.top, self._ceiling, self._gamma, self._interest = top, ceiling, economy.gamma, 1 / economy.beta - 1
        x = chebyshev.chebpts1(points)
        self.z, terms = top * (x + 1) / 2, chebyshev.chebvander(x, degree)
        self._fits = [np.linalg.pinv(terms[first:]).T for first in range(points - degree)]  # by the nodes left out

    def fit(self, kink: Array, consumption: Array) -> Array:
        """The rules with this consumption at the nodes."""
        expectation, rules = consumption**-self._gamma, np.zeros((*kink.shape, POLYNOMIAL + self._fits[0].shape[1]))
        below = ((kink[..., None] - self.z) / _FADE).clip(0, 1).sum(axis=-1).clip(0, len(self._fits) - 1)
        for first, fit in enumerate(self._fits):
            if (weight := (1 - np.abs(below - first)).clip(0)).any():
                rules[..., POLYNOMIAL:] += weight[..., None] * (expectation[..., first:] @ fit)
        rules[..., KINK], rules[..., SLOPE] = kink, self._interest
        return rules

    def savings(self, households: Rules, k: Array) -> Array:
        """Savings by [state, employment, point]. `k` has one row for all states, or one for each."""
        return _paper_savings(*households, k, self.top, self._ceiling, self._gamma)

    def improved(self, households: Rules, implied_by: Implied) -> Array:
        """One step towards the Euler equation: an average of the old coefficients and a new projection."""
        kink, _, implied = _kink_and_implied(households, implied_by, self.savings(households, self.z[None]))
        return _WEIGHT * self.fit(kink, implied) + (1 - _WEIGHT) * households.rules


Basis = RootBasis | PaperBasis


def _kink_and_implied(households: Rules, implied_by: Implied, k_next: Array) -> tuple[Array, Array, Array]:
    """The wealth at which saving nothing is just optimal, consumption there, and consumption after saving `k_next`."""
    implied = implied_by(np.concatenate([0 * k_next[..., :1], k_next], axis=-1))
    kink = ((implied[..., 0] - households.income) / households.gross_return[:, None]).clip(0)
    return kink, implied[..., 0], implied[..., 1:]


@kernel
def _savings(rules: Array, gross_return: Array, income: Array, k: Array, top: float, shift: float) -> Array:
    saved, work = np.empty((len(rules), 2, k.shape[1])), np.zeros((3, _BLOCK))
    low = shift**0.25
    stretch = 2 / ((top + shift) ** 0.25 - low)
    for s in range(len(rules)):
        for e in range(2):
            wealth, out, gross, earned = k[s % len(k)], saved[s, e], gross_return[s], income[s, e]
            kink, slope = max(rules[s, e, KINK], 0.0), rules[s, e, SLOPE]
            for i in range(len(out)):
                out[i] = (math.sqrt(math.sqrt(min(max(wealth[i] - kink, 0.0), top) + shift)) - low) * stretch - 1
            _evaluate(rules[s, e, POLYNOMIAL:], out, work)
            for i in range(len(out)):
                consumption, cash = out[i] + slope * max(wealth[i] - kink - top, 0.0), gross * wealth[i] + earned
                out[i] = min(max(cash - consumption, 0.0), (1 - 1e-9) * cash)
    return saved


@kernel
def _paper_savings(
    rules: Array, gross_return: Array, income: Array, k: Array, top: float, ceiling: float, gamma: float
) -> Array:
    saved, work = np.empty((len(rules), 2, k.shape[1])), np.zeros((3, _BLOCK))
    for s in range(len(rules)):
        for e in range(2):
            wealth, out, gross, earned = k[s % len(k)], saved[s, e], gross_return[s], income[s, e]
            kink, slope = rules[s, e, KINK], rules[s, e, SLOPE]
            for i in range(len(out)):
                out[i] = 2 * min(wealth[i], top) / top - 1
            _evaluate(rules[s, e, POLYNOMIAL:], out, work)
            for i in range(len(out)):
                out[i] = max(out[i], 1e-12)
            to_consumption(out, gamma)
            for i in range(len(out)):
                consumption, cash = out[i] + slope * max(wealth[i] - top, 0.0), gross * wealth[i] + earned
                out[i] = min(max(cash - consumption, 0.0), (1 - 1e-9) * cash, ceiling) * (wealth[i] >= kink)
    return saved


@kernel
def _evaluate(coefficients: Array, x: Array, work: Array) -> None:
    """Replace each x by the Chebyshev polynomial's value: Clenshaw's recurrence, four terms at a time."""
    degree, twice_x, b1, b2 = len(coefficients) - 1, work[0], work[1], work[2]
    for first in range(0, len(x), _BLOCK):
        block = x[first : first + _BLOCK]
        for i in range(len(block)):
            twice_x[i], b1[i], b2[i] = 2 * block[i], 0.0, 0.0
        for j in range(degree + -degree % 4, 0, -4):
            c4 = coefficients[j] if j <= degree else 0.0
            c3 = coefficients[j - 1] if j - 1 <= degree else 0.0
            c2 = coefficients[j - 2] if j - 2 <= degree else 0.0
            c1 = coefficients[j - 3]
            for i in range(len(block)):
                b4 = c4 - b2[i] + twice_x[i] * b1[i]
                b3 = c3 - b1[i] + twice_x[i] * b4
                b2[i] = c2 - b4 + twice_x[i] * b3
                b1[i] = c1 - b3 + twice_x[i] * b2[i]
        constant = coefficients[0]
        for i in range(len(block)):
            block[i] = constant + 0.5 * twice_x[i] * b1[i] - b2[i]
