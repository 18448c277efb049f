"""The household, by endogenous grid points.

Its rule is consumption at given end-of-period wealth (the `nodes`), by employment. That function is smooth in the
aggregate states, and its first node puts the kink of the borrowing constraint exactly where it belongs.
"""

import numpy as np

import jedc
from jedc.krusell_smith import Budget
from jedc.toolkit import Array, kernel
from jedc_solvers.krusell_smith.reference.grids import consumption_at_nodes


def euler_rule(economy: jedc.KrusellSmith, a: int, nodes: Array, next_rule: Array, next_budget: Budget) -> Array:
    """Today's rule by [sample, employment, node] that the Euler equation implies.

    Tomorrow's rule is by [a', sample, employment, node], and its budget by [a', sample].
    """
    marginal_utility = consumption_at_nodes(nodes, next_rule, next_budget)
    _raise(marginal_utility, -economy.gamma)
    expected = _expect(economy.beta * economy.transition[a], next_budget.gross_return, marginal_utility)
    _raise(expected, -1 / economy.gamma)
    return expected


def _raise(values: Array, power: float) -> None:
    if power == -1:
        np.reciprocal(values, out=values)
    else:  # faster than np.power
        np.log(values, out=values)
        values *= power
        np.exp(values, out=values)


@kernel
def _expect(weight: Array, gross_return: Array, marginal_utility: Array) -> Array:
    """The sum over a' and e' of weight[e, a', e'] R'[a'] u'[a', e'], by [sample, e, node]."""
    _, samples, _, nodes = marginal_utility.shape
    expected = np.zeros((samples, 2, nodes))
    for s in range(samples):
        for e in range(2):
            for a_next in range(2):
                for e_next in range(2):
                    factor = weight[e, a_next, e_next] * gross_return[a_next, s]
                    for i in range(nodes):
                        expected[s, e, i] += factor * marginal_utility[a_next, s, e_next, i]
    return expected
