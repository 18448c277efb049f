"""Whether the papers' conclusions hold, and how many of their results are reproduced."""

from collections import Counter

from jedc_tables.ledger.claims import CLAIMS, UNCONFIRMED, Claim, Evidence
from jedc_tables.ledger.numbers import HINDSIGHT, INFERENCES, PAPERS
from jedc_tables.ledger.rules import FACTOR, FEWEST_DRAWS, VERDICTS
from jedc_tables.ledger.tally import Tally
from jedc_tables.reading.records import grouped
from jedc_tables.rendering.blocks import Row, Table
from jedc_tables.rendering.cells import Cell, fixed
from jedc_tables.results import Results
from jedc_tables.section import Section

SECTION = Section(
    "replication",
    "Do the papers' results hold?",
    "The suite repeats the experiments of four papers, and one economy of Krusell and Smith (1998). The papers' "
    "conclusions come first, each with a test that is computed from these results. Then comes the tally of the ledger, "
    "our list of their published numbers, which holds each against ours. The appendix has the differences.",
    order=29,
    part_of="ledger",
)
#: The arguments of `Tally.of` for each tally.
READINGS = {
    "As the papers state their settings": (False, False),
    "With our inferences": (True, False),
    "With readings made after the fact": (True, True),
}
_SHARE = [("Informative results", "Number"), ("Informative results", "Reproduced (%)")]


def findings(results: Results) -> list[str]:
    """A few sentences for the report's first screen; none if no study of a paper ran."""
    verdicts = Counter(evidence.verdict for _, evidence in _tested(results))
    stated, inferred = (Tally.of(results.ledger, inferences) for inferences in (False, True))
    sentences = []
    if verdicts:
        tested = f"{verdicts.total()} of the {len(CLAIMS)}" if verdicts.total() < len(CLAIMS) else len(CLAIMS)
        sentences.append(
            f"We test {tested} conclusions of the papers that the suite replicates, and uphold {verdicts['holds']} in "
            f"full, {verdicts['holds in part']} in part and {verdicts['fails'] + verdicts[UNCONFIRMED]} not at all."
        )
    if stated.informative and inferred.informative:
        sentences.append(
            f"We reproduce {_of(stated)} informative published results under the settings that the papers state, and "
            f"{_of(inferred)} with unstated settings that we fitted to those results and the authors' programs. An "
            f"error counts as reproduced within a factor of {FACTOR}."
        )
    if sentences and (missing := max(stated.counts["not-run"], inferred.counts["not-run"])):
        sentences.append(
            f"This is a partial count: it leaves out {missing} of the {len(stated.results)} published results. Only "
            f"jedc --full runs every study, and repeats it on {FEWEST_DRAWS} draws."
        )
    elif sentences:
        sentences.append("The command jedc --full gives these counts.")
    return sentences


def _of(tally: Tally) -> str:
    return f"{len(tally.reproduced)} of {tally.informative} ({tally.share:.0%})"


def _tested(results: Results) -> list[tuple[Claim, Evidence]]:
    return [(claim, evidence) for claim in CLAIMS if (evidence := claim.evidence(results.as_published))]


@SECTION.add
def claims(results: Results) -> Table | None:
    """The papers' conclusions."""
    if not (tested := dict(_tested(results))):
        return None
    rows = []
    for paper, members in grouped(CLAIMS, lambda claim: claim.paper).items():
        rows.append(Row(PAPERS[paper]))
        for claim in members:
            found = tested.get(claim)
            verdict, text = (found.verdict, found.text) if found else ("not run", None)
            rows.append(Row(claim.statement, [verdict, claim.requirement, text]))
    return Table(
        "The papers' conclusions",
        "The wording and the tests are ours. A conclusion holds in part if it passes only some of its tests, only in "
        "some cases, or only with or only without one of our inferences. One that claims only that some cases "
        "exist cannot fail, and is not confirmed if we find none. Of a time we test only the direction, since its size "
        "depends on the machine and the programs. Evidence from repeated draws is their median, "
        "and only jedc --full runs all draws and all cases.",
        ["Verdict", "What we require", "What we find"],
        rows,
        stub="Conclusion",
    )


@SECTION.add
def tally(results: Results) -> Table | None:
    """Verdicts by paper."""
    if all(judged.ours is None and judged.inferred.ours is None for judged in results.ledger):
        return None
    papers = grouped(results.ledger, lambda judged: PAPERS[judged.published.paper]) | {"All": results.ledger}
    rows = []
    for reading, arguments in READINGS.items():
        rows += [Row(reading), *(Row(paper, _counts(Tally.of(ledger, *arguments))) for paper, ledger in papers.items())]
    roles = Counter(judged.published.role for judged in results.ledger)
    return Table(
        "Published results by verdict",
        f"Only distinct results count, not the {roles['repeat']} repeats, {roles['input']} inputs and {roles['time']} "
        "times. Better: our error is less than half the published one, which is no replication. Uninformative: inside "
        "a sampling band too wide to say much. Not run: these results lack the study or its "
        f"{FEWEST_DRAWS} draws, which jedc --full gives. Informative results are those that are reproduced, are better "
        f"or differ. Our inferences are that {'; '.join(INFERENCES.values())}. We found them by comparing with the "
        "published numbers, so the second tally is not an independent test. The third is still less of one. It adds "
        f"readings that we made after seeing what still differed: that {'; '.join(HINDSIGHT.values())}.",
        ["Results", *(verdict.replace("-", " ").capitalize() for verdict in VERDICTS), *_SHARE],
        rows,
        stub="Source",
    )


def _counts(tally: Tally) -> list[Cell]:
    share = None if tally.share is None else fixed(100 * tally.share, 1)
    return [len(tally.results), *(tally.counts[verdict] for verdict in VERDICTS), tally.informative, share]
