"""What the terminal shows. Progress goes to standard error and tables to standard output."""

import itertools
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from rich import box, progress
from rich.console import Console
from rich.table import Column, Table

from jedc.cli.text import printable, say, show
from jedc.harness.check import Comparison, Finding
from jedc.harness.jobs import Job, Outcome
from jedc.harness.records import Record, Results, describe, records_of

_MOST_ROWS = 30
_MOST_LINES = 8
_FINDINGS_PER_RUN = 8
_WIDEST_TEXT, _NOTES_IN_A_VERDICT = 110, 2


class Progress:
    """A line for each finished run and, in a terminal, a bar with the runs under way."""

    def __init__(self, total: int, reused: int, workers: int) -> None:
        self._total, self._done = total, 0
        self._running: dict[Job, str] = {}
        self._console = _console(stderr=True)
        self._bar = progress.Progress(
            progress.BarColumn(bar_width=20),
            progress.MofNCompleteColumn(),
            progress.TimeElapsedColumn(),
            progress.TextColumn("{task.description}", markup=False),
            console=self._console,
            transient=True,
            refresh_per_second=2,  # the workers need the processors
            disable=not self._console.is_terminal,
        )
        self._task = self._bar.add_task("", total=total)
        place = f"on {_count(workers, 'worker')}" if workers else "as soon as the cluster has a worker"
        say(f"{_count(total, 'run')} {place}" + (f"; {reused} reused" if reused else ""))

    def __enter__(self) -> "Progress":
        if self._console.is_terminal:
            self._bar.start()
        return self

    def __exit__(self, *exception: object) -> None:
        if self._console.is_terminal:
            self._bar.stop()

    def started(self, job: Job) -> None:
        """Any thread may call this."""
        self._running[job] = printable(job.heading["label"])
        self._refresh()

    def finished(self, job: Job, outcome: Outcome, log: Path) -> None:
        """Print how the job went."""
        self._done += 1
        self._running.pop(job, None)
        seconds = job.record(outcome.status, **outcome.found)["seconds"]
        names = {"solve": "declared" if job.declared else "solve", "score": "score", "causes": "causes"}
        stages = [f"{name} {seconds[stage]:.2f} s" for stage, name in names.items() if seconds.get(stage)]
        stages += [f"compile {seconds['compile']:.1f} s"] if seconds.get("compile", 0) >= 0.5 else []
        result = ", ".join(stages) or "done" if outcome.status == "ok" else f"{outcome.status}: {outcome.message}"
        count = f"[{self._done:>{len(str(self._total))}}/{self._total}]"
        line = f"{count} {describe(job.heading)}: {result}" + (f"; its output is in {log}" if outcome.log else "")
        self._console.print(printable(line), style=None if outcome.status == "ok" else "red", soft_wrap=True)
        self._refresh()

    def _refresh(self) -> None:
        self._bar.update(self._task, completed=self._done, description=", ".join(list(self._running.values()))[:120])


def show_read(records: Sequence[Record]) -> None:
    """What was read from the user's files, so that a misreading shows before any solving."""
    for sentence in _read(records):
        show(sentence)


def show_comparison(tables: Sequence[Any], results: Results) -> None:
    """The tables that open the report, and the warnings that go with their numbers."""
    for table in tables:
        rows = table.text_rows()
        header = [table.stub, *("\n".join(filter(None, heading)) for heading in table.headings)]
        _show_table(table.title, header, rows[:_MOST_ROWS], table.numeric, narrow=_console().is_terminal)
        if len(rows) > _MOST_ROWS:
            show(f"The report has {_count(len(rows) - _MOST_ROWS, 'more row')}.")
        _console().print(printable(table.note), style="dim")
    records = records_of(results)
    ranked = [record for record in records if record.get("rung") is None]  # a low rung is coarse on purpose
    notes = [f"Note on {describe(record)}: {note}" for record in ranked for note in record.get("notes") or ()]
    warnings = [sentence for sentence in _read(records) if sentence.startswith("Warning:")]
    if tables or notes or warnings:
        show()
    for sentence in warnings:  # again, for the lines of progress have pushed them out of sight
        show(sentence)
    _show_first(notes, "more note")


def show_verdict(verdict: Any, *, alone: bool) -> None:
    """The verdict on an entry. One that stands alone is followed by the first notes on it."""
    show()
    for line in verdict.text(max(min(_console().width, _WIDEST_TEXT), 60)).splitlines():
        show(line)
    notes = verdict.pool.first.notes if alone else ()
    for note in notes[:_NOTES_IN_A_VERDICT]:
        show(f"Note: {note}")
    if len(notes) > _NOTES_IN_A_VERDICT:
        show(f"The page has {_count(len(notes) - _NOTES_IN_A_VERDICT, 'more note')}.")


def show_failures(results: Results) -> None:
    """The runs that did not finish, with their reasons."""
    lines: dict[str, list[str]] = {"skipped": [], "failed": [], "timeout": []}
    for record in (record for record in records_of(results) if record["status"] != "ok"):
        line = f"{record['status'].upper()} {describe(record)}: {record.get('message')}"
        lines.setdefault(record["status"], []).append(line)
    _show_first(lines.pop("skipped"), "more skipped run")
    for line in itertools.chain(*lines.values()):
        show(line)


def show_check(checked: Comparison, baseline: Path) -> None:
    """The outcome of --check."""
    if checked.findings:
        by_run: dict[str, list[Finding]] = {}
        for finding in checked.findings:
            by_run.setdefault(finding.run, []).append(finding)
        header = ["Run", "Statistic", "Problem", "Baseline", "Now", "Allowed change"]
        rows = [row for findings in by_run.values() for row in _rows(findings)]
        _show_table(f"Check against {baseline}", header, rows, [False] * 3 + [True] * 3)
        problems = Counter(finding.problem if finding.statistic else "runs" for finding in checked.findings)
        labels = {"runs": "runs missing or failed", "grew": "errors grew", "moved": "statistics moved"}
        counts = [f"{labels.get(problem, 'statistics missing')}: {count}" for problem, count in problems.items()]
        show(f"Check failed. {'; '.join(counts).capitalize()}.")
    else:
        show(f"Check passed: {_count(checked.compared, 'statistic')} within tolerance of {baseline}.")
    if checked.improved:
        show(f"{_count(checked.improved, 'error')} fell; renew the baseline to hold the gain.")
    if checked.unguarded:
        more = f", and {len(checked.unguarded) - 5} more" if len(checked.unguarded) > 5 else ""
        show(f"Not in the baseline, so not checked: {', '.join(checked.unguarded[:5])}{more}.")


def _read(records: Sequence[Record]) -> list[str]:
    return list(dict.fromkeys(sentence for record in records for sentence in record.get("read") or ()))


def _show_first(lines: Sequence[str], rest: str) -> None:
    for line in lines[:_MOST_LINES]:
        show(line)
    if len(lines) > _MOST_LINES:
        show(f"The results have {_count(len(lines) - _MOST_LINES, rest)}.")


def _rows(findings: list[Finding]) -> list[list[str]]:
    """One run's worst findings, with the errors first."""

    def rank(finding: Finding) -> tuple[bool, float]:
        return finding.problem != "grew", -abs((finding.now or 0) - (finding.baseline or 0)) / (finding.allowed or 1)

    rows: list[list[str]] = []
    for run, problem, statistic, *numbers in sorted(findings, key=rank)[:_FINDINGS_PER_RUN]:
        cells = ["" if n is None else f"{n:.{digits}g}" for n, digits in zip(numbers, (6, 6, 2), strict=True)]
        rows.append(["" if rows else run, statistic, problem, *cells])
    if len(findings) > _FINDINGS_PER_RUN:
        rows.append(["", f"and {len(findings) - _FINDINGS_PER_RUN} more"])
    return rows


def _show_table(
    title: str, header: Sequence[str], rows: Sequence[Sequence[str]], numeric: Sequence[bool], narrow: bool = False
) -> None:
    """With `narrow`, numbers other than the first, the last and the rank give way, from the right, to fit."""
    columns, console = {}, _console()
    for j, (heading, is_number) in enumerate(zip(header, numeric, strict=True)):
        # A number is never folded or cut short, however narrow the terminal.
        widest = max((len(row[j]) for row in rows if j < len(row)), default=0)
        width = max([widest if is_number else min(widest, 22 if narrow else 44), *map(len, heading.split())])
        lines = "\n".join(map(printable, heading.split("\n")))
        columns[j] = Column(lines, justify="right" if is_number else "left", width=width, overflow="fold")

    def needed() -> int:
        return sum((column.width or 0) + 2 for column in columns.values())

    spare = [j for j in columns if numeric[j] and header[j] != "Rank"][1:-1] if narrow else []
    while spare and needed() > console.width:
        del columns[spare.pop()]
    table = Table(*columns.values(), box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=(0, 0, 0, 1))
    for row in rows:
        table.add_row(*(printable(cell) for j, cell in enumerate(row) if j in columns))
    console.width = max(console.width, needed())
    show()
    console.print(printable(title), style="bold", soft_wrap=True)
    console.print(table)
    if len(columns) < len(header):
        show(f"The report has {_count(len(header) - len(columns), 'more column')}.")


def _console(*, stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
