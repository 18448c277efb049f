"""Galerkin's method with monomial rules, after Pichler (2011).

Next capital is a complete quadratic. Over a box of states, each country's Euler error is orthogonal to every term. That
integral takes a rule of degree 5 with 2 d^2 + 1 nodes for d states, where a product rule would need 3^d.
"""

import math
from dataclasses import dataclass

import numpy as np

import jedc
from jedc_solvers.multi_country.box import BoxMethod, Design
from jedc_solvers.multi_country.monomials import complete


@jedc.solver(
    "galerkin",
    economy=jedc.MultiCountry,
    method="Galerkin with monomial rules",
    authors="after Pichler (2011)",
    cite=["pichler2011"],
)
@dataclass(frozen=True)
class Galerkin(BoxMethod):
    """A quadratic whose Euler errors are orthogonal to its terms over a box (after Pichler, 2011)."""

    name = "galerkin"

    def deviations(self, countries: int) -> tuple[float, float]:
        """Every state's width adds to the error everywhere, so the box keeps its diagonal as countries are added."""
        narrowing = math.sqrt(2 / max(countries, 2))
        return 2.75 * narrowing, 1.5 * narrowing

    def design(self, states: int) -> Design:
        """The rule is for the uniform weight. Some weights are negative, so this is not least squares."""
        d, axes = states, np.eye(states)
        first, second = (axes[index] for index in np.triu_indices(d, 1))
        corners = np.vstack([first + second, first - second])
        points = np.sqrt(3 / 5) * np.vstack([np.zeros(d), axes, -axes, corners, -corners])
        weights = np.repeat([25 * d**2 - 115 * d + 162, 70 - 25 * d, 25 / 2], [1, 2 * d, 2 * len(corners)]) / 162
        return Design(complete(d, 2), points, weights)

    def size(self, states: int) -> tuple[int, int]:
        return math.comb(states + 2, 2), 2 * states**2 + 1
