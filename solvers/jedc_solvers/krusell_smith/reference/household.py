"""The household, by endogenous grid points.

Its rule is consumption at given end-of-period wealth above the borrowing limit (the `nodes`), by row. That function
is smooth in the aggregate states, and its first node puts the kink of the constraint exactly where it belongs. Nodes
and rule are in a unit that moves with the wage, so that the kinks which follow from the first hardly move either.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

import jedc
from jedc.krusell_smith import endogenous_grid, euler_consumption, floats, trusting
from jedc.toolkit import Array, kernel, kernel_part

_MOST_SAVED = 1 - 1e-12  # of cash: far from the sample the rule can be zero, and nobody is to starve
_SEARCH = 9  # about how many nodes a search by halving looks at
_NO_TERMS = np.empty(0)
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
        return self.follow(_NO_TERMS, floats(rule)[None], capital, a, k)

    def follow(self, terms: Array, coefficients: Array, capital: float, a: int, k: Array) -> Array:
        """`savings` under the rule `coefficients @ terms`. The referee asks so often that it is one call."""
        return _savings(terms, coefficients, floats(k), capital, *self._constants[a])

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

    @cached_property
    def _constants(self) -> list[tuple[Any, ...]]:
        """By state, the nodes and the budget at the usual capital, as `_savings` takes them."""
        economy, usual = self.economy, float(self.usual_capital)
        r, w = economy.prices(usual, np.arange(economy.states))
        incomes = np.stack([w[:, None] * economy.earnings, economy.goods], axis=1)
        by_state = zip(incomes, r.tolist(), economy.depreciation.tolist(), strict=True)
        return [(self.nodes, *own, usual, float(economy.alpha), float(economy.k_min)) for own in by_state]


@kernel
def _savings(
    terms: Array,
    coefficients: Array,
    k: Array,
    capital: float,
    nodes: Array,
    income: Array,
    rental_rate: float,
    depreciation: float,
    usual_capital: float,
    alpha: float,
    k_min: float,
) -> Array:
    """Without `terms`, `coefficients[0]` is the rule. `income` is pay and goods at the usual capital.

    Cash on hand above the limit is `slope k + least[row]` units.
    """
    rows, unit = income.shape[1], (capital / usual_capital) ** alpha
    slope, least = np.empty(1), np.empty((1, rows))
    slope[0] = (1 - depreciation) / unit + rental_rate * usual_capital / capital
    for row in range(rows):
        least[0, row] = income[0, row] + (income[1, row] - k_min) / unit
    chosen, rule = _needed(terms, coefficients, nodes, k, slope[0], least[0]) if len(terms) else (nodes, coefficients)
    saved = endogenous_grid(chosen, rule, slope, least, k, _YES, _YES)[0]
    for row in range(rows):
        gross, lowest = _MOST_SAVED * slope[0], _MOST_SAVED * least[0, row]
        for i in range(len(k)):
            saved[row, i] = k_min + unit * max(min(saved[row, i], gross * k[i] + lowest), 0.0)
    return saved


@kernel_part
def _needed(
    terms: Array, coefficients: Array, nodes: Array, k: Array, slope: float, least: Array
) -> tuple[Array, Array]:
    """Nodes, and the rule at them. For a few points, it is worked out only at the four nodes around each choice."""
    rows, count, used = len(least), len(nodes), np.zeros(len(nodes), np.bool_)
    few = 0 < len(k) * (_SEARCH + 4 * rows) < count
    for each in range(rows * len(k) if few else 0):
        row, i = divmod(each, len(k))
        low, high, cash = 0, count, slope * k[i] + least[row]
        while high - low > 1:
            middle = (low + high) // 2
            saves_more = nodes[middle] + _rule(terms, coefficients, row, middle) < cash
            low, high = (middle, high) if saves_more else (low, middle)
        for node in range(max(low - 1, 0), min(low + 3, count)):
            used[node] = True
        few = few and high < count
    size = 0
    for node in range(count):
        used[node] |= not few
        size += used[node]
    chosen, rule, kept = np.empty(size), np.empty((1, rows, size)), 0
    for node in range(count):
        if used[node]:
            for row in range(rows):
                rule[0, row, kept] = _rule(terms, coefficients, row, node)
            chosen[kept], kept = nodes[node], kept + 1
    return chosen, rule


@kernel
def _rule(terms: Array, coefficients: Array, row: int, node: int) -> float:
    total = 0.0
    for term in range(len(terms)):
        total += terms[term] * coefficients[row, node, term]
    return total
