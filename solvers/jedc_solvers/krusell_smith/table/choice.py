"""The rule by which one reading of a file is taken, or the file is refused."""

import shlex
from collections.abc import Mapping, Sequence
from typing import Protocol, Self, TypeVar

from jedc.outside import Arrays

#: The documented layout gives way only to a reading that fits this many times better: a faulty policy fits none well.
FAR_BETTER = 10
#: Readings whose errors are within this factor fit about as well.
ALIKE = 2
#: A reading that fits this many times better than the documented one is worth a warning.
WORTH_TRYING = 1.5
_ROUND_OFF = 1e-10
_MOST_LISTED = 6


class Reading(Protocol):
    """One way to understand some variables of a file."""

    @property
    def misfit(self) -> float:
        """Its error."""

    @property
    def plain(self) -> bool:
        """Whether it has the documented names and layout."""

    @property
    def options(self) -> Mapping[str, str]:
        """The options that choose it."""

    def same(self, other: Self) -> bool:
        """Whether the two give the same numbers."""


R = TypeVar("R", bound=Reading)


def choose(arrays: Arrays, readings: Sequence[R], what: str, form: str = "table") -> tuple[R, list[str]]:
    """The reading to take, and a warning if another fits better. Raises InputError if several fit about as well."""
    ranked = sorted(readings, key=lambda reading: reading.misfit)
    best, least = ranked[0], max(ranked[0].misfit, _ROUND_OFF)
    if (plain := next((reading for reading in ranked if reading.plain), None)) and plain.misfit < FAR_BETTER * least:
        if plain.misfit < WORTH_TRYING * least:
            return plain, []
        return plain, [
            f"Another order of the {what} fits better, with an error of {best.misfit:.1e} in typical periods against "
            f"{plain.misfit:.1e}: {best}. To read the file so, add {flags(best, [plain], form)}"
        ]
    rivals: list[R] = []
    for reading in readings:  # in the order given, so that of two that are the same the more usual is named
        if reading.misfit <= ALIKE * least and not any(reading.same(rival) for rival in rivals):
            rivals.append(reading)
    if len(rivals) > 1:
        rivals.sort(key=lambda reading: reading.misfit)
        lines = [
            f"\n  {rival} (error {rival.misfit:.1e}): {flags(rival, readings, form)}" for rival in rivals[:_MOST_LISTED]
        ]
        raise arrays.error(f"{len(rivals)} readings of the {what} fit about as well. Choose one:{''.join(lines)}")
    return rivals[0], []


def flags(reading: Reading, others: Sequence[Reading], form: str) -> str:
    """The options that tell this reading from the others."""
    telling = {
        name: own for name, own in reading.options.items() if any(own != other.options[name] for other in others)
    }
    return " ".join(f"--option {shlex.quote(f'{form}.{name}={value}')}" for name, value in telling.items())
