"""What the two simulations of a continuum have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from jedc import CrossSection, KrusellSmith
from jedc.krusell_smith import lottery_step
from jedc.toolkit import Array
from jedc_solvers.krusell_smith.shared.policy import REACH, Policy


class GridSimulator(ABC):
    """Mass on a fixed grid, moved through all periods by one kernel."""

    def __init__(self, economy: KrusellSmith, aggregate: Array, start: CrossSection) -> None:
        self.aggregate = aggregate
        self._k, self._first = start
        self._flows = np.array(economy.employment_transition)
        self._round_trip = np.append(aggregate, aggregate[0])  # so that a run ends with the unemployment of its start

    @abstractmethod
    def _simulate(self, *arguments: Any) -> Array:
        """The kernel. It moves the mass in place, and returns each period's mean and variance."""

    def run(self, policy: Policy) -> Array:
        self._last, grid = self._first.copy(), policy.grid
        rule = policy.table(self._k), grid.powers, grid.centre, grid.half_width, REACH
        return self._simulate(self._k, self._last, self._round_trip, self._flows, *rule)

    def restart(self, reshape: Callable[[CrossSection], Array]) -> None:
        k = reshape(CrossSection(self._k, self._last))
        self._first = lottery_step(self._k, self._last, np.array([k, k]), np.eye(2))

    def notes(self) -> list[str]:
        if (share := self._last[:, -1].sum()) < 1e-5:
            return []
        return [
            f"{100 * share:.2g}% of households pile up at the top of the solver's histogram, k = {self._k[-1]:.4g}."
        ]
