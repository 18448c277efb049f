"""The fixed-point driver."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from jedc.errors import SolverError
from jedc.toolkit.kernels import Array


class FixedPoint(NamedTuple):
    """A point at which the map was last evaluated, and how many evaluations it took to get there."""

    x: Array
    iterations: int


def anderson(
    step: Callable[[Array], Array],
    start: Array,
    *,
    what: str,
    tolerance: float,
    max_iterations: int,
    damping: float = 1.0,
    memory: int = 8,
    max_growth: float = 10.0,
) -> FixedPoint:
    """Find x with max |step(x) - x| <= tolerance, by Anderson's extrapolation from the last `memory` steps.

    With `memory=0` this is plain updating, x <- x + damping (step(x) - x). An extrapolation is taken back if the
    map is not finite there, or its residual is `max_growth` times that of the point before.
    Raises SolverError, naming `what`, if there is no convergence.
    """
    x = np.array(start, dtype=float).ravel()
    moves, changes = np.empty((2, max(memory, 1), x.size))
    stored = 0  # differences since the last restart; the latest `memory` of them are kept
    before: tuple[Array, Array, float] | None = None  # the last accepted point's plain update, residual and size
    size = np.inf
    for iteration in range(1, max_iterations + 1):
        residual = step(x.reshape(start.shape)).ravel() - x
        size = float(np.abs(residual).max())
        if size <= tolerance:
            return FixedPoint(x.reshape(start.shape), iteration)
        if stored and before and not size <= max_growth * before[2]:
            x, stored, before = before[0], 0, None
            continue
        if not np.isfinite(size):
            raise SolverError(f"{what} diverged in iteration {iteration}")
        x = plain = x + damping * residual
        if before and memory:
            moves[stored % memory], changes[stored % memory] = plain - before[0], residual - before[1]
            stored += 1
            x = plain - _least_squares(changes[:stored], residual) @ moves[:stored]
        before = plain, residual, size
    raise SolverError(
        f"{what} did not converge in {max_iterations} iterations: the last change was {size:.1e}, "
        f"and the tolerance is {tolerance:.1e}"
    )


def _least_squares(rows: Array, target: Array) -> Array:
    """Weights on the rows that come nearest to the target, with a ridge because they are nearly collinear."""
    gram = rows @ rows.T
    gram.flat[:: len(gram) + 1] = gram.diagonal() * (1 + 1e-12) + 1e-300
    return np.linalg.solve(gram, rows @ target)
