"""The simulation-based PEA of Maliar and Maliar (2007)."""

from dataclasses import dataclass

import numpy as np

import jedc
from jedc.toolkit import Array, anderson, normal
from jedc_solvers.multi_country.first_order import FirstOrder, NewtonStep, linearise
from jedc_solvers.multi_country.pea.allocations import Method, allocator
from jedc_solvers.multi_country.pea.sample import Sample, Simulator

_NEWTON_DAMPING = (0.5, 0.2)  # tried in turn
_NEWTON_STEPS, _MEMORY = 50, 10
_MAX_REGRESSORS = 30_000_000  # numbers, over all periods
_PERIODS_PER_TERM = 20
# The residuals are mostly the shocks' surprise, which no policy removes. At a good fixed point they are about as large
# as under the linear solution, and at a spurious one far larger.
_SPURIOUS = 1.1


@dataclass(frozen=True, eq=False)
class PeaSolution:
    """ln k' = (1, ln k, ln a, their squares) coefficients.

    Attributes:
        shocks: the standard normal draws that it was fitted on.
        iterations: how many simulations it took, failed attempts included.
        redraws: how many draws of the shocks were given up.
    """

    coefficients: Array
    shocks: Array
    iterations: int
    redraws: int

    @property
    def notes(self) -> tuple[str, ...]:
        note = f"pea found no good fixed point on its first draw of the shocks, and used draw {self.redraws + 1}."
        return (note,) if self.redraws else ()

    def next_capital(self, k: Array, a: Array) -> Array:
        x = np.log(np.concatenate((k, a), axis=1))
        return np.exp(self.coefficients[0] + np.concatenate((x, x * x), axis=1) @ self.coefficients[1:])


@jedc.solver("pea", economy=jedc.MultiCountry)
@dataclass(frozen=True)
class Pea:
    """Parameterised expectations: regress the realised Euler term on a simulation (Maliar and Maliar, 2007)."""

    periods: int = jedc.option(10_000, "length of the simulation; the slides use 3,000 and 10,000", at_least=1)
    seed: int = jedc.option(0, "which shocks to simulate", at_least=0)
    allocation: Method = jedc.option("newton", "how to find the within-period choice; interpolation is for A1 and A5")
    bounds_rate: float = jedc.option(0.5, "how fast the bounds on capital widen, per iteration", at_least=0.001)
    damping: float | None = jedc.option(
        None, "weight on each regression in the slides' slow iteration; none accelerates it", above=0, at_most=1
    )
    tolerance: float = jedc.option(1e-9, "largest step in ln k' at convergence", above=0)
    max_iterations: int | None = jedc.option(None, "steps before giving up; by default it follows damping", at_least=1)
    redraws: int = jedc.option(5, "how often to draw new shocks if a draw has no good fixed point", at_least=0)

    def validate(self, economy: jedc.MultiCountry) -> None:
        terms = 4 * economy.countries + 1
        if economy.sigma == 0:
            raise jedc.InputError("pea regresses on a simulation, so it needs sigma above 0; use projection or linear")
        shortest, longest = _PERIODS_PER_TERM * terms, _MAX_REGRESSORS // terms
        if not shortest <= self.periods <= longest:
            raise jedc.InputError(
                f"pea option periods must be from {shortest:,} to {longest:,} for its {terms} regressors, "
                f"not {self.periods:,}"
            )
        if self.allocation == "interpolation" and economy.has_labour:
            raise jedc.InputError(f"allocation=interpolation needs fixed hours, unlike {economy.name}; use iteration")

    def solve(self, economy: jedc.MultiCountry) -> PeaSolution:
        first_order, iterations = linearise(economy), 0
        for redraws in range(self.redraws + 1):
            shocks = normal(f"pea/{redraws}", self.seed, (self.periods, economy.countries))
            for damping in _NEWTON_DAMPING if self.damping is None else (self.damping,):
                allocate = allocator(economy, self.allocation)
                simulate = Simulator(economy, economy.productivity(shocks), allocate, self.bounds_rate)
                try:
                    with np.errstate(all="ignore"):
                        coefficients = self._fixed_point(simulate, first_order, damping)
                    return PeaSolution(coefficients, shocks, iterations + simulate.iterations, redraws)
                except jedc.SolverError as error:
                    failure = str(error)
                except np.linalg.LinAlgError:
                    failure = "pea's regressors are collinear"
                iterations += simulate.iterations
        raise jedc.SolverError(f"{failure} (on the last of {self.redraws + 1} draws of the shocks)")

    def _fixed_point(self, simulate: Simulator, first_order: FirstOrder, damping: float) -> Array:
        n = simulate.economy.countries
        start = np.vstack([np.zeros(n), first_order.policy.T, np.zeros((2 * n, n))])
        # The linear solution is stable, so the bounds may move out of its way before the first regression.
        while (first := simulate(start)).bounded and simulate.bounds_rate * simulate.iterations < 10:
            pass
        if not np.isfinite(first.residuals).all():
            raise jedc.SolverError("pea cannot start: the linear solution's simulation has no feasible allocation")
        # The iteration is on the coefficients of orthonormalised regressors, whose size is that of a change in ln k'.
        root = np.linalg.cholesky(first.regressors.T @ first.regressors / len(first.regressors)).T
        sample = first

        def step(orthonormal: Array) -> Array:
            nonlocal sample
            coefficients = np.linalg.solve(root, orthonormal)
            sample = simulate(coefficients)
            if not np.isfinite(sample.residuals).all():
                return np.nan * orthonormal
            if self.damping is not None:
                return root @ sample.regression(coefficients)
            # This step is zero exactly where the regression gives the coefficients back.
            x = sample.regressors
            return orthonormal + root @ NewtonStep(first_order, x[:-1].T @ x[:-1], x[:-1].T @ x[1:])(sample.moments)

        memory, limit = (_MEMORY, round(_NEWTON_STEPS / damping)) if self.damping is None else (0, 100_000)
        found = anderson(
            step,
            root @ start,
            what="pea",
            tolerance=self.tolerance,
            max_iterations=self.max_iterations or limit,
            damping=damping,
            memory=memory,
            max_growth=3,
        )
        _check_root(sample, first)
        return np.linalg.solve(root, found.x)


def _check_root(sample: Sample, linear: Sample) -> None:
    if sample.bounded:
        raise jedc.SolverError("pea stopped with capital at one of its moving bounds, which is not a solution")
    ratio = np.linalg.norm(sample.residuals) / np.linalg.norm(linear.residuals)
    if not ratio < _SPURIOUS:
        raise jedc.SolverError(
            f"pea found only a spurious root, with residuals {ratio:.2f} times the linear solution's; try more periods"
        )
