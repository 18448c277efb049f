"""Statistics of the distribution of wealth: taken in each period, and then averaged over time."""

from collections.abc import Sequence
from math import comb
from typing import Any

import numpy as np

from jedc.errors import InputError
from jedc.krusell_smith.economy import CrossSection
from jedc.krusell_smith.household.checked import floats
from jedc.krusell_smith.household.grids import ONE, as_grid, walk
from jedc.toolkit import Array, kernel

#: A summary holds the shares at the grid's top and at the borrowing limit, two percentiles, and E k to E k^5.
AT_TOP, CONSTRAINED, P5, P10, MEAN = range(5)
SUMMARY_SIZE = 9
_STRIDE = 32  # points that the search for a percentile passes at once, until it is near
_TOP_PER_CENT = 1, 5, 10, 20, 30
INEQUALITY = ("gini", *(f"top{per_cent}" for per_cent in _TOP_PER_CENT), "negative")


def summarise_panel(k: Array, k_min: float = 0.0) -> Array:
    """The summary of each period of a panel by [period, agent], whose agents have equal weights."""
    summaries, (fifth, tenth) = np.zeros((len(k), SUMMARY_SIZE)), (int(share * k.shape[1]) for share in (0.05, 0.1))
    bound = np.inf  # the poorest tenth are nearly always below it, and it spares the sorting of the others
    for wealth, summary in zip(k, summaries, strict=True):
        poorest = _moments_and_poorest(wealth, k_min, bound, summary)
        poorest = np.sort(poorest if len(poorest) > tenth else wealth)
        summary[P5], summary[P10] = p5, p10 = poorest.item(fifth), poorest.item(tenth)
        bound = p10 + (p10 - p5) / 2
    return summaries


def lorenz_curve(histogram: CrossSection) -> tuple[Array, Array]:
    """The share of households at or below each point, and the share of all wealth that they hold."""
    households, held = _running_sums(*histogram)
    return households / households[-1], held / held[-1]


def inequality(histogram: CrossSection) -> dict[str, float]:
    """The Gini coefficient, the shares of wealth of the richest 1% to 30%, and the share of households in debt."""
    k, mass = as_grid(histogram.k), floats(histogram.mass, "mass")
    if mass.shape[1:] != k.shape:
        raise InputError(f"a histogram's mass must have the shape (rows, {len(k)}), not {mass.shape}")
    measure_inequality(k, mass, found := np.empty(len(INEQUALITY)))
    return dict(zip(INEQUALITY, found.tolist(), strict=True))


@np.errstate(all="ignore")  # a group may be empty in some state, or hold nothing
def wealth_statistics(summaries: Array, aggregate: Array, state_names: Sequence[str]) -> dict[str, float]:
    """Averages over all periods and over those of each state, of one group's summaries.

    `moment<j>` is (E k^j)^(1/j) / E k, as in the 2010 comparison. `central<j>` is the same of k - E k.
    """
    mean = summaries[:, MEAN]
    raw = [np.ones(len(mean)), *(summaries[:, MEAN:].T / np.cumprod([mean] * 5, axis=0))]
    by_period = {
        "constrained": summaries[:, CONSTRAINED],
        "p5": summaries[:, P5],
        "p10": summaries[:, P10],
        "mean": mean,
    }
    for j in range(2, 6):
        central = sum(comb(j, i) * (-1) ** (j - i) * raw[i] for i in range(j + 1))
        by_period[f"moment{j}"] = _root(raw[j], j)
        by_period[f"central{j}"] = _root(central, j)
    times = {"any": aggregate >= 0} | {name: aggregate == a for a, name in enumerate(state_names)}
    times = {when: chosen & ~np.isnan(mean) for when, chosen in times.items()}
    return {
        f"{when}.{name}": values[chosen].mean()
        for when, chosen in times.items()
        if chosen.any()
        for name, values in by_period.items()
    }


def _root(values: Any, j: int) -> Array:
    return np.sign(values) * np.abs(values) ** (1 / j)


@kernel
def _running_sums(k: Array, mass: Array) -> Array:
    """The households at or below each point, and their wealth."""
    sums, households, held = np.empty((2, len(k))), 0.0, 0.0
    for row in range(len(mass)):
        for i in range(len(k)):
            sums[0, i] = sums[0, i] + mass[row, i] if row else mass[row, i]
    for i in range(len(k)):
        households, held = households + sums[0, i], held + sums[0, i] * k[i]
        sums[0, i], sums[1, i] = households, held
    return sums


@kernel
def measure_inequality(k: Array, mass: Array, found: Array) -> None:
    """Fill in the measures that `INEQUALITY` names. The Gini is one less twice the area under the Lorenz curve."""
    sums = _running_sums(k, mass)
    households, held, area = sums[0], sums[1], sums[0, 0] * sums[1, 0]
    for i in range(len(k) - 1):
        area += (households[i + 1] - households[i]) * (held[i + 1] + held[i])
    found[0], j = 1 - area / (households[-1] * held[-1]), np.uint64(0)
    for place in range(len(_TOP_PER_CENT) - 1, -1, -1):
        poorer = (1 - _TOP_PER_CENT[place] / 100) * households[-1]
        j = walk(households, poorer, j)
        share = (poorer - households[j]) / (households[j + ONE] - households[j]) if poorer > households[j] else 0.0
        found[1 + place] = 1 - (held[j] + share * (held[j + ONE] - held[j])) / held[-1]
    # As for percentiles, a point's mass is spread halfway to its neighbours.
    i = 0
    while i < len(k) - 2 and k[i] + k[i + 1] < 0:
        i += 1
    before = max(i - 1, 0)
    low, high = k[before] + k[before + 1], k[i] + k[i + 1]
    share = min(-low / (high - low), 1.0) if i else 0.0
    in_debt = households[before] + share * (households[i] - households[before])
    found[-1] = in_debt / households[-1] if k[0] < 0 else 0.0


@kernel
def _moments_and_poorest(k: Array, k_min: float, bound: float, summary: Array) -> Array:
    """Fill in the share at the limit and the moments, and return the wealth of those who are not above the bound."""
    s0 = s1 = s2 = s3 = s4 = s5 = 0.0
    for i in range(len(k)):
        x = k[i]
        s0, s1, s2, s3, s4, s5 = s0 + (x == k_min), s1 + x, s2 + x**2, s3 + x**3, s4 + x**4, s5 + x**5
    for j, total in enumerate((s0, s1, s2, s3, s4, s5)):
        summary[MEAN + j - 1 if j else CONSTRAINED] = total / len(k)
    poorest, count = np.empty(len(k)), np.uint64(0)
    for i in range(len(k)):
        poorest[count] = k[i]
        count += np.uint64(k[i] <= bound)
    return poorest[:count]


@kernel
def summarise_groups(k: Array, mass: Array, summary: Array) -> None:
    """Fill `summary`, which is zero, with that of each group of a histogram and last of all. Rows take turns in groups.

    For percentiles, a point's mass is spread halfway to its neighbours. An empty group's summary is NaN.
    """
    groups = len(summary) - 1
    for row in range(len(mass)):
        s0 = s1 = s2 = s3 = s4 = s5 = 0.0
        for i in range(len(k)):
            x, m = k[i], mass[row, i]
            m2 = m * (x * x)
            m4 = m2 * (x * x)
            s0, s1, s2, s3, s4, s5 = s0 + m, s1 + m * x, s2 + m2, s3 + m2 * x, s4 + m4, s5 + m4 * x
        for group in (row % groups, groups):  # the mass waits in the place of the first percentile
            for j, value in enumerate((mass[row, -1], mass[row, 0], s0, 0.0, s1, s2, s3, s4, s5)):
                summary[group, j] += value
    for group in range(groups + 1):
        total, i, below = summary[group, P5], 0, 0.0
        first, step = (group, groups) if group < groups else (0, 1)
        for j in range(SUMMARY_SIZE):
            summary[group, j] /= total
        for column, share in ((P5, 0.05 * total), (P10, 0.1 * total)):
            while i + _STRIDE < len(k):
                here, row = 0.0, first
                while row < len(mass):
                    for point in range(np.uint64(i), np.uint64(i + _STRIDE)):
                        here += mass[row, point]
                    row += step
                if below + here >= share:
                    break
                i, below = i + _STRIDE, below + here
            while True:
                here, row = 0.0, first
                while row < len(mass):
                    here, row = here + mass[row, i], row + step
                if below + here >= share or i == len(k) - 1:
                    break
                i, below = i + 1, below + here
            low = (k[i - 1] + k[i]) / 2 if i > 1 else k[0]
            high = (k[i] + k[min(i + 1, len(k) - 1)]) / 2 if i > 0 else k[0]
            summary[group, column] = low + (high - low) * (share - below) / here
