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
    return _savings(nodes, rule, budget.gross_return, budget.income, np.ascontiguousarray(k, dtype=float))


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
    saved, pieces = np.empty((2, len(k))), np.zeros((7, len(nodes) + 2))
    edges = pieces[0]
    for e in range(2):
        _fit_pieces(nodes, rule[e], pieces)
        index, scale = _index(edges, min(6 * len(nodes), len(k) + 1))
        pay, low, high, c0, c1, c2, c3 = income[e], np.inf, np.inf, 0.0, 0.0, 0.0, 0.0
        for i in range(len(k)):
            cash = gross_return * k[i] + pay
            if (cash < low) | (cash > high):  # on a histogram, most points share a piece with the one before
                j = np.uint64(_interval(edges, index, scale, cash))
                low, high = edges[j], edges[j + np.uint64(1)]
                c0, c1, c2, c3 = pieces[1, j], pieces[2, j], pieces[3, j], pieces[4, j]
            saved[e, i] = max(cash - _cubic(cash - low, c0, c1, c2, c3), 0.0)
    return saved


@kernel
def _consumption_at_nodes(nodes: Array, rules: Array, gross_return: Array, income: Array) -> Array:
    consumption, pieces = np.empty(rules.shape), np.zeros((7, len(nodes) + 2))
    for a in range(2):
        for s in range(rules.shape[1]):
            for e in range(2):
                _fit_pieces(nodes, rules[a, s, e], pieces)
                j, one = np.uint64(0), np.uint64(1)  # an unsigned index needs no check for wrapping round
                for i in range(len(nodes)):
                    cash = gross_return[a, s] * nodes[i] + income[a, s, e]
                    while j < np.uint64(len(nodes)) and cash > pieces[0, j + one]:
                        j += one
                    above = cash - pieces[0, j]
                    consumption[a, s, e, i] = _cubic(above, pieces[1, j], pieces[2, j], pieces[3, j], pieces[4, j])
    return consumption


@kernel
def _fit_pieces(nodes: Array, rule: Array, pieces: Array) -> None:
    """Consumption as a function of cash on hand. The rows are each piece's lower edge, its powers 0 to 3, and scratch.

    In the first piece all cash is consumed. Between nodes it is the cubic through the four nearest, or a line at the
    two ends. Above the top it is a line.
    """
    n, cash, slope, curve = len(nodes), pieces[0, 1:], pieces[5], pieces[6]
    c0, c1, c2, c3 = pieces[1, 1:], pieces[2, 1:], pieces[3, 1:], pieces[4, 1:]
    for j in range(n):
        cash[j], c0[j] = nodes[j] + rule[j], rule[j]
    for j in range(n - 1):  # Newton's divided differences
        slope[j] = (rule[j + 1] - rule[j]) / (cash[j + 1] - cash[j])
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
    far = n - n // 8
    c1[n - 1], cash[n] = (rule[n - 1] - rule[far]) / (cash[n - 1] - cash[far]), 1.1 * cash[n - 1]


@kernel
def _cubic(x: float, c0: float, c1: float, c2: float, c3: float) -> float:
    return max(c0 + x * (c1 + x * (c2 + x * c3)), _LEAST_CONSUMPTION)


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
