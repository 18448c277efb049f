"""Sobol's points. They are SciPy's unscrambled ones, but importing those would delay a run's start by a second."""

import functools
from pathlib import Path

import numpy as np

from jedc.toolkit import Array


def sobol_points(count: int, dimensions: int) -> Array:
    """The first points, of shape (count, dimensions): at most 16,384, in at most 400 dimensions."""
    directions, steps = _directions(), np.arange(1, count)
    flipped = np.frexp(steps & -steps)[1] - 1  # the bit in which each step's Gray code differs from the last
    points = np.zeros((count, dimensions), int)
    points[1:] = np.bitwise_xor.accumulate(directions[flipped, :dimensions])
    return points / 2 ** len(directions)


@functools.cache
def _directions() -> Array:
    """By [bit, dimension], as whole multiples of the finest step."""
    numbers = np.loadtxt(Path(__file__).with_suffix(".txt"), int).T
    return numbers << np.arange(len(numbers))[::-1, None]
