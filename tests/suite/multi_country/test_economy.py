import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import jedc
from jedc.multi_country import euler_errors, node_count, quadrature, realised_residuals, simulate
from jedc.toolkit import normal

VARIANTS = list(jedc.MultiCountry.presets)


@pytest.mark.parametrize(
    ("variant", "tau"),
    [
        ("A5", (6.197966414e-07, 2.805836139e-02)),
        ("A7", (4.203875793e-04, 1.083333590e-02)),
        ("A8", (1.060461090e-11, 2.930588693e-08)),
    ],
)
def test_planner_weights(variant, tau):
    assert_allclose(jedc.MultiCountry(variant, 2, 2007).tau, tau, rtol=1e-9)


def test_edition_sets_phi_unless_it_is_given():
    assert [jedc.MultiCountry(edition=edition).phi for edition in (2007, 2011)] == [10, 0.5]
    assert jedc.MultiCountry(edition=2011, phi=0).phi == 0


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"countries": 1}, "at least 2"),
        ({"countries": 2.5}, "countries"),
        ({"variant": "A9"}, "variant"),
        ({"edition": 2010}, "edition"),
        ({"phi": -1}, "phi"),
        ({"rho": 1}, "rho"),
    ],
)
def test_impossible_economies_are_refused(fields, cause):
    with pytest.raises(jedc.InputError, match=cause):
        jedc.MultiCountry(**fields)


@pytest.mark.parametrize("variant", VARIANTS)
def test_steady_state(variant):
    economy, one = jedc.MultiCountry(variant, 3), np.ones((1, 3))
    choice = economy.allocation(one, one, one)
    assert_allclose([choice.c / economy.scale, choice.l, economy.beta * (1 + choice.mpk)], 1, rtol=1e-13)


def test_within_period_choice_matches_the_check_values(check):
    choice = check.economy.allocation(check.k, check.a, check.next_capital)
    assert_allclose([choice.c, choice.l], [check.c, check.l], rtol=1e-10)


@given(
    st.sampled_from(VARIANTS),
    st.integers(2, 9),
    st.floats(0.2, 0.5),
    st.floats(1.5, 4),
    st.floats(0, 0.4),
    st.integers(0, 99),
)
def test_within_period_conditions_hold(variant, countries, alpha, endowment, spread, seed):
    economy = jedc.MultiCountry(variant, countries, 2011, alpha=alpha, endowment=endowment)
    log_k, log_a, growth = normal("test", seed, (3, 20, countries))
    k, a = np.exp(spread * log_k), np.exp(spread * log_a)
    k_next = k * np.exp(0.001 * growth)
    choice = economy.allocation(k, a, k_next)
    u_c, disutility = economy.marginal_utilities(choice.c, choice.l)
    output, mpk, wage = economy.production(k, a, choice.l)
    assert_allclose(economy.tau * u_c / choice.multiplier, 1, rtol=1e-10)
    assert_allclose(choice.c.sum(1), (output - economy.outlay(k, k_next)).sum(1), rtol=1e-10)
    assert_allclose([choice.output, choice.mpk], [output, mpk], rtol=1e-10)
    if economy.has_labour:
        assert_allclose(disutility / u_c, wage, rtol=1e-10)
    assert_allclose(economy.allocation_at(k, a, choice.multiplier).c, choice.c, rtol=1e-10)


@pytest.mark.parametrize("variant", ["A5", "A7", "A8"])
def test_an_infeasible_point_is_nan_and_spares_its_neighbours(variant):
    economy, one = jedc.MultiCountry(variant), np.ones((6, 2))
    c = economy.allocation(one, one, one * np.array([1, 1.5, 1, -1, np.nan, 1])[:, None]).c
    assert np.isnan(c[[1, 3, 4]]).all()
    assert_allclose(c[[0, 2, 5]], economy.scale)


def test_productivity_follows_its_autoregression():
    economy, shocks = jedc.MultiCountry(countries=3), normal("test", 0, (257, 3))
    log_a = np.log(economy.productivity(shocks))
    assert (log_a[0] == 0).all()
    assert_allclose(log_a[1:] - 0.95 * log_a[:-1], shocks @ economy.shock_loading.T, atol=1e-14)


@pytest.mark.parametrize("rule", ["product", "degree3", "degree5"])
@pytest.mark.parametrize("countries", [1, 2, 5])
def test_quadrature_has_the_shocks_moments(rule, countries):
    economy = jedc.MultiCountry("A1", countries, sigma=1)
    shocks, weights = quadrature(economy, rule)
    assert len(weights) == node_count(economy, rule)
    covariance = np.eye(countries) + 1
    assert_allclose(shocks.T * weights @ shocks, covariance)
    direction = np.arange(1, countries + 1) / countries
    moments = [1, 0, direction @ covariance @ direction, 0, 3 * (direction @ covariance @ direction) ** 2, 0]
    for power, moment in enumerate(moments[: 4 if rule == "degree3" else 6]):
        assert weights @ (shocks @ direction) ** power == pytest.approx(moment, abs=1e-9)


ONES = np.ones((4, 2))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda e, _: e.allocation(ONES, ONES[:3], ONES), r"\(4, 2\), \(3, 2\), \(4, 2\)"),
        (lambda e, _: e.allocation(1, 1, 1), r"\(points, 2\)"),
        (lambda e, _: e.allocation(ONES, ONES, [[1, 1], [1]]), "k_next must be an array of real numbers"),
        (lambda e, _: e.allocation(ONES + 1j, ONES, ONES), "k must be an array of real numbers"),
        (lambda e, _: e.allocation_at(ONES, None, ONES), "a must be an array"),
        (lambda e, _: e.allocation_at(ONES, ONES, np.ones(3)), "each of 4 points"),
        (lambda e, _: e.allocation_at(ONES, ONES, np.ones((2, 2))), "each of 4 points"),
        (lambda e, _: e.productivity(np.zeros((5, 4))), r"\(periods, \.\.\., 2\)"),
        (lambda e, s: euler_errors(e, s, ONES, np.ones((5, 2))), "k, a must all have shape"),
        (lambda e, s: simulate(e, s, ONES), r"\(periods, samples, 2\)"),
        (lambda e, _: realised_residuals(e, ONES[:2], e.allocation(ONES, ONES, ONES)), "allocation in 1"),
    ],
)
def test_public_functions_refuse_arguments_that_do_not_fit(call, cause):
    economy = jedc.MultiCountry()
    with pytest.raises(jedc.InputError, match=cause):
        call(economy, jedc.solve(economy, "linear"))


def test_any_layout_of_the_arguments_gives_the_same_allocation():
    economy, k = jedc.MultiCountry("A8"), np.array([[1, 2], [2, 1], [1, 1]])
    expected = economy.allocation(1.0 * k, ONES[:3], 1.0 * k).c
    for same in (k, k.tolist(), np.asfortranarray(k, dtype="f4"), np.repeat(1.0 * k, 2, axis=0)[::2]):
        assert_allclose(economy.allocation(same, ONES[:3], same).c, expected, rtol=1e-14)
    assert economy.allocation(ONES[:0], ONES[:0], ONES[:0]).c.shape == (0, 2)
