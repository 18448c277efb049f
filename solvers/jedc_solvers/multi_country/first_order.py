"""The Euler equations to first order in logs. Every solver starts here, and most take their Newton steps from it."""

from dataclasses import dataclass

import numpy as np
import scipy

import jedc
from jedc.toolkit import Array

_PADDING = 0.01


@dataclass(frozen=True, eq=False)
class FirstOrder:
    """The linear solution ln k' = policy x, where x = (ln k, ln a), and the derivatives around it.

    Attributes:
        motion, innovation: E x' = motion x, and the covariance of x' around that.
        multiplier: the derivatives of ln lambda by (ln k, ln a, ln k').
        today, tomorrow: adding d(x) to ln k' moves the Euler errors by `today` d(x) + `tomorrow` E d(x').
    """

    policy: Array
    motion: Array
    innovation: Array
    multiplier: Array
    today: Array
    tomorrow: Array

    @property
    def spread(self) -> Array:
        """The covariance of x in the long run, padded so that a region of this shape has width in every direction."""
        covariance = scipy.linalg.solve_discrete_lyapunov(self.motion, self.innovation)
        return covariance + _PADDING**2 * np.eye(len(covariance))


def linearise(economy: jedc.MultiCountry) -> FirstOrder:
    """The stable solution, by the generalised Schur decomposition (Klein, 2000)."""
    n = economy.countries
    derivatives = _derivatives(economy)
    cost_k, cost_a, cost_next = np.hsplit(derivatives[:n], 3)
    gain_k, gain_a, gain_next = np.hsplit(derivatives[n:-1], 3)
    # Tomorrow's gain equals today's cost: gain_next ln k'' + (gain_k - cost_next) ln k' - cost_k ln k = 0.
    one, zero = np.eye(n), np.zeros((n, n))
    lag, lead = np.block([[zero, one], [cost_k, cost_next - gain_k]]), np.block([[one, zero], [zero, gain_next]])
    *_, numerators, denominators, _, vectors = scipy.linalg.ordqz(lag, lead, sort="iuc")
    stable = int(np.sum(np.abs(numerators) < np.abs(denominators)))
    if stable != n:
        raise jedc.SolverError(f"the linearised economy has {stable} stable roots, and needs exactly {n}")
    on_k = np.linalg.solve(vectors[:n, :n].T, vectors[n:, :n].T).T
    today = gain_k + gain_next @ on_k - cost_next
    on_a = np.linalg.solve(today + economy.rho * gain_next, cost_a - economy.rho * gain_a)
    motion = np.block([[on_k, on_a], [zero, economy.rho * one]])
    loading = np.vstack([zero, economy.shock_loading])
    return FirstOrder(motion[:n], motion, loading @ loading.T, derivatives[-1], today, gain_next)


def euler_sides(economy: jedc.MultiCountry, logs: Array) -> Array:
    """The logs of lambda price (N columns), lambda payoff (N columns) and lambda, at rows of (ln k, ln a, ln k')."""
    k, a, k_next = np.hsplit(np.exp(logs), 3)
    choice = economy.allocation(k, a, k_next)
    factors = economy.capital_price(k, k_next), economy.capital_payoff(k, k_next, choice.mpk), np.ones((len(k), 1))
    return np.log(choice.multiplier * np.hstack(factors))


def _derivatives(economy: jedc.MultiCountry) -> Array:
    """Of `euler_sides` at the steady state, a row for each, by central differences of order four."""
    step = 1e-3 * min(economy.scale, 1 / (1 + economy.phi))  # consumption, not capital, sets the scale

    def difference(size: float) -> Array:
        moves = size * np.eye(3 * economy.countries)
        up, down = np.vsplit(euler_sides(economy, np.vstack([moves, -moves])), 2)
        return (up - down).T / (2 * size)

    return (4 * difference(step) - difference(2 * step)) / 3


class NewtonStep:
    """The change in a policy's coefficients that removes, to first order, the Euler errors' projection on its basis.

    Plain iteration needs thousands of steps, because an error in the policy dies out as slowly as capital adjusts. Here
    that persistence is solved for. The eigenvectors of today^-1 tomorrow separate the countries, and countries whose
    eigenvalues are close share one factorisation.

    Args:
        gram: basis' basis.
        cross: basis' (tomorrow's basis, expected or realised).
    """

    def __init__(self, first_order: FirstOrder, gram: Array, cross: Array) -> None:
        roots, self._vectors = np.linalg.eig(-np.linalg.solve(first_order.today, first_order.tomorrow).T)
        self._to_modes = -np.linalg.solve(first_order.today.T, self._vectors)
        gaps = np.log(np.maximum(1 - roots.real, 1e-6))
        groups = ((gaps - gaps.min()) // 0.2).astype(int)
        self._factors = []
        for group in np.unique(groups):
            modes = groups == group
            system = gram - roots.real[modes].mean() * cross
            factor, pivots, _ = scipy.linalg.lapack.dgetrf(system)  # if it is singular, the step is not finite
            self._factors.append((modes, (factor, pivots)))

    def __call__(self, moments: Array) -> Array:
        """The change, given basis' errors. Both have shape (terms, countries)."""
        change = moments @ self._to_modes
        for modes, factor in self._factors:
            # Viewed as floats, a complex column is two real ones.
            columns = np.ascontiguousarray(change[:, modes]).view(float)
            solved = scipy.linalg.lu_solve(factor, columns, check_finite=False)
            change[:, modes] = np.ascontiguousarray(solved).view(change.dtype)
        return np.linalg.solve(self._vectors.T, change.T).T.real
