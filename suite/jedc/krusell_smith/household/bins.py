"""Histograms as other programs hold them, in bins, and panels drawn from a histogram."""

import numpy as np

from jedc.errors import InputError
from jedc.krusell_smith.chains import conditional
from jedc.krusell_smith.economy import CrossSection
from jedc.krusell_smith.household.checked import floats
from jedc.krusell_smith.household.forward import spread
from jedc.krusell_smith.household.grids import as_grid
from jedc.toolkit import Array


def from_bins(edges: Array, mass: Array, k: Array) -> Array:
    """The mass on the grid `k` of an atom at edges[0] and of mass[:, j] spread evenly over (edges[j-1], edges[j]]."""
    edges, mass, k = floats(edges, "edges"), floats(mass, "mass"), as_grid(k)
    if mass.shape[1:] != edges.shape or edges.ndim != 1 or not (np.diff(edges) >= 0).all():
        raise InputError(f"from_bins needs edges in increasing order, and mass of shape (rows, {edges.size})")
    # Between these knots the lottery's weights are linear, so a piece acts as its midpoint does.
    knots = np.union1d(edges, k[(k > edges[0]) & (k < edges[-1])])
    pieces = [np.diff(np.interp(knots, edges, np.cumsum(row)), prepend=0).clip(0) for row in mass]
    return spread(CrossSection(np.append(knots[0], (knots[1:] + knots[:-1]) / 2), np.array(pieces)), k)


def to_bins(cross_section: CrossSection) -> tuple[Array, Array]:
    """Edges, and mass conditional on the row, as `from_bins` takes them. An empty row gets that of all."""
    k, mass = as_grid(cross_section.k), floats(cross_section.mass, "mass")
    if mass.shape[1:] != k.shape:
        raise InputError(f"a histogram's mass must have the shape (rows, {len(k)}), not {mass.shape}")
    edges = np.concatenate([k[:1], (k[1:-1] + k[2:]) / 2, k[-1:]])
    return edges, conditional(mass, mass.sum(axis=0) / mass.sum())


def evenly_mixed(count: int) -> Array:
    """Numbers spread evenly over (0, 1). The golden ratio mixes them, so that the first few are typical of the rest."""
    return (0.5 + np.arange(count) * 0.6180339887498949) % 1


def sample_panel(histogram: CrossSection, employed: Array) -> Array:
    """Wealth for agents in the given rows: evenly spread quantiles of the histogram, in a mixed order."""
    (edges, mass), employed = to_bins(histogram), np.asarray(employed)
    if employed.ndim != 1 or not np.isin(employed, range(len(mass))).all():
        raise InputError(f"sample_panel needs a vector of rows from 0 to {len(mass) - 1}, one for each agent")
    k = np.empty(len(employed))
    for e in range(len(mass)):
        members = np.flatnonzero(employed == e)
        ranks = np.argsort(np.argsort(evenly_mixed(len(members))))
        k[members] = np.interp((ranks + 0.5) / max(len(members), 1), np.cumsum(mass[e]), edges)
    return k
