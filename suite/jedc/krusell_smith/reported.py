"""A simulation that its author ran and reports, in place of a solution that the referee could run."""

from dataclasses import dataclass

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
    """

    name: str
    capital: Array
    forecast: Array | None = None
    k: Array | None = None
    c: Array | None = None
    read: tuple[str, ...] = ()
