"""Household types, borrowing and home production."""

import numpy as np
import pytest

import jedc

SHORT = {"tests": "equilibrium", "periods": 500, "warm_up": 1000}


@pytest.mark.parametrize("name", ["ks-lottery", "ks-value"])
def test_two_identical_types_give_the_one_type_solution(name):
    types = jedc.Types(beta=[0.99, 0.99], transition=[[0.9, 0.1], [0.3, 0.7]])
    one, two = (jedc.solve(jedc.KrusellSmith(types=each, borrowing_limit=1), name) for each in (None, types))
    state, k = (1, (38.0,)), np.linspace(-1, 200, 300)
    np.testing.assert_allclose(two.law.printed, one.law.printed, atol=1e-6)
    np.testing.assert_allclose(two.savings(state, k), np.tile(one.savings(state, k), (2, 1)), atol=1e-6)


@pytest.mark.parametrize(
    ("preset", "limit"),
    [("B-risk", 1e-5), ("B-slump", 2e-4), ("B-long", 3e-5), ("B-earnings", 3e-5), ("B1998-beta", 4e-5)],
)
def test_the_presets(preset, limit):
    economy = jedc.KrusellSmith.preset(preset)
    assert jedc.score(economy, jedc.solve(economy, "ks-lottery"), **SHORT)["equilibrium_error.mean"] < limit


@pytest.mark.parametrize("name", ["ks-lottery", "ks-value", "ks-cdf", "ks-panel", "xpa"])
def test_borrowing_and_home_production(name):
    economy = jedc.KrusellSmith.preset("B1998", borrowing_limit=2.4, home_production=0.07)
    solution = jedc.solve(economy, name, tolerance=1e-5)
    found = jedc.score(economy, solution, **SHORT)
    assert found["equilibrium_error.mean"] < 4e-5 and found.notes == ()
    state = solution.observe(jedc.CrossSection(np.array([11, 11.7]), np.diag([0.1, 0.9])), 0, None)
    assert solution.savings(state, np.array([-2.4]))[0, 0] == pytest.approx(-2.4, abs=1e-12)


def test_the_stochastic_beta_economy_of_krusell_and_smith():
    """Their Tables 1 and 2, and their two laws, which are printed to three places."""
    economy = jedc.KrusellSmith.preset("B1998-beta")
    solution = jedc.solve(economy, "ks-lottery")
    found = jedc.score(economy, solution, tests="continuum")
    assert found.notes == ()
    assert found["capital.mean"] == pytest.approx(11.78, abs=0.05)
    wealth = [
        found[f"wealth.all.any.{name}"] for name in ("gini", "negative", "top1", "top5", "top10", "top20", "top30")
    ]
    assert wealth[:2] == pytest.approx([0.82, 0.11], abs=0.01)
    assert wealth[2:] == pytest.approx([0.24, 0.55, 0.73, 0.88, 0.92], abs=0.02)
    assert solution.law.printed.ravel() == pytest.approx([0.095, 0.961, 0.100, 0.961], abs=1e-3)
