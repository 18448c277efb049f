"""A simulation on the referee's draws, by a histogram on the grid of the initial distribution.

jedc --economy B --write-draws draws      (before this script)
jedc --judge series.csv
"""

import itertools

import households
import numpy as np
from households import P, assets, law, u

regimes = np.loadtxt("draws/aggregate_shocks.txt", dtype=int) - 1
points, *bins = np.loadtxt("draws/initial_distribution.txt").T
unemployed = u[regimes[0]].item()
mass = bins / np.sum(bins, axis=1, keepdims=True) * [[unemployed], [1 - unemployed]]
mass = (
    mass + np.pad(mass[:, :1], [(0, 0), (0, len(points) - 1)]) + np.pad(mass[:, 1:], [(0, 0), (0, 1)])
) / 2  # of bins
policy = np.apply_along_axis(lambda rule: np.interp(points, assets, rule), 3, households.solve())

rows = [[(mass @ points).sum()] * 2]
for today, tomorrow in itertools.pairwise(regimes):
    capital, forecast = rows[-1]
    saved = households.weights(capital) @ policy[today]
    below = np.searchsorted(points, saved, side="right").clip(1, len(points) - 1) - 1
    up = mass * (saved - points[below]) / np.diff(points)[below]
    moved = [
        np.bincount(np.r_[j, j + 1], np.r_[m - p, p], len(points)) for j, m, p in zip(below, mass, up, strict=True)
    ]
    mass = (P[today, :, tomorrow] / P[today, :, tomorrow].sum(axis=1, keepdims=True)).T @ moved
    rows.append([(mass @ points).sum(), np.exp(law[today] @ [1, np.log(forecast)])])
np.savetxt("series.csv", rows, delimiter=",", header="K,K_forecast", comments="")
