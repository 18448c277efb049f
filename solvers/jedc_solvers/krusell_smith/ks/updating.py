"""Three ways to find the coefficients b that reproduce themselves, b = implied(b)."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from jedc import SolverError
from jedc.toolkit import Array, anderson

Update = Literal["accelerated", "damped", "bisection"]

_BISECTION_PRECISION = 1e-3  # as in Appendix A of the 2007 paper
_SLOPE = (-1, 1, 0)  # the coefficient that is bisected: that of ln K on ln K, in good times


def largest(change: Array) -> float:
    """The largest change in a coefficient."""
    return float(np.abs(change).max())


def find_law(
    implied: Callable[[Array], Array],
    b: Array,
    update: Update,
    weight: float,
    tolerance: float,
    max_iterations: int,
    size: Callable[[Array], float] = largest,
) -> None:
    """Call `implied` until it returns its argument. The last call is at the fixed point.

    The papers' two updates stop when the change has a `size` within the tolerance; Anderson's goes by `largest`.
    Bisection is that of section 3.3.2 of Maliar, Maliar and Valli (2007): between updates, it halves the segment
    from b to implied(b).
    """
    what = "the law of motion"
    if update == "accelerated":
        memory = b.size + 2
        anderson(
            implied, b, what=what, tolerance=tolerance, max_iterations=max_iterations, damping=weight, memory=memory
        )
        return
    bracket: tuple[Array, Array] | None = None
    for _ in range(max_iterations):
        new = implied(b)
        if size(new - b) <= tolerance:
            return
        gap = new[_SLOPE] - b[_SLOPE]
        if bracket is not None:
            # An implied value above the midpoint raises the lower end; the paper prints this the other way round.
            bracket = (b, bracket[1]) if gap > 0 else (bracket[0], b)
            if min(abs(gap), bracket[1][_SLOPE] - bracket[0][_SLOPE]) < _BISECTION_PRECISION:
                bracket = None
        elif update == "bisection":
            bracket = (b, new) if gap > 0 else (new, b)
        b = weight * new + (1 - weight) * b if bracket is None else (bracket[0] + bracket[1]) / 2
    raise SolverError(f"{what} did not converge in {max_iterations} iterations with update={update}")
