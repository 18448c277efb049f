"""The reference's parts, each against a direct version."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jedc
from jedc.krusell_smith import referee_grid
from jedc_solvers.krusell_smith.reference.grids import refined, thinned, wealth_nodes
from jedc_solvers.krusell_smith.reference.household import Household
from jedc_solvers.krusell_smith.reference.proxies import Sample, best_predictors
from jedc_solvers.krusell_smith.reference.states import Span, polynomial

ECONOMY = jedc.KrusellSmith()
NODES = wealth_nodes(ECONOMY, 200, 2000)
CAPITAL = 40.0
BUDGET = ECONOMY.budget(CAPITAL, 0)
RULE = np.array([0.5 + 0.01 * NODES + np.log1p(NODES) / 4, 1.5 + 0.01 * NODES + np.log1p(NODES) / 8])
wealths = st.lists(st.floats(0, 1e5), min_size=1, max_size=40).map(np.array)


def savings(k, rule=RULE):
    return Household(ECONOMY, NODES, CAPITAL).savings(rule, CAPITAL, 0, k)


def test_savings_invert_the_rule_between_its_nodes():
    chosen = np.geomspace(2.5, 1500, 300)
    for e, consumption in enumerate([0.5 + np.log1p(chosen) / 4, 1.5 + np.log1p(chosen) / 8]):
        k = (chosen + 0.01 * chosen + consumption - BUDGET.income[e]) / BUDGET.gross_return
        assert savings(k)[e] == pytest.approx(chosen, rel=1e-7)


def test_the_constraint_binds_exactly_up_to_its_kink():
    kink = (RULE[0, 0] - BUDGET.income[0]) / BUDGET.gross_return
    below, above = savings(np.array([kink - 1e-9, kink + 1e-9]))[0]
    assert below == 0 < above < 1e-9


@given(wealths)
def test_savings_are_feasible_rising_and_blind_to_order(k):
    saved, order = savings(k), np.argsort(k)
    assert (saved >= 0).all() and (saved < BUDGET.cash(k)).all()
    assert (np.diff(saved[:, order]) >= -1e-9).all()
    assert saved[:, order] == pytest.approx(savings(k[order]), abs=1e-9)


def test_a_rule_that_folds_cash_on_hand_back_does_little_harm():
    folded, k = RULE.copy(), np.linspace(0, 3, 3000)
    folded[:, 30] = (RULE + NODES)[:, 29] - NODES[30] - 1e-9
    assert savings(k, folded) == pytest.approx(savings(k), abs=NODES[30] - NODES[29])


def test_euler_rule_is_the_euler_equation_of_savings():
    economy = jedc.KrusellSmith.preset("B1998-beta", gamma=2.0)
    household = Household(economy, wealth_nodes(economy, 50, 500), 11.5)
    next_rule = np.linspace(0.1, 0.3, 12).reshape(2, 1, 6, 1) + np.sqrt(1 + household.nodes) / 9
    capital, next_capital = 10.0, [10.5, 11.0]
    k, expected = economy.k_min + household.unit(capital) * household.nodes, 0
    for a, later in enumerate(next_capital):
        budget = economy.budget(later, a)
        consumption = budget.cash(k) - household.savings(next_rule[a, 0], later, a, k)
        expected += economy.discount[:, None] * budget.gross_return * (economy.transition[1, :, a] @ consumption**-2)
    rule = household.euler_rule(1, np.array([capital]), [0, 1], np.array([next_capital]), next_rule.swapaxes(0, 1))[0]
    assert household.unit(capital) * rule == pytest.approx(expected**-0.5, rel=1e-10)


@pytest.mark.parametrize("gamma", [1.0, 3.0])
def test_euler_rule_keeps_the_closed_form_of_the_very_rich(gamma):
    economy = jedc.KrusellSmith(gamma=gamma, productivity_shock=0, unemployment_good=0.1)
    gross_return, nodes = economy.budget(30.0, 0).gross_return, np.append(0, np.geomspace(1e12, 1e15, 40))
    rule = (gross_return / (economy.beta * gross_return) ** (1 / gamma) - 1) * nodes
    household, capital = Household(economy, nodes, CAPITAL), np.full((2, 1), 30.0)
    implied = household.euler_rule(0, capital[0], [0, 1], capital.T, np.tile(rule, (1, 2, 2, 1)))
    assert implied[0, :, 1:] == pytest.approx(np.array([rule, rule])[:, 1:], rel=1e-10)


def test_refining_keeps_mass_and_the_atom_and_nearly_the_mean():
    fine = referee_grid(ECONOMY)
    grid = thinned(fine, 0.2)
    mass = np.gradient(grid) * np.exp(-grid / 20) + (grid == 0)
    finer = refined(mass, grid, fine)
    assert (finer.sum(), finer[0]) == pytest.approx((mass.sum(), mass[0]), rel=1e-12)
    assert finer @ fine == pytest.approx(mass @ grid, rel=1e-4)


@pytest.mark.parametrize(("count", "degree"), [(1, 4), (4, 4), (6, 6), (14, 8)])
def test_the_points_determine_the_polynomial_of_any_first_states(count, degree):
    factors, points = polynomial(count, degree)
    terms = np.column_stack([points, np.ones(len(points))])[:, factors].prod(axis=-1)
    for states in range(1, count + 1):
        n = np.count_nonzero(factors.max(axis=1) < states)
        assert not points[:n, states:].any() and factors[:n].max() < states
        assert np.linalg.cond(terms[:n, :n]) < 1e5


def test_states_span_the_prospects_and_proxies_have_the_states_asked_for():
    random, grid, span = np.random.default_rng(0), np.linspace(0, 10, 30), Span(5.0, 0.1)
    sample = Sample(random.dirichlet(np.ones(60), 50).reshape(50, 2, 30), random.uniform(1, 2, 50))
    prospects = np.tensordot(random.normal(size=(8, 3)), [[grid, grid], [grid**2, grid], [np.sqrt(grid), 0 * grid]], 1)
    states, _, proxies = best_predictors(grid, span, [sample, sample], [prospects, prospects], 6, 4)
    means, future = states.means(sample.mass, 0), np.einsum("sek,oek->so", sample.mass, prospects)
    assert means.shape == (50, 3)
    assert means[:, 0] == pytest.approx(sample.mass.sum(axis=1) @ grid)
    known = np.column_stack([np.ones(50), means])
    assert known @ np.linalg.lstsq(known, future, rcond=None)[0] == pytest.approx(future)
    points = polynomial(3, 4)[1]
    assert states.means(proxies[0], 0) == pytest.approx(np.c_[span.capital(points[:, 0]), points[:, 1:]], abs=1e-9)
