"""A simulation that its author ran and reports, in place of a solution that the referee could run."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

from jedc.toolkit import Array


@dataclass(frozen=True, eq=False)
class ReportedSeries:
    """Paths on the referee's draws, which `jedc.score` takes on trust. Stocks are those at the start of a period.

    Attributes:
        name: the file, as messages name it.
        capital: aggregate capital, from a simulated cross-section.
        forecast: aggregate capital from the law of motion alone, never reset.
        k: the one agent's wealth.
        c: that agent's consumption.
        read: sentences on how the file was understood.
        respond: in place of `capital`, a rule that gives it from any aggregate states and its first value.
        notes: warnings for the report.
        caveat: a sentence for the verdict, on what is and is not judged.
        misfit: how badly it fits the economy, where that can be told.
    """

    self_reported: ClassVar[bool] = True

    name: str
    capital: Array
    forecast: Array | None = None
    k: Array | None = None
    c: Array | None = None
    read: tuple[str, ...] = ()
    respond: Callable[[Array, float], Array] | None = None
    notes: tuple[str, ...] = ()
    caveat: str = ""
    misfit: float = 0.0
