"""The aggregate state, the job flows that link two periods (appendix A.1), and polynomials in that state.

States are the rows of an array, so that the same code serves one period, a grid, or many economies at once.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from jedc import CrossSection, InputError, KrusellSmith
from jedc.toolkit import Array, kernel

#: A state's columns: this period's and last period's aggregate shock, the share of last period's unemployed who
#: saved nothing, and the mean wealth of those unemployed, and employed, who have any.
A, A_BEFORE, CONSTRAINED, UNEMPLOYED, EMPLOYED = range(5)
_TERMS = 27  # the tensor product of three quadratics


def shock(states: Array) -> Array:
    """This period's aggregate shock, as an index."""
    return states[..., A].astype(np.int64)


class Aggregates:
    """What follows from the state by accounting alone. Only the unemployed can have ended a period with nothing."""

    def __init__(self, economy: KrusellSmith) -> None:
        shares = np.column_stack([economy.unemployment, 1 - economy.unemployment])
        # The population share that goes from employment e to e', by [a, a', e, e'].
        self._moves = np.ascontiguousarray(shares[:, None, :, None] * economy.employment_transition)
        # Prices are powers of capital, so those at K = 1 give all others.
        rental, wage = economy.prices(1.0, np.arange(2))
        self._prices = rental, wage[:, None] * economy.earnings, economy.alpha, economy.delta

    def observe(self, cross_section: CrossSection, a: int, a_before: int, most_constrained: float) -> Array:
        """The state of a distribution. The means make up for a capped constrained share, so capital is exact."""
        k, mass = (np.ascontiguousarray(field, dtype=float) for field in cross_section)
        if mass.shape != (2, *k.shape):
            raise InputError(f"aad takes a cross-section whose mass has the shape (2, {k.size}), not {mass.shape}")
        return _observe(self._moves, k, mass, int(a), int(a_before), most_constrained)

    def groups(self, states: Array) -> Array:
        """Population shares by [state, has wealth, employment]."""
        return _groups(self._moves, states)

    def capital(self, states: Array) -> Array:
        """Aggregate capital."""
        return _capital(self._moves, states)

    def budget(self, states: Array) -> tuple[Array, Array]:
        """The gross return, and income by [state, employment]."""
        return _budget(self._moves, states, *self._prices)

    def advance(self, states: Array, a_next: Array, constrained: Array, moments: Array) -> tuple[Array, Array]:
        """Next period's states and moments, from the constrained share and the moments at the end of this period.

        `moments[state, employment]` holds means of functions of k > 0. The first of them goes into the state.
        """
        return _advance(self._moves, states, a_next, constrained, moments)


@dataclass(frozen=True, eq=False)
class Box:
    """Ranges of the three continuous states, and polynomials on them: one for each pair of aggregate shocks."""

    low: Array
    high: Array

    @classmethod
    def around(cls, states: Array) -> "Box":
        """Ranges that hold these states with room to spare."""
        low, high = states[:, CONSTRAINED:].min(axis=0), states[:, CONSTRAINED:].max(axis=0)
        room = 0.15 * (high - low) + 0.02 * high + [1e-3, 0, 0]
        return cls(np.maximum(low - room, [0, *low[1:] / 2]), high + room)

    def holds(self, states: Array) -> bool:
        """Whether no state is outside by more than a twentieth of a range."""
        slack, values = (self.high - self.low) / 20, states[:, CONSTRAINED:]
        return bool(((values >= self.low - slack) & (values <= self.high + slack)).all())

    def nodes(self, count: int) -> Array:
        """The grid of `count` Chebyshev nodes along each range."""
        return grid(*(self.low + np.outer(chebyshev.chebpts1(count) + 1, self.high - self.low) / 2).T)

    def evaluate(self, coefficients: Array, states: Array) -> Array:
        """Values by [state, output] of the polynomial whose coefficients are by [a, a before, term, output]."""
        return _evaluate(coefficients, self.low, self.high, states)


def grid(*axes: Array) -> Array:
    """Every combination of the two shocks with these values of the three continuous states."""
    return np.stack(np.meshgrid([0.0, 1.0], [0.0, 1.0], *axes, indexing="ij"), axis=-1).reshape(-1, 5)


class Projection:
    """Least squares from values at any box's Chebyshev nodes to a polynomial's coefficients."""

    def __init__(self, count: int) -> None:
        along_one = np.linalg.pinv(polynomial.polyvander(chebyshev.chebpts1(count), 2))
        self._matrix = np.kron(np.kron(along_one, along_one), along_one)

    def __call__(self, values: Array) -> Array:
        return self._matrix @ values.reshape(2, 2, self._matrix.shape[1], -1)


@kernel
def _groups(moves: Array, states: Array) -> Array:
    shares = np.empty((len(states), 2, 2))
    for s in range(len(states)):
        before, a = int(states[s, A_BEFORE]), int(states[s, A])
        for e in range(2):
            shares[s, 0, e] = moves[before, a, 0, e] * states[s, CONSTRAINED]
            shares[s, 1, e] = moves[before, a, 0, e] + moves[before, a, 1, e] - shares[s, 0, e]
    return shares


@kernel
def _observe(moves: Array, k: Array, mass: Array, a: int, a_before: int, most_constrained: float) -> Array:
    at_zero, unemployed, employed = 0.0, 0.0, 0.0
    for i in range(len(k)):
        at_zero += (mass[0, i] + mass[1, i]) * (k[i] == 0)
        unemployed += mass[0, i] * k[i]
        employed += mass[1, i] * k[i]
    state = np.empty((1, 5))
    state[0, A], state[0, A_BEFORE] = a, a_before
    state[0, CONSTRAINED] = min(at_zero / (moves[a_before, a, 0, 0] + moves[a_before, a, 0, 1]), most_constrained)
    shares = _groups(moves, state)
    state[0, UNEMPLOYED], state[0, EMPLOYED] = unemployed / shares[0, 1, 0], employed / shares[0, 1, 1]
    return state


@kernel
def _capital(moves: Array, states: Array) -> Array:
    shares, capital = _groups(moves, states), np.empty(len(states))
    for s in range(len(states)):
        capital[s] = shares[s, 1, 0] * states[s, UNEMPLOYED] + shares[s, 1, 1] * states[s, EMPLOYED]
    return capital


@kernel
def _budget(moves: Array, states: Array, rental: Array, pay: Array, alpha: float, delta: float) -> tuple[Array, Array]:
    capital, gross_return, income = _capital(moves, states), np.empty(len(states)), np.empty((len(states), 2))
    for s in range(len(states)):
        a, power = int(states[s, A]), capital[s] ** alpha
        gross_return[s] = 1 + rental[a] * power / capital[s] - delta
        income[s, 0], income[s, 1] = pay[a, 0] * power, pay[a, 1] * power
    return gross_return, income


@kernel
def _advance(moves: Array, states: Array, a_next: Array, constrained: Array, moments: Array) -> tuple[Array, Array]:
    following, mixed = np.empty(states.shape), np.empty(moments.shape)
    for s in range(len(states)):
        a = int(states[s, A])
        following[s, A], following[s, A_BEFORE], following[s, CONSTRAINED] = a_next[s], a, constrained[s]
        for e in range(2):
            from_unemployed = moves[a, a_next[s], 0, e] * (1 - constrained[s])
            share = from_unemployed / (from_unemployed + moves[a, a_next[s], 1, e])
            for j in range(moments.shape[2]):
                mixed[s, e, j] = share * moments[s, 0, j] + (1 - share) * moments[s, 1, j]
            following[s, UNEMPLOYED + e] = mixed[s, e, 0]
    return following, mixed


@kernel
def _evaluate(coefficients: Array, low: Array, high: Array, states: Array) -> Array:
    values, powers = np.zeros((len(states), coefficients.shape[3])), np.ones((3, 3))
    for s in range(len(states)):
        for d in range(3):
            x = 2 * (states[s, CONSTRAINED + d] - low[d]) / (high[d] - low[d]) - 1
            powers[d, 1], powers[d, 2] = x, x * x
        terms, value = coefficients[int(states[s, A]), int(states[s, A_BEFORE])], values[s]
        for term in range(0, _TERMS, 3):
            weight, x, square = powers[0, term // 9] * powers[1, term // 3 % 3], powers[2, 1], powers[2, 2]
            for j in range(len(value)):
                value[j] += weight * (terms[term, j] + x * terms[term + 1, j] + square * terms[term + 2, j])
    return values
