"""One cause of a solution's error, and how its numbers are worded."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

Name = Literal[
    "aggregate_grid",
    "own_grid",
    "parameter",
    "law",
    "discrete_choices",
    "outlier",
    "household_step",
    "method",
    "unknown",
]


@dataclass(frozen=True)
class Cause:
    """Why a solution is off, and what to change.

    Attributes:
        cause: its kind, which is "unknown" where the tests single out none.
        evidence: a sentence on what was measured.
        advice: a sentence on what to do.
        predicted_error: the allocation error that we computed with the advice followed, if we could follow it.
    """

    cause: Name
    evidence: str
    advice: str
    predicted_error: float | None = None


def unknown(evidence: str = "None of our tests singles out a cause.", advice: str = "") -> Cause:
    """The answer that alleges nothing."""
    return Cause("unknown", evidence, advice or "Refine one grid or tolerance at a time, and judge the solution again.")


def rounded(value: float, digits: int = 2) -> str:
    """Some significant digits, with no exponent."""
    return np.format_float_positional(value, precision=digits, fractional=False, trim="-")


def per_cent(share: float) -> str:
    """A share in per cent, to two digits."""
    return f"{rounded(100 * share)}%"


def times(before: float, after: float) -> str:
    """How far an error falls. Beyond a million the ratio is one of rounding errors."""
    return "over a million times" if before > 1e6 * after else f"{float(rounded(before / after)):,g} times"
