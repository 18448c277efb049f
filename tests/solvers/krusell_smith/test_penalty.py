"""`penalty` against check values and against the Euler equation that it expands."""

import numpy as np
import pytest

import jedc

ECONOMY = jedc.KrusellSmith()


@pytest.mark.parametrize(
    ("barrier", "own", "persistence", "drift"), [(0.05, 0.90812, 0.90124, 0.08522), (0.005, 0.97297, 0.95456, 0.10253)]
)
def test_the_check_values(barrier, own, persistence, drift):
    rule = jedc.solve(ECONOMY, "penalty", barrier=barrier)
    assert rule.steady_capital == pytest.approx(39.26, abs=0.005)
    assert [rule.own, rule.persistence, *rule.drift] == pytest.approx([own, persistence, -drift, drift], abs=5e-6)


def largest_residual(size):
    """Of the Euler equation with its barrier, when every shock and every deviation is of this size."""
    types = jedc.Types(
        beta=[0.98 - 0.1 * size, 0.98 + 0.1 * size],
        efficiency=[1 - size, 1 + size],
        transition=[[0.9, 0.1], [0.3, 0.7]],
    )
    risks = {
        "productivity_shock": size,
        "mu": 1 - size,
        "unemployment_bad": 0.1 + size,
        "unemployment_good": 0.1 - size,
    }
    economy = jedc.KrusellSmith(gamma=2, duration_good=20, types=types, borrowing_limit=3, **risks)
    rule = jedc.solve(economy, "penalty", barrier=0.01)
    steady, residuals = rule.steady_capital, []
    for a, row in np.ndindex(2, economy.rows):
        k = np.array([steady * (1 - size)])
        state = rule.observe(jedc.CrossSection(k * (1 + 3 * size), economy.row_shares[a][:, None]), a, None)
        k_next = rule.savings(state, k)[row]
        value = 0.01 * ((steady + 3) / (k_next + 3) - 1)
        for a_next in (0, 1):
            following = rule.forecast(state, a_next)
            budget = economy.budget(following.capital, a_next)
            later = budget.cash(k_next) - rule.savings(following, k_next)
            value += economy.discount[row] * budget.gross_return * economy.transition[a, row, a_next] @ later**-2
        residuals.append(value * (economy.budget(state.capital, a).cash(k)[row] - k_next) ** 2 - 1)
    return np.abs(residuals).max()


def test_the_rule_is_right_to_first_order():
    assert largest_residual(1e-3) / largest_residual(1e-4) == pytest.approx(100, rel=0.1)


def test_its_law_is_exact_and_the_headline_still_shows_that_it_is_wrong():
    found = jedc.score(ECONOMY, jedc.solve(ECONOMY, "penalty"), periods=1000, warm_up=200, agents=100, seed=101)
    assert found["ergodic_law_error.mean"] < 1e-6
    assert 0.003 < found["equilibrium_error.mean"] < 0.008
    assert found["capital.std"] < 0.6  # it is near 1 in truth
