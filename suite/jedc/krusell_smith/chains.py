"""Finite Markov chains: Rouwenhorst's, the long run of any, and the repair of flows that miss their shares."""

import numbers
from typing import NamedTuple

import numpy as np

from jedc.errors import InputError
from jedc.toolkit import Array

EXACT = 1e-12  # a gap in a chance that is no more than the rounding of floats
_SCALINGS = 200  # these close the gap of flows that mix well, and `fit_flows` has a last step for the others


class Chain(NamedTuple):
    """The chances `P[today, tomorrow]` and each state's value, under the names of a `quantecon.MarkovChain`."""

    P: Array
    state_values: Array


def rouwenhorst(n: int, persistence: float, std: float, mean: float = 0.0) -> Chain:
    """Rouwenhorst's (1995) chain for x' - mean = persistence (x - mean) + e, where x is a logarithm.

    It has `n` even points on mean +- std sqrt(n - 1). `std` is that of x itself: for an innovation of standard
    deviation s, give s / sqrt(1 - persistence^2). The chain has this mean, persistence and `std` exactly.
    """
    if not all(isinstance(value, numbers.Real) and np.isfinite(value) for value in (n, persistence, std, mean)):
        raise InputError(f"rouwenhorst takes finite numbers, not {n!r}, {persistence!r}, {std!r} and {mean!r}")
    if not (1 <= n <= 1000 and n == int(n) and abs(persistence) < 1 and std >= 0):
        raise InputError(
            "rouwenhorst needs a whole n from 1 to 1,000, a persistence between -1 and 1, and a std of at least 0, "
            f"not n={n}, persistence={persistence} and std={std}"
        )
    # The state counts how many of n - 1 switches are on, each of which stays as it is with this chance.
    stay, on = (1 + persistence) / 2, [np.ones(1)]
    while len(on) < n:
        on.append(np.convolve(on[-1], [1 - stay, stay]))
    chances = np.array([np.convolve(ons, offs[::-1]) for ons, offs in zip(on, reversed(on), strict=True)])
    return Chain(chances, mean + std * np.sqrt(n - 1) * np.linspace(-1, 1, int(n)))


def classes(chances: Array) -> tuple[Array, bool]:
    """Which states recur for ever, and whether all of those reach each other, so that the long run is unique."""
    reaches = (chances > 0) | np.eye(len(chances), dtype=bool)
    for _ in range(len(chances).bit_length()):
        reaches = reaches.astype(np.float32) @ reaches.astype(np.float32) > 0
    lasting = np.asarray((reaches <= reaches.T).all(axis=1))
    return lasting, bool(reaches[np.ix_(lasting, lasting)].all())


def long_run(chances: Array) -> Array:
    """The shares x = x P of a chain whose long run is unique, by Grassmann, Taksar and Heyman's (1985) elimination.

    It never subtracts, so even the rarest state's share has all its digits.
    """
    lasting, shares = classes(chances)[0], np.zeros(len(chances))
    reduced, x = chances[np.ix_(lasting, lasting)], np.ones(lasting.sum())
    for last in range(len(x) - 1, 0, -1):
        reduced[:last, last] /= reduced[last, :last].sum()
        reduced[:last, :last] += np.outer(reduced[:last, last], reduced[last, :last])
    for state in range(1, len(x)):
        x[state] = x[:state] @ reduced[:state, state]
    shares[lasting] = x / x.sum()
    return shares


def conditional(joint: Array, otherwise: Array) -> Array:
    """`joint` scaled to sum to one along its last axis. Where it is all zero, the result is `otherwise`."""
    total = joint.sum(axis=-1, keepdims=True)
    return np.where(total > 0, joint / np.where(total > 0, total, 1), otherwise)


def fit_flows(flows: Array, before: Array, after: Array) -> Array:
    """Chances near `flows[case, row, row']` that carry the shares `before[case, row]` to `after[case, row']`.

    Columns and rows are scaled in turn (Deming and Stephan, 1940), which keeps impossible moves impossible. What that
    leaves over in a column is then sent to the columns that are short (Altschuler, Weed and Rigollet, 2017).
    """

    def arriving(chances: Array) -> Array:
        return before[:, None] @ chances

    target = after[:, None]
    for _ in range(_SCALINGS):
        flows = conditional(flows * (target / np.maximum(arriving(flows), EXACT**2)), target)
        if np.abs(arriving(flows) - target).max() < EXACT / 1000:
            return flows
    flows = flows * np.minimum(target / np.maximum(arriving(flows), EXACT**2), 1)
    short = conditional(np.maximum(target - arriving(flows), 0), target)
    return flows + np.maximum(1 - flows.sum(axis=-1, keepdims=True), 0) * short
