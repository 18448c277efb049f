"""A continuum of households as a histogram that moves by Young's (2010) lottery."""

import numpy as np

from jedc.errors import InputError
from jedc.krusell_smith.economy import CrossSection
from jedc.toolkit import Array, kernel


def lottery_step(k: Array, mass: Array, savings: Array, flows: Array) -> Array:
    """Next period's mass, of shape (rows, len(k)), on the increasing grid `k`.

    Each choice in `savings` is split between the two points around it so as to keep its mean; a choice beyond the
    grid goes to its end. Then households change rows with the probabilities `flows[row, row']`, which are
    `economy.flows[a, a_next]`. Raises InputError if the arrays do not fit together.
    """
    k, mass, savings = as_grid(k), np.ascontiguousarray(mass, dtype=float), np.ascontiguousarray(savings, dtype=float)
    flows = np.array(flows, dtype=float, order="C")
    if not (mass.shape[1:] == k.shape and savings.shape == mass.shape and flows.shape == (len(mass),) * 2):
        raise InputError(
            f"lottery_step needs mass and savings of shape (rows, {len(k)}) and flows of shape (rows, rows), not "
            f"{mass.shape}, {savings.shape} and {flows.shape}"
        )
    if _any_nan(savings.ravel()) or _any_nan(mass.ravel()):
        raise InputError("lottery_step was given NaN in savings or in mass")
    return mix_rows(move_by_lottery(k, mass, savings), flows)


def as_grid(k: Array) -> Array:
    """`k` as a vector of floats. Raises InputError unless it is a grid: two or more points, each above the last."""
    k = np.ascontiguousarray(k, dtype=float)
    if k.ndim != 1 or len(k) < 2 or not _rises(k):
        raise InputError(
            "k must be a grid of two or more finite points in increasing order. A panel's points are not sorted: "
            "put its mass on a grid of your own with `spread`"
        )
    return k


def spread(cross_section: CrossSection, k: Array) -> Array:
    """The mass of any cross-section on the increasing grid `k`, by lottery. Wealth beyond the grid goes to its end."""
    points, mass = (np.ascontiguousarray(part, dtype=float) for part in cross_section)
    if points.ndim != 1 or mass.shape[1:] != points.shape or _any_nan(points):
        raise InputError(f"a cross-section needs points without NaN, and mass of shape (rows, {points.size})")
    below, share = locate(k := as_grid(k), points)
    return np.array(
        [np.bincount(below, row * (1 - share), len(k)) + np.bincount(below + 1, row * share, len(k)) for row in mass]
    )


def from_bins(edges: Array, mass: Array, k: Array) -> Array:
    """The mass on the grid `k` of an atom at edges[0] and of mass[:, j] spread evenly over (edges[j-1], edges[j]]."""
    edges, k = np.asarray(edges, dtype=float), as_grid(k)
    if np.shape(mass)[1:] != edges.shape or edges.ndim != 1 or not (np.diff(edges) >= 0).all():
        raise InputError(f"from_bins needs edges in increasing order, and mass of shape (rows, {edges.size})")
    # Between these knots the lottery's weights are linear, so a piece acts as its midpoint does.
    knots = np.union1d(edges, k[(k > edges[0]) & (k < edges[-1])])
    pieces = [np.diff(np.interp(knots, edges, np.cumsum(row)), prepend=0).clip(0) for row in mass]
    return spread(CrossSection(np.append(knots[0], (knots[1:] + knots[:-1]) / 2), np.array(pieces)), k)


def to_bins(cross_section: CrossSection) -> tuple[Array, Array]:
    """Edges, and mass conditional on the row, of a histogram as `from_bins` takes them."""
    k, mass = as_grid(cross_section.k), cross_section.mass
    edges = np.concatenate([k[:1], (k[1:-1] + k[2:]) / 2, k[-1:]])
    return edges, mass / mass.sum(axis=1, keepdims=True)


def locate(k: Array, points: Array) -> tuple[Array, Array]:
    """The lottery of each point: the grid point below it, and the share that goes to the one above."""
    below = np.clip(np.searchsorted(k, points, side="right") - 1, 0, len(k) - 2)
    return below, np.clip((points - k[below]) / (k[below + 1] - k[below]), 0, 1)


def evenly_mixed(count: int) -> Array:
    """Numbers spread evenly over (0, 1). The golden ratio mixes them, so that the first few are typical of the rest."""
    return (0.5 + np.arange(count) * 0.6180339887498949) % 1


def sample_panel(histogram: CrossSection, employed: Array) -> Array:
    """Wealth for agents in the given rows: evenly spread quantiles of the histogram, in a mixed order."""
    (edges, mass), employed = to_bins(histogram), np.asarray(employed)
    if employed.ndim != 1 or not np.isin(employed, range(len(mass))).all():
        raise InputError(f"sample_panel needs a vector of rows from 0 to {len(mass) - 1}, one for each agent")
    k = np.empty(len(employed))
    for e in range(len(mass)):
        members = np.flatnonzero(employed == e)
        ranks = np.argsort(np.argsort(evenly_mixed(len(members))))
        k[members] = np.interp((ranks + 0.5) / max(len(members), 1), np.cumsum(mass[e]), edges)
    return k


@kernel
def move_by_lottery(k: Array, mass: Array, savings: Array) -> Array:
    """The mass at the end of the period, before anybody changes rows. It trusts its arguments."""
    n, one = np.uint64(len(k)), np.uint64(1)  # unsigned indices spare Numba the check for negative ones
    moved, up = np.zeros(mass.shape), np.empty(len(k))
    for row in range(len(mass)):
        i = j = np.uint64(0)
        while i < n:
            choice = min(max(savings[row, i], k[0]), k[-1])
            while choice > k[j + one]:
                j += one
            while choice < k[j]:
                j -= one
            # Point i lands in interval j. Its neighbours mostly land in the next ones, and such a run vectorises.
            run, longest = one, min(n - i, n - one - j)
            while run < longest and k[j + run] <= savings[row, i + run] <= k[j + run + one]:
                run += one
            for r in range(run):
                here = mass[row, i + r] if mass[row, i + r] > 1e-200 else 0.0  # subnormal numbers are slow
                share = (savings[row, i + r] - k[j + r]) / (k[j + r + one] - k[j + r])
                up[r] = here * min(max(share, 0.0), 1.0)
                moved[row, j + r] += max(here - up[r], 0.0)
            for r in range(run):
                moved[row, j + r + one] += up[r]
            i, j = i + run, j + run - one
    return moved


@kernel
def mix_rows(mass: Array, flows: Array) -> Array:
    """The mass once households have changed rows. It trusts its arguments."""
    mixed = np.empty(mass.shape)
    for following in range(len(mass)):
        first, last = flows[0, following], flows[-1, following] * (len(mass) > 1)
        for i in range(mass.shape[1]):
            mixed[following, i] = first * mass[0, i] + last * mass[-1, i]
        for row in range(1, len(mass) - 1):
            chance = flows[row, following]
            if chance != 0:
                for i in range(mass.shape[1]):
                    mixed[following, i] += chance * mass[row, i]
    return mixed


@kernel
def _rises(k: Array) -> bool:
    steps = 0
    for i in range(len(k) - 1):
        steps += k[i] < k[i + 1]
    return steps == len(k) - 1 and np.isfinite(k[-1] - k[0])


@kernel
def _any_nan(values: Array) -> bool:
    count = 0
    for i in range(len(values)):
        count += np.isnan(values[i])
    return count > 0
