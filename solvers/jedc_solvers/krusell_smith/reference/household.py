"""The household, by endogenous grid points.

Its rule is consumption at given end-of-period wealth above the borrowing limit (the `nodes`), by row. That function
is smooth in the aggregate states, and its first node puts the kink of the constraint exactly where it belongs. Nodes
and rule are in a unit that moves with the wage, so that the kinks which follow from the first hardly move either.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

import jedc
from jedc.krusell_smith import endogenous_grid, euler_consumption, floats, trusting
from jedc.toolkit import Array, kernel

_MOST_SAVED = 1 - 1e-12  # of cash: far from the sample the rule can be zero, and nobody is to starve
_YES: Any = np.True_  # for a plain True, Numba would compile `endogenous_grid` again


@dataclass(frozen=True, eq=False)
class Household:
    """The two things to do with a rule by [row, node]: follow it, and derive the rule of the period before.

    Attributes:
        usual_capital: the aggregate capital at which nodes and rule are in goods.
    """

    economy: jedc.KrusellSmith
    nodes: Array
    usual_capital: float

    def unit(self, capital: Any) -> Any:
        """The goods in a unit of nodes and rule."""
        return (capital / self.usual_capital) ** self.economy.alpha

    def savings(self, rule: Array, capital: float, a: int, k: Array) -> Array:
        """Next period's wealth, by [row, point]."""
        budget = self.economy.budget(capital, a)
        return _savings(self.nodes, rule, self.unit(capital), *budget, self.economy.k_min, floats(k))

    def euler_rule(self, a: int, capital: Array, following: Array, next_capital: Array, next_rule: Array) -> Array:
        """Today's rule by [case, row, node] that the Euler equation implies, if the states `following` can follow.

        `capital` is by case, `next_capital` by [case, a'], and `next_rule` by [case, a', row, node].
        """
        economy, nodes = self.economy, self.nodes
        gross_return, income = economy.budget(next_capital := floats(next_capital), following)
        next_unit = self.unit(next_capital)
        growth = next_unit / self.unit(capital)[:, None]
        # Tomorrow's budget, in tomorrow's unit and counted from the limit.
        slope = gross_return / growth
        least = floats((income + (gross_return[..., None] - 1) * economy.k_min) / next_unit[..., None])
        rules = floats(next_rule).reshape(slope.size, economy.rows, len(nodes))
        budgets = slope.ravel(), least.reshape(slope.size, -1)
        saved = trusting(endogenous_grid)(nodes, rules, *budgets, nodes, True, True).reshape(next_rule.shape)
        weights = economy.discounted_transition[a][:, following] * growth[:, None, :, None] ** (1 - economy.gamma)
        return trusting(euler_consumption)(floats(weights), nodes, slope, least, saved, 0.0, economy.gamma)


@kernel
def _savings(
    nodes: Array, rule: Array, unit: float, gross_return: float, income: Array, k_min: float, k: Array
) -> Array:
    rows, slope, least = len(income), np.empty(1), np.empty((1, len(income)))
    slope[0] = gross_return / unit
    for row in range(rows):
        least[0, row] = (income[row] - k_min) / unit
    saved = endogenous_grid(nodes, rule.reshape((1, rows, len(nodes))), slope, least, k, _YES, _YES)[0]
    for row in range(rows):
        pay = income[row] - k_min
        for i in range(len(k)):
            saved[row, i] = k_min + max(min(unit * saved[row, i], _MOST_SAVED * (gross_return * k[i] + pay)), 0.0)
    return saved
