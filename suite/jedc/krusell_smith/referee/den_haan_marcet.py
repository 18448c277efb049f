"""The test of Den Haan and Marcet (1994): can an agent's Euler residual be forecast?"""

from collections.abc import Mapping

import numpy as np
import scipy

from jedc.krusell_smith.groups import mean_income, net_output
from jedc.krusell_smith.history import History
from jedc.krusell_smith.household.checked import floats
from jedc.krusell_smith.household.preferences import to_marginal_utility
from jedc.toolkit import Array, kernel, prefixed

INSTRUMENTS = 6  # 1, k, employment, a, K and c. Under a process, the row's income and the state's net output


def critical_values() -> tuple[float, float]:
    """The 2.5% and 97.5% points of the statistic."""
    return scipy.special.chdtri(INSTRUMENTS, 0.975), scipy.special.chdtri(INSTRUMENTS, 0.025)


def statistic(history: History) -> Array:
    """Each agent's (sum g)' (sum g g')^-1 (sum g), where g is the Euler residual times the instruments."""
    return _quadratic_form(_sums(history, len(history.aggregate))[0])


def rejections(history: History, lengths: Mapping[str, int]) -> dict[str, float]:
    """The shares of statistics outside the critical values, over all agents and consecutive samples of each length.

    Each length is a multiple of the shortest, whose sums then serve for all. One that does not fit is left out.
    """
    shortest, (lower, upper) = min(lengths.values()), critical_values()
    sums = _sums(history, shortest)
    found: dict[str, float] = {}
    for name, length in lengths.items():
        parts = length // shortest
        if samples := len(sums) // parts:
            values = _quadratic_form(sums[: samples * parts].reshape(samples, parts, *sums.shape[1:]).sum(axis=1))
            shares = {"below": float(np.mean(values < lower)), "above": float(np.mean(values > upper))}
            found |= prefixed(name, {**shares, "periods": length})
    return found


def _sums(history: History, length: int) -> Array:
    """By [sample, agent], the matrix sum g g', with sum g as one more row."""
    economy, capital, a = history.economy, history.capital[:-1], history.aggregate
    status, times = (
        (mean_income(economy), net_output(economy)[a]) if economy.process else (np.arange(economy.rows) % 2.0, a)
    )
    gross_return, common = economy.budget(capital, a).gross_return, np.array([times, capital])
    sums, beta = [], floats(economy.discount)
    for k, rows, _, c in history.lives():
        residual = _residuals(c, k, rows, gross_return, beta, economy.gamma, economy.k_min)
        sums.append(_accumulate(residual, k, rows, status, c, common, length))
    return np.concatenate(sums, axis=1)


def _quadratic_form(sums: Array) -> Array:
    outer, total = sums[..., :-1, :], sums[..., -1, :]
    size = np.sqrt(np.einsum("...ii->...i", outer)) + 1e-300
    lower, total = outer / size[..., None, :] / size[..., :, None], total / size
    # An instrument that never varies, such as employment in a lucky life, would make the matrix singular.
    matrix = lower + np.swapaxes(np.tril(lower, -1), -1, -2) + 1e-14 * np.eye(INSTRUMENTS)
    return (total * np.linalg.solve(matrix, total[..., None])[..., 0]).sum(axis=-1)


@kernel
def _residuals(c: Array, k: Array, rows: Array, gross_return: Array, beta: Array, gamma: float, k_min: float) -> Array:
    """beta R' u'(c') / u'(c) - 1, or zero for an agent at the limit and in the last period."""
    residual = np.zeros(c.shape)
    for n in range(len(c)):
        own = residual[n, :-1]
        for t in range(len(own)):
            own[t] = c[n, t + 1] / c[n, t]
        to_marginal_utility(own, gamma)
        for t in range(len(own)):
            miss = beta[np.uint8(rows[n, t])] * gross_return[t + 1] * own[t] - 1
            own[t] = miss if k[n, t + 1] > k_min else 0.0
    return residual


@kernel
def _accumulate(residual: Array, k: Array, rows: Array, status: Array, c: Array, common: Array, length: int) -> Array:
    """Only the lower triangle of g g'. Instruments start from zero, which only helps the conditioning."""
    sums = np.zeros((c.shape[1] // length, len(c), INSTRUMENTS + 1, INSTRUMENTS))
    g = np.ones((INSTRUMENTS + 1, length))
    for sample, n in np.ndindex(sums.shape[:2]):
        now = slice(sample * length, (sample + 1) * length)
        v, own, first = residual[n, now], rows[n, now], status[np.uint8(rows[n, 0])]
        for t in range(length):
            g[0, t] = v[t]
        for t in range(length):
            g[1, t] = v[t] * (status[np.uint8(own[t])] - first)
        for i, path in enumerate((k[n], c[n], common[0], common[1])):
            first, values = path[0], path[now]
            for t in range(length):
                g[2 + i, t] = v[t] * (values[t] - first)
        for i in range(INSTRUMENTS + 1):
            for j in range(min(i + 1, INSTRUMENTS)):
                total = 0.0
                for t in range(length):
                    total += g[i, t] * g[j, t]
                sums[sample, n, i, j] = total
    return sums
