"""Plain words on what is wrong with a multi-country solution, where the evidence is clear."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from jedc.multi_country.economy import MultiCountry
from jedc.multi_country.euler import euler_errors
from jedc.toolkit import Array

_GROSS = 1e-4  # below this mean error a pattern may be the method's, and not a slip in its economics
_STATES = 50


def remarks(economy: MultiCountry, solution: Any, k: Array, a: Array, errors: Array) -> Iterator[str]:
    """A sentence for each pattern in the Euler errors at the simulated states."""
    if np.abs(errors).mean() < _GROSS:
        return
    mean = errors.mean()
    if np.abs(errors - mean).mean() < 0.2 * abs(mean):
        seeming = round(economy.beta / (1 + mean), 1 - int(np.floor(np.log10(abs(mean)))))
        yield (
            "The Euler error has nearly the same sign and size in all countries and periods: they invest too "
            f"{'little' if mean > 0 else 'much'}, as if beta were {seeming:g} and not {economy.beta:g}."
        )
    k, a = (states[:: max(len(states) // _STATES, 1)] for states in (k, a))
    edition = 2011 if economy.edition == 2007 else 2007
    other = replace(economy, edition=edition, phi=MultiCountry(edition=edition).phi)  # type: ignore[arg-type]
    here, there = (np.abs(euler_errors(each, solution, k, a, "degree3")).mean() for each in (economy, other))
    if 5 * there < here:
        yield (
            f"The Euler error is much smaller under the edition of {edition}, {there:.1e} against {here:.1e}. If the "
            f"solution was made for that one, score it with --set edition={edition}."
        )
