"""Where to write a label so that it covers no point, line or other label. All lengths are in printer's points."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
#: The side of its point on which a label stands, the favourite first.
_SIDES = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1), (-1, 1), (-1, -1)], dtype=float)
_GAPS = (5, 12, 20, 30, 42)
_ALONG = np.linspace(0.1, 1, 7)  # the spots at which a line to a label is tested
_CLEARANCE = 3.0  # around a point


class Place(NamedTuple):
    """A label's centre, and whether that is so far from its point that a line must join them."""

    centre: Array
    far: bool


def place_labels(points: Array, sizes: Array, obstacles: Array, frame: Sequence[float]) -> list[Place]:
    """For each point the best free place for a label of that width and height, inside a frame that starts at 0, 0."""
    directions = _SIDES / np.linalg.norm(_SIDES, axis=1, keepdims=True)
    gaps = np.repeat(_GAPS, len(_SIDES))
    offsets, sides = gaps[:, None] * np.tile(directions, (len(_GAPS), 1)), np.tile(_SIDES, (len(_GAPS), 1))
    centres, chosen = np.full_like(points, np.inf), np.zeros(len(points), dtype=int)
    leaders = np.full((len(points), len(_ALONG), 2), np.inf)
    # Later rounds let an early label make way for one that came after it.
    for i in [*range(len(points))] * 3:
        half = sizes[i] / 2
        candidates = np.clip(points[i] + offsets + sides * half, half, np.subtract(frame, half))
        others = np.arange(len(points)) != i
        cost = gaps + 0.1 * np.arange(len(gaps))
        cost += 200 * _overlaps(candidates, obstacles, half + _CLEARANCE)
        cost += 500 * _overlaps(candidates, points[i : i + 1], half + _CLEARANCE)
        cost += 1000 * _overlaps(candidates, centres[others], half + sizes[others] / 2 + 0.5)
        # A label right beside another point would be read as that point's.
        cost += 15 * _overlaps(candidates, points[others], half + 2 * _CLEARANCE) * (gaps == _GAPS[0])
        # Nor should the line from a point to its label strike through another label.
        own = points[i] + _ALONG[:, None, None] * offsets
        cost += 60 * np.any([_overlaps(spots, centres[others], sizes[others] / 2) for spots in own], axis=0)
        cost += 60 * (_overlaps(candidates, leaders[others].reshape(-1, 2), half) > 0)
        chosen[i] = cost.argmin()
        centres[i], leaders[i] = candidates[chosen[i]], own[:, chosen[i]]
    return [Place(centre, gaps[choice] > _GAPS[0]) for centre, choice in zip(centres, chosen, strict=True)]


def _overlaps(candidates: Array, centres: Array, reach: Array) -> Array:
    """For each candidate, how many of the centres are within reach in both directions."""
    return (np.abs(candidates[:, None] - centres) < reach).all(axis=2).sum(axis=1)
