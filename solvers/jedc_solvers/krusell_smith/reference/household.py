"""The household, by endogenous grid points.

Its rule is consumption at given end-of-period wealth above the borrowing limit (the `nodes`), by row. That function
is smooth in the aggregate states, and its first node puts the kink of the constraint exactly where it belongs. Nodes
and rule are in a unit that moves with the wage, so that the kinks which follow from the first hardly move either.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

import jedc
from jedc.krusell_smith import to_consumption, to_marginal_utility
from jedc.toolkit import Array, kernel
from jedc_solvers.krusell_smith.reference.grids import bisect, is_sorted

# Without a benefit, the unemployed with no wealth consume nothing. This keeps their marginal utility finite.
_LEAST_CONSUMPTION = 1e-14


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
        (gross_return, income), k_min = self.economy.budget(capital, a), self.economy.k_min
        k = np.ascontiguousarray(k, dtype=float)
        return _savings(self.nodes, rule, self.unit(capital), gross_return, income, k_min, k)

    def euler_rule(self, a: int, capital: Array, next_capital: Array, next_rule: Array) -> Array:
        """Today's rule by [case, row, node] that the Euler equation implies.

        `capital` is by case, `next_capital` by [a', case], and `next_rule` by [a', case, row, node].
        """
        economy = self.economy
        gross_return, income = economy.budget(next_capital, np.array([[0], [1]]))
        unit, next_unit = self.unit(capital), self.unit(next_capital)
        cash_at_limit = income + ((gross_return - 1) * economy.k_min)[..., None]
        growth = next_unit / unit
        marginal_utility = _marginal_utility(
            self.nodes,
            next_rule,
            gross_return / growth,
            cash_at_limit / next_unit[..., None],
            gross_return * growth**-economy.gamma,
            economy.gamma,
        )
        expected = economy.discounted_transition[a].reshape(economy.rows, -1) @ marginal_utility
        to_consumption(expected.reshape(-1), economy.gamma)
        return expected


@kernel
def _savings(
    nodes: Array, rule: Array, unit: float, gross_return: float, income: Array, k_min: float, k: Array
) -> Array:
    saved, pieces = np.empty((len(rule), len(k))), np.zeros((7, len(nodes) + 2))
    intervals = np.empty(0 if is_sorted(k) else len(k), np.uint64)
    for row in range(len(rule)):
        choice, pay = saved[row], income[row] - k_min
        for i in range(len(k)):
            choice[i] = (gross_return * k[i] + pay) * (1 / unit)
        _consume(nodes, rule[row], choice, pieces, intervals)
        kink = unit * pieces[0, 1]
        for i in range(len(k)):
            cash = gross_return * k[i] + pay
            choice[i] = k_min + (max(cash - unit * choice[i], 0.0) if cash > kink else 0.0)
    return saved


@kernel
def _marginal_utility(nodes: Array, rules: Array, slope: Array, least: Array, factor: Array, gamma: float) -> Array:
    """factor u'(c) by [case, a' and row, node], with cash on hand of least + slope x node."""
    _, cases, rows, _ = rules.shape
    found, pieces = np.empty((cases, 2 * rows, len(nodes))), np.zeros((7, len(nodes) + 2))
    in_order = np.empty(0, np.uint64)
    for case in range(cases):
        for a in range(2):
            for row in range(rows):
                values = found[case, a * rows + row]
                for i in range(len(nodes)):
                    values[i] = least[a, case, row] + slope[a, case] * nodes[i]
                _consume(nodes, rules[a, case, row], values, pieces, in_order)
                to_marginal_utility(values, gamma)
                for i in range(len(nodes)):
                    values[i] *= factor[a, case]
    return found


@kernel
def _consume(nodes: Array, rule: Array, cash: Array, pieces: Array, intervals: Array) -> None:
    """Replace cash on hand by consumption. `intervals` is scratch of the same length, or empty if cash is sorted."""
    _fit_pieces(nodes, rule, pieces)
    edges, j, one, last = pieces[0], np.uint64(0), np.uint64(1), np.uint64(len(nodes))
    if len(intervals):
        bisect(edges, cash, intervals)
    start, count, stride = np.uint64(0), np.uint64(len(cash)), np.uint64(8)
    if count > 4 * last and not len(intervals):  # on a histogram, long runs of points share a piece, and so vectorise
        while start < count:
            stop = start + one
            while j < last and cash[start] > edges[j + one]:
                j += one
            while stop + stride < count and cash[stop + stride] <= edges[j + one]:
                stop += stride
            while stop < count and cash[stop] <= edges[j + one]:
                stop += one
            low, c0, c1, c2, c3 = edges[j], pieces[1, j], pieces[2, j], pieces[3, j], pieces[4, j]
            for i in range(start, stop):
                x = cash[i] - low
                cash[i] = max(c0 + x * (c1 + x * (c2 + x * c3)), _LEAST_CONSUMPTION)
            start = stop
    for i in range(start, count):
        j = intervals[i] if len(intervals) else j
        while j < last and cash[i] > edges[j + one]:
            j += one
        x = cash[i] - edges[j]
        cash[i] = max(pieces[1, j] + x * (pieces[2, j] + x * (pieces[3, j] + x * pieces[4, j])), _LEAST_CONSUMPTION)


@kernel
def _fit_pieces(nodes: Array, rule: Array, pieces: Array) -> None:
    """Consumption as a function of cash on hand. The rows are each piece's lower edge, its powers 0 to 3, and scratch.

    In the first piece all cash is consumed. Between nodes it is the cubic through the four nearest, or a line at the
    two ends. Above the top it is a line.
    """
    n, cash, slope, curve = len(nodes), pieces[0, 1:], pieces[5], pieces[6]
    c0, c1, c2, c3 = pieces[1, 1:], pieces[2, 1:], pieces[3, 1:], pieces[4, 1:]
    # Consumption rises with wealth. A polynomial in the states need not know that, and where cash on hand then falls
    # from one node to the next, the cubics are wild enough to keep the fault alive in every later iteration.
    highest = 0.0
    for j in range(n):
        highest = max(highest, rule[j])
        cash[j], c0[j] = nodes[j] + highest, highest
    for j in range(n - 1):  # Newton's divided differences
        slope[j] = (c0[j + 1] - c0[j]) / (cash[j + 1] - cash[j])
    for j in range(n - 2):
        curve[j] = (slope[j + 1] - slope[j]) / (cash[j + 2] - cash[j])
    for j in range(n - 3):
        c3[j + 1] = (curve[j + 1] - curve[j]) / (cash[j + 3] - cash[j])
    for j in range(n - 3):
        before, width = cash[j + 1] - cash[j], cash[j + 2] - cash[j + 1]
        c1[j + 1] = slope[j + 1] - width * (curve[j] + before * c3[j + 1])
        c2[j + 1] = curve[j] + (before - width) * c3[j + 1]
    pieces[2, 0], c1[0], c1[n - 2] = 1.0, slope[0], slope[n - 2]
    # A slope from the last two nodes alone would amplify errors whenever the richest are saving.
    far = n - 2
    while cash[far] > 0.3 * cash[n - 1] and far > 0:
        far -= 1
    c1[n - 1], cash[n] = (c0[n - 1] - c0[far]) / (cash[n - 1] - cash[far]), 1e300
