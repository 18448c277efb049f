"""The statistics that sum up a run, for the opening comparison and for sweeps. Runs show those that they have."""

from collections.abc import Callable
from dataclasses import dataclass

from jedc_tables.cells import Cell, number, percent, seconds


@dataclass(frozen=True)
class Measure:
    """A statistic with its headings, its meaning and its format."""

    statistic: str
    group: str
    heading: str
    meaning: str
    cell: Callable[[float | None], Cell]
    scale: float = 1
    logarithmic: bool = True

    @property
    def title(self) -> str:
        """Both headings in one line."""
        return f"{self.group}, {self.heading}" if self.group else self.heading


def _error(statistic: str, group: str, heading: str, meaning: str = "") -> Measure:
    return Measure(statistic, f"{group} (%)", heading, meaning, lambda value: percent(value, 2), 100)


_LAW = "Law-of-motion error: gap between simulated capital and the solver's own forecast, which is never reset."
_EULER = "Euler error: relative error in the Euler equation along a simulation."
_GAP = (
    "Gap to reference: mean distance from the reference solution in aggregate capital K and one agent's consumption c."
)

MEAN_CAPITAL = Measure("capital.mean", "", "Mean K", "Mean K: aggregate capital.", lambda k: number(k, 5), 1, False)
SOLVE_TIME = Measure("seconds.solve", "", "Solve (s)", "Solve: seconds on one thread, without compiling.", seconds)
HEADLINE = (
    MEAN_CAPITAL,
    _error("law_error.mean", "Law of motion", "mean", _LAW),
    _error("law_error.max", "Law of motion", "max"),
    _error("euler_error.mean", "Euler error", "mean", _EULER),
    _error("euler_error.max", "Euler error", "max"),
    _error("distance.capital.mean", "Gap to reference", "K", _GAP),
    _error("distance.consumption.mean", "Gap to reference", "c"),
    SOLVE_TIME,
)
