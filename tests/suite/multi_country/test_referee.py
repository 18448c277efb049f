from types import SimpleNamespace

import numpy as np
import pytest
import scipy
from numpy.testing import assert_allclose

import jedc
from jedc.multi_country import den_haan_marcet, euler_errors, quadrature, simulate
from jedc.toolkit import normal

A5 = jedc.MultiCountry()
SHORT = {"periods": 100, "sphere_points": 50, "dhm_samples": 2, "dhm_periods": 200}


def policy(function):
    return SimpleNamespace(next_capital=function)


def test_euler_errors_equal_a_direct_computation(solved):
    economy = jedc.MultiCountry("A8")
    solution, phi = solved(economy, "linear"), economy.phi

    def within_period(k, a):
        k_next = solution.next_capital(k[None], a[None])[0]

        def conditions(logs):
            c, l = np.exp(logs).reshape(2, 2)
            (u_c, disutility), (y, _, wage) = economy.marginal_utilities(c, l), economy.production(k, a, l)
            resources = np.sum(y - c - k_next + k - phi / 2 * (k_next - k) ** 2 / k)
            return [*np.diff(np.log(economy.tau * u_c)), *np.log(disutility / u_c / wage), resources]

        c, l = np.exp(scipy.optimize.root(conditions, np.log([0.03, 0.03, 1, 1]), tol=1e-13).x).reshape(2, 2)
        return k_next, economy.marginal_utilities(c, l)[0], economy.production(k, a, l)[1]

    k, a = np.array([1.1, 0.93]), np.array([0.95, 1.08])
    k1, u_c, _ = within_period(k, a)
    expectation = 0
    for shock, weight in zip(*quadrature(economy), strict=True):
        k2, next_u_c, mpk = within_period(k1, a**0.95 * np.exp(shock))
        expectation += weight * next_u_c * (1 + phi / 2 * ((k2 / k1) ** 2 - 1) + mpk)
    direct = 0.99 * expectation / (u_c * (1 + phi * (k1 / k - 1))) - 1
    assert_allclose(euler_errors(economy, solution, k[None], a[None])[0], direct, atol=1e-10)


def test_den_haan_marcet_equals_the_textbook_formula():
    states, residuals = 1 + 0.1 * normal("test", 0, (500, 4)), normal("test", 1, (500, 2))
    x = np.column_stack([np.ones(500), states - 1])
    instruments = np.column_stack([x[:, i] * x[:, j] for i in range(5) for j in range(i, 5)])
    moments = [instruments * residual[:, None] for residual in residuals.T]
    expected = [m.sum(0) @ np.linalg.solve(m.T @ m, m.sum(0)) for m in moments]
    assert_allclose(den_haan_marcet.statistics(residuals, states), expected)
    assert [den_haan_marcet.degrees_of_freedom(n) for n in (2, 6, 10)] == [15, 91, 231]


def test_an_accurate_solution_passes_and_a_slightly_wrong_one_does_not(solved):
    solution = solved(A5, "projection")
    good = jedc.score(A5, solution)
    assert good["euler_error.max"] < 1e-8
    assert 0.005 < good["dhm.below"] < 0.06
    assert 0.005 < good["dhm.above"] < 0.06
    wrong = jedc.score(A5, policy(lambda k, a: solution.next_capital(k, a) * 1.001), dhm_samples=10)
    assert wrong["euler_error.mean"] > 1e-4
    assert wrong["dhm.above"] > 0.9


def test_spheres_are_in_levels_at_the_stated_radii():
    seen = []
    spy = policy(lambda k, a: seen.append(np.hstack([k, a])) or k)
    jedc.score(A5, spy, periods=0, dhm_samples=0, sphere_points=20)
    assert_allclose([np.linalg.norm(states - 1, axis=1) for states in seen[:6:2]], np.outer([0.01, 0.1, 0.3], [1] * 20))


def test_the_seed_alone_sets_the_draws(solved):
    solution = solved(A5, "linear")
    first, again, other = (jedc.score(A5, solution, seed=seed, **SHORT) for seed in (0, 0, 1))
    assert dict(first) == dict(again)
    assert first["euler_error.mean"] != other["euler_error.mean"]
    assert A5.referee().inputs(A5) == A5.referee().inputs(A5) != A5.referee(seed=1).inputs(A5)


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda k, a: 1.2 * k, "explosive"),
        (lambda k, a: np.nan * k, "NaN"),
        (lambda k, a: k[:, 0], "shape"),
        (lambda k, a: "k", "not an array"),
        (lambda k, a: 2.1 - k, "no feasible allocation"),
    ],
)
def test_a_broken_solution_fails_with_its_reason(function, cause):
    with pytest.raises(jedc.SolverError, match=cause):
        jedc.score(A5, policy(function), **SHORT)


def test_an_infeasible_sphere_is_reported_and_has_no_error():
    found = jedc.score(A5, policy(lambda k, a: 0.8 * k + 0.2), **SHORT)
    assert "sphere_error.r3" not in found
    assert 0 < found["sphere_infeasible.r3"] < 1
    assert "sphere_error.r1" in found
    assert "no feasible allocation" in found.notes[0]


def test_an_explosive_sample_counts_as_a_rejection_and_spares_the_others(solved):
    linear = solved(A5, "linear")
    brittle = policy(lambda k, a: linear.next_capital(k, a) * np.where(a > 1.14, 1e9, 1))
    found = jedc.score(A5, brittle, periods=0, sphere_points=0, dhm_samples=20, dhm_periods=500)
    assert 0 < found["dhm.explosive"] < 1
    assert found["dhm.above"] >= found["dhm.explosive"]
    assert "exploded" in found.notes[0]


@pytest.mark.parametrize("economy", [jedc.MultiCountry(sigma=0), jedc.MultiCountry(countries=20)])
def test_den_haan_marcet_is_left_out_where_it_is_undefined(economy):
    found = jedc.score(economy, jedc.solve(economy, "linear"), **SHORT)
    assert "dhm.min" not in found
    assert "left out" in found.notes[-1]


@pytest.mark.parametrize(
    ("countries", "settings", "advice"),
    [
        (10, {"quadrature": "product"}, r"1,048,576 nodes.*degree3"),
        (8, {"quadrature": "product"}, "degree3"),
        (2, {"periods": 10**9}, "at most"),
        (10, {"dhm_periods": 10**6}, "at most"),
    ],
)
def test_what_cannot_fit_is_refused(countries, settings, advice):
    with pytest.raises(jedc.InputError, match=advice):
        jedc.MultiCountry(countries=countries).referee(**settings)


def test_a_solution_cannot_change_the_simulated_states():
    def vandal(k, a):
        k_next = k.copy()
        k[:] = a[:] = 0
        return k_next

    k, a = simulate(A5, policy(vandal), np.zeros((5, 1, 2)))
    assert (k == 1).all()
    assert (a == 1).all()


@pytest.mark.parametrize(
    ("solution", "breach"),
    [
        (object(), "no method"),
        (policy(lambda k, a: k.T), "shape"),
        (policy(lambda k, a: np.log(k)), "levels"),
        (policy(lambda k, a: 1.5 * k), "feasible"),
        (policy(lambda k, a: k * np.inf), "infinity"),
        (policy(lambda k, a: np.multiply(k, 0.999, out=k)), "changed its arguments"),
        (policy(lambda k, a: k / k.mean() ** 0.1), "other points"),
        (policy(lambda k, a: k[99]), "IndexError"),
    ],
)
def test_each_breach_of_the_contract_is_explained(solution, breach):
    (sentence,) = jedc.check_solution(A5, solution)
    assert breach in sentence
