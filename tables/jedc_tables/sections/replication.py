"""What the ledger found: a tally by paper, the numbers that differ, and the misprints."""

from collections import Counter
from collections.abc import Sequence

from jedc_tables.ledger.rules import COVERAGE, FACTOR, FEWEST_DRAWS, PAPERS, VERDICTS, Entry
from jedc_tables.reading.records import grouped
from jedc_tables.rendering.blocks import Row, Table
from jedc_tables.rendering.cells import Cell, Printed, fixed, number
from jedc_tables.results import Results
from jedc_tables.section import Section

SECTION = Section(
    "ledger",
    "Does it reproduce the papers?",
    "Each published number is held against ours under that paper's own settings, by one of three rules. A "
    f"deterministic number agrees to its printed digits. A sample statistic lies in the {COVERAGE:.0%} band of our "
    f"results over at least {FEWEST_DRAWS} draws. An error or a time agrees within a factor of {FACTOR}. The file "
    "ledger.csv lists every number.",
    order=80,
)


@SECTION.add
def tally(results: Results) -> Table | None:
    """Verdicts by paper."""
    if all(entry.ours is None for entry in results.ledger):
        return None
    papers = grouped(results.ledger, lambda entry: entry.published.paper)
    rows = [Row(PAPERS.get(paper, paper), _counts(entries)) for paper, entries in papers.items()]
    return Table(
        "Published numbers by verdict",
        "Counts of table cells and results in the text. Better: an error or a time, and ours is smaller than the rule "
        "allows; published times are from the authors' own machines. Misprint: the source is demonstrably wrong. Not "
        "run: these results lack the study, or enough of its draws. The share that differs is that of the numbers "
        "that a rule judged: reproduced, better or differing.",
        ["Numbers", *(verdict.replace("-", " ").capitalize() for verdict in VERDICTS), "Share that differs (%)"],
        [*rows, Row("All", _counts(results.ledger))],
        stub="Source",
    )


def _counts(entries: Sequence[Entry]) -> list[Cell]:
    counts = Counter(entry.verdict for entry in entries)
    judged = counts["reproduced"] + counts["better"] + counts["differs"]
    share = fixed(100 * counts["differs"] / judged, 1) if judged else None
    return [len(entries), *(counts[verdict] for verdict in VERDICTS), share]


@SECTION.add
def differences(results: Results) -> Table:
    """Every number that differs."""
    differing = [entry for entry in results.ledger if entry.verdict == "differs"]
    reasons = _reasons(results)
    rows = []
    for source, entries in grouped(differing, _source).items():
        rows.append(Row(source))
        for entry in entries:
            published = entry.published
            digits = min(max(published.digits + 1, 3), 7)
            # The other rules' limits follow from the two numbers.
            band = entry.band if published.kind == "sample" and entry.band else (None, None)
            ours = [number(value, digits) for value in (entry.ours, *band)]
            cells = [Printed(published.value), *ours, reasons[entry.explanation]]
            rows.append(Row(", ".join(filter(None, [published.row, published.column])), cells))
    band_heading = f"Our {COVERAGE:.0%} band"
    return Table(
        "Published numbers that differ from ours",
        "In the unit of the source. The band is shown for sample statistics. The next table gives the reasons.",
        ["Published", "Ours", (band_heading, "from"), (band_heading, "to"), "Reason"],
        rows,
    )


@SECTION.add
def reasons(results: Results) -> Table:
    """What was tried for the numbers that differ."""
    rows = [Row(str(place), [text]) for text, place in _reasons(results).items()]
    return Table("Why they differ", "What was tried, and the cause where it is known.", ["Explanation"], rows, "Reason")


@SECTION.add
def misprints(results: Results) -> Table | None:
    """The misprints of the sources that ran."""
    ran = {entry.published.paper for entry in results.ledger if entry.ours is not None}
    wrong = [entry for entry in results.ledger if entry.verdict == "misprint" and entry.published.paper in ran]
    by_fault = grouped(wrong, lambda entry: (_source(entry), entry.published.misprint))
    rows = [Row(source, [len(entries), fault]) for (source, fault), entries in by_fault.items()]
    note = "Published values that are demonstrably wrong. No rule is applied to them."
    return Table("Misprints", note, ["Numbers", "What is wrong"], rows, stub="Source")


def _source(entry: Entry) -> str:
    return f"{PAPERS.get(entry.published.paper, entry.published.paper)}, {entry.published.table}"


def _reasons(results: Results) -> dict[str, int]:
    explanations = dict.fromkeys(entry.explanation for entry in results.ledger if entry.verdict == "differs")
    return {text: place for place, text in enumerate(explanations, 1)}
