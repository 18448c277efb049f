"""The methods of the 2011 comparison, each against its definition, written out slowly and directly."""

import itertools
import math
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial.chebyshev import chebvander
from numpy.testing import assert_allclose
from scipy.cluster import hierarchy

import jedc
from jedc.multi_country import euler_errors, realised_residuals, simulate
from jedc.toolkit import normal
from jedc_solvers.multi_country.cluster_grid import cluster_centres
from jedc_solvers.multi_country.galerkin import Galerkin
from jedc_solvers.multi_country.smolyak import Smolyak
from jedc_solvers.multi_country.ward import ward_clusters

A7 = jedc.MultiCountry("A7", 2, 2011)
BOX = {"capital_width": 0.1, "productivity_width": 0.2}


def largest_errors(economy, solution, **settings):
    """On the simulation and on the three spheres."""
    scores = jedc.score(economy, solution, dhm_samples=0, **settings)
    return np.array([scores[name] for name in ("euler_error.max", *(f"sphere_error.r{i}" for i in (1, 2, 3)))])


def on_box(z):
    return np.hsplit(1 + z * np.repeat([0.1, 0.2], z.shape[1] // 2), 2)


def chebyshev(z, powers):
    return np.array([math.prod(chebvander(z[:, i], p)[:, p] for i, p in enumerate(term)) for term in powers]).T


@pytest.mark.parametrize(("variant", "risk"), [("A5", (-5.93e-6, -5.93e-6)), ("A8", (-6.31e-6, -1.66e-5))])
def test_second_order_has_the_known_correction_for_risk(variant, risk):
    solution = jedc.solve(jedc.MultiCountry(variant, 2, 2011), "second-order")
    assert_allclose(np.log(solution.next_capital(np.ones((1, 2)), np.ones((1, 2))))[0], risk, rtol=3e-3)


@given(st.sampled_from(list(jedc.MultiCountry.presets)), st.integers(2, 5), st.sampled_from([0, 0.5, 10]))
def test_second_order_errors_are_of_third_order(variant, countries, phi):
    economy = jedc.MultiCountry(variant, countries, sigma=0, phi=phi)
    solution, direction = jedc.solve(economy, "second-order"), normal("test", 0, (2, 5, countries))
    far, near = (np.abs(euler_errors(economy, solution, *np.exp(size * direction))).max() for size in (4e-3, 1e-3))
    assert far / near == pytest.approx(64, rel=0.15)


@pytest.mark.parametrize(("solver", "limit"), [("second-order", 2e-4), ("smolyak", 2e-5), ("galerkin", 2e-4)])
def test_next_capital_is_near_the_check_values(check, solver, limit):
    found = jedc.solve(check.economy, solver).next_capital(check.k, check.a)
    assert_allclose(found, check.next_capital, rtol=0, atol=limit)


@pytest.mark.parametrize(("level", "states"), list(itertools.product((1, 2, 3), (2, 4, 6))))
def test_a_sparse_grid_has_its_stated_size_and_determines_its_polynomial(level, states):
    smolyak = Smolyak(level=level)
    terms, points, _ = smolyak.design(states)
    values = np.array([points[:, list(term)].prod(axis=1) for term in terms])
    assert (np.linalg.matrix_rank(values), len(points)) == smolyak.size(states)


def test_smolyak_is_the_fixed_point_of_time_iteration_on_chebyshev_terms():
    assert [Smolyak().size(2 * n)[0] for n in (2, 6, 10)] == [41, 313, 841]
    half = np.sqrt(0.5)
    grid = [z for z in itertools.product((-1, -half, 0, half, 1), repeat=4) if np.count_nonzero(z) <= 1]
    grid += [z for z in itertools.product((-1, 0, 1), repeat=4) if np.count_nonzero(z) == 2]
    powers = [p for p in itertools.product(range(5), repeat=4) if np.count_nonzero(p) <= 1]
    powers += [p for p in itertools.product(range(3), repeat=4) if np.count_nonzero(p) == 2]
    solution, grid = jedc.solve(A7, "smolyak", **BOX, tolerance=1e-12), np.array(grid)
    coefficients = np.linalg.solve(chebyshev(grid, powers), solution.next_capital(*on_box(grid)))

    def interpolated(k, a):
        return chebyshev(np.hstack([(k - 1) / 0.1, (a - 1) / 0.2]), powers) @ coefficients

    errors = euler_errors(A7, SimpleNamespace(next_capital=interpolated), *on_box(grid), "degree5")
    assert np.abs(errors).max() < 1e-9


@given(st.integers(2, 8), st.lists(st.integers(0, 7), max_size=5))
def test_galerkins_rule_integrates_every_monomial_up_to_degree_5(states, factors):
    _, points, weights = Galerkin().design(states)
    factors = [factor % states for factor in factors]
    exact = math.prod(0 if power % 2 else 1 / (power + 1) for power in map(factors.count, range(states)))
    assert weights @ points[:, factors].prod(axis=1) == pytest.approx(exact, abs=1e-13)


def test_galerkins_errors_are_nearly_orthogonal_to_chebyshev_terms_under_a_product_rule():
    nodes, weights = np.polynomial.legendre.leggauss(4)
    z = np.array(list(itertools.product(nodes, repeat=4)))
    weights = np.prod(list(itertools.product(weights / 2, repeat=4)), axis=1)
    errors = euler_errors(A7, jedc.solve(A7, "galerkin", **BOX), *on_box(z))
    terms = chebyshev(z, [p for p in itertools.product(range(3), repeat=4) if sum(p) <= 2])
    # What is left are the integrand's terms of degree 6 and above.
    assert np.abs(terms.T * weights @ errors).max() < 0.05 * (weights @ np.abs(errors)).min()


@pytest.mark.parametrize(
    ("solver", "variant", "independent"),
    [
        ("second-order", "A5", (1.3e-4, 8.5e-7, 1.0e-4, 3.4e-3)),
        ("second-order", "A8", (3.0e-4, 1.4e-6, 1.8e-4, 6.0e-3)),
        ("galerkin", "A5", (7.6e-5, 6.8e-6, 3.7e-5, 1.0e-3)),
        ("galerkin", "A8", (2.4e-4, 1.7e-5, 1.1e-4, 1.8e-3)),
        ("smolyak", "A5", (1.4e-5, 3.3e-8, 2.3e-6, 1.1e-4)),
        ("smolyak", "A8", (5.5e-5, 1.1e-7, 7.7e-6, 1.8e-4)),
    ],
)
def test_errors_against_an_independent_implementation(solver, variant, independent):
    """On its box we have its errors, up to their rounding to two digits. On our own box none is clearly larger."""
    economy = jedc.MultiCountry(variant, 2, 2011)
    on_its_box = ours = largest_errors(economy, jedc.solve(economy, solver))
    if solver != "second-order":
        on_its_box = largest_errors(economy, jedc.solve(economy, solver, **BOX))
    assert_allclose(on_its_box, independent, rtol=0.05)
    assert (ours < 1.06 * np.array(independent)).all()  # the closest is galerkin's 1.053e-3 on A5's largest sphere


def test_a_box_that_leaves_no_consumption_is_narrowed_with_a_note():
    economy = jedc.MultiCountry("A5", 2, 2011, phi=0)
    solution = jedc.solve(economy, "smolyak", capital_width=0.9, productivity_width=0.6)
    assert "as wide as usual" in solution.notes[0]
    assert jedc.check_solution(economy, solution) == []


def test_the_regression_of_ssa_gives_its_rule_back():
    solution = jedc.solve(A7, "ssa", periods=2_000, seed=101, tolerance=1e-12)
    shocks = np.vstack([normal("ssa", 101, (1_999, 2)), np.zeros(2)])
    k, a = (path[:, 0] for path in simulate(A7, solution, shocks[:, None]))
    target = k[1:-1] * (1 + realised_residuals(A7, k, A7.allocation(k[:-1], a[:-1], k[1:])))
    x = np.column_stack([np.ones(len(target)), k[:-2], a[:-2]])
    assert_allclose(x @ np.linalg.lstsq(x, target, rcond=None)[0], k[1:-1], atol=1e-10, rtol=0)


@pytest.mark.parametrize("edition", [2007, 2011])
@pytest.mark.parametrize("variant", ["A5", "A8"])
def test_ssa_has_errors_of_the_order_of_linear(variant, edition):
    economy = jedc.MultiCountry(variant, 2, edition)
    ssa, linear = (
        jedc.score(economy, jedc.solve(economy, name), periods=1_000, sphere_points=0, dhm_samples=0)
        for name in ("ssa", "linear")
    )
    assert ssa["euler_error.max"] < 2 * linear["euler_error.max"]


@given(st.integers(2, 600), st.integers(1, 5), st.integers(0, 99))
def test_ward_gives_scipys_clusters(points, dimensions, seed):
    x, clusters = normal("test", seed, (points, dimensions)).cumsum(axis=0), 1 + seed % points
    ours, theirs = (
        ward_clusters(x, clusters),
        hierarchy.fcluster(hierarchy.ward(x), clusters, "maxclust"),
    )
    assert len(set(zip(ours, theirs, strict=True))) == len(set(ours)) == clusters


def test_ward_ends_among_ties():
    x = np.repeat(np.array(list(itertools.product(range(5), repeat=2)), dtype=float), 3, axis=0)
    labels = ward_clusters(x, 25).reshape(25, 3)
    assert (labels == labels[:, :1]).all()


def test_the_cluster_grid_does_not_depend_on_the_states_units():
    path, mixing = normal("test", 0, (300, 3)), normal("test", 1, (3, 3))
    assert_allclose(cluster_centres(path @ mixing + 1, 20), cluster_centres(path, 20) @ mixing + 1, atol=1e-12)


def test_the_regression_on_the_cluster_grid_gives_its_policy_back():
    options = {"periods": 2_000, "seed": 101}
    solution = jedc.solve(A7, "cluster-grid", **options, clusters=100, tolerance=1e-12)
    k, a = simulate(A7, jedc.solve(A7, "ssa", **options), normal("ssa", 101, (1_999, 1, 2)))
    grid = cluster_centres(np.hstack([k[:, 0], a[:, 0]]), 100)
    k, a = np.hsplit(grid, 2)
    x = np.array([u * v for u, v in itertools.combinations_with_replacement([np.ones(100), *grid.T], 2)]).T
    target = solution.next_capital(k, a) * (1 + euler_errors(A7, solution, k, a, "degree3"))
    assert_allclose(x @ np.linalg.lstsq(x, target, rcond=None)[0], solution.next_capital(k, a), atol=1e-10, rtol=0)


def test_cluster_grid_says_so_if_it_cannot_use_the_simulation_of_ssa():
    economy, options = jedc.MultiCountry("A4", 3, 2011, sigma=0.022, phi=0), {"periods": 2_000}
    with pytest.raises(jedc.SolverError, match="ssa"):
        jedc.solve(economy, "ssa", **options)
    solution = jedc.solve(economy, "cluster-grid", **options, clusters=100)
    assert "linearised economy, because ssa" in solution.notes[0]
    assert jedc.check_solution(economy, solution) == []


@pytest.mark.parametrize(("variant", "theirs"), [("A5", 4.5e-5), ("A7", 5.9e-5), ("A8", 1.4e-4)])
def test_cluster_grid_is_within_twice_the_error_of_its_authors_program(variant, theirs):
    economy = jedc.MultiCountry(variant, 2, 2011)
    scores = jedc.score(economy, jedc.solve(economy, "cluster-grid"), sphere_points=0, dhm_samples=0)
    assert scores["euler_error.max"] < 2 * theirs


@pytest.mark.parametrize(
    ("solver", "economy", "options", "cause"),
    [
        ("second-order", {"countries": 100}, {}, "20,301 terms"),
        ("smolyak", {"countries": 10}, {"level": 3}, "11,561 terms"),
        ("galerkin", {"countries": 60}, {}, "7,381 terms"),
        ("ssa", {"sigma": 0}, {}, "sigma above 0"),
        ("ssa", {}, {"periods": 50}, "from 100"),
        ("cluster-grid", {"countries": 16}, {}, "561 terms, and only 500 clusters"),
        ("cluster-grid", {}, {"periods": 400}, "500 clusters of 400 periods"),
    ],
)
def test_what_cannot_work_is_refused(solver, economy, options, cause):
    with pytest.raises(jedc.InputError, match=cause):
        jedc.solve(jedc.MultiCountry(**economy), solver, **options)
