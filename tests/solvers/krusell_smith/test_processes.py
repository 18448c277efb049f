"""The solvers on chains other than bad and good times with jobs."""

from dataclasses import replace

import numpy as np
import pytest

import jedc
from jedc.krusell_smith import StationaryEconomy
from jedc_solvers.krusell_smith.ks.lottery import KSLottery
from jedc_solvers.krusell_smith.shared.complete_markets import CompleteMarkets

SMALL = {
    "ks-lottery": {"points": 60, "histogram_points": 200, "periods": 800},
    "ks-value": {"points": 80, "histogram_points": 200, "periods": 800},
    "ks-states": {"states": 3, "points": 60, "histogram": 0.15, "periods": 500},
    "backward-induction": {"points": 150, "histogram_points": 200},
    "sequence-space": {"points": 200, "horizon": 150},
}
JOBS, HOURS = np.array([[0.6, 0.4], [0.1, 0.9]]), np.array([0.3, 1.0])


def economy_of(aggregate, productivity, own=JOBS, labour=HOURS, **others):
    transition = np.einsum("ab,rs->arbs", aggregate, own)
    return jedc.KrusellSmith(process=jedc.Process(transition, productivity, labour, **others), beta=0.95, gamma=2.0)


def consumption(economy, solution, a, capital=1.02):
    """At the stationary distribution, scaled."""
    k, mass = StationaryEconomy.average(economy).quick_equilibrium(200, 1e-6).cross_section
    shown, own = jedc.CrossSection(capital * k, mass), economy.steady_capital * np.array([0.2, 0.5, 1, 2])
    return economy.budget(shown.capital, a).cash(own) - solution.savings(solution.observe(shown, a, None), own)


PLAIN = economy_of([[0.8, 0.2], [0.3, 0.7]], [0.98, 1.02])
# The same, with its first state split in two that never follow each other, and its second row split in two.
SPLIT = economy_of(
    [[0.8, 0, 0.2], [0, 0.8, 0.2], [0.1, 0.2, 0.7]],
    [0.98, 0.98, 1.02],
    [[0.6, 0.3, 0.1], [0.1, 0.9, 0], [0.1, 0.2, 0.7]],
    HOURS[[0, 1, 1]],
)


@pytest.mark.parametrize("name", SMALL)
def test_splitting_states_and_rows_changes_nothing(name, solved):
    plain, split = (solved(economy, name, **SMALL[name]) for economy in (PLAIN, SPLIT))
    for a, same in enumerate([0, 0, 1]):
        np.testing.assert_allclose(consumption(SPLIT, split, a), consumption(PLAIN, plain, same)[[0, 1, 1]], rtol=1e-4)
    assert jedc.check_solution(SPLIT, split) == []


@pytest.mark.parametrize("name", ["ks-lottery", "ks-states", "backward-induction"])
def test_the_jobs_as_a_process_have_the_solution_of_the_jobs(name):
    jobs = jedc.KrusellSmith(beta=0.95)
    process = jedc.KrusellSmith(beta=0.95, process=jobs.as_process)
    found = [consumption(economy, jedc.solve(economy, name, **SMALL[name]), 1) for economy in (jobs, process)]
    np.testing.assert_allclose(*found, rtol=1e-6)


@pytest.mark.parametrize("name", ["ks-lottery", "ks-value", "ks-states", "backward-induction"])
def test_a_disaster_that_no_sample_holds_is_priced(name):
    """Against the Euler equation of a household that bears tomorrow's depreciation, written out."""
    economy = economy_of([[0.001, 0.999]] * 2, [1.0, 1.0], depreciation=[0.2, 0.05])
    solution = jedc.solve(economy, name, **SMALL[name])
    k, mass = StationaryEconomy.average(economy).quick_equilibrium(300, 1e-6).cross_section
    for a in (0, 1):
        state, capital = solution.observe(jedc.CrossSection(k, mass), a, None), mass.sum(axis=0) @ k
        saved = solution.savings(state, k)
        following = jedc.CrossSection(k, jedc.krusell_smith.lottery_step(k, mass, saved, JOBS))
        assert solution.capital(solution.forecast(state, 1)) == pytest.approx(following.capital, rel=2e-4)
        chosen, expected = saved[1, 100:200:20], 0
        for b, (chance, delta) in enumerate([(0.001, 0.2), (0.999, 0.05)]):
            r, w = economy.prices(following.capital, b)
            later = solution.savings(solution.observe(following, b, state), chosen)
            expected += (
                chance * (1 + r - delta) * JOBS[1] @ ((1 + r - delta) * chosen + w * HOURS[:, None] - later) ** -2
            )
        today = economy.budget(capital, a).cash(k)[1, 100:200:20] - chosen
        np.testing.assert_allclose((0.95 * expected) ** -0.5, today, rtol=1.5e-4)


def test_brock_and_mirman():
    """With log utility, full depreciation and no risk of their own, households save the share alpha beta of output."""
    chain = jedc.rouwenhorst(3, persistence=0.8, std=0.03)
    process = jedc.Process(chain.P, np.exp(chain.state_values), labour=[1.0])
    economy = jedc.KrusellSmith(process=process, beta=0.95, delta=1.0)
    solution, capital = jedc.solve(economy, "ks-lottery"), np.array([[0.95], [1.05]]) * economy.steady_capital
    expected = 0.36 * 0.95 * economy.productivity[:, None, None] * capital**0.36
    np.testing.assert_allclose(solution.law.forecast(capital), expected, rtol=1e-4)
    linear = CompleteMarkets.of(economy)
    assert linear.slope == pytest.approx(0.36)
    np.testing.assert_allclose(linear.drift, economy.productivity / (economy.regime_shares @ economy.productivity) - 1)


def test_the_sample_of_ks_lottery_has_the_chains_own_frequencies():
    shocks = KSLottery(periods=5000).shocks(SPLIT, "test")
    counts = np.histogram2d(shocks[:-1], shocks[1:], bins=3)[0]
    np.testing.assert_allclose(counts / counts.sum(axis=1, keepdims=True), SPLIT.aggregate_transition, atol=0.01)
    assert counts[0, 1] == counts[1, 0] == 0


@pytest.mark.parametrize("name", ["ks-lottery", "ks-states"])
def test_a_warm_start(name, solved):
    earlier, nearby = solved(SPLIT, name, **SMALL[name]), replace(SPLIT, gamma=2.01)
    warm, cold = (jedc.solve(nearby, name, start_from=start, **SMALL[name]) for start in (earlier, None))
    np.testing.assert_allclose(consumption(nearby, warm, 2), consumption(nearby, cold, 2), rtol=2e-5)
    with pytest.raises(jedc.InputError, match="start_from has 3 states and 3 rows, and this economy 2 and 2"):
        jedc.solve(PLAIN, name, start_from=earlier, **SMALL[name])


@pytest.mark.parametrize("name", ["ks-panel", "ks-cdf", "xpa", "aad", "penalty"])
def test_methods_for_two_states_decline(name):
    with pytest.raises(jedc.Unsupported, match="process"):
        jedc.solve(PLAIN, name)


def test_sequence_space_declines_any_shock_but_productivity():
    with pytest.raises(jedc.Unsupported, match="the state also moves depreciation"):
        jedc.solve(jedc.KrusellSmith.preset("B-disaster"), "sequence-space")


def test_the_reference_says_when_it_gives_up_states(solved, monkeypatch):
    assert solved(PLAIN, "ks-states", **SMALL["ks-states"]).notes == ()
    monkeypatch.setattr("jedc_solvers.krusell_smith.reference.equilibrium._Equations.stable_states", lambda *_: 1)
    solution = jedc.solve(PLAIN, "ks-states", **SMALL["ks-states"])
    assert len(solution.states) == 1
    assert solution.notes[0].startswith("The solver gave up 2 of the 3 statistics")
    assert jedc.solve(PLAIN, "ks-states", start_from=solution, **SMALL["ks-states"]).notes == solution.notes


def test_the_short_cuts_of_chosen_states_give_the_long_way_answers(solved):
    """A few points are answered from the nodes around them, and a histogram is read without spreading it."""
    solution = solved(SPLIT, "ks-states", **SMALL["ks-states"])
    k, mass = StationaryEconomy.average(SPLIT).quick_equilibrium(200, 1e-6).cross_section
    for a in (2, 0, 2):
        state, shuffled = (solution.observe(jedc.CrossSection(k[::s], mass[:, ::s]), a, None) for s in (1, -1))
        np.testing.assert_allclose(state.terms, shuffled.terms, atol=1e-7)
    k = np.append(k, [3 * k[-1], 1e9])
    one_by_one = np.hstack([solution.savings(state, [point]) for point in k])
    np.testing.assert_allclose(one_by_one, solution.savings(state, k), rtol=1e-12, atol=1e-14)
