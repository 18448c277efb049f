"""The kernels against direct versions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import chebyshev

import jedc
from jedc.krusell_smith import draw_aggregate, lottery_step
from jedc_solvers.krusell_smith.aad import fit_density
from jedc_solvers.krusell_smith.aad.bases import PaperBasis, RootBasis, Rules
from jedc_solvers.krusell_smith.aad.continuum import simulate
from jedc_solvers.krusell_smith.aad.laws import integrated_ends
from jedc_solvers.krusell_smith.aad.solver import PAPER_BOX
from jedc_solvers.krusell_smith.aad.state import Aggregates, Projection, shock


@pytest.mark.parametrize("degree", [4, 5, 6, 7, 20])
def test_savings_are_the_polynomial_above_the_kink(degree):
    basis, k = RootBasis(99.0, np.inf, degree, 30, 0.2), np.linspace(0.3, 99, 700)
    rules = basis.fit(np.full((1, 2), 0.3), np.tile(0.5 + np.log1p(basis.z) / 3, (1, 2, 1)))
    households = Rules(rules, np.array([1.01]), np.array([[0.3, 2.5]]))
    low, high = 0.2**0.25, 99.2**0.25
    consumption = chebyshev.chebval(2 * ((k - 0.1) ** 0.25 - low) / (high - low) - 1, rules[0, 0, 2:])
    assert consumption[0] == pytest.approx(0.5, abs=1e-12)
    assert basis.savings(households, k[None]) == pytest.approx((households.cash(k) - consumption).clip(0), abs=1e-11)


@pytest.mark.parametrize("gamma", [1, 3])
def test_the_papers_polynomial_is_fitted_on_the_nodes_above_the_kink(gamma):
    basis, k, kinks = PaperBasis(99.0, 97.0, 9, 30, jedc.KrusellSmith(gamma=gamma)), np.linspace(0, 99, 700), [0.7, 0.0]
    consumption = 1.5 + np.log1p(basis.z) / 9
    households = Rules(basis.fit(np.array([kinks]), np.tile(consumption, (1, 2, 1))), np.ones(1), np.full((1, 2), 2.0))
    for e, kink in enumerate(kinks):
        above = basis.z > kink
        expectation = np.polynomial.Chebyshev.fit(basis.z[above], consumption[above] ** -gamma, 9)
        saved = (k + 2 - expectation(k) ** (-1 / gamma)).clip(0, 97) * (k >= kink)
        assert basis.savings(households, k[None])[0, e] == pytest.approx(saved, abs=1e-9)


def test_projection_recovers_a_tensor_quadratic():
    def function(states):
        a, before, constrained, unemployed, employed = states.T
        return np.column_stack([(1 + a + 2 * before) * (1e3 * constrained * unemployed) ** 2 * employed, employed**2])

    coefficients, elsewhere = Projection(5)(function(PAPER_BOX.nodes(5))), PAPER_BOX.nodes(4) * [1, 1, 1.3, 0.9, 1.1]
    assert PAPER_BOX.evaluate(coefficients, elsewhere) == pytest.approx(function(elsewhere), rel=1e-9)


def test_the_budget_is_the_economys():
    economy, states = jedc.KrusellSmith(alpha=0.3, mu=0.4, delta=0.05), PAPER_BOX.nodes(3)
    aggregates = Aggregates(economy)
    expected = economy.budget(aggregates.capital(states), shock(states))
    for ours, theirs in zip(aggregates.budget(states), expected, strict=True):
        assert ours == pytest.approx(theirs, rel=1e-13)


@given(st.integers(0, 1), st.integers(0, 1), st.floats(0, 0.5))
def test_job_flows_agree_with_the_histogram(a, a_next, constrained):
    economy = jedc.KrusellSmith()
    aggregates, u, k = Aggregates(economy), economy.unemployment[a], np.array([0.0, 30.0, 45.0])
    mass = np.array([[u * constrained, u * (1 - constrained), 0], [0, 0, 1 - u]])
    moved = lottery_step(k, mass, np.array([k, k]), economy.employment_transition[a, a_next])
    means = np.array([[[30.0], [45.0]]])
    state, _ = aggregates.advance(np.array([[a, 0, 0, 0, 0.0]]), np.array([a_next]), np.array([constrained]), means)
    assert state[0] == pytest.approx([a_next, a, constrained, *(moved @ k / moved[:, 1:].sum(axis=1))])
    assert state == pytest.approx(aggregates.observe(jedc.CrossSection(k, moved), a_next, a, 1.0))


def test_quadrature_agrees_with_a_fine_sum(solution):
    policy, reference, state = solution.policy, solution.reference, np.array([[0, 0, 0, 37.0, 39.0]])
    k = (np.arange(99_000) + 0.5) / 1000
    mass = [fit_density([state[0, 3 + e], *reference.moments[0, e, 1:]], 99)(k) / 1000 for e in (0, 1)]
    saved = solution.savings(state, k)
    constrained = mass[0][saved[0] == 0].sum()
    ends = integrated_ends(policy, reference.family, state, policy.at(state), reference.densities(state))[0]
    assert ends[0] == pytest.approx(constrained, rel=0.02)
    assert ends[1:] == pytest.approx([mass[0] @ saved[0] / (1 - constrained), mass[1] @ saved[1]], rel=1e-5)


def test_economies_simulated_together_equal_those_simulated_alone(economy, solution):
    shocks = np.column_stack([draw_aggregate(economy, 60, "test", seed) for seed in range(3)])
    setting = solution.policy, solution.reference.family, solution.start
    together, alone = simulate(*setting, shocks), simulate(*setting, shocks[:, 2:])
    assert together.states[:, 2:] == pytest.approx(alone.states, rel=1e-9)
    assert together.implied == pytest.approx(together.moments, abs=1e-7)
