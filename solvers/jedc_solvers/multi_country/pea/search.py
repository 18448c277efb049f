"""Three ways to the coefficients that the regression gives back. Each raises SolverError if it does not get there."""

from collections.abc import Callable
from typing import Any

import numpy as np

import jedc
from jedc.toolkit import Array, anderson
from jedc_solvers.multi_country.first_order import FirstOrder, NewtonStep
from jedc_solvers.multi_country.pea.sample import Sample, Simulator

_PATIENCE = 25  # steps in which a search must halve its distance
_NEAR_STEPS = 100
# The realised residuals are mostly the shocks' surprise, which no policy removes. At a good fixed point they are about
# as large as under the linear solution, and at a spurious one far larger.
_SPURIOUS = 1.1


class Search:
    """The search on one draw of the shocks, from the linear solution."""

    def __init__(self, simulate: Simulator, first_order: FirstOrder, tolerance: float, max_iterations: int) -> None:
        self._simulate, self._first_order = simulate, first_order
        self._tolerance, self._max_iterations = tolerance, max_iterations
        n = simulate.economy.countries
        self._start = np.vstack([np.zeros(n), first_order.policy.T, np.zeros((2 * n, n))])
        # The slides' bounds start at the steady state, to tame an arbitrary first guess. The linear solution is stable,
        # so ours move out of its way before the first regression, and bind only if a later step strays.
        self._linear = simulate(self._start)
        while self._linear.bounded and simulate.bounds_rate * simulate.iterations < 10:
            self._linear = simulate(self._start)
        if not self._linear.feasible:
            raise jedc.SolverError("pea cannot start: the linear solution's simulation has no feasible allocation")
        # Iterations are on the coefficients of orthonormalised regressors, whose size is that of a change in ln k'.
        self._root = np.linalg.cholesky(self._linear.gram / len(self._linear.residuals)).T

    def damped(self, damping: float) -> Array:
        """The slides' iteration: simulate, regress, and move part of the way."""
        return self._iterate(lambda sample: sample.regression() - sample.coefficients, damping=damping, memory=0)

    def accelerated(self, damping: float) -> Array:
        """Newton steps that hold the path fixed, with Anderson's extrapolation. They vanish at the same points."""
        sizes: list[float] = []

        def newton(sample: Sample) -> Array:
            cross = sample.regressors[:-1].T @ sample.regressors[1:]
            change = NewtonStep(self._first_order, sample.gram, cross)(sample.moments)
            sizes.append(float(np.linalg.norm(self._root @ change)))
            if min(sizes[-_PATIENCE:]) > min(sizes[:-_PATIENCE], default=np.inf) / 2:
                raise jedc.SolverError(f"pea did not converge: its steps stopped shrinking at {min(sizes):.1e}")
            return change

        return self._iterate(newton, damping=damping, memory=10, max_growth=3)

    def nearest(self, standard_errors: float) -> Sample:
        """Where the slides' iteration comes closest to a fixed point, if that is within so many standard errors.

        With many coefficients and few periods a draw may have no good fixed point: the iteration approaches one, and
        then the simulation explodes.
        """
        if self._max_iterations < _NEAR_STEPS:  # the other searches were cut short, and may not have failed
            raise jedc.SolverError(f"pea did not converge in {self._max_iterations} iterations")
        damping = min(0.1, 3 / float(np.linalg.norm(self._first_order.today, 2)))
        best = sample = self._linear
        for _ in range(_NEAR_STEPS):
            sample = self._simulate(sample.coefficients + damping * np.linalg.solve(sample.gram, sample.moments))
            if not sample.feasible or sample.bounded:
                break
            best = min(best, sample, key=lambda candidate: candidate.distance)
        if not best.distance <= standard_errors:
            raise jedc.SolverError(
                f"pea did not converge: at best the regression moved its coefficients by {best.distance:.2f} standard "
                f"errors, and {standard_errors:g} are allowed; try more periods"
            )
        self._check_root(best)
        return best

    def _iterate(self, change: Callable[[Sample], Array], **settings: Any) -> Array:
        sample = self._linear

        def step(orthonormal: Array) -> Array:
            nonlocal sample
            sample = self._simulate(np.linalg.solve(self._root, orthonormal))
            return orthonormal + (self._root @ change(sample) if sample.feasible else np.nan)

        start = self._root @ self._start
        anderson(step, start, what="pea", tolerance=self._tolerance, max_iterations=self._max_iterations, **settings)
        self._check_root(sample)
        return sample.coefficients

    def _check_root(self, sample: Sample) -> None:
        if sample.bounded:
            raise jedc.SolverError("pea stopped with capital at one of its moving bounds, which is not a solution")
        ratio = np.linalg.norm(sample.realised()) / np.linalg.norm(self._linear.realised())
        if not ratio < _SPURIOUS:
            raise jedc.SolverError(f"pea found a spurious root, with residuals {ratio:.2f} times the linear solution's")
