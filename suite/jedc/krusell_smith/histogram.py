"""Old names, until the referee has moved to the household core."""

import numpy as np

from jedc.krusell_smith.household.bins import evenly_mixed, from_bins, sample_panel, to_bins  # noqa: F401
from jedc.krusell_smith.household.forward import spread  # noqa: F401
from jedc.krusell_smith.household.grids import as_grid  # noqa: F401
from jedc.toolkit import Array, kernel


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
