"""The report's first screen: what was run and found, as a short list that is computed from the results."""

from collections import Counter
from collections.abc import Iterator, Sequence

from jedc_tables.measures import SOLVE_TIME
from jedc_tables.ranking import Ranking, rankings
from jedc_tables.reading.cases import Pool, case_labels
from jedc_tables.reading.records import Record, grouped
from jedc_tables.rendering.cells import cell_text, seconds
from jedc_tables.results import Results
from jedc_tables.sections import claims
from jedc_tables.text import counted, listed, power_of_ten, shortened

MOST_NAMED, LONGEST_TEXT = 3, 300


def summary(results: Results) -> list[str]:
    """The findings, each in a sentence or two."""
    attempts = grouped(results.attempts, lambda run: run.family).values()
    families = [rankings(runs) for runs in attempts]
    return [
        *_yours([ranking for family in families for ranking in family]),
        *(finding for ranked, runs in zip(families, attempts, strict=True) for finding in _family(ranked, runs)),
        *filter(None, [" ".join(claims.findings(results)), " ".join(_cautions(results.records))]),
    ]


def _family(ranked: Sequence[Ranking], attempts: Sequence[Record]) -> Iterator[str]:
    """Who ran, the best and the worst on the first case, and the largest tie."""
    model = ranked[0].family.name or f"Economy {attempts[0].economy}"
    solvers = counted(len({run.solver for run in attempts if run.status != "skipped"}), "solver")
    cases = list(dict.fromkeys(case_labels(attempts).values()))
    where = shortened(listed(cases), LONGEST_TEXT) if len(cases) <= MOST_NAMED else counted(len(cases), "case")
    ran = f"{model}: {solvers} ran on {where}."
    ranking = next((ranking for ranking in ranked if ranking.ranked), None)
    if not (ranking and ranking.key):
        yield ran
        return
    pools = [pool for pool in ranking.ranked if ranking.ranked_by(pool) == ranking.key.statistic]
    on = f" on {ranking.case}" * (len(cases) > 1) if ranking.case else ", as a median over each solver's runs"
    measure = f"the mean {ranking.measure(ranking.key.statistic)}{on}"
    ties = list(grouped(pools, ranking.ranks.__getitem__).values())
    if len(ties) == 1 and len(pools) == 1:
        yield f"{ran} By {measure}, {_with_figures(ranking, pools)} is the only one."
    elif len(ties) == 1:
        yield f"{ran} By {measure}, none of {_with_figures(ranking, pools)} is clearly the best."
    else:
        above = [f"“{ranking.name(pool)}”" for pool in ranking.ranked if pool not in pools]
        after = f" after {listed(above)}" if 0 < len(above) <= MOST_NAMED else ""
        best, worst = (f"{'is' if len(t) == 1 else 'are'} {_with_figures(ranking, t)}" for t in (ties[0], ties[-1]))
        yield f"{ran} By {measure}, the most accurate{after} {best}, and the least accurate {worst}."
    crowd = max(ties, key=len)
    timed = [pool for pool in crowd if pool.median(SOLVE_TIME) and not pool.first.declared_time]
    if len(crowd) > MOST_NAMED and timed:
        fastest = min(timed, key=lambda pool: pool.median(SOLVE_TIME) or 0)
        yield (
            f"Other seeds could reorder the {len(crowd)} solvers that share rank {ranking.ranks[fastest]}{on}. The "
            f"fastest of them is {_with_figures(ranking, [fastest])}."
        )


def _with_figures(ranking: Ranking, pools: Sequence[Pool]) -> str:
    """As in "“xpa” (1.4×10⁻⁵ in 0.19 s)". Only times from this machine count."""
    names = [f"“{ranking.name(pool)}”" for pool in pools]
    errors = " to ".join(dict.fromkeys(power_of_ten(ranking.error(pool) or 0) for pool in (pools[0], pools[-1])))
    time = len(pools) == 1 and not pools[0].first.declared_time and pools[0].median(SOLVE_TIME)
    who = listed(names) if len(names) <= MOST_NAMED else counted(len(names), "solver")
    return f"{who} ({errors}{f' in {cell_text(seconds(time))} s' if time else ''})"


def _yours(ranked: Sequence[Ranking]) -> Iterator[str]:
    """Where each of the user's entries stands on the first case that it ran on."""
    entries = [(ranking, pool) for ranking in ranked for pool in ranking.pools if pool.first.yours]
    firsts = [own[0] for own in grouped(entries, lambda pair: (pair[1].first.family, pair[1].label)).values()]
    for ranking, pool in firsts[:MOST_NAMED]:
        entry, run = f"Your entry “{ranking.name(pool)}”", pool.first
        if statistic := ranking.ranked_by(pool):
            rank, error = ranking.ranks[pool], power_of_ten(ranking.error(pool) or 0)
            verb = "shares" if list(ranking.ranks.values()).count(rank) > 1 else "has"
            place = f"{verb} rank {rank} of {len(ranking.ranks)}" if len(ranking.ranks) > 1 else "has no rival"
            where = f" on {ranking.case}" * (len(ranked) > 1 and bool(ranking.case))
            yield f"{entry} {place}{where}, with a mean {ranking.measure(statistic)} of {error}."
        elif run.self_reported:
            yield f"{entry} is self-reported, so it has no rank."
        elif run.ok:
            yield f"{entry} lacks the error that ranks the others."
        else:
            yield f"{entry} did not finish ({run.status}): {shortened(run.message.rstrip('.'), LONGEST_TEXT)}."
    if len(firsts) > MOST_NAMED:
        yield f"The ranking marks {counted(len(firsts) - MOST_NAMED, 'more run')} of yours."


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
    if any(record.is_truth and record.notes for record in records):
        yield "The truth itself drew a note, so read that before you trust an allocation error."
    if any(record.read for record in records):
        yield "Check the table of what was read from your files."
