import pytest

import jedc
from jedc_tables.ledger.numbers import published_numbers

ECONOMY = jedc.KrusellSmith()


def test_finer_grids_and_cubic_interpolation_are_more_accurate():
    found = jedc.run_study(ECONOMY, "mmv-grid", fine_points=50_001)
    assert found["degree7.error.max"] < found["degree1.error.max"] / 100
    assert found["points400.error.mean"] < found["points100.error.mean"] / 5
    assert found["points100.error.mean"] < found["linear100.error.mean"] / 5
    assert found["placement.degree3.point10"] == pytest.approx((10 / 19) ** 3)


def test_table_5_measures_consumption_by_cash_on_hand():
    found = jedc.run_study(ECONOMY, "mmv-grid")
    assert [found["degree1.error.mean"], found["degree1.error.max"]] == pytest.approx([0.0023444, 0.34711], rel=1e-3)
    assert [found[f"degree{degree}.wealth_at_max"] for degree in (1, 7, 9)] == pytest.approx([1.6, 0.6, 0.9])


def test_replayed_shocks_spread_wealth_and_steady_each_agent():
    found = jedc.run_study(ECONOMY, "mmv-replay", draws=1)
    # With fresh shocks these are about 0.5 and 9.2. The 2007 paper prints 0.863 and 7.356.
    assert found["alm_no.wealth.all.any.central2"] == pytest.approx(0.863, abs=0.15)
    assert found["alm_no.risk.std_k"] == pytest.approx(7.356, abs=0.3)
    assert found["alm_no.risk.c_y"] == pytest.approx(0.545, abs=0.015)


@pytest.mark.parametrize("study", sorted({row.source for row in published_numbers()}))
def test_a_study_in_the_ledger_refuses_another_calibration(study):
    economy = jedc.MultiCountry(beta=0.98) if study.startswith("pea") else jedc.KrusellSmith(beta=0.98)
    with pytest.raises(jedc.InputError, match=r"repeats a paper|replicates the slides"):
        jedc.run_study(economy, study)


def test_a_panel_finds_the_stationary_equilibrium():
    found = jedc.run_study(ECONOMY, "mmv-stationary", agents=1000, periods=300, fine_points=500)
    assert found["panel.capital"] == pytest.approx(38.263, abs=0.05)
    assert found["points400.capital_error"] < found["points100.capital_error"] < found["other_draws.capital_error.max"]


def test_each_draw_is_solved_and_simulated_anew():
    found = jedc.run_study(ECONOMY, "mmv-2007-draws", draws=2)
    for name, known, spread in [("law.bad.slope", 0.9650, 0.002), ("alm_no.cycle.i.std", 0.104, 0.004)]:
        first, second = found.series[f"draws.{name}"]
        assert first != second
        assert [first, second] == pytest.approx([known, known], abs=spread)
