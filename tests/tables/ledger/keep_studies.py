"""Renew full-studies.json.gz from a full run:  python keep_studies.py results/results.json

It keeps only what the ledger reads, and puts the counts that follow from it into docs/replication.md.
"""

import gzip
import json
import re
import sys
from pathlib import Path

from jedc_tables.ledger.numbers import PAPERS, published_numbers
from jedc_tables.ledger.rules import judge_all
from jedc_tables.ledger.tally import DISTORTIONS, Tally
from jedc_tables.reading.records import Record
from jedc_tables.sections.claims import READINGS

KEPT, PAGE = Path(__file__).with_name("full-studies.json.gz"), Path(__file__).parents[3] / "docs" / "replication.md"


def trimmed(study):
    readings = [r for row in published_numbers() for r in (row, row.with_inference(), row.with_hindsight())]
    rows = [row for row in readings if row.source == study["study"] and row.role == "result"]
    names = {name for row in rows for name in (row.statistic, *row.lost.split())}
    sampled = {f"draws.{row.statistic}" for row in rows if row.kind == "sample"}
    return {key: study[key] for key in ("study", "family", "economy", "changed", "status")} | {
        "statistics": {name: value for name, value in study["statistics"].items() if name in names},
        "series": {name: [float(f"{x:.9g}") for x in xs] for name, xs in study["series"].items() if name in sampled},
    }


def kept_studies():
    return [Record.from_saved(study, "study") for study in json.loads(gzip.decompress(KEPT.read_bytes()))]


def table_of_counts():
    ledger = judge_all(published_numbers(), kept_studies())

    def line(label, cell, paper=None):
        own = [judged for judged in ledger if paper in (None, judged.published.paper)]
        return f"| {label} | {' | '.join(str(cell(Tally.of(own, *reading))) for reading in READINGS.values())} |\n"

    lines = [f"| Results reproduced | {' | '.join(READINGS)} |\n|---|---|---|---|\n"]
    lines += [line(name, lambda t: f"{len(t.reproduced)} of {t.informative}", paper) for paper, name in PAPERS.items()]
    lines += [
        line("**All**", lambda t: f"{len(t.reproduced)} of {t.informative} ({t.share:.0%})"),
        line("Of these, errors within a factor of 2", lambda t: sum(j.published.kind == "error" for j in t.reproduced)),
        line("Of these, on surviving draws alone", lambda t: t.on_survivors),
        *(
            line(f"Still passing at {x} times the value", lambda t, x=x: f"{t.passing_when_multiplied(x):.0%}")
            for x in DISTORTIONS
        ),
        line("Still passing with each table shuffled", lambda t: f"{t.passing_when_shuffled():.0%}"),
        line("Left out as uninformative", lambda t: t.counts["uninformative"]),
    ]
    return "".join(lines)


if __name__ == "__main__":
    studies = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))["studies"]
    kept = [trimmed(study) for study in studies if "draws" not in study["changed"]["options"]]
    KEPT.write_bytes(gzip.compress(json.dumps(kept).encode(), mtime=0))
    page = re.sub(r"\| Results reproduced .*\n(\|.*\n)+", table_of_counts(), PAGE.read_text(encoding="utf-8"))
    PAGE.write_text(page, encoding="utf-8")
