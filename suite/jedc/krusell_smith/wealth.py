"""Statistics of the distribution of wealth: taken in each period, and then averaged over time."""

from math import comb
from typing import Any

import numpy as np

from jedc.errors import InputError
from jedc.krusell_smith.economy import CrossSection
from jedc.krusell_smith.histogram import as_grid
from jedc.toolkit import Array, kernel

GROUPS = ("unemployed", "employed", "all")
#: A summary holds the share at the borrowing limit, two percentiles, and E k to E k^5.
CONSTRAINED, P5, P10, MEAN = range(4)
SUMMARY_SIZE = 8
_TOP_PER_CENT = np.array([1, 5, 10, 20, 30])


def summarise_histogram(histogram: CrossSection) -> Array:
    """The summary of each of `GROUPS`. For percentiles, a point's mass is spread halfway to its neighbours."""
    k, mass = histogram
    return _summarise(k, mass if len(mass) == 2 else by_employment(mass))


def by_employment(values: Array) -> Array:
    """Sums over the types, of shape (2, points)."""
    return values.reshape(-1, 2, values.shape[-1]).sum(axis=0)


def summarise_panel(k: Array, k_min: float = 0.0) -> Array:
    """The summary of agents with equal weights."""
    ranks = [int(0.05 * len(k)), int(0.1 * len(k))]
    summary = _summarise_panel(k, k_min)
    summary[[P5, P10]] = np.sort(np.partition(k, ranks[1])[: ranks[1] + 1])[ranks]
    return summary


def lorenz_curve(histogram: CrossSection) -> tuple[Array, Array]:
    """The share of households at or below each point, and the share of all wealth that they hold."""
    k, mass = as_grid(histogram.k), np.ascontiguousarray(histogram.mass, dtype=float)
    if mass.shape[1:] != k.shape:
        raise InputError(f"a histogram's mass must have the shape (rows, {len(k)}), not {mass.shape}")
    households, held = _running_sums(k, mass)
    return households / households[-1], held / held[-1]


def inequality(histogram: CrossSection) -> dict[str, float]:
    """The Gini coefficient, the shares of wealth of the richest 1% to 30%, and the share of households in debt."""
    (households, held), k = lorenz_curve(histogram), histogram.k
    gini = 1 - households[0] * held[0] - np.diff(households) @ (held[1:] + held[:-1])
    richest = 1 - np.interp(1 - _TOP_PER_CENT / 100, households, held)
    j = np.searchsorted(k, 0.0)  # as for percentiles, a point's mass is spread halfway to its neighbours
    around = slice(max(j - 2, 0), j + 2)
    in_debt = np.interp(0, (k[around] + k[1:][around]) / 2, households[around]) if j else 0.0
    top_shares = {f"top{per_cent}": share for per_cent, share in zip(_TOP_PER_CENT.tolist(), richest, strict=True)}
    return {"gini": gini, **top_shares, "negative": float(in_debt)}


def wealth_statistics(summaries: Array, aggregate: Array) -> dict[str, float]:
    """Averages over all periods, the bad ones and the good ones, of one group's summaries.

    `moment<j>` is (E k^j)^(1/j) / E k, as in the 2010 comparison. `central<j>` is the same of k - E k.
    """
    mean = summaries[:, MEAN]
    raw = [np.ones(len(mean)), *(summaries[:, MEAN + j] / mean ** (j + 1) for j in range(5))]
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
    times = {"any": aggregate >= 0, "bad": aggregate == 0, "good": aggregate == 1}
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
    sums, households, held = np.empty((2, len(k))), 0.0, 0.0
    for i in range(len(k)):
        here = 0.0
        for row in range(len(mass)):
            here += mass[row, i]
        households, held = households + here, held + here * k[i]
        sums[0, i], sums[1, i] = households, held
    return sums


@kernel
def _summarise_panel(k: Array, k_min: float) -> Array:
    """All but the percentiles."""
    s0 = s1 = s2 = s3 = s4 = s5 = 0.0
    for i in range(len(k)):
        x = k[i]
        s0, s1, s2, s3, s4, s5 = s0 + (x == k_min), s1 + x, s2 + x**2, s3 + x**3, s4 + x**4, s5 + x**5
    summary = np.empty(SUMMARY_SIZE)
    for j, total in enumerate((s0, 0.0, 0.0, s1, s2, s3, s4, s5)):
        summary[j] = total / len(k)
    return summary


@kernel
def _summarise(k: Array, mass: Array) -> Array:
    summary, totals = np.zeros((3, SUMMARY_SIZE)), np.zeros(3)
    for e in range(2):
        s0 = s1 = s2 = s3 = s4 = s5 = 0.0
        for i in range(len(k)):
            x, m = k[i], mass[e, i]
            s0, s1, s2, s3, s4, s5 = s0 + m, s1 + m * x, s2 + m * x**2, s3 + m * x**3, s4 + m * x**4, s5 + m * x**5
        for group in (e, 2):
            totals[group] += s0
            summary[group, CONSTRAINED] += mass[e, 0]
            for j, value in enumerate((s1, s2, s3, s4, s5)):
                summary[group, MEAN + j] += value
    for group in range(3):
        for j in range(SUMMARY_SIZE):
            summary[group, j] /= totals[group]
        i, below = 0, 0.0
        for column, share in ((P5, 0.05), (P10, 0.1)):
            while True:
                here = (mass[0, i] * (group != 1) + mass[1, i] * (group != 0)) / totals[group]
                if below + here >= share or i == len(k) - 1:
                    break
                i, below = i + 1, below + here
            low = (k[i - 1] + k[i]) / 2 if i > 1 else k[0]
            high = (k[i] + k[min(i + 1, len(k) - 1)]) / 2 if i > 0 else k[0]
            summary[group, column] = low + (high - low) * (share - below) / here
    return summary
