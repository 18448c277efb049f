"""Model B's runs as the columns of a table, with the published numbers beside them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from jedc_tables.reading.cases import case_labels, main_cases
from jedc_tables.reading.records import Record
from jedc_tables.rendering.blocks import Row, Table
from jedc_tables.rendering.cells import Cell, number, percent
from jedc_tables.results import Results


class Source(NamedTuple):
    """A published solution: its heading, the study that repeats it, and what that puts before the referee's names."""

    heading: str
    study: str
    prefix: str = ""


MMV_2007 = Source("MMV 2007", "mmv-2007-draws")
ALGORITHM_1 = Source("MMV 2010, Alg. 1", "mmv-2010-draws", "panel.")
ALGORITHM_2 = Source("MMV 2010, Alg. 2", "mmv-2010-draws", "cdf.")
SOURCES = (MMV_2007, ALGORITHM_1, ALGORITHM_2)


@dataclass(frozen=True)
class Line:
    """A statistic's row: its label, its name and its format. A plain str in its place is a heading."""

    label: str
    statistic: str
    cell: Callable[[float | None], Cell] = number


@dataclass(frozen=True)
class Case:
    """Runs on one calibration and the same draws. `key` and `suffix` are empty for the papers' own."""

    results: Results
    runs: Sequence[Record]
    key: str
    suffix: str

    @property
    def is_benchmark(self) -> bool:
        """Whether it has the papers' calibration."""
        return self.runs[0].economy == "B" and not self.runs[0].changed_calibration

    def published(self, source: Source, line: Line) -> Cell:
        """The published number for a row, in the row's unit."""
        scale = 100 if line.cell is percent else None
        return (
            self.results.published(source.study, source.prefix + line.statistic, scale) if self.is_benchmark else None
        )

    def table(self, title: str, note: str, lines: Sequence[Line | str], key: str = "") -> Table:
        """A column for each run, and one for each source that prints any of these statistics."""
        shown = [x for x in lines if isinstance(x, str) or any(run.get(x.statistic) is not None for run in self.runs)]
        sources = [s for s in SOURCES if any(self.published(s, x) for x in shown if isinstance(x, Line))]
        rows = [
            Row(x)
            if isinstance(x, str)
            else Row(
                x.label,
                [*(x.cell(run.get(x.statistic)) for run in self.runs), *(self.published(s, x) for s in sources)],
            )
            for x in shown
        ]
        columns = [*(("", run.label) for run in self.runs), *(("Published", source.heading) for source in sources)]
        return Table(title + self.suffix, note + CREDIT * bool(sources), columns, rows, key=f"{key} {self.key}")


CREDIT = " MMV: Maliar, Maliar and Valli, on their own draws."


def cases(results: Results) -> Iterator[Case]:
    """The cases of Model B that get the full set of tables."""
    runs = [run for run in results.runs if "law_error.mean" in run.statistics]
    labels, chosen = case_labels(runs), main_cases(runs)
    for place, case in enumerate(chosen):
        label = labels[case[0]]
        yield Case(results, case, label if place else "", "" if label == "B" else f", economy {label}")
