import pytest

import jedc

ECONOMY = jedc.KrusellSmith()


def test_finer_grids_and_cubic_interpolation_are_more_accurate():
    found = jedc.run_study(ECONOMY, "mmv-grid", fine_points=50_001)
    assert found["degree7.error.max"] < found["degree1.error.max"] / 100
    assert found["points400.error.mean"] < found["points100.error.mean"] / 5
    assert found["points100.error.mean"] < found["linear100.error.mean"] / 5
    assert found["placement.degree3.point10"] == pytest.approx((10 / 19) ** 3)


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
