from itertools import product

import pytest

from jedc_tables.ledger.claims import CLAIMS
from jedc_tables.reading import catalogue
from jedc_tables.results import Results
from jedc_tables.sections.claims import SECTION, findings
from jedc_tables.sections.replication import SECTION as LEDGER


def verdicts(*records):
    tables = SECTION.make("claims", Results(records, {}))
    rows = [row for table in tables for row in table.rows if row.cells and row.cells[0] != "not run"]
    return {row.label.split()[0]: row.cells[0] for row in rows}


@pytest.mark.parametrize("claim", CLAIMS, ids=lambda claim: claim.test.__name__)
def test_every_claim_can_hold_and_can_fail(claim):
    asked = []
    claim.evidence(lambda study, statistic: asked.append(statistic) or 0.5)
    assert all(catalogue.find(statistic, "", claim.study) for statistic in asked)
    # Statistics with one word in their names get one value, and all others another.
    words, values = {word for name in asked for word in name.split(".")}, [1e-5, 0.01, 0.3, 7]
    seen = {
        claim.evidence(lambda _, name, w=word, x=x, y=y: x if w in name.split(".") else y).verdict
        for word, x, y in product(words, values, values)
    }
    assert "holds" in seen and seen & {"fails", "not confirmed"}
    assert claim.evidence(lambda study, statistic: None) is None


@pytest.mark.parametrize(("bisection", "expected"), [(20, "holds"), (50, "holds"), (68, "not confirmed")])
def test_bisection_is_judged_against_updating_and_not_against_the_published_time(record, bisection, expected):
    race = {"bisection.iterations": bisection, "damped.iterations": 57, "bisection.seconds": 1, "damped.seconds": 1}
    assert verdicts(record("mmv-appendix", race))["In"] == expected


def test_of_a_time_only_the_direction_is_tested(record):
    ratios = (0.9, 1.1)
    found = [verdicts(record("aad-simulation", {"densities.seconds_over_panel": x}))["Fitted"] for x in ratios]
    assert found == ["holds", "fails"]


def test_a_claim_that_needs_an_inference_holds_only_in_part(record):
    assert verdicts(record("mmv-grid", {"best_degree": 7, "savings.best_degree": 5}))["Degree"] == "holds in part"


def test_other_settings_than_the_papers_are_no_evidence(record):
    study = record("mmv-grid", {"best_degree": 7, "savings.best_degree": 7}, options={"fine_points": 1000})
    assert verdicts(study) == {}
    assert findings(Results([study], {})) == []


def test_a_partial_run_says_so_and_names_the_command(record):
    found = {"best_degree": 7, "savings.best_degree": 7, "degree1.wealth_at_max": 1.6, "savings.degree1.error.max": 9}
    claims, tally, partial = findings(Results([record("mmv-grid", found)], {}))
    assert f"We test 1 of the {len(CLAIMS)} conclusions" in claims and "uphold 1 in full, 0 in part" in claims
    assert "0 of 1 (0%)" in tally and "1 of 1 (100%)" in tally
    assert "jedc --full" in partial


def test_the_tally_shows_the_denominator_that_the_first_screen_gives(record):
    results = Results([record("mmv-grid", {"degree1.wealth_at_max": 1.6, "degree2.wealth_at_max": 999})], {})
    (table,) = SECTION.make("tally", results)
    assert table.text_header()[-2:] == ["Informative results Number", "Informative results Reproduced (%)"]
    assert table.text_rows()[-1][-2:] == ["2", "50.0"]


def test_a_difference_in_per_cent_says_so(record):
    study = record("aad-accuracy", {"form_error.employed.mean": 1e-6})
    (table,) = LEDGER.make("differences", Results([study], {}))
    assert table.text_rows()[1][:3] == ["mean wealth of the employed, average error (%)", "5.9e-3", "1.00e-4"]
