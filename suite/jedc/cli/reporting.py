"""The one place where the suite meets `jedc_tables`, which is loaded only when it is needed."""

import contextlib
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from jedc.errors import InputError
from jedc.harness.records import Record, Results


def fixed_names(flags: Namespace) -> list[str]:
    """The files that a report cannot do without. Any other gives way to a user's file of its name."""
    return [] if flags.no_report else ["report.html", "report.tex", "statistics.csv", "ledger.csv"]


def check_choices(flags: Namespace) -> None:
    """Refuse a table, a number of digits or a template that no results could put right."""
    with _tables() as tables:
        tables.check_choices(tables=flags.table, digits=flags.digits, templates=flags.templates)


def read(path: Path) -> Results:
    """Saved results, from their file or its folder."""
    with _tables() as tables:
        return tables.read_results(path)


def declared_kind(record: Record, statistic: str) -> str | None:
    """The kind that the results format declares for a statistic of this record, if it does."""
    from jedc_tables.reading import catalogue, migration

    declared = catalogue.find(statistic, migration.migrated(record)["family"], record.get("study"))
    return declared.kind if declared else None


def write(results: Results, folder: Path, flags: Namespace) -> None:
    """Write the report's files."""
    solvers = flags.solver if flags.report else None
    with _tables() as tables:
        tables.write_report(
            results, folder, tables=flags.table, solvers=solvers, digits=flags.digits, templates=flags.templates
        )


def comparison(results: Results, flags: Namespace) -> list[Any]:
    """The tables that open the report."""
    if flags.report and flags.solver:
        results = results | {"runs": [r for r in results["runs"] if {r["solver"], r.get("label")} & {*flags.solver}]}
    with _tables() as tables:
        return [table.with_digits(flags.digits) if flags.digits else table for table in tables.comparison(results)]


@contextlib.contextmanager
def _tables() -> Iterator[Any]:
    import jedc_tables

    try:
        yield jedc_tables
    except jedc_tables.ReportError as error:
        raise InputError(str(error)) from None
