"""Statistics of the distribution of wealth: taken in each period, and then averaged over time."""

from math import comb

import numpy as np

from jedc.krusell_smith.economy import CrossSection
from jedc.toolkit import Array, kernel

GROUPS = ("unemployed", "employed", "all")
#: A summary holds the share at k = 0, two percentiles, and E k to E k^5.
CONSTRAINED, P5, P10, MEAN = range(4)
SUMMARY_SIZE = 8


def summarise_histogram(histogram: CrossSection) -> Array:
    """The summary of each of `GROUPS`. For percentiles, a point's mass is spread halfway to its neighbours."""
    return _summarise(*histogram)


def summarise_panel(k: Array) -> Array:
    """The summary of agents with equal weights."""
    square, ranks = k * k, [int(0.05 * len(k)), int(0.1 * len(k))]
    sums = [k.sum(), square.sum(), square @ k, square @ square, (square * square) @ k]
    poorest = np.partition(k, ranks[1])[: ranks[1] + 1]
    return np.array([np.count_nonzero(k == 0) / len(k), *np.sort(poorest)[ranks], *np.divide(sums, len(k))])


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
        by_period[f"moment{j}"] = raw[j] ** (1 / j)
        by_period[f"central{j}"] = np.sign(central) * np.abs(central) ** (1 / j)
    times = {"any": aggregate >= 0, "bad": aggregate == 0, "good": aggregate == 1}
    return {
        f"{when}.{name}": values[chosen].mean()
        for when, chosen in times.items()
        if chosen.any()
        for name, values in by_period.items()
    }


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
