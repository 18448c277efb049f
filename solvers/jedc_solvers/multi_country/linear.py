"""The baseline."""

from dataclasses import dataclass

import numpy as np

import jedc
from jedc.toolkit import Array
from jedc_solvers.multi_country.first_order import linearise
from jedc_solvers.multi_country.monomials import Monomials, PolynomialSolution, complete


@dataclass(frozen=True, eq=False)
class LinearSolution:
    """ln k' = policy (ln k, ln a)."""

    policy: Array

    def next_capital(self, k: Array, a: Array) -> Array:
        return np.exp(np.log(np.concatenate((k, a), axis=1)) @ self.policy.T)

    def as_polynomial(self) -> PolynomialSolution:
        n, states = self.policy.shape
        return PolynomialSolution(Monomials(complete(states, 1), states), np.vstack([np.zeros(n), self.policy.T]), True)


@jedc.solver(
    "linear",
    economy=jedc.MultiCountry,
    method="First-order perturbation",
    authors="after Kollmann, Kim and Kim (2011)",
    cite=["kollmann2011"],
)
@dataclass(frozen=True)
class Linear:
    """The first-order perturbation in logs around the steady state."""

    def solve(self, economy: jedc.MultiCountry) -> LinearSolution:
        return LinearSolution(linearise(economy).policy)
