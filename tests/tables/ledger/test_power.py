"""The rules can fail: on the studies of a full run, wrong published values do not pass."""

import gzip
import json
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import pytest

from jedc_tables.ledger.numbers import published_numbers
from jedc_tables.ledger.rules import judge_all
from jedc_tables.ledger.tally import Tally
from jedc_tables.reading.records import Record


@pytest.fixture(scope="module")
def studies():
    saved = json.loads(gzip.decompress(Path(__file__).with_name("full-studies.json.gz").read_bytes()))
    return [Record.from_saved(study, "study") for study in saved]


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
