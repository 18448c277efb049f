"""The map from a perceived law of motion to the one that it brings about."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from jedc import CrossSection, SolverError
from jedc.toolkit import Array
from jedc_solvers.krusell_smith.ks.grid_simulator import Lottery
from jedc_solvers.krusell_smith.ks.law import Law
from jedc_solvers.krusell_smith.ks.solution import MomentSolution
from jedc_solvers.krusell_smith.shared.complete_markets import CompleteMarkets
from jedc_solvers.krusell_smith.shared.household import Household
from jedc_solvers.krusell_smith.shared.policy import MomentGrid, Policy

DROPPED = 100  # periods left out of the regression
FEWEST_VISITS = 20  # to a state, for a regression on the periods in which it occurs


class Simulator(Protocol):
    """The economy under a policy, always from the same start and with the same shocks."""

    aggregate: Array

    def run(self, policy: Policy) -> Array:
        """The mean and the variance of wealth, of shape (periods, 2)."""

    def restart(self, reshape: Callable[[CrossSection], Array]) -> None:
        """From now on, start where the last run ended, with wealth moved to the points that `reshape` gives."""

    def notes(self) -> list[str]:
        """Warnings about the last run."""


class Trial(NamedTuple):
    """A law's coefficients, households' savings under it, and the coefficients that those bring about."""

    coefficients: Array
    savings: Array
    implied: Array


class Search:
    """Solve the household, simulate and regress, for one law after another.

    Attributes:
        law: the one tried last.
        trials: the latest few.
        iterations: how many there were since `begin`.
    """

    def __init__(self, household: Household, grid: MomentGrid, simulators: Sequence[Simulator], law: Law) -> None:
        self.household, self.grid, self.simulators, self.law = household, grid, simulators, law
        self.trials: list[Trial] = []
        self.gap = 0.1  # between a law and the one that it implies

    def begin(self, tolerance: float) -> None:
        """Start a pass that aims at this tolerance."""
        self._tolerance, self.iterations = tolerance, 0

    def implied(self, coefficients: Array, guess: Array | None = None) -> Array:
        """The coefficients of the regression, when households believe in these. `guess` is of their savings."""
        forecasts = replace(self.law, coefficients=coefficients).forecast(self.grid.nodes)
        outlook = self.grid.outlook(self.household.economy, forecasts[:, :, None])
        # While the law is still far off, the household problem need not be solved exactly.
        tolerance = max(1e-4 * self.gap, 3e-3 * self._tolerance, 1e-12)
        savings = self.household.solve(outlook, tolerance, self._guess(coefficients) if guess is None else guess)
        self.adopt(coefficients, savings)
        paths = [simulator.run(self.policy)[DROPPED:, : len(self.law.centre)] for simulator in self.simulators]
        self._moments = np.concatenate([path[:-1] for path in paths])
        self.iterations += 1
        if not (np.isfinite(self._moments).all() and self._moments.min() > 0):
            raise SolverError(f"the simulated economy broke down in iteration {self.iterations}")
        aggregate = np.concatenate([simulator.aggregate[DROPPED:-1] for simulator in self.simulators])
        sample = [(aggregate, self._moments, np.concatenate([path[1:] for path in paths]))]
        for a in np.flatnonzero(np.bincount(aggregate, minlength=len(coefficients)) < FEWEST_VISITS):
            pairs = [each.what_if(int(a), DROPPED) for each in self.simulators if isinstance(each, Lottery)]
            sample += [(np.full(len(today), a), today, tomorrow) for today, tomorrow in pairs]
        self._fit = self.law.regress(*map(np.concatenate, zip(*sample, strict=True)))
        implied = self._fit.law.coefficients
        self.trials = [*self.trials[-coefficients.size - 1 :], Trial(coefficients, savings, implied)]
        self.gap = min(np.abs(implied - coefficients).max(), 0.1)
        return implied

    def adopt(self, coefficients: Array, savings: Array) -> None:
        """Take these for the law and the policy."""
        self.law = replace(self.law, coefficients=coefficients)
        self.policy = Policy(self.household.k, self.grid, savings, self.household.interpolation)

    def newton_matrix(self) -> Array | None:
        """Takes implied(b) - b to about a Newton step in b. None if the latest law and policy give no such guess."""
        economy, capital = self.household.economy, float(self.law.centre[0])
        if len(self.law.centre) > 1 or not self.trials:
            return None
        usual = economy.first_state
        poorer, richer = economy.row_shares[usual] @ self.policy(usual, [capital], capital * np.array([0.5, 1.5]))
        persistence = min((richer - poorer) / capital, 1.0)
        if not 0 < self.law.coefficients[:, 1, 0].mean() < persistence:
            return None
        response = self.law.response(
            economy.aggregate_transition, persistence, CompleteMarkets.of(economy).gross_return
        )
        return np.linalg.inv(np.eye(len(response)) - response)

    def solution(self) -> MomentSolution:
        """The latest law, with its policy."""
        notes = self.simulators[-1].notes()
        for name, path, (low, high) in zip(
            ("Mean", "The variance of"), self._moments.T, self.grid.ranges, strict=False
        ):
            if path.min() < low or path.max() > high:
                notes.append(f"{name} capital left its grid, {low:.4g} to {high:.4g}, in the solver's own simulation.")
        return MomentSolution(self.policy, self.law, self._fit, self.iterations, notes)

    def _guess(self, coefficients: Array) -> Array | None:
        """Savings are nearly linear in the coefficients, so earlier solutions predict the next."""
        if not self.trials:
            return None
        b = np.array([trial.coefficients.ravel() for trial in self.trials])
        savings = np.array([trial.savings for trial in self.trials])
        if len(b) < 2 or np.abs(coefficients.ravel() - b).max() > 0.03:
            return savings[-1]
        moves = b[:-1] - b[-1]
        sizes = np.linalg.norm(moves, axis=1) + 1e-12
        weights = np.linalg.lstsq(moves.T / sizes**2, coefficients.ravel() - b[-1], rcond=1e-6)[0] / sizes**2
        return savings[-1] + np.tensordot(weights, savings[:-1] - savings[-1], 1)
