"""`ks-states`, from scratch and from an earlier solution."""

from dataclasses import replace

import numpy as np
import pytest

import jedc
from jedc.krusell_smith import StationaryEconomy

ECONOMY = jedc.KrusellSmith()


@pytest.fixture(scope="module")
def solution():
    return jedc.solve(ECONOMY, "ks-states")


def consumption_gap(economy, one, other):
    """The mean relative gap between two solutions, at the distribution without aggregate risk."""
    shown = StationaryEconomy.average(economy).quick_equilibrium(300, 1e-3).cross_section.with_unemployment(economy, 0)
    cash = economy.budget(shown.capital, 0).cash(shown.k)
    first, second = (cash - own.savings(own.observe(shown, 0, None), shown.k) for own in (one, other))
    return (shown.mass * np.abs(first / second - 1)).sum()


def test_accuracy(solution):
    found = jedc.score(ECONOMY, solution, tests="equilibrium", periods=2000)
    assert found["equilibrium_error.mean"] <= 1e-6
    assert found.notes == ()


def test_states_that_would_grow_for_ever_are_given_up():
    economy = replace(ECONOMY, productivity_shock=0.3, duration_bad=40.0, duration_good=40.0)
    solution = jedc.solve(economy, "ks-states")
    found = jedc.score(economy, solution, tests="equilibrium", periods=300, warm_up=500)
    assert 1 < len(solution.states) < 6
    assert found["equilibrium_error.mean"] <= 1e-4


def test_a_nearby_start_gives_the_same_answer(solution):
    economy = replace(ECONOMY, gamma=1.01)
    warm = jedc.solve(economy, "ks-states", start_from=solution)
    cold = jedc.solve(economy, "ks-states", tolerance=1e-10)
    assert warm.states.functions == pytest.approx(solution.states.functions)
    assert consumption_gap(economy, warm, cold) < 1e-6
    assert consumption_gap(economy, solution, cold) > 1e-5


def test_a_start_may_have_another_limit_and_other_unemployment():
    economy = replace(ECONOMY, borrowing_limit=2.0)
    nearby = replace(economy, borrowing_limit=2.04, unemployment_bad=0.1005)
    earlier = jedc.solve(economy, "ks-states")
    warm = jedc.solve(nearby, "ks-states", start_from=earlier)
    assert warm.origin == earlier.origin
    assert jedc.score(nearby, warm, tests="equilibrium", periods=300, warm_up=1000)["equilibrium_error.mean"] <= 1e-6


def test_small_steps_that_add_up_lead_to_a_fresh_start(solution):
    near = jedc.solve(replace(ECONOMY, gamma=1.02), "ks-states", start_from=solution)
    far, cold = (jedc.solve(replace(ECONOMY, gamma=1.04), "ks-states", start_from=start) for start in (near, None))
    assert np.array_equal(far.coefficients, cold.coefficients)


@pytest.mark.parametrize(("solver", "options"), [("ks-states", {"points": 80}), ("reference", {})])
def test_a_start_by_other_means_is_refused(solution, solver, options):
    with pytest.raises(jedc.InputError, match="same solver with the same options"):
        jedc.solve(ECONOMY, solver, start_from=solution, **options)


def test_a_start_with_other_types_is_refused(solution):
    with pytest.raises(jedc.InputError, match="has 1 types, and this economy 3"):
        jedc.solve(jedc.KrusellSmith.preset("B-earnings"), "ks-states", start_from=solution)
