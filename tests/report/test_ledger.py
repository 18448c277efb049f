import csv
from collections import Counter

import numpy as np
import pytest

from jedc_tables import write_report
from jedc_tables.ledger.rules import PAPERS, RULES, Published, judge, prediction_band, published_numbers
from jedc_tables.reading.records import Record


@pytest.fixture
def verdict(study):
    def of(kind, value, ours, draws=None, status="ok", **fields):
        published = Published("mmv-2007", "Table 1", "r", "c", value, "", kind, "s", "x", **fields)
        saved = study("s", {} if ours is None else {"x": ours}, series={"draws.x": draws or []}, status=status)
        return judge(published, [Record.from_saved(saved, "study")]).verdict

    return of


@pytest.mark.parametrize(
    ("kind", "value", "ours", "expected"),
    [
        ("deterministic", "1.2373", 1.237344, "reproduced"),
        ("deterministic", "1.2373", 1.237360, "differs"),
        ("deterministic", "0.60", 0.62, "differs"),
        ("deterministic", "0.6", 0.62, "reproduced"),
        ("deterministic", "4.0386e-7", 4.03861e-7, "reproduced"),
        ("deterministic", "4.0386e-7", 4.0387e-7, "differs"),
        ("deterministic", "-0.04", 0.04, "differs"),
        ("error", "0.001", 0.00299, "reproduced"),
        ("error", "0.001", 0.00301, "differs"),
        ("error", "0.001", 0.00034, "reproduced"),
        ("error", "0.001", 0.00033, "better"),
        ("error", "-0.001", 0.002, "reproduced"),
        ("error", "0.000", 0.0004, "reproduced"),
        ("error", "0.000", 0.004, "differs"),
        ("time", "4716", 1.0, "better"),
        ("time", "1", 4.0, "differs"),
        ("error", "0.001", None, "not-run"),
    ],
)
def test_rules(verdict, kind, value, ours, expected):
    assert verdict(kind, value, ours) == expected


def test_a_sample_statistic_is_judged_by_the_band(verdict):
    draws = [-1.0, 1.0] * 15  # the band reaches t(29) x s x sqrt(31/30) = 2.756 x 1.017 x 1.0165 = 2.85
    assert verdict("sample", "2.84", 0, draws) == "reproduced"
    assert verdict("sample", "-2.86", 0, draws) == "differs"
    assert verdict("sample", "284", 0, draws, scale="100") == "reproduced"
    assert verdict("sample", "0.00", 0, draws[:29]) == "not-run"


def test_the_band_covers_99_per_cent_of_new_draws():
    samples = np.random.default_rng(0).normal(size=(5000, 31)).tolist()
    inside = [low <= sample[0] <= high for sample in samples for low, high in [prediction_band(sample[1:])]]
    assert np.mean(inside) == pytest.approx(0.99, abs=0.004)


def test_misprints_and_failed_studies_are_never_reproduced(verdict):
    assert verdict("deterministic", "1", 1, misprint="swapped") == "misprint"
    assert verdict("deterministic", "1", 1, status="failed") == "not-run"


@pytest.mark.parametrize(("options", "expected"), [({"draws": 40}, "reproduced"), ({"agents": 50}, "not-run")])
def test_only_the_papers_own_settings_are_judged(study, options, expected):
    published = Published("mmv-2007", "Table 1", "r", "c", "1", "", "deterministic", "s", "x")
    entry = judge(published, [Record.from_saved(study("s", {"x": 1}, options=options), "study")])
    assert entry.verdict == expected
    assert ("agents=50" in entry.explanation) == (expected == "not-run")


def test_the_published_files_are_well_formed():
    rows = published_numbers()
    for row in rows:
        assert row.paper in PAPERS and row.kind in RULES and row.table and row.source and row.statistic, row
        assert row.rounding > 0 and float(row.scale or 1) != 0, row
    places = Counter((row.paper, row.table, row.row, row.column) for row in rows)
    assert [place for place, times in places.items() if times > 1] == []


def test_the_ledger_reaches_the_file_and_the_tables(tmp_path, results, run, study):
    ours = study("mmv-2007-draws", {"alm_no.law_error.max": 0.02, "alm_no.law_error.mean": 0.0006})
    write_report(results(run(), studies=[ours]), tmp_path, tables=["ledger", "law-errors"])
    with (tmp_path / "ledger.csv").open(encoding="utf-8") as file:
        ledger = list(csv.DictReader(file))
    assert len(ledger) == len(published_numbers())
    found = {row["published"]: (row["ours"], row["verdict"]) for row in ledger if row["table"] == "Table 13"}
    assert found["0.0021909"] == ("0.02", "differs")
    assert found["0.00060847"] == ("0.0006", "reproduced")
    assert all(row["explanation"] for row in ledger if row["verdict"] in ("differs", "misprint"))
    assert "0.0021909" in (tmp_path / "tables/differences.tex").read_text()
    # Beside ours it is in the table's unit, per cent, and is marked.
    assert r"0.250 & 0.21909\mbox{\textsuperscript{\dag{}}}" in (tmp_path / "tables/law-errors.tex").read_text()
