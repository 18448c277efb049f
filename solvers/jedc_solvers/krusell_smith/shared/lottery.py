"""One period of Young's (2010) histogram, for simulations that stay inside a kernel.

The kernels trust their arguments. From Python, use `jedc.krusell_smith.lottery_step`.
"""

import numpy as np

from jedc.toolkit import Array, kernel


@kernel
def move_by_lottery(k: Array, savings: Array, mass: Array, below: Array, moved: Array) -> None:
    """Fill `moved[row, k]` with the mass at the end of the period. Savings beyond the grid go to its end.

    `below[row, k]`, of type uint64 and zero at first, remembers the interval to which each point went last time,
    which is nearly always where it goes now. Keep one for each aggregate state.
    """
    one, bottom, top = np.uint64(1), k[0], k[-1]  # unsigned indices spare Numba the check for negative ones
    moved.fill(0.0)
    for kind in range(len(mass) // 2):
        for i in range(len(k)):
            for e in range(2):  # in turns, so that neither row waits for its own last sum
                row = np.uint64(2 * kind + e)
                choice, j = min(max(savings[row, i], bottom), top), below[row, i]
                if choice < k[j] or choice > k[j + one]:
                    while choice > k[j + one]:
                        j += one
                    while choice < k[j]:
                        j -= one
                    below[row, i] = j
                here = mass[row, i]
                up = here * (choice - k[j]) / (k[j + one] - k[j])
                moved[row, j] += here - up
                moved[row, j + one] += up


@kernel
def change_rows(moved: Array, job_flows: Array, arrivals: Array, mass: Array) -> None:
    """Fill `mass[row, k]` with next period's, after `job_flows[e, e']` and changes of type. Overwrites `moved`.

    `arrivals[type', type]` is the types' chain transposed: `economy.population.chain.T.copy()`.
    """
    n, types = mass.shape[1], len(arrivals)
    mixed = mass if types == 1 else moved
    stay, find, lose, keep = job_flows[0, 0], job_flows[0, 1], job_flows[1, 0], job_flows[1, 1]
    for kind in range(types):
        for i in range(n):
            unemployed, employed = moved[2 * kind, i], moved[2 * kind + 1, i]
            mixed[2 * kind, i] = stay * unemployed + lose * employed
            mixed[2 * kind + 1, i] = find * unemployed + keep * employed
    if types > 1:
        mix_types(arrivals, moved, mass)


@kernel
def mix_types(weights: Array, values: Array, mixed: Array) -> None:
    """mixed[type, e] = sum of weights[type, other] values[other, e], for arrays by [row, k].

    Types and jobs change independently. Taking them in turn costs far less than the matrix of all rows.
    """
    types, n = len(weights), mixed.shape[1]
    in_fours = types - types % 4  # four at a time, so that a dense chain of many types does not wait for memory
    for row in range(len(mixed)):
        kind, e = row // 2, row % 2
        for i in range(n):
            mixed[row, i] = 0.0
        for other in range(0, in_fours, 4):
            w0, w1, w2, w3 = (
                weights[kind, other],
                weights[kind, other + 1],
                weights[kind, other + 2],
                weights[kind, other + 3],
            )
            if w0 != 0 or w1 != 0 or w2 != 0 or w3 != 0:
                r = 2 * other + e
                for i in range(n):
                    mixed[row, i] += (
                        w0 * values[r, i] + w1 * values[r + 2, i] + w2 * values[r + 4, i] + w3 * values[r + 6, i]
                    )
        for other in range(in_fours, types):
            weight = weights[kind, other]
            if weight != 0:
                for i in range(n):
                    mixed[row, i] += weight * values[2 * other + e, i]
