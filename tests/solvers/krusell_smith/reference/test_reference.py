"""The reference, scored by the referee."""

import pickle

import numpy as np
import pytest

import jedc
from jedc.krusell_smith import StationaryEconomy, draw_aggregate
from jedc_solvers.krusell_smith.reference import Reference
from jedc_solvers.krusell_smith.reference.grids import moved
from jedc_solvers.krusell_smith.reference.simulation import histograms
from jedc_tables.reading import catalogue

ECONOMY = jedc.KrusellSmith()
CHEAP = {"states": 6, "points": 60, "histogram": 0.25, "periods": 1000, "tolerance": 1e-7}
SMALL_PANEL = {"agents": 50, "panel_periods": 200}


@pytest.fixture(scope="module")
def solution():
    return jedc.solve(ECONOMY, "reference")


@pytest.fixture(scope="module")
def scored(solution):
    return jedc.score(ECONOMY, solution, periods=4000, **SMALL_PANEL)


def test_accuracy_on_fresh_draws(scored):
    assert scored["equilibrium_error.mean"] <= 6e-8
    assert scored["equilibrium_error.max"] <= 5e-4
    assert scored["ergodic_law_error.mean"] <= 4e-6
    assert scored["ergodic_law_error.max"] <= 1e-4
    assert scored["euler_error.mean"] <= 1e-6
    assert scored.notes == ()


def test_accuracy_on_the_2010_inputs(solution, jedc_2010):
    files = {
        "aggregate_shocks": "agg_switch.txt",
        "agent_shocks": "ind_switch.txt",
        "initial_distribution": "pdist.txt",
    }
    found = jedc.score(ECONOMY, solution, warm_up=0, **SMALL_PANEL, **{key: jedc_2010 / files[key] for key in files})
    assert found["law_error.mean"] <= 2e-4
    assert found["law_error.max"] <= 1e-3
    assert found["capital.mean"] == pytest.approx(39.327, abs=0.003)


@pytest.mark.parametrize("wealth", [np.full(500, 43.0), np.linspace(0, 60, 500)], ids=["equal", "uniform"])
def test_law_follows_a_transition_from_far_away(solution, wealth):
    shocks, forecast = draw_aggregate(ECONOMY, 500, "test", 0), None
    for state, _ in histograms(solution, moved(solution.states.grid, wealth, np.ones((2, 500))), shocks):
        forecast = solution.forecast(forecast, state.a) if forecast else state
        assert solution.capital(forecast) == pytest.approx(solution.capital(state), rel=2e-4)


def test_contract_survives_pickling(solution):
    assert jedc.check_solution(ECONOMY, pickle.loads(pickle.dumps(solution))) == []


@pytest.mark.parametrize("k", [0.01, 5000.0])
def test_choices_stay_feasible_at_absurd_states(solution, k):
    state = solution.observe(jedc.CrossSection(np.array([k]), np.array([[0.1], [0.9]])), 0, None)
    assert solution.capital(state) == pytest.approx(k)
    for _ in range(50):
        saved = solution.savings(state, solution.states.grid)
        assert (saved >= 0).all() and (
            saved <= ECONOMY.budget(solution.capital(state), 0).cash(solution.states.grid)
        ).all()
        state = solution.forecast(state, 0)


@pytest.mark.parametrize("refine", ["states", "histogram"])
def test_study_refines_the_solver(monkeypatch, refine):
    asked = {}

    def solve(economy, name, **options):
        asked.update(options)
        return Reference(**CHEAP | options).solve(economy)

    monkeypatch.setattr(jedc, "solve", solve)
    found = jedc.run_study(ECONOMY, "reference-convergence", refine=refine, scored_periods=200)
    assert found["setting"] == asked[refine] > getattr(Reference, refine)
    assert found["ergodic_law_error.mean"] <= 1e-4
    assert len(found.series["capital"]) == 20
    assert not catalogue.disagreements("reference-convergence", found)


def test_without_aggregate_risk_it_is_the_stationary_equilibrium():
    economy = jedc.KrusellSmith(
        productivity_shock=0, unemployment_good=0.1, spell_good=2.5, stay_ratio_bust=1, stay_ratio_boom=1
    )
    solution = jedc.solve(economy, "reference", **CHEAP)
    found = jedc.score(economy, solution, tests="continuum", periods=1000)
    assert found["capital.mean"] == pytest.approx(38.263, abs=0.005)


@pytest.mark.parametrize(
    "calibration",
    [
        {"mu": 0.0, "gamma": 5.0, "delta": 0.1, "productivity_shock": 0.03},
        {"mu": 0.65, "gamma": 0.5, "beta": 0.995, "alpha": 0.4, "delta": 0.01, "productivity_shock": 0.03},
        {"delta": 1.0, "beta": 0.9},
    ],
    ids=["no benefit", "little risk", "full depreciation"],
)
def test_cheap_setting_away_from_the_benchmark(calibration):
    economy = jedc.KrusellSmith(**calibration)
    found = jedc.score(economy, jedc.solve(economy, "reference", **CHEAP), periods=400, warm_up=400, **SMALL_PANEL)
    assert found["ergodic_law_error.mean"] <= 1e-4
    assert found["euler_error.mean"] <= 1e-4


def test_an_iteration_cap_is_a_failure():
    with pytest.raises(jedc.SolverError, match="did not converge in 3 iterations"):
        jedc.solve(ECONOMY, "reference", max_iterations=3)


@pytest.mark.parametrize("preset", ["B-slump", "B-long", "B1998-beta"])
def test_hard_presets(preset):
    economy = jedc.KrusellSmith.preset(preset)
    solution = jedc.solve(economy, "reference", states=8, points=200, periods=2500, tolerance=1e-7)
    found = jedc.score(economy, solution, tests="equilibrium", periods=300, warm_up=1000)
    assert found["equilibrium_error.mean"] <= 2e-6
    assert found.notes == ()


def test_identical_types_choose_as_one_type_does(solution):
    economy = jedc.KrusellSmith(types=jedc.Types(efficiency=[1, 1], transition=[[0.9, 0.1], [0.3, 0.7]]))
    twins = jedc.solve(economy, "ks-states")
    k, mass = (
        StationaryEconomy.average(ECONOMY).quick_equilibrium(300, 1e-3).cross_section.with_unemployment(ECONOMY, 1)
    )
    one = solution.savings(solution.observe(jedc.CrossSection(k, mass), 1, None), k)
    two = twins.savings(twins.observe(jedc.CrossSection(k, np.vstack([0.75 * mass, 0.25 * mass])), 1, None), k)
    typical = (k > 5) & (k < 150)
    assert two[:, typical] == pytest.approx(np.vstack([one, one])[:, typical], abs=1e-4)


def test_a_sample_too_large_for_memory_is_refused():
    with pytest.raises(jedc.InputError, match="periods must be at most"):
        jedc.solve(ECONOMY, "reference", periods=300_000, histogram=4)
