"""The household's problem, given what it expects of the aggregate economy."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from jedc import KrusellSmith
from jedc.krusell_smith import StationaryEconomy, iterate_savings, wealth_top
from jedc.toolkit import Array, kernel
from jedc_solvers.krusell_smith.shared.lottery import mix_types
from jedc_solvers.krusell_smith.shared.policy import MomentGrid
from jedc_solvers.krusell_smith.shared.spline import Interpolation


class Outlook(NamedTuple):
    """Prices at each aggregate node s, and what may follow it."""

    gross_return: Array  # [s]
    income: Array  # [s, row]
    chances: Array  # [s, e, a', e']: of times and jobs; types follow their own chain
    next_return: Array  # [s, a']
    next_income: Array  # [s, a', row']
    next_weights: Array  # [s, a', s']: next period's policy is this mix of those at the nodes

    @classmethod
    def on_grid(cls, economy: KrusellSmith, grid: MomentGrid, next_moments: Array) -> "Outlook":
        """With the forecasts `next_moments[a, node, a', moment]`."""
        nodes = len(grid.nodes)
        a = np.repeat([0, 1], nodes)
        following = np.broadcast_to(next_moments, (2, nodes, 2, grid.nodes.shape[1])).reshape(2 * nodes, 2, -1)
        weights = np.einsum("sbn,bc->sbcn", grid.terms(following) @ grid.fit, np.eye(2)).reshape(2 * nodes, 2, -1)
        today = economy.budget(np.tile(grid.nodes[:, 0], 2), a)
        tomorrow = economy.budget(following[..., 0], np.array([[0, 1]]))
        chances = np.einsum("ab,abef->aebf", economy.aggregate_transition, economy.employment_transition)
        return cls._contiguous(*today, chances[a], *tomorrow, weights)

    @classmethod
    def constant(cls, stationary: StationaryEconomy, capital: float) -> "Outlook":
        """One node that always follows itself."""
        gross_return, income = stationary.budget(capital)
        chances = stationary.job_flows[None, :, None, :]
        return cls._contiguous([gross_return], [income], chances, [[gross_return]], [[income]], [[[1.0]]])

    @classmethod
    def _contiguous(cls, *parts: object) -> "Outlook":
        return cls(*(np.array(part, dtype=float, order="C") for part in parts))

    def cash(self, k: Array) -> Array:
        """Cash on hand, by [s, row, k]."""
        return self.gross_return[:, None, None] * k + self.income[:, :, None]


class Household(ABC):
    """A way to find savings by [s, row, k] on the wealth grid `k`, which starts at the borrowing limit.

    Attributes:
        patience: today's discount factor times the chance of each type tomorrow, by [type, type'].
    """

    interpolation: Interpolation = "cubic"

    def __init__(self, economy: KrusellSmith, k: Array) -> None:
        self.economy, self.k = economy, k
        self.patience = economy.discount[::2, None] * economy.population.chain

    @abstractmethod
    def solve(self, outlook: Outlook, tolerance: float, guess: Array | None = None) -> Array:
        """Optimal savings, to within a relative `tolerance` in consumption."""


class EulerHousehold(Household):
    """A method that improves savings step by step on the Euler equation."""

    @abstractmethod
    def improve(self, outlook: Outlook, savings: Array, sweeps: int) -> Array:
        """Savings after some steps of the method."""

    def first_guess(self, outlook: Outlook) -> Array:
        """k' = 0.9 k, as in the papers, or less where that would leave nothing to consume."""
        return self.k[0] + 0.9 * (np.minimum(self.k, outlook.cash(self.k)) - self.k[0])

    def solve(self, outlook: Outlook, tolerance: float, guess: Array | None = None) -> Array:
        if guess is None:  # far from the solution, extrapolating does harm
            guess = self.improve(outlook, self.first_guess(outlook), 60)
        return iterate_savings(
            lambda savings: self.improve(outlook, savings, 8), outlook.cash(self.k), guess, tolerance
        )


def household_grid(economy: KrusellSmith, points: int) -> Array:
    """Steps are even up to a fraction of a period's pay, where the policy bends, and in proportion to wealth above."""
    bend = economy.budget(economy.steady_capital, 0).income[1::2].min() / 8
    return economy.k_min + (np.geomspace(bend, wealth_top(economy) - economy.k_min + bend, points) - bend)


@kernel
def tomorrows(values: Array, next_weights: Array) -> Array:
    """A function by [s, row, k] at the aggregate state that follows each node, by [s, a', row, k]."""
    nodes, rows, n = values.shape
    following, flat = np.zeros((nodes, next_weights.shape[1], rows * n)), values.reshape(nodes, rows * n)
    for s, a in np.ndindex(following.shape[:2]):
        for first in range(0, nodes, 2):  # two nodes a pass halve the stores, which set the pace
            second = min(first + 1, nodes - 1)
            weight, other_weight = next_weights[s, a, first], next_weights[s, a, second] * (second > first)
            if weight != 0 or other_weight != 0:
                for i in range(rows * n):
                    following[s, a, i] += weight * flat[first, i] + other_weight * flat[second, i]
    return following.reshape(nodes, next_weights.shape[1], rows, n)


@kernel
def expect(values: Array, factor: Array, chances: Array, patience: Array) -> Array:
    """beta E[factor value] by [s, row, k], for tomorrow's values by [s, a', row', k] and a factor by [s, a']."""
    nodes, outcomes, rows, n = values.shape
    expected, over_jobs = np.empty((nodes, rows, n)), np.empty((rows, n))
    for s in range(nodes):
        for row in range(rows):
            e = row % 2
            for i in range(n):
                over_jobs[row, i] = 0.0
            for a in range(outcomes):
                no_job, job = factor[s, a] * chances[s, e, a, 0], factor[s, a] * chances[s, e, a, 1]
                for i in range(n):
                    over_jobs[row, i] += no_job * values[s, a, row - e, i] + job * values[s, a, row - e + 1, i]
        mix_types(patience, over_jobs, expected[s])
    return expected
