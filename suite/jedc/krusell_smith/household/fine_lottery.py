"""The lottery of a histogram so fine that neighbouring points land in neighbouring intervals."""

import numpy as np

from jedc.krusell_smith.household.checked import checked_kernel
from jedc.krusell_smith.household.grids import ONE
from jedc.toolkit import Array

_NO_MASS = 1e-200  # less is dropped before it becomes subnormal, which is slow


@checked_kernel(grid="grid", savings="rows grid", mass="rows grid")
def fine_lottery(grid: Array, savings: Array, mass: Array) -> Array:
    """`lottery` for a histogram on its own grid. On the referee's it takes half the time, since runs vectorise."""
    count, moved, ups = np.uint64(len(grid)), np.zeros(mass.shape), np.empty(len(grid))
    for row in range(len(mass)):
        i = j = np.uint64(0)
        while i < count:
            choice = min(max(savings[row, i], grid[0]), grid[-1])
            while choice > grid[j + ONE]:
                j += ONE
            while choice < grid[j]:
                j -= ONE
            run, longest = ONE, min(count - i, count - ONE - j)
            while run < longest and grid[j + run] <= savings[row, i + run] <= grid[j + run + ONE]:
                run += ONE
            for r in range(run):
                here = mass[row, i + r] if mass[row, i + r] > _NO_MASS else 0.0
                share = (savings[row, i + r] - grid[j + r]) / (grid[j + r + ONE] - grid[j + r])
                ups[r] = here * min(max(share, 0.0), 1.0)
                moved[row, j + r] += max(here - ups[r], 0.0)
            for r in range(run):
                moved[row, j + r + ONE] += ups[r]
            i, j = i + run, j + run - ONE
    return moved
