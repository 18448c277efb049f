"""The test of Den Haan and Marcet (1994): can an agent's Euler residual be forecast?"""

from collections.abc import Mapping

import numpy as np
import scipy

from jedc.krusell_smith.history import History, blocks
from jedc.krusell_smith.preferences import to_marginal_utility
from jedc.toolkit import Array, kernel, prefixed

INSTRUMENTS = 6  # 1, k, employment, a, K and c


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
    sums = np.concatenate([_sums(block, shortest) for block in blocks(history)], axis=1)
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
    economy, c, k = history.economy, history.consumption, history.k
    gross_return = economy.budget(history.capital[1:-1], history.aggregate[1:]).gross_return
    rows = np.ascontiguousarray(history.rows)
    residual = _residuals(c, k, rows, gross_return, economy.discount, economy.gamma, economy.k_min)
    return _accumulate(residual, k, rows & 1, history.aggregate, history.capital, c, length).transpose(0, 3, 1, 2)


def _quadratic_form(sums: Array) -> Array:
    outer, total = sums[..., :-1, :], sums[..., -1, :]
    size = np.sqrt(np.einsum("...ii->...i", outer)) + 1e-300
    # An instrument that never varies, such as employment in a lucky life, makes the matrix singular.
    values, vectors = np.linalg.eigh(outer / size[..., None, :] / size[..., :, None], UPLO="L")
    along = np.einsum("...i,...ij->...j", total / size, vectors)
    return (along**2 / np.where(values > 1e-13, values, np.inf)).sum(axis=-1)


@kernel
def _residuals(c: Array, k: Array, rows: Array, gross_return: Array, beta: Array, gamma: float, k_min: float) -> Array:
    """beta R' u'(c') / u'(c) - 1, or zero for an agent at the limit."""
    residual = np.empty((len(c) - 1, c.shape[1]))
    for t, own in enumerate(residual):
        for n in range(len(own)):
            own[n] = c[t + 1, n] / c[t, n]
        to_marginal_utility(own, gamma)
        for n in range(len(own)):
            own[n] = beta[np.uint8(rows[t, n])] * gross_return[t] * own[n] - 1 if k[t + 1, n] > k_min else 0.0
    return residual


@kernel
def _accumulate(residual: Array, k: Array, employed: Array, a: Array, capital: Array, c: Array, length: int) -> Array:
    """Only the lower triangle of g g'. Instruments start from zero, which only helps the conditioning."""
    agents = residual.shape[1]
    sums, g = np.zeros((len(a) // length, INSTRUMENTS + 1, INSTRUMENTS, agents)), np.empty((INSTRUMENTS, agents))
    for t in range(min(len(residual), len(sums) * length)):
        state, mean, sample = a[t] - a[0], capital[t] - capital[0], sums[t // length]
        for n in range(agents):
            v = residual[t, n]
            g[0, n], g[1, n], g[2, n] = v, v * (k[t, n] - k[0, n]), v * (employed[t, n] - employed[0, n])
            g[3, n], g[4, n], g[5, n] = v * state, v * mean, v * (c[t, n] - c[0, n])
        for i in range(INSTRUMENTS):
            for n in range(agents):
                sample[INSTRUMENTS, i, n] += g[i, n]
            for j in range(i + 1):
                for n in range(agents):
                    sample[i, j, n] += g[i, n] * g[j, n]
    return sums
