"""The ledger in detail: how hard its rules are to meet, the results that are not reproduced, and the misprints."""

from jedc_tables.ledger.bands import COVERAGE
from jedc_tables.ledger.rules import FACTOR, FEWEST_DRAWS, Judgement
from jedc_tables.ledger.tally import DISTORTIONS, Tally
from jedc_tables.reading.records import grouped
from jedc_tables.rendering.blocks import Row, Table
from jedc_tables.rendering.cells import Printed, fixed, number, scientific
from jedc_tables.results import Results
from jedc_tables.section import Section
from jedc_tables.sections.claims import READINGS

SECTION = Section(
    "ledger",
    "The ledger of published numbers",
    "Each published number is held against ours by one of three rules. A deterministic number agrees to its printed "
    f"digits. A sample statistic lies in the {COVERAGE:.0%} band of our results over at least {FEWEST_DRAWS} draws. An "
    f"error agrees within a factor of {FACTOR}. The file ledger.csv lists every number, as its paper states the "
    "settings, with our inferences, and with the readings that we made after the fact.",
    order=80,
)
_RULES = {
    "error": f"errors, which need only be within a factor of {FACTOR}",
    "sample": f"sample statistics inside our {COVERAGE:.0%} band",
    "deterministic": "equal to the printed digits",
}


@SECTION.add
def power(results: Results) -> Table | None:
    """Whether wrong numbers would have passed too."""
    tallies = [Tally.of(results.ledger, *reading) for reading in READINGS.values()]
    if not any(tally.reproduced for tally in tallies):
        return None
    passing = {
        **{f"Multiplied by {x}": [tally.passing_when_multiplied(x) for tally in tallies] for x in DISTORTIONS},
        **{f"Divided by {x}": [tally.passing_when_multiplied(1 / x) for tally in tallies] for x in DISTORTIONS},
        "Shuffled within each table": [tally.passing_when_shuffled() for tally in tallies],
    }
    return Table(
        "Can the rules fail?",
        "How many reproduced results would still pass with other published values. The shuffled share is the mean over "
        "all orders of a table's results; it is high where they are alike. A result rests on surviving draws if some "
        "of ours did not converge or exploded.",
        list(READINGS),
        [
            Row("Reproduced results", [len(tally.reproduced) for tally in tallies]),
            *(
                Row(f"Of these, {rule}", [sum(j.published.kind == kind for j in tally.reproduced) for tally in tallies])
                for kind, rule in _RULES.items()
            ),
            Row("Of these, resting on surviving draws", [tally.on_survivors for tally in tallies]),
            Row("Share that still passes (%)"),
            *(Row(way, [None if s is None else fixed(100 * s, 1) for s in shares]) for way, shares in passing.items()),
        ],
    )


@SECTION.add
def differences(results: Results) -> Table:
    """Every result that is not reproduced even with our inferences."""
    reasons, rows = _reasons(results), []
    for place, members in grouped(_missed(results), lambda judged: judged.published.place).items():
        rows.append(Row(place))
        for judged in members:
            published = judged.published
            digits = min(max(published.digits + 1, 3), 7)
            # The other rules' limits follow from the two numbers.
            band = judged.band[:2] if published.kind == "sample" and judged.band else (None, None)
            printed, form = Printed(published.value), number
            if published.kind == "error":
                printed, form = printed.with_exponent(), scientific
            ours = [form(value, digits) for value in (judged.ours, *band)]
            cells = [printed, *ours, judged.lost or None, reasons[judged.explanation]]
            rows.append(Row(published.label, cells))
    band_heading = f"Our {COVERAGE:.0%} band"
    return Table(
        "Published results that we do not reproduce, even with our inferences",
        "Numbers are in the unit of the source. The band is shown for sample statistics. Where draws were lost, "
        "ours rests on the survivors alone. The next table gives the reasons.",
        ["Published", "Ours", (band_heading, "from"), (band_heading, "to"), "Draws lost", "Reason"],
        rows,
    )


@SECTION.add
def reasons(results: Results) -> Table:
    """What was tried for those results."""
    rows = [Row(str(place), [text]) for text, place in _reasons(results).items()]
    return Table("Why they differ", "What was tried, and the cause where it is known.", ["Explanation"], rows, "Reason")


@SECTION.add
def misprints(results: Results) -> Table:
    """The misprints of the sources that ran, one row for each incident."""
    ran = {judged.published.paper for judged in results.ledger if judged.ours is not None}
    wrong = [judged.published for judged in results.ledger if judged.verdict == "misprint"]
    incidents = grouped((row for row in wrong if row.paper in ran), lambda row: (row.place, row.misprint))
    return Table(
        "Misprints",
        "One row for each slip that the source's own text demonstrates. No rule is applied to its numbers. The "
        "misprints are model-labelled.",
        ["Numbers", "What is wrong"],
        [Row(place, [len(rows), fault]) for (place, fault), rows in incidents.items()],
        stub="Source",
    )


def _missed(results: Results) -> list[Judgement]:
    counted = Tally.of(results.ledger, inferences=True).results
    return [judged for judged in counted if judged.verdict in ("differs", "better")]


def _reasons(results: Results) -> dict[str, int]:
    explanations = dict.fromkeys(judged.explanation for judged in _missed(results))
    return {text: place for place, text in enumerate(explanations, 1)}
