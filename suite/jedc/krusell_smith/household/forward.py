"""The forward step: a continuum of households as a histogram that moves by Young's (2010) lottery."""

import numpy as np

from jedc.errors import InputError
from jedc.krusell_smith.economy import CrossSection
from jedc.krusell_smith.household.checked import checked_kernel, floats
from jedc.krusell_smith.household.grids import ONE, as_grid, locate, walk
from jedc.toolkit import Array, kernel_part

_NO_MASS = 1e-200  # less is dropped before it becomes subnormal, which is slow
_WHOLE = np.float64(1).view(np.uint64)  # as unsigned bits, just the numbers from 0 to 1 are at most this
_STRIDE, _LONGEST_RUN = np.uint64(16), 512  # points


def lottery_step(k: Array, mass: Array, savings: Array, flows: Array) -> Array:
    """Next period's mass, of shape (rows, len(k)), on the increasing grid `k`.

    Each choice in `savings` is split between the two points around it so as to keep its mean; a choice beyond the
    grid goes to its end. Then households change rows with the probabilities `flows[row, row']`, which are
    `economy.flows[a, a_next]`. Raises InputError if the arrays do not fit together.
    """
    k, mass, savings, flows = as_grid(k), floats(mass, "mass"), floats(savings, "savings"), floats(flows, "flows")
    if not (mass.shape[1:] == k.shape and savings.shape == mass.shape and flows.shape == (len(mass),) * 2):
        raise InputError(
            f"lottery_step needs mass and savings of shape (rows, {len(k)}) and flows of shape (rows, rows), not "
            f"{mass.shape}, {savings.shape} and {flows.shape}"
        )
    if np.isnan(savings).any() or np.isnan(mass).any():
        raise InputError("lottery_step was given NaN in savings or in mass")
    return combine(flows.T, lottery(k, savings, mass, np.zeros(mass.shape, np.uint64)))


def spread(cross_section: CrossSection, k: Array) -> Array:
    """The mass of any cross-section on the increasing grid `k`, by lottery. Wealth beyond the grid goes to its end."""
    k, points, mass = as_grid(k), floats(cross_section.k, "k"), floats(cross_section.mass, "mass")
    if points.ndim != 1 or mass.shape[1:] != points.shape or np.isnan(points).any():
        raise InputError(f"a cross-section needs points without NaN, and mass of shape (rows, {points.size})")
    return lottery(k, points[None], mass, locate(k, points)[None])


@checked_kernel(grid="grid", wealth="rules points", mass="rows points", below="rules points")
def lottery(grid: Array, wealth: Array, mass: Array, below: Array) -> Array:
    """The mass by [row, point of the grid] of households who hold `wealth`, by [row, point] or with one row for all.

    A mass at grid[j] <= k <= grid[j + 1] sends the share (k - grid[j]) / (grid[j + 1] - grid[j]) up and the rest down.
    Wealth beyond the grid goes to its end.

    `below` has the shape of `wealth` and the type uint64, and may be zero at first. It remembers each point's interval,
    which in a simulation is nearly always the next period's too: keep one for each aggregate state.
    """
    moved, bottom, top, last = np.zeros((len(mass), len(grid))), grid[0], grid[-1], np.uint64(len(grid) - 2)
    for row in range(len(mass) if len(wealth) else 0):
        chosen, held, arrived = wealth[row % len(wealth)], mass[row], moved[row]
        remembered, before = below[row % len(wealth)], np.uint64(0)
        for i in range(len(held)):
            k, j = chosen[i], min(remembered[i], last)
            if k < grid[j] or k >= grid[j + ONE]:
                k = min(max(k, bottom), top)
                remembered[i] = j = walk(grid, k, before)
            low, high, before = grid[j], grid[j + ONE], j
            if not abs(held[i]) < _NO_MASS:
                density = held[i] / (high - low)
                arrived[j] += density * (high - k)
                arrived[j + ONE] += density * (k - low)
    return moved


@kernel_part
def fine_lottery(grid: Array, per_step: Array, savings: Array, mass: Array, moved: Array) -> None:
    """`lottery` into `moved`, for a histogram so fine that neighbouring points land in neighbouring intervals.

    `per_step` is one over each step of the grid. On the referee's grid it takes about a third of the time.
    """
    count, last, ups = np.uint64(len(grid)), np.uint64(len(grid) - 1), np.empty(_LONGEST_RUN + 1)
    ups[0] = 0.0
    for row in range(len(mass)):
        for point in range(count):
            moved[row, point] = 0.0
        i = j = np.uint64(0)
        while i < count:
            choice = min(max(savings[row, i], grid[0]), grid[last])
            j = walk(grid, choice, j)
            # A long run of points that land side by side vectorises. Its end is guessed, and then each share checked.
            run, signs, most = np.uint64(0), np.uint64(0), min(count - i, last - j, np.uint64(_LONGEST_RUN))
            while run + _STRIDE <= most:
                end = run + _STRIDE - ONE
                if not grid[j + end] <= savings[row, i + end] <= grid[j + end + ONE]:
                    break
                run += _STRIDE
            for n in range(run):
                share = (savings[row, i + n] - grid[j + n]) * per_step[j + n]
                ups[n + ONE] = mass[row, i + n] * share
                signs |= np.float64(share).view(np.uint64) | np.float64(1 - share).view(np.uint64)
            if run and np.int64(signs) >= 0:
                for n in range(run):
                    moved[row, j + n] += ups[n] + (mass[row, i + n] - ups[n + ONE])
                i, j, up = i + run, j + run, ups[run]
            else:
                share, up, stop = min((choice - grid[j]) * per_step[j], 1.0), 0.0, min(count, i + last - j)
                while True:
                    from_below, up = up, mass[row, i] * share
                    moved[row, j] += from_below + mass[row, i] * (1 - share)
                    i, j = i + ONE, j + ONE
                    if i == stop:
                        break
                    share = (savings[row, i] - grid[j]) * per_step[j]
                    if np.float64(share).view(np.uint64) > _WHOLE:
                        break
            moved[row, j] += up
            j -= ONE


@kernel_part
def change_rows(arrivals: Array, saved: Array, k: Array, mass: Array) -> float:
    """Fill in `mass = arrivals @ saved` on a long grid `k`, and return its mean wealth."""
    capital, last = 0.0, len(saved) - 1
    for row in range(len(mass)):
        for p in range(0, len(saved), 2):
            q = min(p + 1, last)
            a, b = arrivals[row, p], arrivals[row, q] * (q > p)
            for i in range(len(k) if a or b or not p else 0):
                arrived = a * saved[p, i] + b * saved[q, i]
                arrived = arrived if arrived > _NO_MASS else 0.0
                mass[row, i] = mass[row, i] + arrived if p else arrived
                capital += arrived * k[i]
    return capital


@checked_kernel(weights="sums terms", values="terms points")
def combine(weights: Array, values: Array) -> Array:
    """`weights @ values`, for kernels. With `flows.T` for the weights, it is the mass once households change rows.

    Weights of zero cost nothing, and for the few rows of most economies it is twice as fast as BLAS.
    """
    last, points = len(values) - 1, values.shape[1]
    sums = np.empty((len(weights), points))
    for row in range(len(weights)):
        begun = False
        for p in range(0, len(values), 4):  # four terms a pass, since the stores set the pace
            q, r, s = min(p + 1, last), min(p + 2, last), min(p + 3, last)
            a, b = weights[row, p], weights[row, q] * (q > p)
            c, d = weights[row, r] * (r > q), weights[row, s] * (s > r)
            if a == 0 and b == 0 and c == 0 and d == 0:
                continue
            for i in range(points):
                term = a * values[p, i] + b * values[q, i] + c * values[r, i] + d * values[s, i]
                sums[row, i] = sums[row, i] + term if begun else term
            begun = True
        for i in range(0 if begun else points):
            sums[row, i] = 0.0
    return sums
