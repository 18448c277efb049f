"""Laws of motion for mean capital: fitted to a path, or read off a solution."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from jedc.krusell_smith import CrossSection, KrusellSmith
from jedc.toolkit import Array

#: Next period's aggregate capital by [a, node, a'], or [a, node, 1], at some nodes of this period's.
Forecast = Callable[[Array], Array]

_SHRINKAGE = 1e-3  # a state's own coefficients count as this many periods that agree with the other states'
_FORECAST_SPELL = 1_000  # periods for which a law runs on its own


@dataclass(frozen=True, eq=False)
class Law:
    """ln K' = B[a, 0] + B[a, 1] ln K."""

    B: Array

    @classmethod
    def fitted(cls, economy: KrusellSmith, aggregate: Array, capital: Array, following: Array) -> "Law":
        """By least squares. A state that is rare in the sample borrows from those with like resources."""
        states, centre = np.arange(economy.states), np.log(capital).mean()
        x, spread = np.log(capital) - centre, max(np.log(capital).std(), 1e-9)
        gross_return, income = economy.budget(np.full(len(states), np.exp(centre)), states)
        traits = np.column_stack([np.ones(len(states)), gross_return, (income * economy.row_shares).sum(axis=1)])
        own = np.eye(len(states))[aggregate]
        design = np.column_stack([own, own * x[:, None] / spread, traits[aggregate], x])
        prior = np.sqrt(_SHRINKAGE) * np.eye(2 * len(states), design.shape[1])
        target = np.append(np.log(following / capital), np.zeros(len(prior)))
        b = np.linalg.lstsq(np.vstack([design, prior]), target, rcond=1e-12)[0]
        levels, slopes = b[states] + traits @ b[-4:-1], b[len(states) + states] / spread + b[-1]
        return cls(np.column_stack([levels - slopes * centre, 1 + slopes]))

    def __call__(self, capital: Array) -> Array:
        return np.exp(self.B[:, :1] + self.B[:, 1:] * np.log(capital))[..., None]

    def error(self, aggregate: Array, capital: Array) -> float:
        """The mean gap, in logs, between a path and what the law makes of its shocks alone (Den Haan, 2010)."""
        B, actual, forecast = self.B.tolist(), np.log(capital), 0.0
        total = 0.0
        for t, (a, level) in enumerate(zip(aggregate.tolist(), actual.tolist(), strict=True)):
            forecast = forecast if t % _FORECAST_SPELL else level
            total += min(abs(forecast - level), 1.0)
            forecast = B[a][0] + B[a][1] * forecast
        return total / len(actual)

    def __str__(self) -> str:
        return f"[{' '.join(f'{b:.6f}' for b in self.B.ravel())}]"


def state_at(economy: KrusellSmith, solution: Any, a: int, capital: float) -> Any:
    """The state of a solution that watches only mean capital."""
    return solution.observe(CrossSection(np.array([capital]), economy.row_shares[a][:, None].copy()), a, None)


def forecast_of(economy: KrusellSmith, table: Any) -> Forecast:
    """A table's own law, whatever its form."""
    states = range(economy.states)

    def forecast(nodes: Array) -> Array:
        today = [[state_at(economy, table, a, capital) for capital in nodes] for a in states]
        return np.array([[[table.capital(table.forecast(now, a)) for a in states] for now in row] for row in today])

    return forecast
