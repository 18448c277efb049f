"""A continuum of households as a histogram that moves by Young's (2010) lottery."""

import numpy as np

from jedc.krusell_smith.economy import CrossSection, KrusellSmith
from jedc.toolkit import Array, kernel

#: The top of every wealth grid, in units of steady capital: k = 1,001 at the benchmark.
TOP = 25.5


def referee_grid(economy: KrusellSmith) -> Array:
    """Steps of 0.049 up to k = 122 at the benchmark, finer at the constraint, and then 1% longer each."""
    step, k = 1 / 800, [0.0]
    while k[-1] < TOP:
        k.append(k[-1] + min(step / 25 + k[-1] / 20, step) + max(k[-1] - 3.1, 0) / 100)
    return economy.steady_capital * np.minimum(k, TOP)


def wealth_grid(economy: KrusellSmith, points: int) -> Array:
    """A grid for a solver's histogram: fine at the constraint, and with most points below thrice the mean."""
    x = np.linspace(0, 1, points)
    return economy.steady_capital * (0.25 * x + 3.25 * x**2 + (TOP - 3.5) * x**24)


def lottery_step(k: Array, mass: Array, savings: Array, flows: Array) -> Array:
    """Next period's mass on the increasing grid `k`.

    Each choice in `savings` is split between the two points around it so as to keep its mean; a choice above the
    grid goes to its top. Then households change jobs with the probabilities `flows[e, e']`.
    """
    return _lottery_step(k, mass, savings, *flows.ravel().tolist())


def from_bins(edges: Array, mass: Array, k: Array) -> Array:
    """The mass on the grid `k` of an atom at edges[0] and of mass[:, j] spread evenly over (edges[j-1], edges[j]]."""
    # Between these knots the lottery's weights are linear, so a piece acts as its midpoint does.
    knots = np.union1d(edges, k[(k > edges[0]) & (k < edges[-1])])
    points = np.append(knots[0], (knots[1:] + knots[:-1]) / 2)
    below, share = locate(k, points)
    rows = []
    for row in mass:
        pieces = np.diff(np.interp(knots, edges, np.cumsum(row)), prepend=0).clip(0)
        rows.append(np.bincount(below, pieces * (1 - share), len(k)) + np.bincount(below + 1, pieces * share, len(k)))
    return np.array(rows)


def to_bins(cross_section: CrossSection) -> tuple[Array, Array]:
    """Edges, and mass conditional on employment, of a histogram as `from_bins` takes them."""
    k, mass = cross_section
    edges = np.concatenate([k[:1], (k[1:-1] + k[2:]) / 2, k[-1:]])
    return edges, mass / mass.sum(axis=1, keepdims=True)


def locate(k: Array, points: Array) -> tuple[Array, Array]:
    """The lottery of each point: the grid point below it, and the share that goes to the one above."""
    below = np.clip(np.searchsorted(k, points, side="right") - 1, 0, len(k) - 2)
    return below, np.clip((points - k[below]) / (k[below + 1] - k[below]), 0, 1)


def sample_panel(histogram: CrossSection, employed: Array) -> Array:
    """Wealth for agents of the given employment: evenly spread quantiles of the histogram, in a mixed order."""
    edges, mass = to_bins(histogram)
    k = np.empty(len(employed))
    for e in (0, 1):
        members = np.flatnonzero(employed == e)
        # The golden ratio mixes the ranks, so that the first few agents are typical of the rest.
        ranks = np.argsort(np.argsort((0.5 + np.arange(len(members)) * 0.6180339887498949) % 1))
        k[members] = np.interp((ranks + 0.5) / max(len(members), 1), np.cumsum(mass[e]), edges)
    return k


@kernel
def _lottery_step(k: Array, mass: Array, savings: Array, uu: float, ue: float, eu: float, ee: float) -> Array:
    n, one = len(k), np.uint64(1)  # unsigned indices spare Numba the check for negative ones
    moved = np.zeros((2, n))
    for e in range(2):
        j, low, high = np.uint64(0), 0.0, 0.0  # the interval being filled, and what its two ends have received
        for i in range(n):
            choice = min(max(savings[e, i], k[0]), k[n - 1])
            while choice > k[j + one]:
                moved[e, j] += low
                j, low, high = j + one, high, 0.0
            while choice < k[j]:
                moved[e, j + one] += high
                j, low, high = j - one, 0.0, low
            here = mass[e, i] if mass[e, i] > 1e-200 else 0.0  # subnormal numbers are slow
            up = here * ((choice - k[j]) / (k[j + one] - k[j]))
            low, high = low + max(here - up, 0.0), high + up
        moved[e, j] += low
        moved[e, j + one] += high
    for i in range(n):
        moved[0, i], moved[1, i] = uu * moved[0, i] + eu * moved[1, i], ue * moved[0, i] + ee * moved[1, i]
    return moved
