"""One simulation of a parameterised policy, and the regression on it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Literal

import numpy as np

import jedc
from jedc.multi_country import euler_errors, realised_residuals
from jedc.toolkit import Array, kernel
from jedc_solvers.multi_country.monomials import Monomials, PolynomialSolution
from jedc_solvers.multi_country.pea.allocations import Allocate

Expectation = Literal["realised", "quadrature"]

_BLOCK = 5_000  # periods of a trial at a time: they stay in the cache, and an explosion ends it early


@dataclass(frozen=True, eq=False)
class Policy:
    """ln k' = (1, ln k, ln a, their squares) coefficients."""

    coefficients: Array

    def next_capital(self, k: Array, a: Array) -> Array:
        x = np.log(np.concatenate((k, a), axis=1))
        return np.exp(self.coefficients[0] + np.concatenate((x, x * x), axis=1) @ self.coefficients[1:])

    def as_polynomial(self) -> PolynomialSolution:
        states = range(len(self.coefficients) // 2)
        terms = [(), *((state,) * power for power in (1, 2) for state in states)]
        return PolynomialSolution(Monomials(terms, len(states)), self.coefficients, logs=True)


@dataclass(frozen=True, eq=False)
class Sample:
    """A simulation of T periods.

    Attributes:
        coefficients: of the policy, of shape (regressors, countries).
        regressors: 1, ln k, ln a and their squares, in T + 1 periods.
        k_next: the policy's choice in T periods.
        residuals: the Euler residuals, realised or expected. The slides' left-hand side is k_next (1 + residuals).
        realised: gives the realised residuals in either case. Few samples need them beside the expected ones.
        bounded: whether capital met a bound.
    """

    coefficients: Array
    regressors: Array
    k_next: Array
    residuals: Array
    realised: Callable[[], Array]
    bounded: bool

    @cached_property
    def feasible(self) -> bool:
        """Whether every period has an allocation."""
        return bool(np.isfinite(self.residuals).all())

    @cached_property
    def gram(self) -> Array:
        """The regressors' cross products."""
        return self.regressors[:-1].T @ self.regressors[:-1]

    @cached_property
    def distance(self) -> float:
        """How far the regression would move the coefficients, in its own standard errors (root mean square)."""
        t_values = np.linalg.solve(np.linalg.cholesky(self.gram), self.moments) / self.residuals.std(axis=0)
        return float(np.sqrt(np.mean(t_values**2)))

    @cached_property
    def moments(self) -> Array:
        """The regression's first-order conditions at the policy that was simulated: zero at a fixed point."""
        return self.regressors[:-1].T @ (self.residuals * self.k_next**2)

    def regression(self) -> Array:
        """Nonlinear least squares of the Euler term on exp(regressors v), by Gauss-Newton."""
        x, target, fit = self.regressors[:-1], self.k_next * (1 + self.residuals), self.coefficients.copy()
        for v, y in zip(fit.T, target.T, strict=True):
            for _ in range(50):
                fitted = np.exp(x @ v)
                slopes = x * fitted[:, None]
                change = np.linalg.solve(slopes.T @ slopes, slopes.T @ (y - fitted))
                v += change
                if np.abs(x @ change).max() < 1e-10:
                    break
        return fit


@dataclass
class Simulator:
    """Simulates on fixed shocks, inside Maliar and Maliar's (2003) bounds, which widen with every call."""

    economy: jedc.MultiCountry
    a: Array
    allocate: Allocate
    bounds_rate: float
    expectation: Expectation = "realised"
    iterations: int = 0

    def __post_init__(self) -> None:
        self._log_a = np.log(self.a)

    def __call__(self, coefficients: Array) -> Sample:
        self.iterations += 1
        n, lowest = self.economy.countries, -self.bounds_rate * self.iterations
        regressors, log_k = np.empty((len(self.a), 4 * n + 1)), np.zeros((len(self.a) + 1, n))
        bounds = lowest, np.log(2 - np.exp(lowest))
        bounded = _simulate(np.ascontiguousarray(coefficients.T), self._log_a, *bounds, regressors, log_k)
        k = np.exp(log_k)
        realised = cache(lambda: realised_residuals(self.economy, k, self.allocate(k[:-1], self.a, k[1:])))
        if self.expectation == "quadrature":
            residuals = euler_errors(self.economy, Policy(coefficients), k[:-2], self.a[:-1], "degree3")
        else:
            residuals = realised()
        return Sample(coefficients, regressors, k[1:-1], residuals, realised, bounded)


def own_path(coefficients: Array, a: Array) -> Array:
    """Capital in each period of this productivity, from the steady state and without bounds."""
    return np.exp(_log_capital(coefficients, a, np.zeros(a.shape[1]), -np.inf, np.inf)[:-1])


def survival(coefficients: Array, a: Array) -> int:
    """For how many periods of this productivity the policy keeps capital within the widest bounds."""
    lowest, highest, log_k = -3.0, np.log(2), np.zeros((1, a.shape[1]))
    for start in range(0, len(a), _BLOCK):
        log_k = _log_capital(coefficients, a[start : start + _BLOCK], log_k[-1], lowest, highest)
        if not lowest < log_k.min() <= log_k.max() < highest:
            return start + int(np.argmin(((log_k[1:] > lowest) & (log_k[1:] < highest)).all(axis=1)))
    return len(a)


def _log_capital(coefficients: Array, a: Array, first: Array, lowest: float, highest: float) -> Array:
    regressors, log_k = np.empty((len(a), len(coefficients))), np.empty((len(a) + 1, a.shape[1]))
    log_k[0] = first
    _simulate(np.ascontiguousarray(coefficients.T), np.log(a), lowest, highest, regressors, log_k)
    return log_k


@kernel
def _simulate(policy: Array, log_a: Array, lowest: float, highest: float, regressors: Array, log_k: Array) -> bool:
    periods, n = log_a.shape
    bounded = False
    for t in range(periods):
        regressors[t, 0] = 1.0
        for j in range(n):
            regressors[t, 1 + j], regressors[t, 1 + 2 * n + j] = log_k[t, j], log_k[t, j] ** 2
            regressors[t, 1 + n + j], regressors[t, 1 + 3 * n + j] = log_a[t, j], log_a[t, j] ** 2
        for j in range(n):
            chosen = 0.0
            for i in range(4 * n + 1):
                chosen += policy[j, i] * regressors[t, i]
            log_k[t + 1, j] = min(max(chosen, lowest), highest)
            bounded |= log_k[t + 1, j] != chosen
    return bounded
