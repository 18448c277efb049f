"""The report's first screen: what was run and found, in sentences that are computed from the results."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

from jedc_tables.measures import MEANINGS, SOLVE_TIME
from jedc_tables.ranking import KEYS, Ranking, rankings
from jedc_tables.reading.cases import Pool, case_labels
from jedc_tables.reading.records import MODEL_A, MODEL_B, Record, grouped
from jedc_tables.rendering.cells import cell_text, seconds
from jedc_tables.results import Results
from jedc_tables.sections import claims
from jedc_tables.text import counted, listed, power_of_ten, shortened

MODELS = {
    MODEL_B: "Model B, the Krusell-Smith economy of households with uninsured risk",
    MODEL_A: "Model A, a business-cycle model with many countries",
}
MOST_NAMED, LONGEST_TEXT = 3, 300
CLEAR_GAIN = 2


def summary(results: Results) -> list[str]:
    """A few short paragraphs."""
    attempts = grouped(results.attempts, lambda run: run.family).values()
    families = [rankings(runs) for runs in attempts]
    paragraphs = [
        *map(_family, families, attempts),
        _yours([ranking for family in families for ranking in family]),
        claims.findings(results),
        [*_ladders(results.rungs), *_cautions(results.records)],
    ]
    return [text for sentences in paragraphs if (text := " ".join(sentences))]


def _family(ranked: Sequence[Ranking], attempts: Sequence[Record]) -> Iterator[str]:
    runs = [run for ranking in ranked for pool in ranking.pools for run in pool.runs]
    cases = [ranking.case for ranking in ranked]
    named = f"the calibration{'s' * (len(cases) > 1)} {listed(cases)}"
    where = named if all(cases) and len(cases) <= MOST_NAMED else counted(len({r.case for r in runs}), "case")
    solvers = counted(len({run.solver for run in runs if run.status != "skipped"}), "solver")
    model = MODELS.get(runs[0].family, f"Economy {runs[0].economy}")
    more = len(set(case_labels(attempts).values())) - len(set(case_labels(runs).values()))
    later = f", and later tables have {counted(more, 'more case')}" * (more > 0)
    yield f"{model}: {solvers} ran on {shortened(where, LONGEST_TEXT)}{later}."
    scored = [ranking for ranking in ranked if ranking.ranked]
    if not scored or not (key := scored[0].key):
        return
    # One sentence can sum up a few cases, if the same solvers met on each.
    entrants = {frozenset(pool.label for pool in ranking.pools) for ranking in scored}
    if len(scored) > MOST_NAMED or len(entrants) > 1 or any(ranking.key != key for ranking in scored):
        scored = scored[:1]
    measure = KEYS[key.statistic] + f" on {scored[0].case}" * (len(scored) < len(ranked))
    measure += f" on {listed(cases)}" * (more > 0 and len(scored) == len(ranked))
    measure += ", as a median over each solver's runs" * (not scored[0].case)
    best, worst = (_winners(scored, choose) for choose in (lambda r: r.ranked[0], lambda r: r.ranked[-1]))
    fastest = _winners(scored, _fastest)
    if all(len(ranking.ranked) == 1 for ranking in scored):
        yield f"Scored by the {measure}: {best}."
    else:
        yield f"By the {measure}, the most accurate is {best}."
        if worst == fastest:
            yield f"The fastest and least accurate is {worst}."
        elif best == fastest:
            yield f"It is also the fastest, and the least accurate is {worst}."
        else:
            yield f"The least accurate is {worst}" + f", and the fastest is {fastest}" * bool(fastest) + "."
    if len(scored) == 1 and (between := _steps(scored[0])[1:-1][:MOST_NAMED]):
        names = " or ".join(_with_figures(scored[0].name(pool), [(scored[0], pool)]) for pool in between)
        yield f"In between, no other solver is both faster and more accurate than {names}."
    yield MEANINGS[key.statistic]


def _unbeaten(ranking: Ranking) -> list[Pool]:
    """The pools that are faster than every more accurate one. Only times from this machine count."""
    unbeaten, quickest = [], math.inf
    for pool in ranking.ranked:
        if (time := pool.median(SOLVE_TIME)) and time < quickest and not pool.first.declared_time:
            unbeaten.append(pool)
            quickest = time
    return unbeaten


def _steps(ranking: Ranking) -> list[Pool]:
    """The unbeaten pools, without those whose gain over a faster one is no more than other draws could reverse."""
    steps, error = [], math.inf
    for pool in reversed(unbeaten := _unbeaten(ranking)):
        if (own := ranking.error(pool) or 0) * CLEAR_GAIN < error or pool is unbeaten[0]:
            steps.append(pool)
            error = own
    return steps


def _fastest(ranking: Ranking) -> Pool | None:
    return next(reversed(_unbeaten(ranking)), None)


def _winners(ranked: Sequence[Ranking], choose: Callable[[Ranking], Pool | None]) -> str:
    """As in "xpa (1.4×10⁻⁵ in 0.19 s)", with the cases on which each won if no solver won them all."""
    chosen = [(ranking, pool) for ranking in ranked if (pool := choose(ranking))]
    phrases = []
    for name, wins in grouped(chosen, lambda pair: pair[0].name(pair[1])).items():
        cases = f" on {listed(ranking.case for ranking, _ in wins)}" * (len(wins) < len(ranked))
        phrases.append(_with_figures(name, wins, cases))
    return listed(phrases) if phrases else ""


def _with_figures(name: str, places: Sequence[tuple[Ranking, Pool]], where: str = "") -> str:
    errors = _range([ranking.error(pool) for ranking, pool in places], power_of_ten)
    measured = [pool.median(SOLVE_TIME) for _, pool in places if not pool.first.declared_time]
    times = _range(measured, lambda time: cell_text(seconds(time)))
    return f"“{name}”{where} ({errors}{f' in {times} s' * bool(times)})"


def _range(values: Sequence[float | None], text: Callable[[float], str]) -> str:
    known = sorted(value for value in values if value is not None)
    return " to ".join(dict.fromkeys(map(text, known[:1] + known[-1:])))


def _yours(ranked: Sequence[Ranking]) -> Iterator[str]:
    """Where each of the user's entries stands on the first case that it ran on, and the first note on it."""
    entries = [(ranking, pool) for ranking in ranked for pool in ranking.pools if pool.first.yours]
    firsts = [own[0] for own in grouped(entries, lambda pair: (pair[1].first.family, pair[1].label)).values()]
    for ranking, pool in firsts[:MOST_NAMED]:
        entry, run, error = f"Your entry “{ranking.name(pool)}”", pool.first, ranking.error(pool)
        if error is not None:
            place = 1 + sum((ranking.error(other) or 0) < error for other in ranking.ranked)
            where = f" on {ranking.case}" * (len(ranked) > 1 and bool(ranking.case))
            rank = f"is number {place} of {len(ranking.ranked)}" if len(ranking.ranked) > 1 else "has no rival"
            yield f"{entry} {rank}{where}, with an error of {power_of_ten(error)}."
        elif run.self_reported:
            yield f"{entry} is self-reported, so it has no rank."
        elif run.ok:
            yield f"{entry} lacks the error that ranks the others."
        else:
            yield f"{entry} did not finish ({run.status}): {shortened(run.message.rstrip('.'), LONGEST_TEXT)}."
        if run.notes and not run.self_reported:
            yield f"A note on it: {shortened(run.notes[0], LONGEST_TEXT)}"
    if len(firsts) > MOST_NAMED:
        yield f"The ranking marks {counted(len(firsts) - MOST_NAMED, 'more run')} of yours."


def _ladders(rungs: Sequence[Record]) -> Iterator[str]:
    if rungs:
        solvers = counted(len({run.solver for run in rungs}), "solver")
        yield f"For {solvers}, a figure follows error against time from cheap settings to fine ones."


def _cautions(records: Sequence[Record]) -> Iterator[str]:
    statuses = Counter(record.status for record in records)
    counts = {
        "failed": statuses["failed"],
        "ran out of time": statuses["timeout"],
        "had an economy that the solver does not take": statuses["skipped"],
        "drew a note": sum(bool(record.notes) for record in records if record.rung is None),
    }
    if found := [f"{number:,} {what}" for what, number in counts.items() if number]:
        yield f"Of {counted(len(records), 'run')}, {listed(found)}; the tables of notes and unfinished runs say more."
    if any(record.read for record in records):
        yield "Check the table of what was read from your files."
