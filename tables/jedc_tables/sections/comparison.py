"""The opening comparison of all solvers, and what went wrong."""

from collections.abc import Iterator, Sequence

from jedc_tables.measures import ERRORS, HEADLINE, MEAN_CAPITAL, SOLVE_TIME, Measure, glossary, of_family
from jedc_tables.reading.cases import Pool, case_labels, main_cases, over_seeds
from jedc_tables.reading.records import Record, grouped
from jedc_tables.rendering.blocks import Curve, Figure, Panel, Row, Table
from jedc_tables.results import Results
from jedc_tables.section import Section

SECTION = Section(
    "overview",
    "The solvers compared",
    "No solver reports its own accuracy: one referee scores them all, on the same draws, which none was fitted on.",
    order=0,
)
MOST_ROWS = 20  # beyond that the comparison has one row for each solver


@SECTION.add
def comparison(results: Results) -> Iterator[Table]:
    """Accuracy and time, in one table for each family of economies."""
    cases = case_labels(results.attempts)
    for family, runs in enumerate(grouped(results.attempts, lambda run: run.family).values()):
        pools = over_seeds(runs)
        measures = [m for m in of_family(HEADLINE, runs[0].family) if any(pool.values(m.statistic) for pool in pools)]
        by_case = grouped(pools, lambda pool: cases[pool.first])
        if len(pools) > MOST_ROWS:
            measures = [m for m in measures if m is not MEAN_CAPITAL or len(by_case) == 1]
            solvers = grouped(runs, lambda run: run.name)
            rows = [_row(name, Pool(own), measures, counted=True) for name, own in solvers.items()]
            pooling = "Medians over each solver's finished runs, whose settings differ."
        else:
            rows, repeated = [], len(pools) < len(runs)
            for case, own in by_case.items():
                rows += [Row(f"Economy {case}")] * (len(by_case) > 1)
                rows += [_row(pool.label, pool, measures, counted=repeated) for pool in own]
            pooling = "Medians over seeds." * repeated
        waited = "Some times are too long, because the machine was busy." * any(run.waited for run in runs)
        economies = list(by_case) if len(by_case) == 1 else list(dict.fromkeys(run.economy for run in runs))
        yield Table(
            f"Accuracy and time, {'economy' if len(economies) == 1 else 'economies'} {', '.join(economies)}",
            " ".join(filter(None, ["Errors are absolute, in per cent.", pooling, glossary(measures), waited])),
            [*((m.group, m.heading) for m in measures), "Runs", "Remark"],
            rows,
            stub="Solver",
            key=runs[0].economy if family else "",
        )


def _row(label: str, pool: Pool, measures: Sequence[Measure], *, counted: bool) -> Row:
    cells = [m.cell(pool.median(m.statistic)) for m in measures]
    return Row(
        label, [*cells, len(pool.runs) if counted else None, pool.trouble or (None if any(cells) else "no score")]
    )


@SECTION.add
def error_against_time(results: Results) -> Iterator[Figure]:
    """What accuracy costs, on the case of each family that has most solvers."""
    for family, runs in enumerate(grouped(results.runs, lambda run: run.family).values()):
        case = main_cases(runs)[0]
        pools = [pool for pool in over_seeds(runs) if pool.first in case]
        measures = [m for m in of_family(ERRORS, runs[0].family) if any(pool.median(m.statistic) for pool in pools)]
        if len(measures) > 4:
            measures = [m for m in measures if not m.statistic.endswith(".max")]
        panels = [Panel(m.title, "Seconds to solve", "Per cent", _points(pools, m), True, True) for m in measures]
        yield Figure(
            f"Error against time, economy {case_labels(runs)[case[0]]}",
            f"Lower and further left is better; both axes are logarithmic. {glossary([*measures, SOLVE_TIME])}",
            panels,
            key=case[0].economy if family else "",
        )


def _points(pools: Sequence[Pool], measure: Measure) -> list[Curve]:
    found = [(pool.label, pool.median(SOLVE_TIME.statistic), pool.median(measure.statistic)) for pool in pools]
    return [Curve(label, [time], [measure.scale * error], "points") for label, time, error in found if time and error]


@SECTION.add
def failures(results: Results) -> Table:
    """Every run that did not finish, with its reason."""
    names = _full_names(results)
    rows = [Row(names[r], [r.status, r.message or "No reason was recorded."]) for r in results.records if not r.ok]
    note = "These runs have no numbers in any table."
    return Table("Runs that did not finish", note, ["Status", "Reason"], rows, stub="Run")


@SECTION.add
def notes(results: Results) -> Table:
    """Every warning of a solver, a study or the referee, once."""
    names = _full_names(results)
    by_note = grouped(((note, record) for record in results.records for note in record.notes), lambda pair: pair[0])
    rows = []
    for note, pairs in by_note.items():
        others = f" and {len(pairs) - 3} more" if len(pairs) > 3 else ""
        rows.append(Row("; ".join(names[record] for _, record in pairs[:3]) + others, [note]))
    note = "What the referee, the solvers and the studies remarked, such as a grid that binds."
    return Table("Notes on the runs", note, ["Note"], rows, stub="Run")


def _full_names(results: Results) -> dict[Record, str]:
    cases = case_labels(results.attempts)
    several_seeds = len({str(run.scoring.get("seed")) for run in results.attempts if run.scoring}) > 1
    return {
        record: f"{record.label} on {cases.get(record, record.economy_label)}"
        + (f", seed {record.scoring['seed']}" if several_seeds and "seed" in record.scoring else "")
        for record in results.records
    }
