"""The reference's parts, each against a direct version."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jedc
from jedc.krusell_smith import Budget, referee_grid
from jedc_solvers.krusell_smith.reference.grids import (
    consumption_at_nodes,
    histogram_grid,
    savings,
    spread,
    wealth_nodes,
)
from jedc_solvers.krusell_smith.reference.household import euler_rule
from jedc_solvers.krusell_smith.reference.regression import Regression, stabilised
from jedc_solvers.krusell_smith.reference.states import Sample, best_predictors, capital_alone

ECONOMY = jedc.KrusellSmith()
NODES = wealth_nodes(ECONOMY, 150, 2000)
BUDGET = Budget(1.01, np.array([0.36, 2.6]))
RULE = np.array([0.5 + 0.01 * NODES + np.log1p(NODES) / 4, 1.5 + 0.01 * NODES + np.log1p(NODES) / 8])
wealths = st.lists(st.floats(0, 1e5), min_size=1, max_size=40).map(np.array)


def test_savings_invert_the_rule_between_its_nodes():
    chosen = np.geomspace(2.5, 1500, 300)
    for e, consumption in enumerate([0.5 + np.log1p(chosen) / 4, 1.5 + np.log1p(chosen) / 8]):
        k = (chosen + 0.01 * chosen + consumption - BUDGET.income[e]) / BUDGET.gross_return
        assert savings(NODES, RULE, BUDGET, k)[e] == pytest.approx(chosen, abs=1e-6)


def test_the_constraint_binds_exactly_up_to_its_kink():
    kink = (RULE[0, 0] - BUDGET.income[0]) / BUDGET.gross_return
    below, above = savings(NODES, RULE, BUDGET, np.array([kink - 1e-9, kink + 1e-9]))[0]
    assert below == 0 < above < 1e-9


@given(wealths)
def test_savings_are_feasible_rising_and_blind_to_order(k):
    saved, order = savings(NODES, RULE, BUDGET, k), np.argsort(k)
    assert (saved >= 0).all() and (saved < BUDGET.cash(k)).all()
    assert (np.diff(saved[:, order]) >= -1e-9).all()
    assert saved[:, order] == pytest.approx(savings(NODES, RULE, BUDGET, k[order]), abs=1e-9)


def test_the_iteration_and_the_referee_see_one_policy():
    budgets = Budget(np.full((2, 1), BUDGET.gross_return), np.tile(BUDGET.income, (2, 1, 1)))
    consumption = consumption_at_nodes(NODES, np.tile(RULE, (2, 1, 1, 1)), budgets)[1, 0]
    assert consumption == pytest.approx(BUDGET.cash(NODES) - savings(NODES, RULE, BUDGET, NODES), rel=1e-10)


@pytest.mark.parametrize("gamma", [1.0, 3.0])
def test_euler_rule_keeps_the_closed_form_without_income(gamma):
    economy, gross_return = jedc.KrusellSmith(gamma=gamma), 1.02
    growth = (economy.beta * gross_return) ** (1 / gamma)
    rule = (gross_return / growth - 1) * NODES
    budgets = Budget(np.full((2, 1), gross_return), np.zeros((2, 1, 2)))
    implied = euler_rule(economy, 0, NODES, np.tile(rule, (2, 1, 2, 1)), budgets)
    assert implied[0] == pytest.approx(np.array([rule, rule]), rel=1e-10, abs=1e-13)


@given(wealths)
def test_spread_is_the_transpose_of_linear_interpolation(k):
    grid, mass = histogram_grid(ECONOMY, 0.1), np.arange(2.0 * len(k)).reshape(2, -1)
    values = np.cos(grid)
    assert spread(grid, k, mass) @ values == pytest.approx(mass @ np.interp(k, grid, values), abs=1e-9)


def test_histogram_of_fineness_two_halves_the_referees_steps():
    assert np.array_equal(histogram_grid(ECONOMY, 1), referee_grid(ECONOMY))
    assert np.array_equal(histogram_grid(ECONOMY, 2)[::2], referee_grid(ECONOMY))


def test_states_span_the_outlooks_and_no_noise():
    random, grid = np.random.default_rng(0), np.linspace(0, 10, 30)
    sample = Sample(random.dirichlet(np.ones(60), 50).reshape(50, 2, 30), np.ones(50))
    outlooks = np.tensordot(random.normal(size=(8, 3)), [[grid, grid], [grid**2, grid], [np.sqrt(grid), 0 * grid]], 1)
    states = best_predictors(grid, [sample, sample], [outlooks, outlooks], 6)
    means, future = states.means(sample.mass, 0), np.einsum("sek,oek->so", sample.mass, outlooks)
    assert means.shape == (50, 3)
    assert means[:, 0] == pytest.approx(sample.mass.sum(axis=1) @ grid)
    assert means @ np.linalg.lstsq(means, future, rcond=None)[0] == pytest.approx(future)


def test_only_an_outlier_that_moves_outwards_loses_weight():
    grid, capital = np.linspace(0, 80, 9), np.append(np.linspace(30, 46, 40), 50)
    sample = Sample(np.array([spread(grid, k, np.full((2, 1), 0.5)) for k in capital]), np.ones(41))
    states = capital_alone(grid, [sample, sample])
    fits = [Regression.on(states, sample, a) for a in (0, 1)]

    def shares(next_capital):
        return stabilised(fits, ECONOMY, states, [np.tile(next_capital[:, None], (2, 1, 1))] * 2)[0].share

    inwards = 38 + 0.9 * (capital - 38)
    assert shares(inwards) == pytest.approx(1 / 41)
    outwards = shares(np.append(inwards[:-1], 50.5))
    assert outwards[-1] < outwards[:-1].min() / 10
