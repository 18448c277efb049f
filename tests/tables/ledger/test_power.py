"""The studies of a full run, as kept: they give the manual's tally, live runs give them, and wrong values fail."""

import runpy
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

import jedc
from jedc_tables.ledger.numbers import published_numbers
from jedc_tables.ledger.rules import judge, judge_all
from jedc_tables.ledger.tally import Tally

KEEPER = runpy.run_path(str(Path(__file__).with_name("keep_studies.py")))
STALE = "if that is meant, run jedc --full and keep_studies.py"


@pytest.fixture(scope="module")
def studies():
    return KEEPER["kept_studies"]()


def test_the_manual_has_their_counts():
    assert KEEPER["table_of_counts"]() in KEEPER["PAGE"].read_text(encoding="utf-8"), STALE


@pytest.mark.parametrize(
    ("name", "economy", "options"),
    [
        ("mmv-grid", jedc.KrusellSmith, {}),
        ("mmv-2007-draws", jedc.KrusellSmith, {"draws": 1}),
        ("mmv-2010-draws", jedc.KrusellSmith, {"draws": 1}),
        ("aad-accuracy", jedc.KrusellSmith, {"draws": 1}),
        ("pea-slides", jedc.MultiCountry, {}),
    ],
)
def test_live_runs_give_the_same_draws_and_verdicts(studies, record, name, economy, options):
    found = jedc.run_study(economy(), name, **options)
    live = record(name, found, {key.removeprefix("draws."): xs.tolist() for key, xs in found.series.items()})
    kept = [study for study in studies if study.name == name]
    readings = {reading for row in published_numbers() for reading in (row, row.with_inference())}
    compared = 0
    for row in (row for row in readings if (row.source, row.role) == (name, "result") and row.statistic in found):
        key = f"draws.{row.statistic}"
        if not options or key not in live.series:
            assert judge(row, [live]).verdict == judge(row, kept).verdict, (row, STALE)
        elif row.kind == "sample":  # one draw makes no band, but it is the first of those behind the band
            (draws,) = (study.series[key] for study in kept)
            assert live.series[key][0] == pytest.approx(draws[0], abs=0.05 * np.std(draws) + 1e-12), (row, STALE)
        else:
            continue
        compared += 1
    assert compared >= 7


@pytest.mark.parametrize("inferences", [False, True])
@pytest.mark.parametrize("factor", ["5", "0.2"])
def test_at_most_2_per_cent_pass_when_the_published_values_are_off_by_5(studies, factor, inferences):
    wrong = [replace(row, value=str(Decimal(row.value) * Decimal(factor))) for row in published_numbers()]
    true, distorted = (Tally.of(judge_all(rows, studies), inferences) for rows in (published_numbers(), wrong))
    pairs = zip(true.results, distorted.results, strict=True)
    after = [judged.verdict for before, judged in pairs if before.verdict == "reproduced"]
    assert true.counts["not-run"] == 0 and len(after) > 200
    assert after.count("reproduced") + after.count("uninformative") <= 0.02 * len(after)
    assert true.passing_when_multiplied(float(factor)) <= 0.02


@pytest.mark.parametrize("inferences", [False, True])
def test_most_results_fail_with_another_value_of_their_table(studies, inferences):
    assert 0 < Tally.of(judge_all(published_numbers(), studies), inferences).passing_when_shuffled() < 0.5
