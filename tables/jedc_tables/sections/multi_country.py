"""Model A: the solvers side by side."""

from collections.abc import Iterator, Sequence
from functools import partial

from jedc_tables.measures import SOLVE_TIME, Line
from jedc_tables.ranking import MOST_ROWS, TOO_CLOSE, Ranking, by_case
from jedc_tables.reading.cases import Pool
from jedc_tables.reading.families import ALLOCATION
from jedc_tables.reading.records import MODEL_A, grouped
from jedc_tables.rendering.blocks import Row, Table
from jedc_tables.rendering.cells import fixed_percent
from jedc_tables.results import Results
from jedc_tables.section import Section

SECTION = Section(
    "multi-country",
    "Model A: many countries",
    "A planner shares risk among N countries. The economies A1 to A4 differ in utility and production, and A5 to A8 "
    "are the same four with unequal countries. The editions are the calibrations of 2007 and of 2011. The referee "
    "solves each period's consumption and hours exactly, so the Euler equations hold all of a solution's error.",
    order=22,
)
RADII = {"r1": 0.01, "r2": 0.1, "r3": 0.3}
FEW_CASES = 3  # more are summed up in a table with a row for each

_line = partial(Line.of, family=MODEL_A)


def _editions(results: Results) -> dict[object, list[Ranking]]:
    """The cases of each edition, by economy and number of countries."""
    runs = [run for run in results.attempts if run.family == MODEL_A]
    runs.sort(key=lambda run: (run.economy, run.calibration.get("countries", 0)))
    return {edition: by_case(own) for edition, own in grouped(runs, lambda run: run.calibration.get("edition")).items()}


def _heading(ranking: Ranking) -> str:
    """The economy and its countries, and only then what else tells the case from others."""
    run = ranking.pools[0].first
    settings = ranking.case.removeprefix(run.preset).strip(" ()").split(", ")
    others = [setting for setting in settings if setting.partition("=")[0] not in ("", "countries", "edition")]
    return ", ".join([run.economy, f"N = {run.calibration.get('countries')}", *others])


def _every_case(results: Results, title: str, note: str, line: Line) -> Iterator[Table]:
    for edition, cases in _editions(results).items():
        if len(cases) > FEW_CASES:
            solvers = list(dict.fromkeys(pool.label for ranking in cases for pool in ranking.pools))
            rows = []
            for ranking in cases:
                cells = ranking.cells(line)
                rows.append(Row(_heading(ranking), [cells.get(solver) for solver in solvers]))
            key = "" if edition == 2011 else str(edition)
            yield Table(f"{title}, {edition} edition", note, solvers, rows, stub="Case", key=key, sortable=True)


@SECTION.add
def multi_country_allocation(results: Results) -> Iterator[Table]:
    """The error that ranks, for each solver and case."""
    if any(run.family == MODEL_A and run.truth for run in results.runs):
        note = f"The mean gap between a country's consumption and the truth, as a fraction. {TOO_CLOSE}"
        yield from _every_case(results, "Allocation errors in every case of Model A", note, _line(ALLOCATION))


@SECTION.add
def multi_country_errors(results: Results) -> Iterator[Table]:
    """One error for each solver and case."""
    note = (
        "The mean absolute error of the N Euler equations on a simulation, as a fraction. The papers of 2011 average "
        "over all conditions, so their means do not compare. The appendix has the largest errors, and the other tests."
    )
    return _every_case(results, "Euler errors in every case of Model A", note, _line("euler_error.mean"))


@SECTION.add
def multi_country_times(results: Results) -> Iterator[Table]:
    """One time for each solver and case."""
    note = "Seconds on one thread, without compiling."
    return _every_case(results, "Time to solve every case of Model A", note, _line(SOLVE_TIME))


@SECTION.add
def multi_country_solvers(results: Results) -> Iterator[Table]:
    """The three accuracy tests for every solver."""
    lines = [
        *(_line(f"sphere_error.{radius}") for radius in RADII),
        *(_line(f"euler_error.{size}") for size in ("mean", "max")),
        *(_line(f"dhm.{side}", fixed_percent) for side in ("below", "above")),
        _line(SOLVE_TIME),
    ]
    note = (
        "Absolute Euler errors as fractions: the largest on spheres of three radii around the steady state, and the "
        "mean and the largest on a simulation. A sphere is infeasible where the solution leaves no allocation at some "
        "point. Den Haan-Marcet: per cent of statistics below the 2.5% and above the 97.5% point, over countries "
        "and samples; an explosive sample counts as above. An exact solution has about 3% on each side with two "
        "countries; with ten, 3,000 periods are too few, and it is usually above."
    )
    for edition, cases in _editions(results).items():
        split = sum(len(ranking.pools) for ranking in cases) > MOST_ROWS
        for economy, own in grouped(cases, lambda r: r.pools[0].first.economy * split).items():  # noqa: B023 (used at once)
            rows = []
            for ranking in own:
                finished = [pool for pool in ranking.pools if pool.finished]
                rows += [Row(_heading(ranking)), *(_solver_row(pool, lines) for pool in finished)]
            repeated = any(len(pool.runs) > 1 for ranking in own for pool in ranking.pools)
            yield Table(
                f"Solvers of Model {economy or 'A'} side by side, {edition} edition",
                note + " Medians over seeds." * repeated,
                [line.heading for line in lines],
                rows,
                stub="Solver",
                key=f"{edition} {economy}",
                appendix=len(cases) > FEW_CASES,
            )


def _solver_row(pool: Pool, lines: Sequence[Line]) -> Row:
    infeasible = {f"sphere_error.{radius}" for radius in RADII if pool.values(f"sphere_infeasible.{radius}")}
    cells = ["infeasible" if line.statistic in infeasible else line.cell(pool.median(line.statistic)) for line in lines]
    return Row(pool.label, cells, highlighted=pool.first.yours)
