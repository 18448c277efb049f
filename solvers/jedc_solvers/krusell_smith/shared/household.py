"""The household's problem, given what it expects of the aggregate economy."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from jedc import KrusellSmith
from jedc.krusell_smith import StationaryEconomy, iterate_savings
from jedc.toolkit import Array
from jedc_solvers.krusell_smith.shared.policy import MomentGrid
from jedc_solvers.krusell_smith.shared.spline import Interpolation


class Outlook(NamedTuple):
    """Prices at each aggregate node s, and what may follow it."""

    gross_return: Array  # [s]
    income: Array  # [s, e]
    chances: Array  # [s, e, a', e']
    next_return: Array  # [s, a']
    next_income: Array  # [s, a', e']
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
        return cls._contiguous(*today, economy.transition[a], *tomorrow, weights)

    @classmethod
    def constant(cls, stationary: StationaryEconomy, capital: float) -> "Outlook":
        """One node that always follows itself."""
        gross_return, income = stationary.budget(capital)
        chances = stationary.flows[None, :, None, :]
        return cls._contiguous([gross_return], [income], chances, [[gross_return]], [[income]], [[[1.0]]])

    @classmethod
    def _contiguous(cls, *parts: object) -> "Outlook":
        return cls(*(np.array(part, dtype=float, order="C") for part in parts))

    def cash(self, k: Array) -> Array:
        """Cash on hand, by [s, e, k]."""
        return self.gross_return[:, None, None] * k + self.income[:, :, None]


class Household(ABC):
    """A way to find savings by [s, e, k] on the wealth grid `k`."""

    interpolation: Interpolation = "cubic"

    def __init__(self, economy: KrusellSmith, k: Array) -> None:
        self.economy, self.k = economy, k

    @abstractmethod
    def improve(self, outlook: Outlook, savings: Array, sweeps: int) -> Array:
        """Savings after some steps of the method."""

    def first_guess(self, outlook: Outlook) -> Array:
        """k' = 0.9 k, as in the papers, or less where that would leave nothing to consume."""
        return 0.9 * np.minimum(self.k, outlook.cash(self.k))

    def solve(self, outlook: Outlook, tolerance: float, guess: Array | None = None) -> Array:
        """The savings that `improve` leaves as they are, to within a relative `tolerance` in consumption."""
        if guess is None:  # far from the solution, extrapolating does harm
            guess = self.improve(outlook, self.first_guess(outlook), 60)
        return iterate_savings(
            lambda savings: self.improve(outlook, savings, 8), outlook.cash(self.k), guess, tolerance
        )
