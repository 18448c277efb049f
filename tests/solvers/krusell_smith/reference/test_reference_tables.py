"""The tables of the convergence study, from made-up records."""

import pytest

from jedc_tables.reading.file import records_of
from jedc_tables.results import Results
from jedc_tables.sections.reference import REFINEMENTS, SECTION, STATISTICS, certain_digits


def table(name, refinements):
    studies = [
        {
            "economy": "B",
            "study": "reference-convergence",
            "options": {"refine": refine, "scored_periods": 200},
            "status": "ok",
            "statistics": dict.fromkeys(STATISTICS, 39.5 + 1e-4 * (refine != "nothing")) | {"setting": 2},
            "series": dict.fromkeys(["capital", "consumption"], (1.0, 1.0 + 1e-5 * (refine != "nothing"))),
        }
        for refine in refinements
    ]
    return next(SECTION.make(name, Results(records_of({"format": 1, "runs": [], "studies": studies}), {})), None)


@pytest.mark.parametrize(
    ("value", "bound", "digits"), [(39.42, 4e-4, 5), (39.42, 6e-4, 4), (0.0123, 1e-6, 4), (-2.0, 0.4, 1), (2.0, 30, 0)]
)
def test_certain_digits(value, bound, digits):
    assert certain_digits(value, bound) == digits


def test_bound_is_twice_the_sum_of_the_changes():
    row = table("reference-convergence", ["nothing", *REFINEMENTS]).text_rows()[0]
    assert row == ["Capital, mean", "39.5000", "4", "1e-3", *["1e-4"] * 5]


def test_no_digit_is_certain_while_a_refinement_is_missing():
    assert "Digits" not in table("reference-convergence", ["nothing", "states"]).text_header()
    assert table("reference-convergence", REFINEMENTS) is None


def test_gaps_are_fractions():
    assert table("reference-errors", ["nothing", "points"]).text_rows()[-1] == ["points = 2", "1.0e-5", "1.0e-5"]
