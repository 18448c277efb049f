"""Utility is c^(1 - gamma) / (1 - gamma). These kernels are all that the Euler equation needs of it."""

from typing import Any

import numpy as np

from jedc.errors import InputError
from jedc.krusell_smith.household.checked import floats, guarded_kernel
from jedc.toolkit import Array, kernel
from jedc.toolkit.elementary import exp, log


def _of_any_numbers(values: Any, gamma: float, inverse: bool) -> Array:
    if not gamma > 0:
        raise InputError(f"gamma must be above 0, not {gamma}")
    in_place = isinstance(values, np.ndarray) and values.dtype.kind == "f" and values.flags.writeable
    found = floats(values if in_place else floats(values).copy())
    raise_to(found.reshape(-1), -1 / float(gamma) if inverse else -float(gamma))
    if in_place and found is not values:
        values[...] = found
    return found


@guarded_kernel(lambda _, values, gamma: _of_any_numbers(values, gamma, inverse=False))
def to_marginal_utility(consumption: Array, gamma: float) -> Array:
    """Replace each c by u'(c) = c^-gamma, and return the result. Other kernels may call it, with a vector of floats.

    What cannot hold the result, such as a list, integers or a read-only array, is left as it is.
    """
    raise_to(consumption, -gamma)
    return consumption


@guarded_kernel(lambda _, values, gamma: _of_any_numbers(values, gamma, inverse=True))
def to_consumption(marginal_utility: Array, gamma: float) -> Array:
    """Replace each u'(c) by c, and return the result: the inverse of `to_marginal_utility`, and used like it."""
    raise_to(marginal_utility, -1 / gamma)
    return marginal_utility


@guarded_kernel(lambda compiled, gamma: compiled(float(gamma)))
def least_consumption(gamma: float) -> float:
    """The floor on consumption. Without a benefit the poorest have nothing, and this keeps u' and u'' finite."""
    return 10 ** (-100 / (1 + gamma))


@kernel
def raise_to(values: Array, power: float) -> None:
    """Replace positive numbers by their powers."""
    if power == -1:
        for i in range(len(values)):
            values[i] = 1 / values[i]
        return
    for i in range(len(values)):
        values[i] = exp(power * log(values[i]))
