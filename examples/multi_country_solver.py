"""A complete multi-country solver in plain NumPy: a quadratic in logs, by damped iteration on the Euler equations.

jedc --plugin examples/multi_country_solver.py --economy A5 --solver quadratic --solver linear
"""

from dataclasses import dataclass

import numpy as np

import jedc
from jedc.multi_country import euler_errors
from jedc.toolkit import Array, anderson, uniform


def terms(k: Array, a: Array) -> Array:
    """A constant, the logs of the states, and all their products: one row for each point."""
    x = np.column_stack([np.ones(len(k)), np.log(k), np.log(a)])
    first, second = np.triu_indices(x.shape[1])
    return x[:, first] * x[:, second]


@dataclass(frozen=True)
class Policy:
    """The solution. The referee needs only this one method, and finds consumption and hours itself."""

    coefficients: Array

    def next_capital(self, k: Array, a: Array) -> Array:
        return k * np.exp(terms(k, a) @ self.coefficients)


@jedc.solver("quadratic", economy=jedc.MultiCountry)
@dataclass(frozen=True)
class Quadratic:
    """A quadratic in logs, fitted on a box around the steady state."""

    width: float = jedc.option(0.1, "half the width of the box, in logs", above=0)
    points_per_term: int = jedc.option(8, "points in the box for each coefficient", at_least=1)

    def solve(self, economy: jedc.MultiCountry) -> Policy:
        n = economy.countries
        points = self.points_per_term * (2 * n + 1) * (n + 1)
        k, a = np.exp(self.width * (2 * uniform("quadratic", 0, (2, points, n)) - 1))
        regress = np.linalg.pinv(terms(k, a))
        # More capital in every country at once raises marginal utility steeply, so that step must be the shorter.
        world_stiffness = 1 / (economy.scale * economy.gamma.mean())

        def step(coefficients: Array) -> Array:
            # A positive Euler error says that capital earns more than it costs: invest more there.
            errors = euler_errors(economy, Policy(coefficients), k, a)
            world = errors.mean(axis=1, keepdims=True)
            change = world / (economy.phi + world_stiffness) + (errors - world) / (economy.phi + 0.1)
            return coefficients + regress @ change

        # The start keeps capital where it is. Without convergence, `anderson` raises jedc.SolverError.
        start = np.zeros((len(regress), n))
        return Policy(anderson(step, start, what="quadratic", tolerance=1e-9, max_iterations=2_000, memory=20).x)
