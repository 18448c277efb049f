"""`economy.budget` for kernels. They need it in every period of a simulation, where NumPy's call would be slow."""

import numpy as np

from jedc.krusell_smith.economy import KrusellSmith
from jedc.toolkit import Array, kernel


def unit_budgets(economy: KrusellSmith) -> Array:
    """For each state, what `budget_at` needs: alpha, depreciation, and at K = 1 the rental rate, pay and goods."""
    r, w = economy.prices(1.0, np.arange(economy.states))
    alpha = np.full(economy.states, economy.alpha)
    return np.column_stack([alpha, economy.depreciation, r, w[:, None] * economy.earnings, economy.goods])


@kernel
def budget_at(unit: Array, capital: float, income: Array) -> float:
    """Fill in each row's `income`, and return the gross return."""
    power = capital ** unit[0]
    for row in range(len(income)):
        income[row] = unit[3 + row] * power + unit[3 + len(income) + row]
    return 1 + unit[2] * power / capital - unit[1]
