"""The statistics that sum up a run, for the opening comparison and for sweeps. Runs show those that they have."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from jedc_tables.reading import catalogue
from jedc_tables.rendering.cells import Cell, number, percent, seconds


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


def _mean_and_max(name: str, group: str, meaning: str) -> tuple[Measure, Measure]:
    return _error(f"{name}.mean", group, "mean", meaning), _error(f"{name}.max", group, "max", meaning)


def glossary(measures: Iterable[Measure]) -> str:
    """What the measures mean, for a note."""
    return " ".join(dict.fromkeys(measure.meaning for measure in measures))


_GAP = (
    "Gap to reference: mean distance from the reference solution in aggregate capital K and an agent's consumption c."
)
_DYNAMIC = "Dynamic Euler: mean gap in consumption c and capital k to a path that obeys the Euler equation exactly."

MEAN_CAPITAL = Measure("capital.mean", "", "Mean K", "K: aggregate capital per head.", lambda k: number(k, 5), 1, False)
SOLVE_TIME = Measure("seconds.solve", "", "Solve (s)", "Solve: seconds on one thread, without compiling.", seconds)
ERRORS = (
    *_mean_and_max(
        "law_error", "Law of motion", "Law of motion: gap between simulated capital and a forecast that is never reset."
    ),
    *_mean_and_max("euler_error", "Euler error", "Euler error: relative error in the Euler equation on a simulation."),
    _error("distance.capital.mean", "Gap to reference", "K", _GAP),
    _error("distance.consumption.mean", "Gap to reference", "c", _GAP),
)
HEADLINE = (MEAN_CAPITAL, *ERRORS, SOLVE_TIME)
FURTHER = (
    Measure("capital.std", "", "S.d. of K", MEAN_CAPITAL.meaning, number, 1, False),
    *_mean_and_max("ergodic_law_error", "Ergodic law", "Ergodic law: the law of motion's error after a warm-up."),
    _error("dynamic_euler.consumption.mean", "Dynamic Euler", "c", _DYNAMIC),
    _error("dynamic_euler.capital.mean", "Dynamic Euler", "k", _DYNAMIC),
)


def of_family(measures: Iterable[Measure], family: str) -> list[Measure]:
    """Those that the family's referee has."""
    return [measure for measure in measures if catalogue.find(measure.statistic, family)]
