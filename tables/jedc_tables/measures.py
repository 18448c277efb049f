"""A statistic as a table shows it, and the few that sum up a run."""

from collections.abc import Iterable
from dataclasses import dataclass

from jedc_tables.reading import catalogue
from jedc_tables.reading.cases import Pool
from jedc_tables.reading.records import MODEL_B
from jedc_tables.rendering.cells import DASH, Cell, Format, error, five_digits, number, percent, seconds


@dataclass(frozen=True)
class Line:
    """A statistic in a table: its label, its name and its format.

    Attributes:
        column: the label as a heading in two parts.
        scale: what the format multiplies by, where a published number may be in another unit.
    """

    label: str
    statistic: str
    cell: Format = number
    column: tuple[str, str] | None = None
    scale: float | None = None

    @classmethod
    def of(cls, name: str, cell: Format | None = None, family: str = MODEL_B) -> "Line":
        """With the label and the unit that are declared, and unless another is given, the format that suits them."""
        statistic = catalogue.declared(name, family)
        suited, unit, scale = _ERROR if statistic.kind == "error" else _UNITS.get(statistic.unit, (number, "", None))
        group, heading = statistic.column
        column = (group + unit, heading) if group else ("", heading + unit)
        return cls(statistic.label + unit, name, cell or suited, column, scale)

    @property
    def heading(self) -> tuple[str, str]:
        """Its heading as a column."""
        return self.column or ("", self.label)

    def over(self, pool: Pool) -> Cell:
        """The pool's median; a dash if its runs lack the statistic, and nothing if none finished."""
        return self.cell(pool.median(self.statistic)) or (DASH if pool.finished else None)


#: A format, what follows the label, and the scale.
_ERROR = error, "", 1
_UNITS: dict[str, tuple[Format, str, int | None]] = {
    "seconds": (seconds, " (s)", None),
    "fraction": (percent, " (%)", 100),
}

SOLVE_TIME = "seconds.solve"
_GAP = "A gap is the distance from the truth on the same draws."
_DYNAMIC = "A dynamic error is the gap to a path that obeys the Euler equation exactly."
MEANINGS = {
    "allocation_error.mean": "The allocation error is the mean relative gap between consumption under a solution and "
    "under the truth, for the same people after the same shocks.",
    "equilibrium_error.mean": "The equilibrium error is the relative gap between a household's consumption and what "
    "its Euler equation asks for at the prices that really follow, over all households and periods.",
    "law_error.mean": "The error of the law of motion is the gap between simulated capital and the solution's own "
    "forecast, which is never reset.",
    "euler_error.mean": "The Euler error is the relative error in the Euler equation along one simulated path, given "
    "what the solution itself expects.",
    "ergodic_law_error.mean": "The ergodic law is the error of the law of motion after a warm-up.",
    "dynamic_euler.consumption.mean": _DYNAMIC,
    "dynamic_euler.capital.mean": _DYNAMIC,
    "distance.capital.mean": _GAP,
    "distance.consumption.mean": _GAP,
    "capital.mean": "K is aggregate capital per head; its mean is over a sample, and moves with the draws.",
    SOLVE_TIME: "Times are seconds on one thread, without compiling.",
}


def lines_of(family: str, names: Iterable[str]) -> list[Line]:
    """Of the statistics that sum up a run, those that the family's referee has."""
    formats = {"capital.mean": five_digits}
    return [Line.of(name, formats.get(name), family) for name in names if catalogue.find(name, family)]


def glossary(lines: Iterable[Line]) -> str:
    """What the statistics mean, for a note."""
    return " ".join(dict.fromkeys(MEANINGS[line.statistic] for line in lines if line.statistic in MEANINGS))
