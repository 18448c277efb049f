"""The stochastic simulation algorithm of Maliar, Maliar and Judd (2011).

Next capital is linear in (1, k, a). Along its own simulation on fixed shocks, a regression of k' (1 + the realised
Euler residual) on those terms gives the same coefficients back. That is so when k' times the residual is orthogonal to
each of them.
"""

from dataclasses import dataclass, replace

import numpy as np

import jedc
from jedc.multi_country import realised_residuals
from jedc.toolkit import Array, normal
from jedc_solvers.multi_country.conditions import Conditions
from jedc_solvers.multi_country.first_order import FirstOrder, linearise
from jedc_solvers.multi_country.limits import check_simulation
from jedc_solvers.multi_country.monomials import Monomials, PolynomialSolution, complete


@jedc.solver(
    "ssa",
    economy=jedc.MultiCountry,
    method="Stochastic simulation",
    authors="Maliar, Maliar and Judd (2011)",
    cite=["maliar2011"],
    ladder=[{"periods": periods} for periods in (3_000, 10_000, 30_000, 100_000)],
)
@dataclass(frozen=True)
class Ssa:
    """A linear rule in levels, regressed on its own simulation (Maliar, Maliar and Judd, 2011)."""

    periods: int = jedc.option(10_000, "length of the simulation", at_least=1)
    seed: int = jedc.option(0, "which shocks to simulate", at_least=0)
    tolerance: float = jedc.option(1e-9, "largest Newton step in k' at convergence", above=0)
    max_iterations: int = jedc.option(200, "Newton steps before giving up", at_least=1)

    def validate(self, economy: jedc.MultiCountry) -> None:
        check_simulation("ssa", economy, self.periods, 2 * economy.countries + 1)

    def solve(self, economy: jedc.MultiCountry) -> PolynomialSolution:
        first_order, n, a = linearise(economy), economy.countries, self._productivity(economy)
        start = linear_rule(first_order)

        def moments(coefficients: Array) -> Array:
            k = _capital(coefficients, a)
            residuals = realised_residuals(economy, k, economy.allocation(k[:-1], a, k[1:]))
            return start.basis(np.hstack([k[:-2], a[:-1]]) - 1) @ (k[1:-1] * residuals) / len(residuals)

        x, no_shock = self.simulation(economy, start) - 1, (np.zeros((1, n)), np.ones(1))
        conditions = Conditions("ssa", first_order, start.basis, x[:-1], x[1:], no_shock)
        found = conditions.solve(moments, start.coefficients, self.tolerance, self.max_iterations)
        if (root := np.abs(np.linalg.eigvals(found.x[1 : n + 1])).max()) >= 1:
            raise jedc.SolverError(f"ssa found an explosive rule, with a root of {root:.5f}; try more periods")
        return replace(start, coefficients=found.x, iterations=found.iterations)

    def simulation(self, economy: jedc.MultiCountry, rule: PolynomialSolution) -> Array:
        """The states (k, a) under a rule that is linear in levels."""
        a = self._productivity(economy)
        return np.hstack([_capital(rule.coefficients, a)[:-1], a])

    def _productivity(self, economy: jedc.MultiCountry) -> Array:
        return economy.productivity(normal("ssa", self.seed, (self.periods - 1, economy.countries)))


def linear_rule(first_order: FirstOrder) -> PolynomialSolution:
    """The first-order perturbation in levels."""
    n, states = first_order.policy.shape
    coefficients = np.vstack([np.ones(n), first_order.policy.T])
    return PolynomialSolution(Monomials(complete(states, 1), states), coefficients, logs=False, centre=1.0)


def _capital(coefficients: Array, a: Array) -> Array:
    """The path of k from 1 under a linear rule, one period longer than that of a."""
    constant, on_k, on_a = np.vsplit(coefficients, [1, 1 + a.shape[1]])
    gap = np.vstack([np.zeros(a.shape[1]), constant - 1 + (a - 1) @ on_a])
    for lag in 2 ** np.arange(len(a).bit_length()):  # the autoregression, summed by doubling
        gap[lag:] += gap[:-lag] @ on_k
        on_k = on_k @ on_k
    return 1 + gap
