"""The histogram that given savings reproduce, when prices and the flows between rows never change."""

import numpy as np
import scipy

from jedc.krusell_smith.histogram import locate, move_by_lottery
from jedc.krusell_smith.household_types import Types
from jedc.toolkit import Array, anderson, kernel

_LEAK = 1e-13  # keeps the equations regular, however slowly wealth mixes


def invariant_mass(k: Array, savings: Array, types: Types, job_flows: Array, row_shares: Array) -> Array:
    """The mass by [row, point].

    One type takes one banded solve. With more, one solve for all rows would cost the cube of their number. So two
    solves alternate: each type alone, given those who join it, and all types pooled, given their mix at each point.
    The first settles what lasts less long than a type, and the second what lasts longer.
    """
    count, (below, share) = len(types), locate(k, savings)
    below, share = below.reshape(count, 2, -1), share.reshape(count, 2, -1)
    shares = row_shares.reshape(count, 2, 1)
    poorest = shares * (k == k[0])

    def rescaled(mass: Array) -> Array:
        mass = np.maximum(mass / mass.sum(axis=-1, keepdims=True), 0)
        return mass * shares

    stayers = [
        _Balance(below[[z]], share[[z]], np.full((1, 2, len(k)), types.chain[z, z]), job_flows) for z in range(count)
    ]
    if count == 1:
        return rescaled(stayers[0].solve(poorest[0]))[0]

    joining = types.chain - np.diag(types.chain.diagonal())
    weight = 1 + np.abs(k) / np.abs(k).mean() * len(k)  # so that the tail's wealth converges, not only its mass

    def improve(weighted: Array) -> Array:
        mass = np.maximum(weighted / weight, 0) + 1e-250 * shares
        mix = mass / mass.sum(axis=0)
        pooled = _Balance(below, share, mix, job_flows).solve(poorest.sum(axis=0))
        mass = mix * np.abs(pooled / pooled.sum()) + 1e-250 * shares
        moved = job_flows.T @ move_by_lottery(k, mass.reshape(savings.shape), savings).reshape(mass.shape)
        inflow = np.tensordot(joining, moved, (0, 0)) + _LEAK * poorest
        return rescaled(np.array([balance.solve(own) for balance, own in zip(stayers, inflow, strict=True)])) * weight

    found = anderson(
        improve, poorest * weight, what="the stationary distribution", tolerance=1e-11, max_iterations=1000, memory=10
    )
    return rescaled(np.maximum(found.x, 0) / weight).reshape(savings.shape)


class _Balance:
    """The equations mass = inflow + the part `staying` of the mass, moved on. They are banded in order of wealth."""

    def __init__(self, below: Array, share: Array, staying: Array, job_flows: Array) -> None:
        points = np.arange(below.shape[-1])
        self._down, self._up = max(2 * (points - below).max() + 1, 1), max(2 * (below - points).max() + 3, 1)
        bands = _bands(below, share, staying, job_flows, self._down, self._up).T
        self._factors, self._pivots, _ = scipy.linalg.lapack.dgbtrf(bands, self._up, self._down, overwrite_ab=True)

    def solve(self, inflow: Array) -> Array:
        """The mass by [employment, point]."""
        mass, _ = scipy.linalg.lapack.dgbtrs(self._factors, self._up, self._down, inflow.T.ravel(), self._pivots)
        return np.ascontiguousarray(mass.reshape(-1, 2).T)


@kernel
def _bands(below: Array, share: Array, staying: Array, job_flows: Array, down: int, up: int) -> Array:
    """By [state, band], in LAPACK's layout. State 2 i + e is employment e at point i."""
    bands, diagonal = np.zeros((2 * below.shape[2], 2 * up + down + 1)), up + down
    bands[:, diagonal] = 1 + _LEAK
    for z, e, i in np.ndindex(below.shape):
        for following in range(2):
            band, flow = diagonal + 2 * (below[z, e, i] - i) + following - e, staying[z, e, i] * job_flows[e, following]
            bands[2 * i + e, band] -= flow * (1 - share[z, e, i])
            bands[2 * i + e, band + 2] -= flow * share[z, e, i]
    return bands
