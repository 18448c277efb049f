"""Every published number, and whether ours reproduces it. The kind of number alone decides the rule."""

import csv
import functools
import math
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

import scipy

from jedc_tables.reading.records import Record, describe, grouped
from jedc_tables.rendering.cells import Printed
from jedc_tables.text import csv_text

PAPERS = {
    "mmv-2007": "Maliar, Maliar and Valli (2007)",
    "mmv-2010": "Maliar, Maliar and Valli (2010)",
    "aad-2006": "Algan, Allais and Den Haan (2006)",
    "pea-2007": "Maliar and Maliar (2007)",
}
VERDICTS = ("reproduced", "better", "misprint", "differs", "not-run")
FACTOR, COVERAGE, FEWEST_DRAWS = 3, 0.99, 30
RULES = {
    "deterministic": "agrees to the printed digits",
    "sample": f"inside the {COVERAGE:.0%} band of at least {FEWEST_DRAWS} draws",
    "error": f"within a factor of {FACTOR}",
    "time": f"within a factor of {FACTOR}",
}


@dataclass(frozen=True)
class Published:
    """One row of a file in published/. docs/reports.md describes the columns."""

    paper: str
    table: str
    row: str
    column: str
    value: str
    unit: str
    kind: str
    source: str
    statistic: str
    scale: str = ""
    misprint: str = ""
    note: str = ""

    @property
    def digits(self) -> int:
        """The significant digits printed."""
        return len(Decimal(self.value).as_tuple().digits)

    @property
    def rounding(self) -> float:
        """Half a unit of the last printed digit."""
        return 0.5 * 10.0 ** int(Decimal(self.value).as_tuple().exponent)


@dataclass(frozen=True)
class Entry:
    """A published number with ours, in the printed unit. `band` holds the values that the rule accepts as published."""

    published: Published
    verdict: str
    ours: float | None = None
    band: tuple[float, float] | None = None
    draws: int | None = None
    reason: str = ""

    @property
    def printed(self) -> Printed:
        """The published number as a table's cell."""
        return Printed(self.published.value, self.verdict)

    @property
    def explanation(self) -> str:
        """How the source is wrong, why the number was not judged, and what was tried."""
        note = self.published.note or ("The cause is not known." if self.verdict == "differs" else "")
        return " ".join(filter(None, [self.published.misprint, self.reason, note]))


@functools.cache
def published_numbers() -> tuple[Published, ...]:
    """The rows of all files in published/."""
    rows: list[Published] = []
    for file in sorted((Path(__file__).parent / "published").glob("*.csv")):
        with file.open(encoding="utf-8", newline="") as lines:
            rows += [Published(**row) for row in csv.DictReader(lines)]
    order = {paper: place for place, paper in enumerate(PAPERS)}
    return tuple(sorted(rows, key=lambda row: order.get(row.paper, len(order))))


def judge_all(published: Iterable[Published], studies: Iterable[Record]) -> list[Entry]:
    """The ledger."""
    by_name = grouped(studies, lambda study: study.name)
    return [judge(row, by_name.get(row.source, [])) for row in published]


def judge(published: Published, studies: Sequence[Record]) -> Entry:
    """Hold a published number against the first record that has its statistic and the paper's settings."""
    name, scale = published.statistic, float(published.scale or 1)
    usable = (study for study in studies if study.ok and not _departures(study))
    found = next(((study, value) for study in usable if (value := study.get(name)) is not None), None)
    if found is None:
        if published.misprint:
            return Entry(published, "misprint")
        return Entry(published, "not-run", reason=_why_not_run(studies))

    study, ours = found[0], found[1] * scale
    if published.misprint:
        return Entry(published, "misprint", ours)
    value, draws = float(published.value), None
    slack = published.rounding * (1 + 1e-9)  # a tie may have been rounded either way
    if published.kind == "deterministic":
        low, high = ours - slack, ours + slack
    elif published.kind == "sample":
        sample = [draw * scale for draw in study.series.get(f"draws.{name}", ())]
        draws = len(sample)
        if draws < FEWEST_DRAWS:
            return Entry(published, "not-run", ours, draws=draws, reason=f"The band needs {FEWEST_DRAWS} draws.")
        low, high = prediction_band(sample)
        low, high = low - slack, high + slack
    else:
        low, high, value = abs(ours) / FACTOR, abs(ours) * FACTOR, abs(value)
        if value == 0 and abs(ours) <= slack:  # a printed zero has no ratio
            low = 0
        if value > high:
            return Entry(published, "better", ours, (low, high))
    return Entry(published, "reproduced" if low <= value <= high else "differs", ours, (low, high), draws)


def _departures(study: Record) -> dict[str, Any]:
    """Changed options that take a study away from its paper. Those that count draws or pick a column do not."""
    free = {"draws", "scored"} | ({"periods"} if study.name == "pea-slides" else set())
    return {name: value for name, value in study.changed_options.items() if name not in free}


def _why_not_run(studies: Sequence[Record]) -> str:
    for study in studies:
        if study.status in ("failed", "timeout"):
            return f"The study {study.name} did not finish."
        if _departures(study):
            return f"The study {study.name} ran with {describe(_departures(study))}, not as in the paper."
    return ""


def prediction_band(draws: Sequence[float]) -> tuple[float, float]:
    """Where one more draw falls with probability 0.99: Student's prediction interval.

    Thirty draws have no 0.5% quantile to read off; their whole range covers only 94%.
    """
    n, mean = len(draws), statistics.fmean(draws)
    deviation = math.sqrt(math.fsum((draw - mean) * (draw - mean) for draw in draws) / (n - 1))
    reach = float(scipy.special.stdtrit(n - 1, (1 + COVERAGE) / 2)) * deviation * math.sqrt(1 + 1 / n)
    return mean - reach, mean + reach


def ledger_csv(entries: Iterable[Entry]) -> str:
    """The text of ledger.csv."""
    header = "paper table row column unit published ours low high draws kind rule verdict explanation source statistic"

    def row(entry: Entry) -> list[object]:
        p = entry.published
        ours = [None if x is None else f"{x:.10g}" for x in (entry.ours, *(entry.band or (None, None)))]
        judged = [entry.draws, p.kind, RULES[p.kind], entry.verdict, entry.explanation]
        return [p.paper, p.table, p.row, p.column, p.unit, p.value, *ours, *judged, p.source, p.statistic]

    return csv_text(header.split(), map(row, entries))
