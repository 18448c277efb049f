"""The reference's two grids, and the loops that move between their points."""

import numpy as np

import jedc
from jedc.krusell_smith import Budget, referee_grid
from jedc.toolkit import Array, kernel

# Without a benefit, the unemployed with no wealth consume nothing. This keeps their marginal utility finite.
_LEAST_CONSUMPTION = 1e-14


def histogram_grid(economy: jedc.KrusellSmith, fineness: float) -> Array:
    """The referee's grid with `fineness` times as many steps."""
    k = referee_grid(economy)
    steps = len(k) - 1
    return np.interp(np.linspace(0, steps, round(fineness * steps) + 1), np.arange(len(k)), k)


def wealth_nodes(economy: jedc.KrusellSmith, points: int, top: float) -> Array:
    """End-of-period wealth from zero to `top`. The lower the benefit, the nearer to zero consumption bends."""
    wage = economy.prices(economy.steady_capital, 0)[1]
    bend = wage * (0.3 * economy.mu + 0.001 * economy.endowment)
    return bend * np.expm1(np.linspace(0, 1, points) * np.log1p(top / bend))


def spread(grid: Array, k: Array, mass: Array) -> Array:
    """Split each mass between the grid points around its wealth `k`, which may differ by employment and be unsorted."""
    points = np.empty(mass.shape)
    points[:] = k
    return _spread(grid, points, np.array(mass, dtype=float, order="C"))


def savings(nodes: Array, rule: Array, budget: Budget, k: Array) -> Array:
    """Next period's wealth, of shape (2, len(k)), if `rule[e, i]` is consumed by those who save `nodes[i]`."""
    return _savings(nodes, rule, budget.gross_return, budget.income, np.array(k, dtype=float))


def consumption_at_nodes(nodes: Array, rules: Array, budgets: Budget) -> Array:
    """Consumption of households who begin the period at the nodes, for rules by [a, sample, employment, node]."""
    return _consumption_at_nodes(nodes, rules, budgets.gross_return, budgets.income)


@kernel
def _spread(grid: Array, k: Array, mass: Array) -> Array:
    on_grid = np.zeros((2, len(grid)))
    index, scale = _index(grid, 3 * len(grid))
    for e in range(2):
        for i in range(k.shape[1]):
            if mass[e, i] < 1e-200:  # half of a panel's entries are zero, and subnormal numbers are slow
                continue
            wealth = k[e, i] if k[e, i] < grid[-1] else grid[-1]
            j = _interval(grid, index, scale, wealth)
            up = mass[e, i] * (wealth - grid[j]) / (grid[j + 1] - grid[j])
            on_grid[e, j] += mass[e, i] - up
            on_grid[e, j + 1] += up
    return on_grid


@kernel
def _savings(nodes: Array, rule: Array, gross_return: float, income: Array, k: Array) -> Array:
    saved, table = np.empty((2, len(k))), np.empty((5, len(nodes)))
    for e in range(2):
        _tabulate(nodes, rule[e], table)
        edges = table[0]
        index, scale = _index(edges, min(4 * len(nodes), len(k) + 1))
        j, low, high, pay = 0, np.inf, np.inf, income[e]
        for i in range(len(k)):
            cash = gross_return * k[i] + pay
            if (cash < low) | (cash > high):  # on a histogram, most points share an interval with the one before
                j = _interval(edges, index, scale, cash)
                low, high = edges[j], edges[j + 1]
            saved[e, i] = max(cash - _consumption(table, j, cash), 0.0)
    return saved


@kernel
def _consumption_at_nodes(nodes: Array, rules: Array, gross_return: Array, income: Array) -> Array:
    consumption, table = np.empty(rules.shape), np.empty((5, len(nodes)))
    for a in range(2):
        for s in range(rules.shape[1]):
            for e in range(2):
                _tabulate(nodes, rules[a, s, e], table)
                j = 0
                for i in range(len(nodes)):
                    cash = gross_return[a, s] * nodes[i] + income[a, s, e]
                    while j < len(nodes) - 2 and cash > table[0, j + 1]:
                        j += 1
                    consumption[a, s, e, i] = _consumption(table, j, cash)
    return consumption


@kernel
def _tabulate(nodes: Array, rule: Array, table: Array) -> None:
    """Fill the rows with cash on hand at the nodes, consumption, and Newton's three divided differences of it."""
    n, cash = len(nodes), table[0]
    for j in range(n):
        cash[j], table[1, j] = nodes[j] + rule[j], rule[j]
    for order in range(1, 4):
        lower, higher, ahead = table[order], table[order + 1], cash[order:]
        for j in range(n - order):
            higher[j] = (lower[j + 1] - lower[j]) / (ahead[j] - cash[j])
    # The slope above the top. From the last two nodes alone, it would amplify errors whenever the richest are saving.
    far = n - n // 8
    table[2, n - 1] = (rule[n - 1] - rule[far]) / (cash[n - 1] - cash[far])


@kernel
def _consumption(table: Array, j: int, cash: float) -> float:
    """At cash on hand in the interval j: the cubic through the four nearest nodes, and lines at the top."""
    last = table.shape[1] - 1
    if cash <= table[0, 0]:
        c = cash
    elif j < last - 1:
        p = np.uint64(max(j - 1, 0))  # an unsigned index needs no check for wrapping round
        d0, d1, d2 = cash - table[0, p], cash - table[0, p + np.uint64(1)], cash - table[0, p + np.uint64(2)]
        c = table[1, p] + d0 * (table[2, p] + d1 * (table[3, p] + d2 * table[4, p]))
    else:
        c = table[1, last] + (cash - table[0, last]) * table[2, last - (cash < table[0, last])]
    return max(c, _LEAST_CONSUMPTION)


@kernel
def _index(edges: Array, size: int) -> tuple[Array, float]:
    """Where to start a search for x: at the interval index[scale sqrt(x)]. For a panel, bisection is too slow."""
    index, scale, j = np.empty(size, np.int64), size / np.sqrt(edges[-1]), 0
    for bucket in range(size):
        while j < len(edges) - 2 and edges[j + 1] * scale**2 < bucket**2:
            j += 1
        index[bucket] = j
    return index, scale


@kernel
def _interval(edges: Array, index: Array, scale: float, x: float) -> int:
    bucket = scale * np.sqrt(x)
    j = index[np.uint64(bucket if bucket < len(index) else len(index) - 1)]
    while j < len(edges) - 2 and x > edges[np.uint64(j + 1)]:
        j += 1
    return j
