"""The household's problem, given what it expects of the aggregate economy."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from jedc.errors import InputError
from jedc.krusell_smith.economy import KrusellSmith
from jedc.krusell_smith.household.backward import endogenous_grid, euler_consumption
from jedc.krusell_smith.household.checked import floats, trusting
from jedc.krusell_smith.household.forward import combine
from jedc.toolkit import Array, kernel

_FIRST_SAVED = 0.9  # the papers' first guess of k'/k
_BOLD: Any = np.False_  # not cautious; for a plain False, Numba would compile `endogenous_grid` again


@dataclass(frozen=True, eq=False)
class Outlook:
    """Prices at each aggregate node s, and what households expect to follow it. Savings are by [s, row, k].

    Attributes:
        gross_return: by [s].
        income: by [s, row].
        weights: beta times the chance of what follows, by [s, row, a', row'].
        next_return: by [s, a'].
        next_income: by [s, a', row'].
        next_nodes: next period's policy is this mix of those at the nodes, by [s, a', s'].
    """

    gross_return: Array
    income: Array
    weights: Array
    next_return: Array
    next_income: Array
    next_nodes: Array

    def __post_init__(self) -> None:
        parts = {field.name: floats(getattr(self, field.name), field.name) for field in fields(self)}
        shapes = [part.shape for part in parts.values()]
        s, r, a = (*shapes[2], 0, 0, 0)[:3]
        if shapes != [(s,), (s, r), (s, r, a, r), (s, a), (s, a, r), (s, a, s)]:
            raise InputError(f"the parts of an outlook do not fit together: their shapes are {shapes}")
        vars(self).update(parts)

    @classmethod
    def on_nodes(cls, economy: KrusellSmith, capital: Array, next_capital: Array, mix: Array) -> "Outlook":
        """With the same nodes of aggregate `capital` in every state, so that s = a x len(capital) + node.

        `next_capital[a, node, a']` is the forecast, and `mix[a, node, a', node']` has the weights that interpolate a
        policy there. If the forecast does not depend on a', that axis may have the length 1.
        """
        states, nodes = len(economy.productivity), len(capital)
        a, each = np.repeat(np.arange(states), nodes), np.arange(states)
        next_capital = np.broadcast_to(floats(next_capital), (states, nodes, states)).reshape(len(a), states)
        mix = np.broadcast_to(mix, (states, nodes, states, nodes)).reshape(len(a), states, 1, nodes)
        today, tomorrow = economy.budget(np.tile(floats(capital), states), a), economy.budget(next_capital, each)
        next_nodes = (mix * np.eye(states)[:, :, None]).reshape(len(a), states, len(a))
        return cls(*today, economy.discounted_transition[a], *tomorrow, next_nodes)

    def cash(self, k: Array) -> Array:
        """Cash on hand, by [s, row, k]."""
        return self.gross_return[:, None, None] * floats(k) + self.income[:, :, None]

    def tomorrow(self, values: Array) -> Array:
        """A function by [s, row, k] at the aggregate state that follows each node, by [s, a', row, k]."""
        nodes = len(self.income)
        mixed = trusting(combine)(self.next_nodes.reshape(-1, nodes), floats(values).reshape(nodes, -1))
        return mixed.reshape(*self.next_income.shape, -1)

    def first_guess(self, k: Array) -> Array:
        """k' = 0.9 k, counted from the limit k[0], or less where that would leave nothing to consume."""
        return k[0] + _FIRST_SAVED * (np.minimum(k, self.cash(k)) - k[0])

    def step_back(self, k: Array, savings: Array, gamma: float, cubic: bool, periods: int = 1) -> Array:
        """Savings so many periods before these, by `euler_consumption` and `endogenous_grid`.

        The grid `k` rises from the borrowing limit. The result is not yet cut off there.
        """
        k, savings = floats(k, "k"), floats(savings, "savings")
        if k.ndim != 1 or len(k) < 2 or savings.shape != (*self.income.shape, len(k)):
            raise InputError(f"savings must have the shape {(*self.income.shape, k.size)}, not {savings.shape}")
        today, tomorrow = (self.gross_return, self.income), (self.next_return, self.next_income, self.next_nodes)
        return _step_back(k, savings, *today, self.weights, *tomorrow, float(gamma), bool(cubic), int(periods))


@kernel
def _step_back(
    k: Array,
    savings: Array,
    gross_return: Array,
    income: Array,
    weights: Array,
    next_return: Array,
    next_income: Array,
    next_nodes: Array,
    gamma: float,
    cubic: bool,
    periods: int,
) -> Array:
    nodes, states, rows = next_income.shape
    for _ in range(periods):
        tomorrow = combine(next_nodes.reshape((nodes * states, nodes)), savings.reshape((nodes, rows * len(k))))
        next_savings = tomorrow.reshape((nodes, states, rows, len(k)))
        consumption = euler_consumption(weights, k, next_return, next_income, next_savings, k[0], gamma)
        savings = endogenous_grid(k, consumption, gross_return, income, k, cubic, _BOLD)
    return savings
