"""The histogram that constant savings and flows reproduce."""

import contextlib

import numpy as np

from jedc.errors import SolverError
from jedc.krusell_smith.chains import conditional
from jedc.krusell_smith.household.forward import combine, lottery
from jedc.krusell_smith.household.grids import locate
from jedc.toolkit import Array, anderson, kernel

# Households enter at the limit and leave with this chance, so the answer is unique even where rows never mix.
_LEAK = 1e-13
_MOST_WORK = 2e9  # multiplications of an elimination, about half a second. Beyond it, iterating is cheaper
_PERIODS, _MEMORY, _TOLERANCE, _MOST_ITERATIONS = 40, 30, 1e-12, 300  # of that iteration


def long_run_mass(k: Array, savings: Array, flows: Array, shares: Array, may_iterate: bool = True) -> Array:
    """Mass by [row, point], with these `shares` of the rows.

    With the states ordered by wealth, the chain is banded, and elimination is exact however slowly wealth mixes. Its
    work grows as the cube of the rows and of the points, so with many of both it only starts an iteration.
    """
    rows, chosen = len(savings), savings.T.ravel()
    below, state = locate(k, chosen).astype(np.int64), np.arange(savings.size)
    share = np.clip((chosen - k[below]) / np.diff(k)[below], 0, 1)
    # The states that each can reach, once those above it have been eliminated.
    low = np.minimum.accumulate(np.minimum(rows * below, state)[::-1])[::-1].copy()
    high = np.maximum.accumulate(np.maximum(rows * (below + 2), state + 1))
    work = (high - state) @ (state - low + 0.0)
    if may_iterate and work > _MOST_WORK:
        with contextlib.suppress(SolverError):
            return _iterate(k, savings, flows, shares, (4 * work / _MOST_WORK) ** (1 / 3))
    lines, mass = np.append(0, np.cumsum(high - low)), (state < rows) * 1.0
    leak = np.full(len(state), _LEAK)
    _eliminate(rows * below, share, flows, low, high, lines[:-1] - low, np.zeros(lines[-1]), leak, mass)
    return conditional(mass.reshape(-1, rows).T.copy(), np.zeros(1)) * shares[:, None]


def _iterate(k: Array, savings: Array, flows: Array, shares: Array, thinning: float) -> Array:
    """From the answer on a thinner grid."""
    kept, start = np.linspace(0, len(k) - 1, int(len(k) / thinning) + 2).astype(int), np.zeros(savings.shape)
    start[:, kept] = long_run_mass(k[kept], savings[:, kept], flows, shares, may_iterate=False)
    below = np.zeros(savings.shape, np.uint64)

    def later(mass: Array) -> Array:
        for _ in range(_PERIODS):
            mass = combine(flows.T, lottery(k, savings, mass, below))
        return mass

    limits = {"max_iterations": _MOST_ITERATIONS, "memory": _MEMORY}
    return anderson(later, later(start), what="the distribution", tolerance=_TOLERANCE, **limits).x.clip(0)


@kernel
def _eliminate(
    lands: Array,
    share: Array,
    flows: Array,
    low: Array,
    high: Array,
    line: Array,
    chances: Array,
    leak: Array,
    mass: Array,
) -> None:
    """Turn the entrants in `mass` into the stock, by Grassmann, Taksar and Heyman's elimination, which never subtracts.

    The chance of going from s to t is kept in `chances[line[s] + t]`. From the richest down, each state is taken out of
    the chain, and whoever would go there goes straight on to where it leads.
    """
    rows, first = len(flows), len(mass) - 1
    for s in range(len(mass)):
        for row in range(rows):
            chances[line[s] + lands[s] + row] = (1 - share[s]) * flows[s % rows, row]
            chances[line[s] + lands[s] + rows + row] = share[s] * flows[s % rows, row]
    for s in range(len(mass) - 1, -1, -1):
        down, leaving = chances[line[s] + low[s] : line[s] + s], leak[s]
        for t in range(len(down)):
            leaving += down[t]
        while first > 0 and high[first - 1] > s:
            first -= 1
        for poorer in range(first, s):
            chances[line[poorer] + s] = visits = chances[line[poorer] + s] / leaving
            if visits != 0:
                onward = chances[line[poorer] + low[s] :]
                leak[poorer] += visits * leak[s]
                for t in range(len(down)):
                    onward[t] += visits * down[t]
        mass[s] /= leaving
        for t in range(len(down) if mass[s] else 0):
            mass[low[s] + t] += mass[s] * down[t]
    for s in range(len(mass)):
        richer, up, here = mass[s + 1 : high[s]], chances[line[s] + s + 1 :], mass[s]
        for t in range(len(richer)):
            richer[t] += here * up[t]
