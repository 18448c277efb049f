"""The driver of the methods that make the Euler residuals orthogonal to their basis at some points.

Collocation, Galerkin's method and the fixed point of a regression are all of this kind. They differ in their points,
their weights and their residuals.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
import scipy

import jedc
from jedc.toolkit import Array, FixedPoint, anderson
from jedc_solvers.multi_country.first_order import FirstOrder, NewtonStep
from jedc_solvers.multi_country.monomials import Monomials

S = TypeVar("S")

_BLOCK = 2_000  # points
_SHRINKAGE = (1.0, 0.75, 0.5)


class Conditions:
    """For each term and country, the weighted sum over the points of term times residual is zero.

    Args:
        what: the solver's name, for its failures.
        x: the points, as deviations from the steady state.
        x_next: about where each point moves, before the `shocks`. It shapes the steps, but not the answer.
        shocks: to ln a, with their probabilities.
        weights: of the points. They sum to one, and are equal by default.
    """

    def __init__(
        self,
        what: str,
        first_order: FirstOrder,
        basis: Monomials,
        x: Array,
        x_next: Array,
        shocks: tuple[Array, Array],
        weights: Array | None = None,
    ) -> None:
        self._what, self._terms = what, basis(x)
        self._weights = (np.full(len(x), 1 / len(x)) if weights is None else weights)[:, None]
        gram = self._terms @ self._terms.T / len(x) if weights is None else self.moments(self._terms.T)
        try:
            self._root = scipy.linalg.cholesky(gram)
        except (np.linalg.LinAlgError, ValueError):
            raise jedc.SolverError(f"{what}'s terms are collinear at its points: use fewer terms") from None
        cross, moves = np.zeros_like(gram), np.hstack([0 * shocks[0], shocks[0]])
        for start in range(0, len(x), _BLOCK):
            rows = slice(start, start + _BLOCK)
            cross += self._terms[:, rows] @ (self._weights[rows] * basis.expectation(x_next[rows], moves, shocks[1]).T)
        self._newton = NewtonStep(first_order, gram, cross)

    def moments(self, values: Array) -> Array:
        """The weighted sums of each term times each column of the values at the points."""
        return self._terms @ (self._weights * values)

    def fit(self, values: Array) -> Array:
        """The coefficients of the polynomials that come nearest to these values at the points."""
        return scipy.linalg.cho_solve((self._root, False), self.moments(values))

    def solve(
        self, moments: Callable[[Array], Array], start: Array, tolerance: float, max_iterations: int
    ) -> FixedPoint:
        """The coefficients whose residuals have zero `moments`, by Newton steps with Anderson's extrapolation."""

        # The iteration is on the coefficients of the orthonormalised basis, whose size is that of a change in k'.
        def coefficients(orthonormal: Array) -> Array:
            return np.ascontiguousarray(scipy.linalg.solve_triangular(self._root, orthonormal, check_finite=False))

        def step(orthonormal: Array) -> Array:
            return orthonormal + self._root @ self._newton(moments(coefficients(orthonormal)))

        with np.errstate(all="ignore"):
            found = anderson(
                step, self._root @ start, what=self._what, tolerance=tolerance, max_iterations=max_iterations
            )
        return FixedPoint(coefficients(found.x), found.iterations)


def on_widest_region(what: str, fit: Callable[[float], S]) -> tuple[S, tuple[str, ...]]:
    """The first solution that `fit` finds as its region shrinks by the given factor, with a note if it had to shrink.

    With large shocks the first guess can leave no consumption at the edge of the usual region.
    """
    for shrinkage in _SHRINKAGE:
        try:
            solution = fit(shrinkage)
        except jedc.SolverError:
            if shrinkage == _SHRINKAGE[-1]:
                raise
        else:
            break
    note = f"{what} converged only on a region {shrinkage:.0%} as wide as usual, so its tails are less accurate."
    return solution, (note,) * (shrinkage < 1)
