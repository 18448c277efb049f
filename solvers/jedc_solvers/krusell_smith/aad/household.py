"""The household's problem: its conditional expectation as a polynomial above the kink (section 4.3).

The polynomial is for E[beta R' c'^-gamma]^(-1/gamma), which is consumption wherever the constraint is slack. Its
argument is the fourth root of the distance from the kink, which spreads out the bend just above it.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from jedc import KrusellSmith
from jedc.toolkit import Array, kernel
from jedc_solvers.krusell_smith.aad.state import Aggregates, Box, shock

KINK, SLOPE, POLYNOMIAL = 0, 1, 2  # a rule is its kink, its slope above the top, and Chebyshev coefficients
_BLOCK = 256  # points evaluated together, so that the recurrence vectorises within the fastest cache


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


class Basis:
    """Chebyshev polynomials in (z + shift)^(1/4), for distances z from 0 to `top` above the kink."""

    def __init__(self, top: float, shift: float, degree: int, points: int) -> None:
        self.top, self.shift, self.degree = top, shift, degree
        low, high = shift**0.25, (top + shift) ** 0.25
        x = chebyshev.chebpts2(points)
        root = low + (x + 1) * (high - low) / 2
        self.z = np.append(0, root[1:] ** 4 - shift)
        terms = chebyshev.chebvander(x, degree)
        self.values = terms.T.copy()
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
        return _savings(*households, k, self.top, self.shift)


@dataclass(frozen=True, eq=False)
class Policy:
    """Households' rules as polynomials in the aggregate state. They are fitted to savings of at most `ceiling`."""

    economy: KrusellSmith
    aggregates: Aggregates
    box: Box
    basis: Basis
    coefficients: Array
    ceiling: float

    def at(self, states: Array) -> Rules:
        """The rules and budgets at these states."""
        rules = self.box.evaluate(self.coefficients, states)
        return Rules(rules.reshape(len(states), 2, -1), *self.aggregates.budget(states))

    def following(self, states: Array, ends: Array) -> list[Array]:
        """Next period's states in bad and in good times, from the three moments at the end of this one."""
        constrained, means = ends[:, 0].copy(), ends[:, 1:, None].copy()
        return [self.aggregates.advance(states, np.full(len(states), a), constrained, means)[0] for a in (0, 1)]

    def implied_consumption(self, states: Array, ends: Array, k_next: Array) -> Array:
        """E[beta R' c'^-gamma]^(-1/gamma) after saving `k_next[state, employment, point]`.

        `ends` holds the three moments that households expect at the end of the period.
        """
        economy, chosen = self.economy, k_next.reshape(len(k_next), -1)
        expected = np.zeros(k_next.shape)
        for a_next, next_state in enumerate(self.following(states, ends)):
            households = self.at(next_state)
            chances = economy.transition[shock(states), :, a_next]
            weights = economy.beta * households.gross_return[:, None, None] * chances
            saved = self.basis.savings(households, chosen)
            _add_marginal_utility(expected, weights, *households[1:], k_next, saved, economy.gamma)
        return expected ** (-1 / economy.gamma)

    def improved(self, states: Array, households: Rules, ends: Array) -> Array:
        """One step towards the Euler equation: new rules at the states where `households` hold."""
        basis, polynomial = self.basis, households.rules[..., POLYNOMIAL:]
        k_next = (households.cash(households.kink[..., None] + basis.z) - polynomial @ basis.values).clip(0)
        implied = self.implied_consumption(states, ends, np.concatenate([0 * k_next[..., :1], k_next], axis=-1))
        at_kink, implied = implied[..., 0], implied[..., 1:]
        kink = ((at_kink - households.income) / households.gross_return[:, None]).clip(0)
        cash = households.cash(kink[..., None] + basis.z)
        # As in the paper, old and implied consumption are averaged. A weight on the old that bounds the marginal
        # propensity to consume is stable at the constraint, and leaves the rich nearly undamped.
        propensity = np.minimum(implied / (implied + k_next + households.income[:, :1, None]), 0.95)
        consumption = (implied + propensity * (cash - k_next - implied)).clip(cash - self.ceiling, cash)
        consumption[..., 0] = np.where(kink > 0, at_kink, consumption[..., 0])
        return basis.fit(kink, consumption)


@kernel
def _savings(rules: Array, gross_return: Array, income: Array, k: Array, top: float, shift: float) -> Array:
    points = k.shape[1]
    saved = np.empty((len(rules), 2, points))
    low = shift**0.25
    stretch = 4 / ((top + shift) ** 0.25 - low)
    degree = rules.shape[2] - POLYNOMIAL - 1
    terms = np.zeros(degree + 4)
    twice_x, b1, b2 = np.empty(_BLOCK), np.empty(_BLOCK), np.empty(_BLOCK)
    for s in range(len(rules)):
        for e in range(2):
            rule, gross, earned = rules[s, e], gross_return[s], income[s, e]
            kink, slope, constant = max(rule[KINK], 0.0), rule[SLOPE], rule[POLYNOMIAL]
            for j in range(degree + 1):
                terms[j] = rule[POLYNOMIAL + j]
            for first in range(0, points, _BLOCK):
                wealth, out = k[s % len(k), first : first + _BLOCK], saved[s, e, first : first + _BLOCK]
                for i in range(len(out)):
                    z = min(max(wealth[i] - kink, 0.0), top)
                    twice_x[i], b1[i], b2[i] = (math.sqrt(math.sqrt(z + shift)) - low) * stretch - 2, 0.0, 0.0
                for j in range(degree + -degree % 4, 0, -4):  # Clenshaw's recurrence, four terms at a time
                    c4, c3, c2, c1 = terms[j], terms[j - 1], terms[j - 2], terms[j - 3]
                    for i in range(len(out)):
                        b4 = c4 - b2[i] + twice_x[i] * b1[i]
                        b3 = c3 - b1[i] + twice_x[i] * b4
                        b2[i] = c2 - b4 + twice_x[i] * b3
                        b1[i] = c1 - b3 + twice_x[i] * b2[i]
                for i in range(len(out)):
                    consumption = constant + 0.5 * twice_x[i] * b1[i] - b2[i] + slope * max(wealth[i] - kink - top, 0.0)
                    cash = gross * wealth[i] + earned
                    out[i] = min(max(cash - consumption, 0.0), (1 - 1e-9) * cash)
    return saved


@kernel
def _add_marginal_utility(
    expected: Array, weights: Array, gross_return: Array, income: Array, k: Array, saved: Array, gamma: float
) -> None:
    points = k.shape[2]
    for s in range(len(k)):
        gross, floor = gross_return[s], 1e-12 * income[s, 1]  # without a benefit, consumption can be zero
        for e in range(2):
            for e_next in range(2):
                weight, earned = weights[s, e, e_next], income[s, e_next]
                total, wealth, choice = expected[s, e], k[s, e], saved[s, e_next, e * points : (e + 1) * points]
                if gamma == 1:
                    for i in range(points):
                        total[i] += weight / max(gross * wealth[i] + earned - choice[i], floor)
                else:
                    for i in range(points):
                        total[i] += weight * max(gross * wealth[i] + earned - choice[i], floor) ** -gamma
