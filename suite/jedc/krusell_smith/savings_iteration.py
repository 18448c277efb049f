"""The accelerated fixed point of a household method."""

from collections.abc import Callable

import numpy as np

from jedc.toolkit import Array, anderson


def iterate_savings(improve: Callable[[Array], Array], cash: Array, guess: Array, tolerance: float) -> Array:
    """The savings that `improve` leaves as they are, to within a relative `tolerance` in consumption.

    The search is in log consumption. In levels, saving everything also solves the Euler equation, and an
    extrapolation can land there.
    """
    floor = 1e-9 * np.abs(cash) + 1e-15 * np.abs(cash).mean()  # without a benefit, the poorest consume nothing

    def log_consumption(savings: Array) -> Array:
        return np.log(np.maximum(cash - savings, floor))

    found = anderson(
        lambda x: log_consumption(improve(cash - np.exp(np.minimum(x, 100)))),
        log_consumption(guess),
        what="the household problem",
        tolerance=tolerance,
        max_iterations=3000,
        max_growth=3,
    )
    return improve(cash - np.exp(found.x))
