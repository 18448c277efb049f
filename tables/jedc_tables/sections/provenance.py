"""How long each run took, and what it ran on."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from jedc_tables.reading.cases import Pool, case_labels
from jedc_tables.reading.records import describe, grouped, value_text
from jedc_tables.rendering.blocks import Row, Table
from jedc_tables.rendering.cells import seconds
from jedc_tables.results import Results
from jedc_tables.section import Section

SECTION = Section(
    "about",
    "Time and provenance",
    "Each run has one thread, and by default at most one run has a core at a time, so that runs do not slow each "
    "other down. The time that Numba spends compiling is measured apart.",
    order=90,
)
MOST_ROWS = 40  # beyond that the runs of one solver or study share a row


@SECTION.add
def time(results: Results) -> Table:
    """Wall and processor time of every solver and study."""
    cases, rows = case_labels(results.attempts), []
    finished = [record for record in results.records if record.ok and record.rung is None]
    for is_study, records in grouped(finished, lambda record: record.is_study).items():
        named = grouped(records, lambda r: f"{r.label} on {cases.get(r, r.economy_label)}")
        if len(named) > MOST_ROWS:
            named = grouped(records, lambda record: record.name)
        rows.append(Row("Studies" if is_study else "Solvers"))
        for label, own in named.items():
            # Not `get`: a study's statistic of the same name is the time of one of its solves.
            pool = Pool([replace(record, statistics={}) for record in own])
            times = [pool.median(f"seconds.{name}") or None for name in ("solve", "cpu", "score", "compile")]
            waited = sum(record.waited for record in own)
            flag = None if not waited else "waited" if len(own) == 1 else f"{waited} of {len(own)} waited"
            flag = "declared" if any(record.declared_time for record in own) else flag
            rows.append(Row(label, [*map(seconds, times), len(own) if len(own) > 1 else None, flag]))
    return Table(
        "Time",
        "Seconds of wall time; the median where a row has several runs. Solve and score are net of compiling. "
        "Processor: the processor time of the solve. A run is marked “waited” if its wall time exceeds that by more "
        "than a quarter, as on a busy machine: its processor time is then the better guide. A “declared” time "
        "is the one that a solution's file gives, from another machine.",
        ["Solve", "Processor", "Score", "Compile", "Runs", "Remark"],
        rows,
    )


@SECTION.add
def settings(results: Results) -> Table:
    """The calibration and the options, without which a number cannot be cited."""
    calibrations = [
        runs[0]
        for runs in grouped(
            results.attempts, lambda run: run.family if run.preset == run.economy else run.preset
        ).values()
    ]
    scorings = grouped(calibrations, lambda run: describe(run.scoring))
    solvers = [runs[0] for runs in grouped(results.attempts, lambda run: run.solver).values()]
    return Table(
        "Settings",
        "Those of the first run of each kind. Other runs differ as their labels say; results.json has them all.",
        ["Values"],
        [
            Row("Calibration"),
            *(Row(run.economy_label, [describe(run.calibration, whole=True) or None]) for run in calibrations),
            Row("Scoring"),
            *(Row(", ".join(run.economy_label for run in own), [text or None]) for text, own in scorings.items()),
            Row("Options"),
            *(Row(run.solver, [describe(run.options) or None]) for run in solvers),
        ],
    )


@SECTION.add
def provenance(results: Results) -> Table:
    """The command, the machine and the libraries."""
    rows = [Row(value_text(name).capitalize(), [text]) for name, text in _described(results.provenance)]
    return Table("Provenance", "As recorded in results.json.", ["Value"], rows)


def _described(facts: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for name, value in facts.items():
        if value and name != "title":
            yield name, describe(value) if isinstance(value, Mapping) else value_text(value)
