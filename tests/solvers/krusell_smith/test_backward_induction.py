"""`backward-induction` against check values and against the economy without aggregate risk."""

import numpy as np
import pytest

import jedc
from jedc.krusell_smith import StationaryEconomy

ECONOMY = jedc.KrusellSmith()
SMALL = {"points": 120, "histogram_points": 300}
SCORING = {"tests": "equilibrium", "periods": 500, "warm_up": 1000, "seed": 101}


def test_the_check_values():
    solution = jedc.solve(ECONOMY, "backward-induction", interpolation="linear")
    assert solution.capital_range == pytest.approx((36.115, 42.396), abs=5e-4)
    following = [[np.interp(39, solution.nodes, law) for law in by_a] for by_a in solution.law]
    assert following[0] == pytest.approx([38.910, 39.121], abs=5e-4)
    assert following[1] == pytest.approx(following[0], abs=1.1e-3)


def test_without_aggregate_risk_it_finds_the_stationary_equilibrium():
    same = {"unemployment_good": 0.1, "spell_good": 2.5, "stay_ratio_bust": 1, "stay_ratio_boom": 1}
    economy = jedc.KrusellSmith(productivity_shock=0, **same)
    steady, solution = StationaryEconomy.average(economy).equilibrium(), jedc.solve(economy, "backward-induction")
    state, k = solution.observe(steady.cross_section, 0, None), steady.cross_section.k
    assert [state.closing, solution.forecast(state, 1).closing] == pytest.approx([38.263] * 2, abs=1e-3)
    assert solution.savings(state, k)[:, k < 100] == pytest.approx(steady.savings[:, k < 100], abs=1e-3)


def test_closing_wealth_is_what_the_actual_households_save():
    solution, random = jedc.solve(ECONOMY, "backward-induction", **SMALL), np.random.default_rng(1)
    for a in (0, 1):
        k, mass = np.append(random.gamma(4, 9.5, 999), 700), random.random((2, 1000))
        shown = jedc.CrossSection(k, mass).with_unemployment(ECONOMY, a)
        state = solution.observe(shown, a, None)
        assert state.closing == pytest.approx((shown.mass * solution.savings(state, k)).sum(), rel=1e-8)


def test_the_nodes_widen_until_they_hold_a_slump():
    economy = jedc.KrusellSmith.preset("B-slump")
    solution = jedc.solve(economy, "backward-induction", **SMALL)
    low, high = np.divide(solution.capital_range, economy.steady_capital)
    assert low < 0.8 and high > 1.2
    assert not jedc.score(economy, solution, **SCORING).notes


def test_simulated_proxies_forecast_better():
    steady, simulated = (
        jedc.score(ECONOMY, jedc.solve(ECONOMY, "backward-induction", proxy=proxy, **SMALL), **SCORING)
        for proxy in ("steady", "simulated")
    )
    assert simulated["equilibrium_error.mean"] < 0.9 * steady["equilibrium_error.mean"]


def test_too_few_steps_fail_with_the_reason():
    with pytest.raises(jedc.SolverError, match="the backward induction did not converge"):
        jedc.solve(ECONOMY, "backward-induction", max_iterations=8, **SMALL)
