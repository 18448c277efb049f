"""The opening comparison of all solvers."""

from collections.abc import Iterator

from jedc_tables.blocks import Row, Table
from jedc_tables.measures import HEADLINE
from jedc_tables.records import grouped
from jedc_tables.results import Results
from jedc_tables.section import Section

SECTION = Section("overview", "The solvers compared", "One referee scores every solver on the same draws.", order=0)


@SECTION.add
def comparison(results: Results) -> Iterator[Table]:
    """Accuracy and time, one table for each family of economies."""
    for runs in grouped(results.runs, lambda run: run.family).values():
        rows = [Row(run.label, [m.cell(run.get(m.statistic)) for m in HEADLINE]) for run in runs]
        columns = [(m.group, m.heading) for m in HEADLINE]
        yield Table("Accuracy and time", "Errors in per cent.", columns, rows, "Solver", runs[0].economy)
