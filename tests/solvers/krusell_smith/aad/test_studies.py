import numpy as np
import pytest

import jedc
from jedc_tables import write_report
from jedc_tables.ledger.numbers import published_numbers
from jedc_tables.reading import catalogue

OPTIONS = {
    "aad-accuracy": {"draws": 2},
    "aad-shape": {"draws": 2},
    "aad-simulation": {"agents": 2000},
    "aad-range": {"periods": 1000},
}


@pytest.fixture(scope="module")
def found(economy):
    return {study: jedc.run_study(economy, study, **options) for study, options in OPTIONS.items()}


def published(table="", cut=True):
    rows = [row for row in published_numbers() if row.paper == "aad-2006" and row.table.startswith(table)]
    return [row.with_inference() if cut and row.inference else row for row in rows]


def test_every_published_number_has_ours(found):
    assert len(published()) == 154
    assert [row for row in published() + published(cut=False) if row.statistic not in found[row.source]] == []
    assert not [fault for study, statistics in found.items() for fault in catalogue.disagreements(study, statistics)]


def test_table_2_is_reproduced_but_for_its_misprint(found):
    wrong = [row for row in published("Table 2") if abs(found[row.source][row.statistic] - float(row.value)) > 5e-7]
    assert wrong == [row for row in published("Table 2") if row.misprint]


def test_tables_5_to_7_come_out_with_the_cut_and_less_well_without(found):
    def factors(cut):
        rows = [row for table in (5, 6, 7) for row in published(f"Table {table}", cut)]
        return np.exp([abs(np.log(100 * found[row.source][row.statistic] / float(row.value))) for row in rows])

    assert np.median(factors(cut=True)) < 1.1 < np.median(factors(cut=False))
    assert np.mean(factors(cut=True) < 2) > 0.9


def test_the_laws_errors_are_no_larger_than_the_papers(found):
    for row in published("Table 3"):
        assert 0 < 100 * found[row.source][row.statistic] < float(row.value), row


def test_only_a_wider_density_raises_the_constrained_share_as_in_table_4(found):
    effects = found["aad-accuracy"]
    assert effects["variance_effect.constrained.signed"] < 0 < effects["widened.variance_effect.constrained.signed"]
    for row in published("Table 3") + published("Table 4"):
        if "constrained" in row.statistic:
            assert 100 * effects[f"widened.{row.statistic}"] == pytest.approx(float(row.value), rel=0.4), row


def test_the_densities_track_the_histogram_better_than_a_panel(found):
    gaps = found["aad-simulation"]
    assert gaps["densities.error.employed.max"] < 0.001
    assert gaps["densities.error.unemployed.mean"] < gaps["panel.error.unemployed.mean"] / 10


def test_a_wider_range_lowers_the_error_and_then_stops_mattering(found):
    error = {name: found["aad-range"][f"{name}.ergodic_law_error.mean"] for name in ("default", "wide", "widest")}
    assert error["wide"] < error["default"]
    assert error["widest"] == pytest.approx(error["wide"], rel=0.05)


def test_the_report_has_every_table_and_figure(found, economy, tmp_path):
    records = [
        {"study": study, "economy": "B", "calibration": economy.calibration, "options": OPTIONS[study], "status": "ok"}
        | {"statistics": dict(result), "series": {name: path.tolist() for name, path in result.series.items()}}
        for study, result in found.items()
    ]
    write_report({"format": 1, "runs": [], "studies": records}, tmp_path)
    assert len(list(tmp_path.glob("tables/aad-*.tex"))) == 10
    assert len(list(tmp_path.glob("figures/aad-*.pdf"))) == 3
