"""The one place where the suite meets `jedc_tables`, which is loaded only when it is needed."""

import contextlib
import importlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from jedc.errors import InputError
from jedc.harness.records import Record, Results


def check_choices(**choices: Any) -> None:
    """Refuse a table, a number of digits or a template that no results could put right."""
    with _tables() as tables:
        tables.check_choices(**choices)


def read(path: Path) -> Results:
    """Saved results, from their file or its folder."""
    with _tables() as tables:
        return tables.read_results(path)


def declared_kind(record: Record, statistic: str) -> str | None:
    """The kind that the results format declares for a statistic of this record, if it does."""
    from jedc_tables.reading import catalogue, migration

    declared = catalogue.find(statistic, migration.migrated(record)["family"], record.get("study"))
    return declared.kind if declared else None


def get_ready() -> None:
    """Import Matplotlib, which takes a second, ahead of the report. If that fails, the report will say so."""
    with contextlib.suppress(Exception):
        importlib.import_module("jedc_tables.rendering.figures")


def write_report(results: Results, folder: Path, **choices: Any) -> None:
    """Write the report's files."""
    with _tables() as tables:
        tables.write_report(results, folder, **choices)


def comparison(results: Results, solvers: Sequence[str] | None, digits: int | None) -> list[Any]:
    """The tables that open the report."""
    with _tables() as tables:
        return [table.with_digits(digits) if digits else table for table in tables.comparison(results, solvers=solvers)]


def verdicts(results: Results, *, first: bool = False) -> list[Any]:
    """The verdicts on the user's own entries, or on the first run."""
    with _tables() as tables:
        return tables.report.verdicts_on(results, first=first)


def write_verdict(results: Results, folder: Path, templates: Path | None = None) -> list[Path]:
    """Write the page with the verdict on the first run."""
    with _tables() as tables:
        return tables.report.write_verdict(results, folder, templates=templates)


def verdict_html(verdict: Any) -> str:
    """One of the `verdicts`, for a notebook."""
    with _tables() as tables:
        return tables.report.verdict_html(verdict)


@contextlib.contextmanager
def _tables() -> Iterator[Any]:
    import jedc_tables

    try:
        yield jedc_tables
    except jedc_tables.ReportError as error:
        raise InputError(str(error)) from None
