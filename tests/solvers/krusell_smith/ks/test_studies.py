import pytest

import jedc
from jedc_solvers.krusell_smith.ks.cdf import KSDistributionFunction
from jedc_solvers.krusell_smith.ks.studies import common, printed_laws
from jedc_tables.ledger.numbers import published_numbers
from jedc_tables.reading import catalogue

ECONOMY = jedc.KrusellSmith()


def run(study, economy=ECONOMY, **options):
    found = jedc.run_study(economy, study, **options)
    assert not catalogue.disagreements(study, found)
    readings = [reading for row in published_numbers() for reading in (row, row.with_inference(), row.with_hindsight())]
    assert [row.statistic for row in readings if row.source == study and row.statistic not in found] == []
    return found


@pytest.fixture(scope="module")
def grids():
    return run("mmv-grid")


def test_finer_grids_and_cubic_interpolation_are_more_accurate(grids):
    assert grids["degree7.error.max"] < grids["degree1.error.max"] / 100
    assert grids["points400.error.mean"] < grids["points100.error.mean"] / 5
    assert grids["points100.error.mean"] < grids["linear100.error.mean"] / 5
    assert grids["placement.degree3.point10"] == pytest.approx((10 / 19) ** 3)


def test_table_5_measures_consumption_by_cash_on_hand(grids):
    assert [grids["degree1.error.mean"], grids["degree1.error.max"]] == pytest.approx([0.0023444, 0.34711], rel=1e-3)
    assert [grids[f"degree{degree}.wealth_at_max"] for degree in (1, 7, 9)] == pytest.approx([1.6, 0.6, 0.9])
    # Errors in savings are largest just above the kink, at k = 0.177, where savings are next to nothing.
    assert grids["savings.degree7.wealth_at_max"] == pytest.approx(0.2)


@pytest.fixture(scope="module")
def as_stated():
    return run("mmv-2007-draws", draws=2)


def test_replayed_shocks_spread_wealth_and_steady_each_agent(as_stated):
    found = run("mmv-replay", draws=1)
    # Dispersion varies much between draws, so it is held against the same draw without replays.
    dispersion = "alm_no.wealth.all.any.central2"
    assert found[dispersion] > 1.2 * as_stated.series[f"draws.{dispersion}"][0]
    assert found["alm_no.risk.std_k"] == pytest.approx(7.356, abs=0.3)
    assert found["alm_no.risk.c_y"] == pytest.approx(0.545, abs=0.015)


@pytest.mark.parametrize("study", sorted({row.source for row in published_numbers()}))
def test_a_study_in_the_ledger_refuses_another_calibration(study):
    economy = jedc.MultiCountry(beta=0.98) if study.startswith("pea") else jedc.KrusellSmith(beta=0.98)
    with pytest.raises(jedc.InputError, match=r"repeats a paper|replicates the slides"):
        jedc.run_study(economy, study)


def test_a_panel_finds_the_stationary_equilibrium():
    found = run("mmv-stationary", agents=1000, periods=300, fine_points=500)
    assert found["panel.capital"] == pytest.approx(38.263, abs=0.05)
    assert found["points400.capital_error"] < found["points100.capital_error"] < found["other_draws.capital_error.max"]


def test_each_draw_is_solved_and_simulated_anew(as_stated):
    found = as_stated
    for name, known, spread in [("law.bad.slope", 0.9650, 0.002), ("alm_no.cycle.i.std", 0.104, 0.004)]:
        first, second = found.series[f"draws.{name}"]
        assert first != second
        assert [first, second] == pytest.approx([known, known], abs=spread)
    # Read linearly, the same rule is far less accurate.
    assert found["linear.alm_yes.euler_error.mean"] > 3 * found["alm_yes.euler_error.mean"]


def test_the_laws_that_are_judged_are_the_printed_ones():
    printed = {row.statistic: float(row.value) for row in reversed(published_numbers())}
    for name in ("panel", "cdf"):
        terms = [f"{name}.law.{times}.{term}" for times in ("bad", "good") for term in ("intercept", "slope")]
        assert printed_laws.PRINTED[name][1] == [printed[term] for term in terms]
    intercept, shock, slope = (printed[f"pooled.{term}"] for term in ("intercept", "shock", "slope"))
    assert printed_laws.PRINTED["pooled"][1] == [intercept, slope, intercept + shock, slope]


def test_algorithm_1s_printed_law_holds_if_read_linearly_and_algorithm_2s_never(monkeypatch):
    monkeypatch.delitem(printed_laws.PRINTED, "pooled")
    found = jedc.run_study(ECONOMY, "mmv-printed-laws")
    assert [found[f"panel.{how}.law_error.mean"] for how in ("cubic", "linear")] == pytest.approx([49e-4, 5.5e-4], 0.1)
    assert min(found[f"cdf.{how}.law_error.mean"] for how in ("accurate", "cubic", "linear")) > 0.02


def test_a_shared_solution_is_the_one_that_a_fresh_process_makes():
    shared, seconds = common.paper_solver(ECONOMY, "cdf")
    assert common.paper_solver(ECONOMY, "cdf", seed=0) == (shared, seconds)
    fresh = jedc.solve(ECONOMY, "ks-cdf", **KSDistributionFunction.AS_PUBLISHED, tolerance=common.DRAW_TOLERANCE)
    assert (shared.policy.savings == fresh.policy.savings).all()


def test_the_stochastic_beta_economy_is_that_of_krusell_and_smith():
    found = run("ks-1998", jedc.KrusellSmith.preset("B1998-beta"), draws=3)
    assert found["capital.mean"] == pytest.approx(11.78, abs=0.05)
    assert [found["wealth.all.any.gini"], found["wealth.all.any.negative"]] == pytest.approx([0.82, 0.11], abs=0.01)
    shares = [found[f"wealth.all.any.top{per_cent}"] for per_cent in (1, 5, 10, 20, 30)]
    assert shares == pytest.approx([0.24, 0.55, 0.73, 0.88, 0.92], abs=0.02)
    laws = [found[f"law.{times}.{term}"] for times in ("bad", "good") for term in ("intercept", "slope")]
    assert laws == pytest.approx([0.095, 0.961, 0.100, 0.961], abs=0.002)
