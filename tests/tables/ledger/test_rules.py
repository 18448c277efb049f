import csv
import math
import re
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jedc_tables import write_report
from jedc_tables.ledger.bands import MEASURES, prediction_interval, sampling_band
from jedc_tables.ledger.numbers import HINDSIGHT, INFERENCES, PAPERS, ROLES, Published, published_numbers
from jedc_tables.ledger.rules import RULES, judge, judge_all
from jedc_tables.ledger.tally import Tally
from jedc_tables.reading import catalogue
from jedc_tables.rendering.layout import Slot

REACH = 2.85  # of the band of 15 draws at -1 and 15 at 1: t(29) x s x sqrt(31/30) = 2.756 x 1.017 x 1.0165


def around(centre, reach, back=float):
    return [back(centre + sign * reach / REACH) for sign in (-1, 1)] * 15


def number(kind, value, statistic="x", **fields):
    return Published("mmv-2007", "Table 1", "r", "c", value, "", kind, "s", statistic, **fields)


@pytest.fixture
def verdict(record):
    def of(kind, value, ours, draws=(), status="ok", **fields):
        study = record("s", {} if ours is None else {"x": ours}, {"x": draws}, status=status)
        return judge(number(kind, value, **fields), [study]).verdict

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
        ("error", "0.001", 0.00199, "reproduced"),
        ("error", "0.001", 0.00201, "differs"),
        ("error", "0.001", 0.00051, "reproduced"),
        ("error", "0.001", 0.00049, "better"),
        ("error", "-0.001", 0.0015, "reproduced"),
        ("error", "0.000", 0.0004, "uninformative"),
        ("error", "0.000", 0.004, "differs"),
        ("time", "4716", 1.0, "better"),
        ("time", "1", 4.0, "differs"),
        ("error", "0.001", None, "not-run"),
    ],
)
def test_rules(verdict, kind, value, ours, expected):
    assert verdict(kind, value, ours) == expected


@pytest.mark.parametrize(
    ("measure", "draws", "value", "expected"),
    [
        ("signed", around(-10, 2), "-8.01", "reproduced"),
        ("signed", around(-10, 2), "-12.02", "differs"),
        ("signed", around(-10, 5.1), "-10.00", "uninformative"),
        ("signed", around(-10, 2)[:29], "-10.00", "not-run"),
        ("positive", around(0, math.log(1.4), math.exp), "1.390", "reproduced"),
        ("positive", around(0, math.log(1.4), math.exp), "0.700", "differs"),  # a band in levels would hold it
        ("positive", around(0, math.log(1.6), math.exp), "1.000", "uninformative"),
        ("positive", around(0, math.log(1.6), math.exp), "1.700", "differs"),  # a wide band hides no miss
        ("positive", around(0, 0.01, math.exp), "1", "uninformative"),  # one digit cannot tell 1 from 1.5
        ("positive", [0.0] * 30, "0", "uninformative"),
        ("correlation", around(0, 0.09, math.tanh), "0.050", "reproduced"),
        ("correlation", around(0, 0.11, math.tanh), "0.050", "uninformative"),
        ("r2", around(-9, 0.3, lambda x: 1 - math.exp(x)), "0.999870", "reproduced"),
        ("r2", around(-9, 0.3, lambda x: 1 - math.exp(x)), "0.999800", "differs"),
        ("r2", around(-9, 0.5, lambda x: 1 - math.exp(x)), "0.999870", "uninformative"),
    ],
)
def test_a_sample_statistic_is_judged_by_its_band(verdict, measure, draws, value, expected):
    assert verdict("sample", value, np.median(draws), draws, measure=measure) == expected


def test_ours_is_brought_to_the_printed_unit(verdict):
    assert verdict("sample", "110", 1, around(1, 0.2), scale="100") == "reproduced"


def test_the_band_covers_99_per_cent_of_new_draws():
    samples = np.random.default_rng(0).normal(size=(5000, 31)).tolist()
    inside = [low <= sample[0] <= high for sample in samples for low, high in [prediction_interval(sample[1:])]]
    assert np.mean(inside) == pytest.approx(0.99, abs=0.004)


@given(st.lists(st.floats(0, 1e6), min_size=5, max_size=30), st.floats(0, 1))
def test_the_band_of_a_positive_statistic_holds_no_negative_value(draws, rounding):
    assert sampling_band(draws, "positive", rounding).low >= 0


def test_misprints_and_failed_studies_are_never_reproduced(verdict):
    assert verdict("deterministic", "1", 1, misprint="swapped") == "misprint"
    assert verdict("deterministic", "1", 1, status="failed") == "not-run"


@pytest.mark.parametrize(("survivors", "expected"), [(20, "reproduced"), (4, "differs"), (0, "differs")])
def test_lost_draws_are_marked_and_never_excuse_a_miss(record, survivors, expected):
    statistics = {"failed": 30 - survivors} | ({"x": 1} if survivors else {})
    judged = judge(number("sample", "1.0", lost="failed"), [record("s", statistics, {"x": around(1, 0.1)[:survivors]})])
    assert (judged.verdict, judged.lost) == (expected, 30 - survivors)


@pytest.mark.parametrize(("options", "expected"), [({"draws": 40}, "reproduced"), ({"periods": 10_000}, "not-run")])
def test_only_the_papers_own_settings_are_judged(record, options, expected):
    judged = judge(number("deterministic", "1"), [record("s", {"x": 1}, options=options)])
    assert judged.verdict == expected
    assert ("periods=10000" in judged.explanation) == (expected == "not-run")


def test_an_inference_counts_whether_it_helps_or_harms(record):
    inferred = {"inference": "cut", "inferred_source": "s", "inferred_statistic": "y"}
    rows = [number("error", "1", **inferred), number("error", "10", **inferred), number("error", "12", **inferred)]
    rows += [number("error", "1", role=role) for role in ROLES]
    ledger = judge_all(rows, [record("s", {"x": 1, "y": 10})])
    assert Tally.of(ledger, inferences=False).counts == {"reproduced": 2, "better": 2}
    assert Tally.of(ledger, inferences=True).counts == {"reproduced": 3, "differs": 1}
    assert Tally.of(ledger, inferences=False).share == 0.5
    assert "more than 99" in ledger[1].explanation


def test_readings_made_after_the_fact_count_in_the_third_tally_alone(record):
    later = {"hindsight": "short-samples", "hindsight_statistic": "y"}
    rows = [number("error", "2e-4"), number("error", "2.0e-4"), number("error", "1", **later)]
    rows += [number("error", "4e-4", **later)]  # which that reading harms
    ledger = judge_all(rows, [record("s", {"x": 4.9e-4, "y": 1})])
    assert [j.verdict for j in Tally.of(ledger, True).results] == ["differs", "differs", "better", "reproduced"]
    assert [j.verdict for j in Tally.of(ledger, True, True).results] == ["reproduced", "differs"] * 2
    assert ["after the fact" in j.explanation for j in ledger] == [True, False, True, False]


def test_a_table_marks_no_time_and_does_not_pass_a_wide_band_for_agreement(record):
    study = record("s", {"x": 1}, draws={"x": [0.2, 5] * 15})
    time, wide = number("time", "100", role="time"), number("sample", "2", measure="positive")
    assert [(j.verdict, Slot.of(j.printed).mark) for j in judge_all([time, wide], [study])] == [
        ("better", ""),
        ("uninformative", "?"),
    ]


def test_the_shuffled_share_is_the_mean_over_all_orders(record):
    rows = [number("error", "1"), number("error", "1.5", "y"), number("error", "100", "z")]
    tally = Tally.of(judge_all(rows, [record("s", {"x": 1, "y": 1.5, "z": 100})]), inferences=False)
    assert tally.passing_when_shuffled() == pytest.approx((2 / 3 + 2 / 3 + 1 / 3) / 3)
    assert [tally.passing_when_multiplied(factor) for factor in (1.9, 5, 0.2)] == [1, 0, 0]


def test_the_published_files_are_well_formed():
    rows = published_numbers()
    for row in rows:
        assert row.paper in PAPERS and row.kind in RULES and row.role in ROLES and row.table, row
        assert row.rounding > 0 and float(row.scale or 1) != 0, row
        assert (row.measure in MEASURES) == (row.kind == "sample"), row
        assert (row.role == "time") == (row.kind == "time"), row
        assert (row.inference in INFERENCES) == bool(row.inference) == bool(row.inferred_statistic), row
        assert (row.hindsight in HINDSIGHT) == bool(row.hindsight) == bool(row.hindsight_statistic), row
        for reading in [row, row.with_inference(), row.with_hindsight()] if row.inference else [row]:
            for name in (reading.statistic, *reading.lost.split()):
                assert reading.source in catalogue.owners() and catalogue.find(name, "", reading.source), row
    places = Counter((row.paper, row.table, row.row, row.column) for row in rows)
    assert [place for place, times in places.items() if times > 1] == []


def test_no_statistic_counts_twice():
    counted = Counter((row.source, row.statistic) for row in published_numbers() if row.role == "result")
    assert max(counted.values()) == 1


def test_the_ledger_reaches_the_file_and_the_tables(tmp_path, saved):
    errors = {"alm_no.law_error.max": 0.02, "alm_no.law_error.mean": 0.0006}
    run = {"solver": "mine", "economy": "B", "status": "ok", "statistics": {"law_error.mean": 1e-3, **errors}}
    studies = [saved("mmv-2007-draws", errors), saved("mmv-replay", errors | {"alm_no.law_error.mean": 0.006})]
    write_report({"format": 1, "runs": [run], "studies": studies}, tmp_path, tables=["ledger", "tally", "law-errors"])
    with (tmp_path / "ledger.csv").open(encoding="utf-8") as file:
        ledger = list(csv.DictReader(file))
    assert len(ledger) == len(published_numbers())
    found = {row["published"]: row for row in ledger if row["table"] == "Table 13"}
    assert [found["0.0021909"][name] for name in ("ours", "verdict", "role")] == ["0.02", "differs", "result"]
    assert [found["0.00060847"][name] for name in ("verdict", "inferred_verdict")] == ["reproduced", "differs"]
    assert all(row["explanation"] for row in ledger if row["verdict"] in ("differs", "misprint"))
    assert "2.1909" in (tmp_path / "tables/differences.tex").read_text()
    assert re.search(r"2\.1909[^&\n]*dag", (tmp_path / "tables/law-errors.tex").read_text())  # beside ours, marked
