"""Renew full-studies.json.gz, on which the rules' power is tested:  python keep_studies.py results/results.json

It keeps of a full run only what the ledger reads.
"""

import gzip
import json
import sys
from pathlib import Path

from jedc_tables.ledger.numbers import published_numbers


def trimmed(study):
    rows = [r for row in published_numbers() for r in (row, row.with_inference()) if r.source == study["study"]]
    names = {name for row in rows if row.role == "result" for name in (row.statistic, *row.lost.split())}
    sampled = {f"draws.{row.statistic}" for row in rows if row.role == "result" and row.kind == "sample"}
    return {key: study[key] for key in ("study", "family", "economy", "changed", "status")} | {
        "statistics": {name: value for name, value in study["statistics"].items() if name in names},
        "series": {name: [float(f"{x:.9g}") for x in xs] for name, xs in study["series"].items() if name in sampled},
    }


if __name__ == "__main__":
    studies = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))["studies"]
    kept = [trimmed(study) for study in studies if "draws" not in study["changed"]["options"]]
    Path(__file__).with_name("full-studies.json.gz").write_bytes(gzip.compress(json.dumps(kept).encode(), mtime=0))
