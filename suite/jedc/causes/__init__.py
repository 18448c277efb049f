"""Why a solution is off, found by experiment, and what to change."""

from typing import Any

import numpy as np

from jedc.api import one_thread
from jedc.causes import model_a, model_b
from jedc.causes.cause import Cause, unknown
from jedc.economy import Economy, Referee
from jedc.errors import InputError, SolverError
from jedc.krusell_smith import KrusellSmith
from jedc.multi_country import MultiCountry
from jedc.statistics import Statistics
from jedc.truth import truth as truth_on

__all__ = ["Cause", "find_causes"]

_DIAGNOSES: dict[type, Any] = {KrusellSmith: model_b.diagnose, MultiCountry: model_a.diagnose}


def find_causes(
    economy: Economy, solution: Any, referee: Referee, found: Statistics, truth: Statistics | None = None
) -> list[Cause]:
    """The causes of a solution's error, the weightiest first. Where none is singled out, that is the one entry.

    `found` is the solution's scoring by this referee, and `truth` that of the truth, which is fetched if not given.
    """
    diagnose = next((each for family, each in _DIAGNOSES.items() if isinstance(economy, family)), None)
    if diagnose is None:
        return [unknown("We have no tests for causes in this family of economies.")]
    if truth is None:
        try:
            truth = truth_on(economy, referee)
        except (InputError, SolverError):
            truth = Statistics({})
    try:
        with one_thread(), np.errstate(all="ignore"):
            return diagnose(economy, solution, referee, found, truth) or [unknown()]
    except Exception as error:  # the tests ask a user's code about states that scoring never did
        return [unknown(f"The tests for causes could not be completed ({type(error).__name__}: {error}).")]
