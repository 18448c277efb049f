import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jedc
from jedc.krusell_smith import StationaryEconomy

CHEAP = {"nodes": 3, "periods": 400}
SHORT = {"periods": 1000, "warm_up": 500, "agents": 100, "panel_periods": 200}


def test_accuracy_on_the_original_inputs(economy, solution, jedc_2010):
    found = jedc.score(
        economy,
        solution,
        **(SHORT | {"periods": 10_000}),
        aggregate_shocks=jedc_2010 / "agg_switch.txt",
        agent_shocks=jedc_2010 / "ind_switch.txt",
        initial_distribution=jedc_2010 / "pdist.txt",
    )
    assert found["capital.mean"] == pytest.approx(39.327, abs=0.15)
    assert found["law_error.mean"] <= 0.0015
    assert found["law_error.max"] <= 0.004
    assert found["euler_error.mean"] <= 0.0017
    assert any("above the solver's top, k = 99" in note for note in found.notes)


def test_the_benchmark_is_solved_on_the_papers_ranges(solution):
    assert solution.wealth_limit == 99
    assert solution.policy.box.low.tolist() == [0, 33.5, 35]
    assert solution.policy.box.high.tolist() == [0.002, 41.5, 42.4]


def test_the_faithful_setting_is_the_papers_and_finds_nearly_the_same_economy(economy, solution):
    faithful = jedc.solve(economy, "aad", faithful=True, **CHEAP)
    family, state = faithful.reference.family, solution.observe(solution.start, 0, None)
    assert family.weights[:4] / family.weights[0] == pytest.approx([1, 4, 2, 4])
    assert faithful.ends(state)[0, 1:] == pytest.approx(solution.ends(state)[0, 1:], rel=2e-4)
    k, mass = solution.start.k, solution.start.mass * 0.99
    mass[0, 0] += 0.01  # a tenth of the unemployed
    shares = [each.observe(jedc.CrossSection(k, mass), 0, None)[0, 2] for each in (faithful, solution)]
    assert shares == pytest.approx([0.1, 0.01], rel=0.02)


def test_the_solution_keeps_the_contract_after_pickling(economy, solution):
    assert jedc.check_solution(economy, pickle.loads(pickle.dumps(solution))) == []


def test_without_aggregate_risk_it_finds_the_stationary_equilibrium():
    calm = {"unemployment_good": 0.1, "spell_good": 2.5, "stay_ratio_bust": 1, "stay_ratio_boom": 1}
    economy = jedc.KrusellSmith(productivity_shock=0, **calm)
    stationary = StationaryEconomy.of_the_papers(economy).equilibrium()
    solution, k = jedc.solve(economy, "aad", top=200, **CHEAP), stationary.cross_section.k
    state = solution.observe(stationary.cross_section, 0, None)
    assert solution.savings(state, k)[:, k < 100] == pytest.approx(stationary.savings[:, k < 100], abs=0.01)
    for _ in range(500):
        state = solution.forecast(state, 0)
    assert solution.capital(state) == pytest.approx(38.263, abs=0.02)


def test_savings_above_the_range_are_those_of_a_wide_range(economy, solution):
    wide, k = jedc.solve(economy, "aad", top=1000, **CHEAP), np.array([99.0, 120, 200, 500, 1000])
    state = solution.observe(solution.start, 0, None)
    cash = economy.budget(solution.capital(state), 0).cash(k)
    assert cash - solution.savings(state, k) == pytest.approx(cash - wide.savings(state, k), rel=0.01)


@given(st.integers(0, 1), st.floats(0.93, 1.12), st.floats(0, 0.2))
def test_capital_is_exact_and_savings_rise_with_wealth(economy, solution, a, stretch, at_zero):
    k, mass = solution.start.k * stretch, solution.start.mass * (1 - at_zero / 10)
    mass[0, 0] += at_zero / 10
    state = solution.observe(jedc.CrossSection(k, mass), a, None)
    assert solution.capital(state) == pytest.approx((mass @ k).sum(), rel=1e-12)
    saved = solution.savings(state, k)
    assert (np.diff(saved) >= 0).all()
    assert (saved < economy.budget(solution.capital(state), a).cash(k)).all()


@pytest.mark.parametrize(
    "calibration",
    [
        {"endowment": 0.3271, "mu": 0},
        {"gamma": 5, "mu": 0, "beta": 0.96, "delta": 0.1},
        {"gamma": 0.5, "mu": 0.65, "beta": 0.96, "delta": 0.1, "alpha": 0.25, "productivity_shock": 0.03},
    ],
)
def test_other_economies_need_no_retuning(calibration):
    economy = jedc.KrusellSmith(**calibration)
    found = jedc.score(economy, jedc.solve(economy, "aad", **CHEAP), **SHORT)
    assert found["ergodic_law_error.mean"] < 0.003
    assert found["euler_error.mean"] < 0.0002


def test_the_same_options_give_the_same_solution(economy):
    first, second = (jedc.solve(economy, "aad", **CHEAP) for _ in range(2))
    assert np.array_equal(first.laws, second.laws)


@pytest.mark.parametrize(
    ("options", "error", "cause"),
    [
        ({"degree": 50}, jedc.InputError, "needs more than 50 points"),
        ({"top": 30}, jedc.InputError, "top must be between"),
        ({"moments": 1}, jedc.InputError, "moments must be at least 2"),
        ({"max_iterations": 1, **CHEAP}, jedc.SolverError, "did not converge in 1 simulations"),
        ({"top": 60, "nodes": 3}, jedc.SolverError, r"no density on \[0, 60\]"),
    ],
)
def test_failures_name_their_cause(economy, options, error, cause):
    with pytest.raises(error, match=cause):
        jedc.solve(economy, "aad", **options)
