import functools
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jedc
from jedc.krusell_smith import StationaryEconomy, draw_aggregate, from_bins, lottery_step, to_bins
from jedc_solvers.krusell_smith.ks.cdf import KSDistributionFunction
from jedc_solvers.krusell_smith.ks.grid_simulator import Lottery

ECONOMY, ECONOMY_1998 = jedc.KrusellSmith(), jedc.KrusellSmith.preset("B1998")
SOLVERS = ["ks-lottery", "ks-cdf", "ks-panel", "ks-value", "xpa"]
SHORT = {"periods": 1000, "warm_up": 500, "agents": 200, "panel_periods": 200}
solved = functools.cache(jedc.solve)


@pytest.fixture(scope="module")
def start():
    return StationaryEconomy.permanent(ECONOMY, 0).quick_equilibrium(400, 1e-6).cross_section


@pytest.mark.parametrize("economy", [ECONOMY, ECONOMY_1998], ids=["benchmark", "no benefit"])
@pytest.mark.parametrize("name", SOLVERS)
def test_solutions_keep_the_contract_and_are_accurate(name, economy):
    solution = pickle.loads(pickle.dumps(solved(economy, name)))
    assert jedc.check_solution(economy, solution) == []
    found = jedc.score(economy, solution, **SHORT)
    assert found["ergodic_law_error.mean"] < 0.002
    assert found["euler_error.mean"] < 7e-5
    assert found.notes == ()


@pytest.mark.parametrize("name", SOLVERS)
@given(capital=st.floats(35, 44), a=st.integers(0, 1))
def test_savings_and_consumption_rise_with_wealth_and_with_a_job(name, capital, a):
    solution, k = solved(ECONOMY, name), np.linspace(0.3, 500, 400)
    state = solution.observe(jedc.CrossSection(np.array([0.97, 1]) * capital, np.diag([0.07, 0.93])), a, None)
    savings = solution.savings(state, k)
    for choice in (savings, ECONOMY.budget(solution.capital(state), a).cash(k) - savings):
        assert np.diff(choice, axis=1).min() > 0
        assert np.diff(choice, axis=0).min() > 0


def test_the_value_function_and_the_euler_equation_give_one_solution():
    bellman, euler, k = solved(ECONOMY, "ks-value"), solved(ECONOMY, "ks-lottery"), np.linspace(8, 300, 50)
    np.testing.assert_allclose(bellman.law.printed, euler.law.printed, atol=1e-5)
    np.testing.assert_allclose(bellman.savings((1, (38,)), k), euler.savings((1, (38,)), k), atol=5e-5)


HIGH_INTEREST = {"beta": 0.9917, "gamma": 4.09, "alpha": 0.395, "delta": 0.0905, "mu": 0.288}
HIGH_INTEREST |= {"productivity_shock": 0.0155, "unemployment_bad": 0.132, "unemployment_good": 0.0528}
HIGH_INTEREST |= {"duration_bad": 4.97, "duration_good": 13, "spell_bad": 2.28, "spell_good": 1.57}


@pytest.mark.parametrize("changes", [HIGH_INTEREST, {"gamma": 5, "mu": 0}], ids=["past the top", "no benefit"])
def test_the_value_function_at_the_ends_of_its_grid(changes):
    economy = jedc.KrusellSmith(**changes)
    bellman, euler = (solved(economy, name).law.printed for name in ("ks-value", "ks-lottery"))
    np.testing.assert_allclose(bellman, euler, atol=2e-4)


def test_the_same_request_gives_the_same_numbers():
    np.testing.assert_array_equal(jedc.solve(ECONOMY, "ks-panel").law.printed, solved(ECONOMY, "ks-panel").law.printed)


def test_the_panels_statistics_lie_in_their_known_ranges():
    found = jedc.score(ECONOMY, solved(ECONOMY, "ks-lottery"), tests="panel")
    ranges = {"risk.c_C": (0.37, 0.46), "risk.c_k": (0.91, 0.93), "cycle.y.std": (0.126, 0.134)}
    ranges |= {"cycle.c.std": (0.040, 0.054), "cycle.i.std": (0.103, 0.105), "wealth.all.any.moment5": (1.45, 1.51)}
    assert not [name for name, (low, high) in ranges.items() if not low <= found[f"alm_no.{name}"] <= high]


def test_the_1998_calibration():
    solution = solved(ECONOMY_1998, "ks-lottery", law="pooled")
    (bad, slope), (good, _) = solution.law.printed[:, :, 0]
    assert (bad, slope) == (pytest.approx(0.0862, abs=1e-3), pytest.approx(0.96377, abs=3e-4))
    assert good - bad == pytest.approx(0.00535, abs=3e-5)
    # With good and bad times equally common, the law stands still at mean capital.
    assert np.exp((bad + good) / 2 / (1 - slope)) == pytest.approx(11.61, abs=0.02)


@pytest.mark.parametrize("update", ["damped", "bisection"])
def test_all_updates_reach_the_same_law(update):
    options = {"start": "random-walk", "periods": 400, "tolerance": 1e-7}
    slow, fast = solved(ECONOMY, "ks-lottery", update=update, **options), solved(ECONOMY, "ks-lottery", **options)
    np.testing.assert_allclose(slow.law.coefficients, fast.law.coefficients, rtol=0, atol=2e-7)
    assert fast.iterations < slow.iterations / 2


@pytest.mark.parametrize(("name", "options"), [("ks-cdf", {}), ("ks-cdf", {"update": "bisection"}), ("xpa", {})])
def test_an_iteration_cap_is_an_error(name, options):
    with pytest.raises(jedc.SolverError, match="did not converge in 3 iterations"):
        jedc.solve(ECONOMY, name, max_iterations=3, **options)


def test_the_papers_cut_at_100_is_reported():
    assert "pile up at the top of the solver's histogram, k = 100" in solved(ECONOMY, "ks-cdf", top=100).notes[0]


def test_a_sample_without_good_times_is_refused():
    with pytest.raises(jedc.InputError, match="only 0 of good times"):
        jedc.solve(jedc.KrusellSmith(duration_bad=1e6), "ks-cdf")


@pytest.mark.parametrize("moments", [1, 2])
def test_both_simulators_move_the_policy_that_the_referee_is_given(start, moments):
    solution, shocks = solved(ECONOMY, "ks-lottery", moments=moments), draw_aggregate(ECONOMY, 60, "test", 0)
    k = np.linspace(0, 300, 6001)
    first = now = jedc.CrossSection(k, from_bins(*to_bins(start), k)).with_unemployment(ECONOMY, 0)
    direct = []
    for a, a_next in zip(shocks, np.roll(shocks, -1), strict=True):
        direct.append([now.capital, now.mass.sum(axis=0) @ (k - now.capital) ** 2])
        savings = solution.savings(solution.observe(now, a, None), k)
        now = jedc.CrossSection(k, lottery_step(k, now.mass, savings, ECONOMY.employment_transition[a, a_next]))
    np.testing.assert_allclose(Lottery(ECONOMY, shocks, first).run(solution.policy), direct, rtol=1e-10)
    by_inversion = KSDistributionFunction(intervals=6000, top=300).simulator(ECONOMY, shocks, start)
    np.testing.assert_allclose(by_inversion.run(solution.policy), direct, rtol=1e-4)


def test_xpa_needs_its_bias_correction():
    found = jedc.score(ECONOMY, jedc.solve(ECONOMY, "xpa", bias_correction=False), tests="continuum", periods=500)
    assert found["law_error.mean"] > 0.005


def test_xpa_takes_back_a_law_under_which_households_have_no_solution():
    economy = jedc.KrusellSmith(gamma=5, beta=0.995, mu=0.65, alpha=0.4, delta=0.01, productivity_shock=0.03)
    found = jedc.score(economy, jedc.solve(economy, "xpa"), periods=400, tests="continuum")
    assert found["law_error.mean"] < 0.005 and found["euler_error.mean"] < 1e-4
