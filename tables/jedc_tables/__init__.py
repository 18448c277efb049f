"""Saved results in; tables, figures and the ledger of published numbers out."""

from jedc_tables.errors import ReportError
from jedc_tables.reading.file import load_results, read_results
from jedc_tables.rendering.render import NotebookTable as Table
from jedc_tables.report import check_choices, comparison, findings, write_report

__all__ = [
    "ReportError",
    "Table",
    "check_choices",
    "comparison",
    "findings",
    "load_results",
    "read_results",
    "write_report",
]
