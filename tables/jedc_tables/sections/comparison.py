"""The ranking of all solvers, error against time, and whatever the reader must know before trusting a number."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from jedc_tables.measures import SOLVE_TIME, Line, glossary, lines_of
from jedc_tables.noise import OWN_SEED, noise
from jedc_tables.ranking import Ranking, by_case, rankings
from jedc_tables.reading.cases import Pool, case_labels, over_seeds
from jedc_tables.reading.families import ALLOCATION
from jedc_tables.reading.records import MODEL_A, MODEL_B, Record, describe, grouped
from jedc_tables.rendering.blocks import Column, Curve, Figure, Panel, Row, Table
from jedc_tables.rendering.cells import DASH, Cell, error, fixed_percent, seconds
from jedc_tables.results import Results
from jedc_tables.section import Section
from jedc_tables.text import listed

SECTION = Section(
    "overview",
    "The solvers compared",
    "One program, the referee, scores every solution on the same draws, which no solver was fitted on.",
    order=0,
)
MOST_PANELS = 4
SMALLEST_CROWD, CROWD_WIDTH = 4, 3  # so many lines that end within this factor of each other cannot be told apart
LADDERS, CAUTIONS = 100, 101  # their places, behind each family's ranking and figure
_AXES = "Lower and further left is better; both axes are logarithmic."


def _families(runs: Sequence[Record]) -> Iterator[tuple[int, str, list[Record]]]:
    """The place of each family, what ends the names of its tables, and its runs."""
    for place, own in enumerate(grouped(runs, lambda run: run.family).values()):
        yield place, own[0].economy if place else "", own


def _economies(ranked: Sequence[Ranking]) -> str:
    presets = dict.fromkeys(run.preset for ranking in ranked for pool in ranking.pools for run in pool.runs)
    names = [ranked[0].case] if len(ranked) == 1 and ranked[0].case else presets
    return f"{'economy' if len(names) == 1 else 'economies'} {listed(names)}"


def _comparison(runs: Sequence[Record]) -> Table:
    ranked = rankings(runs)
    pools = [pool for ranking in ranked for pool in ranking.pools]
    lines = lines_of(runs[0].family, ranked[0].family.headline)
    lines = [line for line in lines if any(pool.values(line.statistic) for pool in pools)]
    rank_by = {ALLOCATION, *(ranking.residual.statistic for ranking in ranked if ranking.residual)}
    seeds = {pool: max(len(pool.runs), len(pool.values(SOLVE_TIME))) for pool in pools}
    repeated, pooled = max(seeds.values()) > 1, any(len(pool.runs) > 1 for pool in pools)

    columns: list[tuple[str, str]] = []
    for line in lines:
        columns += [line.heading, *[(line.heading[0], "± %")] * (line.statistic in rank_by)]
    after_the_error = sum(group == columns[0][0] for group, _ in columns)
    columns.insert(after_the_error, ("", "Rank"))
    rows, described = [], set()
    for ranking in ranked:
        rows += [Row(f"Economy {ranking.case}")] * (len(ranked) > 1)
        for pool in ranking.pools:
            cells: list[Cell] = []
            for line in lines:
                cells += [line.over(pool), *[_noise(pool, line)] * (line.statistic in rank_by)]
            cells.insert(after_the_error, ranking.ranks.get(pool))
            cells += [seeds[pool] if repeated else None, _remark(ranking, pool)]
            detail = "" if pool.first.solver in described else pool.source
            rows.append(Row(pool.label if ranking.case else pool.first.solver, cells, detail, pool.first.yours))
            described.add(pool.first.solver)
    notes = {
        **dict.fromkeys(map(_ranked_by, ranked), True),
        "Runs share a rank unless their gap is beyond the noise, ±, of the referee's draws and of their own.": True,
        f"For a solver that ran on one seed of its own, ± includes an assumed {OWN_SEED:.0%}.": any(
            "seed" in pool.first.options and seeds[pool] == 1 for pool in pools
        ),
        "Errors are absolute, as fractions: 10⁻⁴ is 0.01%.": True,
        _countries(pools): True,
        "Medians over seeds.": pooled and ranked[0].case,
        "The errors that rank, and the time, are medians over each solver's own seeds.": repeated and not pooled,
        "Medians over each solver's finished runs, whose settings differ.": not ranked[0].case,
        "The other cases that were run are in other tables.": sum(len(pool.runs) for pool in pools) < len(runs),
        glossary(lines): True,
        "A dash marks what a solution lacks.": any(DASH in row.cells for row in rows),
        "A self-reported entry is its author's own simulation, and has no rank.": any(r.self_reported for r in runs),
        "A declared time is from the solution's file, and from another machine.": any(r.declared_time for r in runs),
        "Some times are too long, because the machine was busy.": any(r.waited for p in pools for r in p.runs),
    }
    return Table(
        f"Accuracy and time, {_economies(ranked)}",
        " ".join(note for note, applies in notes.items() if note and applies),
        [*columns, "Runs", "Remark"],
        rows,
        stub="Solver",
        sortable=True,
    )


def _noise(pool: Pool, line: Line) -> Cell:
    share = noise(pool, line.statistic)
    return fixed_percent(share and max(share, 0.01), 0)


def _ranked_by(ranking: Ranking) -> str:
    """Which error ranks, and why where that is not the allocation error."""
    if not ranking.residual:
        return "Ranked by the mean allocation error, which no residual vouches for." * bool(ranking.measured)
    residual = f"mean {ranking.measure(ranking.residual.statistic)}"
    if ranking.measured:
        return (
            f"Ranked by the mean allocation error, but by the {residual} for the truth and for any run that the truth "
            "does not beat tenfold in that."
        )
    if any(pool.values(ALLOCATION) for pool in ranking.pools) and all(p.truth or p.is_truth for p in ranking.ranked):
        return f"Ranked by the {residual}, because the truth is not ten times better in it than any other run."
    alone = all(pool.is_truth for pool in ranking.ranked)
    return f"Ranked by the {residual}" + ", because not every run was compared with a truth" * (not alone) + "."


def _countries(pools: Sequence[Pool]) -> str:
    """Model A's size and edition, which the name of an economy leaves out, if all the runs share them."""
    runs = [run for pool in pools for run in pool.runs if run.family == MODEL_A]
    shared = {(run.calibration.get("countries"), run.calibration.get("edition")) for run in runs}
    return "The number of countries is {}, in the calibration of {}.".format(*shared.pop()) if len(shared) == 1 else ""


def _remark(ranking: Ranking, pool: Pool) -> str | None:
    run = pool.first
    unranked = run.ok and ranking.error(pool) is None
    too_close = bool(pool.truth and ranking.ranked_by(pool)) and pool not in ranking.measured
    words = ["yours" * run.yours, "the truth" * pool.is_truth, "ranked by the residual" * too_close]
    words += ["self-reported" * run.self_reported, "not ranked" * unranked]
    return ", ".join(filter(None, [*words, "declared time" * run.declared_time, pool.trouble])) or None


def _curve(label: str, pools: Sequence[Pool], key: Line) -> Curve:
    """Error against time, with a point for each pool that has both."""
    found = [(pool.median(SOLVE_TIME), pool.median(key.statistic)) for pool in pools]
    points = [(time, size) for time, size in found if time and size]
    marks = (mark for p in pools[:1] for mark in ("yours" * p.first.yours, "declared time" * p.first.declared_time))
    remark = ", ".join(filter(None, marks))
    return Curve(label, [time for time, _ in points], [size for _, size in points], "marked", remark=remark)


def _drawn(ranking: Ranking, pools: Sequence[Pool]) -> list[Pool]:
    """The truth has no allocation error, and that of a run which comes close to it cannot be trusted.

    The truth's own coarse rungs are left out too, since alone they would pass for it.
    """
    if not ranking.measured:
        return list(pools)
    measured = [pool for pool in pools if pool.values(ALLOCATION) and ranking.vouches(pool)]
    return [pool for pool in measured if not (pool.truth and pool.truth.first.solver == pool.first.solver)]


def _against_time(ranked: Sequence[Ranking], curves: Callable[[Ranking, Line], list[Curve]]) -> list[Panel]:
    """A panel for each of the first few cases."""
    return [
        Panel(r.case * (len(ranked) > 1), "Seconds to solve", r.key.label, curves(r, r.key), True, True, labelled=True)
        for r in ranked[:MOST_PANELS]
        if r.key
    ]


@SECTION.add
def comparison(results: Results) -> Iterator[Table]:
    """The ranking, in one table for each family of economies."""
    for place, key, runs in _families(results.attempts):
        yield replace(_comparison(runs), key=key, place=place)


@SECTION.add
def error_against_time(results: Results) -> Iterator[Figure]:
    """What accuracy costs."""
    for place, key, runs in _families(results.attempts):
        ranked = rankings(runs)[:MOST_PANELS]
        panels = _against_time(ranked, lambda r, key: [_curve(r.name(p), _drawn(r, [p]), key) for p in r.ranked])
        drawn = sum(bool(curve.y) for panel in panels for curve in panel.curves)
        left_out = " Entries that this error does not rank, or that have no time, are left out."
        left_out *= drawn < sum(len(r.pools) for r in ranked)
        across = 3 if len(panels) == 3 else min(len(panels), 2)
        yield Figure(
            f"Error against time, {_economies(ranked)}", _AXES + left_out, panels, across, key, place=place, tall=True
        )


def _ladders(results: Results) -> Iterator[tuple[str, list[Ranking]]]:
    """For each family that ran ladders: what ends the names of its tables, and the rungs on each case."""
    for family, rungs in grouped(results.rungs, lambda run: run.family).items():
        yield "" if family == MODEL_B else family, by_case(rungs)


def _by_solver(ranking: Ranking) -> dict[str, list[Pool]]:
    """Each solver's rungs, from cheap to fine."""
    solvers = grouped(ranking.pools, lambda pool: pool.first.solver)
    return {solver: sorted(rungs, key=lambda pool: pool.first.rung or 0) for solver, rungs in solvers.items()}


def _with_close_up(panel: Panel) -> list[Panel]:
    """Where many lines end at nearly one error, and others are far from it, a second panel enlarges those lines."""
    lines = [curve for curve in panel.curves if curve.y and len(curve.y) > 1]
    ends = [curve.y[-1] for curve in lines if curve.y]
    crowds = ([c for c, end in zip(lines, ends, strict=True) if low <= end <= CROWD_WIDTH * low] for low in ends)
    crowd = max(crowds, key=len, default=[])
    if not SMALLEST_CROWD <= len(crowd) < len(lines):
        return [panel]
    text = f"{len(crowd)} solvers,\nenlarged below"
    whole = [replace(curve, crowd=text) if curve in crowd and not curve.remark else curve for curve in panel.curves]
    title = ": ".join(filter(None, [panel.title, f"The {len(crowd)} solvers, enlarged"]))
    return [replace(panel, curves=whole), replace(panel, title=title, curves=crowd)]


@SECTION.add
def frontier(results: Results) -> Iterator[Figure | Table]:
    """Error against time as one line a solver, and the settings behind its points."""

    def curves(ranking: Ranking, key: Line) -> list[Curve]:
        ladders, calibration = _by_solver(ranking), ranking.pools[0].first.calibration
        preset = ranking.pools[0].first.preset
        same = [run for run in results.runs if (run.preset, run.calibration) == (preset, calibration)]
        for pool in over_seeds([run for run in same if not run.self_reported]):
            ladders.setdefault(pool.first.solver, [pool])
        return [_curve(solver, _drawn(ranking, rungs), key) for solver, rungs in ladders.items()]

    note = "A ladder is a solver's settings from cheap to fine."
    for key, ranked in _ladders(results):
        name = f"each solver's ladder, {_economies(ranked)}"
        drawn = f"{note} A line has its label at the finest, and a solver that ran none is one point. {_AXES}"
        panels = [part for panel in _against_time(ranked, curves) for part in _with_close_up(panel)]
        yield Figure(f"Error against time along {name}", drawn, panels, 1, key, place=LADDERS, tall=True)
        rows = []
        for ranking in ranked:
            for solver, rungs in _by_solver(ranking).items():
                rows += [Row(f"{solver} on {ranking.case}"), *(_rung(ranking, pool) for pool in rungs)]
        columns: list[Column] = [*(line.heading for line in _errors(ranked[0])), "Solve (s)", "Remark"]
        title = f"The rungs of {name}"
        yield Table(title, f"{note} Errors are fractions.", columns, rows, "Options", f"rungs {key}", appendix=True)


def _errors(ranking: Ranking) -> list[Line]:
    return lines_of(ranking.pools[0].first.family, [ALLOCATION, next(iter(ranking.family.residuals))])


def _rung(ranking: Ranking, pool: Pool) -> Row:
    cells = [error(pool.median(line.statistic)) for line in _errors(ranking)] + [seconds(pool.median(SOLVE_TIME))]
    return Row(
        describe(pool.first.changed_options) or "The defaults", [*cells, " ".join(pool.first.notes) or pool.trouble]
    )


@SECTION.add
def notes(results: Results) -> Iterator[Table]:
    """Every remark of a solver, a study or the referee. Those on the user's entries come first.

    Notes on built-in solvers in cases that the ranking leaves out go into the appendix.
    """
    ranked = [ranking for _, _, runs in _families(results.attempts) for ranking in rankings(runs)]
    shown = {run for ranking in ranked for pool in ranking.pools for run in pool.runs}
    records = sorted((r for r in results.records if r.rung is None), key=lambda record: not record.yours)
    note = "What the referee, a solver or a study remarked, such as a grid that binds."
    for other, own in grouped(records, lambda r: not (r in shown or r.yours or r.is_study)).items():
        pairs = [(text, record) for record in own for text in record.notes]
        rows = [Row(names, [text], highlighted=yours) for text, names, yours in _shared(results, pairs)]
        title = "Notes on the runs in other cases" if other else "Notes on the runs"
        yield Table(title, note, ["Note"], rows, "Run", "other cases" * other, appendix=other, place=CAUTIONS)


@SECTION.add
def failures(results: Results) -> Table:
    """Every run that did not finish, with its reason."""
    rows = []
    for status, records in grouped((r for r in results.records if not r.ok), lambda record: record.status).items():
        pairs = [(record.message or "No reason was recorded.", record) for record in records]
        rows += [Row(names, [status, why], highlighted=yours) for why, names, yours in _shared(results, pairs, None)]
    note = "These runs have no numbers in any table. A solver is skipped if it cannot take the economy."
    # That a built-in solver skips a case shows in the case's own table.
    routine = all(record.ok or (record.status == "skipped" and not record.yours) for record in results.records)
    return Table("Runs that did not finish", note, ["Status", "Reason"], rows, "Run", appendix=routine, place=CAUTIONS)


@SECTION.add
def inputs(results: Results) -> Table:
    """What was read from the user's files, so that a misreading shows."""
    pairs = [(sentence, run) for run in results.records for sentence in run.read if sentence not in run.notes]
    rows = [Row(names, [sentence]) for sentence, names, _ in _shared(results, pairs, 1)]
    return Table(
        "What was read from your files",
        "Check that this is what you meant.",
        ["Read"],
        rows,
        stub="For",
        place=CAUTIONS,
    )


def _shared(
    results: Results, pairs: Sequence[tuple[str, Record]], most: int | None = 3
) -> Iterator[tuple[str, str, bool]]:
    """Each text once, with the names of the runs that have it, and whether one of them is the user's."""
    runs = [record for record in results.records if not record.is_study]
    cases = case_labels(results.attempts)
    several_seeds = len({str(run.scoring.get("seed")) for run in runs if run.scoring}) > 1
    for text, having in grouped(pairs, lambda pair: pair[0]).items():
        records = [record for _, record in having]
        names = [
            f"{record.label} on {cases.get(record, record.economy_label)}"
            + (f", seed {record.scoring['seed']}" if several_seeds and "seed" in record.scoring else "")
            for record in records[:most]
        ]
        others = f" and {len(records) - len(names)} more" * (len(records) > len(names))
        yield text, "; ".join(names) + others, any(record.yours for record in records)
