"""Model B's runs side by side in a table, with the published numbers beside them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from jedc_tables.measures import Line
from jedc_tables.reading.cases import case_labels, main_cases, short_labels
from jedc_tables.reading.records import MODEL_B, Record
from jedc_tables.rendering.blocks import Column, Row, Table
from jedc_tables.rendering.cells import DASH, Cell
from jedc_tables.results import Results
from jedc_tables.text import printable

MOST_COLUMNS = 7  # with more runs than this, each has a row and not a column
CREDIT = (
    " MMV: as published by Maliar, Maliar and Valli, on their own draws. The ledger judges these against our study "
    "with the settings that their paper states, not against the solvers here."
)
_WORDS = {"any": "all periods"}
_WORDS_OF_JOBS = {"bad": "bad times", "good": "good times"}


class Source(NamedTuple):
    """A published solution: its heading, the study that repeats it, and what that puts before the referee's names."""

    heading: str
    study: str
    prefix: str = ""


MMV_2007 = Source("MMV 2007", "mmv-2007-draws")
ALGORITHM_1 = Source("MMV 2010, Alg. 1", "mmv-2010-draws", "panel.")
ALGORITHM_2 = Source("MMV 2010, Alg. 2", "mmv-2010-draws", "cdf.")
SOURCES = (MMV_2007, ALGORITHM_1, ALGORITHM_2)
#: Lines under a heading, which may be empty.
Parts = dict[str, list[Line]]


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

    @property
    def has_jobs(self) -> bool:
        """Whether it has the papers' good and bad times and unemployment, and not a process of its own."""
        return not self.runs[0].calibration.get("process")

    def names(self, before: str, after: str = "") -> dict[str, str]:
        """The states or groups of households that stand between these in a statistic or a series, with headings."""
        pattern = re.compile(rf"{re.escape(before)}([^.]+){re.escape(after)}")
        found = (pattern.fullmatch(name) for run in self.runs for name in (*run.statistics, *run.series))
        words = _WORDS | (_WORDS_OF_JOBS if self.has_jobs else {})
        return {match[1]: words.get(match[1], printable(match[1]).replace("_", " ")) for match in found if match}

    def published(self, source: Source, line: Line) -> Cell:
        """The published number for a row, in the row's unit and notation."""
        if not self.is_benchmark:
            return None
        printed = self.results.published(source.study, source.prefix + line.statistic, line.scale)
        return printed and printed.like(line.cell)

    def table(self, title: str, note: str, parts: Parts, key: str = "", *, appendix: bool = False) -> Table:
        """The statistics that any run has, for each run and for each source that prints any of them."""
        parts = {heading: shown for heading, lines in parts.items() if (shown := self.held(lines))}
        sources = [s for s in SOURCES if any(self.published(s, line) for lines in parts.values() for line in lines)]
        columns, rows = (self._in_rows if len(self.runs) > MOST_COLUMNS else self._in_columns)(parts, sources)
        note += CREDIT * bool(sources)
        return Table(title + self.suffix, note, columns, rows, key=f"{key} {self.key}", appendix=appendix)

    def held(self, lines: Sequence[Line]) -> list[Line]:
        """Those whose statistic some run has."""
        return [line for line in lines if any(run.get(line.statistic) is not None for run in self.runs)]

    def run_rows(self, lines: Sequence[Line]) -> list[Row]:
        """A row for each run."""
        labels = short_labels(self.runs)
        return [Row(labels[run], [_cell(run, line) for line in lines], highlighted=run.yours) for run in self.runs]

    def _in_columns(self, parts: Parts, sources: Sequence[Source]) -> tuple[list[Column], list[Row]]:
        rows = []
        for heading, lines in parts.items():
            rows += [Row(heading)] * bool(heading)
            for line in lines:
                cells = [*(_cell(run, line) for run in self.runs), *(self.published(s, line) for s in sources)]
                rows.append(Row(line.label, cells))
        ours = short_labels(self.runs).values()
        return [*ours, *(("Published", source.heading) for source in sources)], rows

    def _in_rows(self, parts: Parts, sources: Sequence[Source]) -> tuple[list[Column], list[Row]]:
        """Parts with the same labels stand above each other, and others beside each other."""
        if len({tuple(line.label for line in lines) for lines in parts.values()}) == 1:
            columns: list[Column] = [line.heading for line in next(iter(parts.values()))]
        else:
            columns = [(x.heading[0] or heading, x.heading[1]) for heading, lines in parts.items() for x in lines]
            parts = {"": [line for lines in parts.values() for line in lines]}
        rows = []
        for heading, lines in parts.items():
            rows += [Row(heading)] * bool(heading) + self.run_rows(lines)
            rows += [Row(s.heading, [self.published(s, line) for line in lines]) for s in sources]
        return columns, rows


def capitalised(name: str) -> str:
    """For a heading. The rest of a user's name stays as it is."""
    return name[:1].upper() + name[1:]


def _cell(run: Record, line: Line) -> Cell:
    value = run.get(line.statistic)
    return DASH if value is None else line.cell(value)


def cases(results: Results) -> Iterator[Case]:
    """The cases of Model B that get the full set of tables."""
    runs = [run for run in results.runs if run.family == MODEL_B]
    labels, chosen = case_labels(runs), main_cases(runs)
    for place, case in enumerate(chosen):
        label = labels[case[0]]
        yield Case(results, case, label if place else "", "" if label == "B" else f", economy {label}")
