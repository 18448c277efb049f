import numpy as np
import pytest
import scipy
from numpy.testing import assert_allclose

import jedc
from jedc.multi_country import euler_errors, realised_residuals, simulate
from jedc_solvers.multi_country.first_order import linearise
from jedc_solvers.multi_country.pea.sample import Simulator
from jedc_solvers.multi_country.pea.search import Search
from jedc_tables.reading import catalogue

A5 = jedc.MultiCountry()


def own_path(economy, solution):
    shocks = np.vstack([solution.shocks, np.zeros(economy.countries)])  # one more period shows the last choice
    return (path[:, 0] for path in simulate(economy, solution, shocks[:, None]))


@pytest.mark.parametrize("variant", ["A5", "A7", "A8"])
def test_ten_seeds_give_good_fixed_points(variant):
    economy = jedc.MultiCountry(variant)
    for seed in range(10):
        solution = jedc.solve(economy, "pea", periods=3_000, seed=seed)
        assert solution.distance == 0
        assert jedc.score(economy, solution, sphere_points=0, dhm_samples=0)["euler_error.max"] < 5e-3


def test_nonlinear_least_squares_gives_the_coefficients_back(solved):
    solution = solved(A5, "pea", periods=3_000, trial_periods=0, tolerance=1e-10)
    k, a = own_path(A5, solution)
    realised = k[1:-1] * (1 + realised_residuals(A5, k, A5.allocation(k[:-1], a[:-1], k[1:])))
    logs = np.log(np.hstack([k, a])[:-2])
    x = np.column_stack([np.ones(len(logs)), logs, logs**2])
    for y, coefficients in zip(realised.T, solution.coefficients.T, strict=True):
        fit = scipy.optimize.least_squares(
            lambda v, y=y: np.exp(x @ v) - y, np.zeros(9), lambda v: np.exp(x @ v)[:, None] * x, method="lm", ftol=1e-15
        )
        assert_allclose(x @ fit.x, x @ coefficients, atol=1e-7)


def test_the_slides_damped_iteration_reaches_the_same_point(solved):
    fast, slow = (
        solved(A5, "pea", periods=3_000, trial_periods=0, tolerance=1e-10),
        jedc.solve(A5, "pea", periods=3_000, trial_periods=0, damping=0.03),
    )
    k, a = own_path(A5, fast)
    assert_allclose(slow.next_capital(k, a), fast.next_capital(k, a), atol=2e-5)
    assert slow.iterations > 10 * fast.iterations


@pytest.mark.parametrize(
    ("variant", "method"), [("A5", "interpolation"), ("A5", "iteration"), ("A6", "iteration"), ("A8", "iteration")]
)
def test_every_allocation_method_gives_the_same_solution(variant, method):
    economy = jedc.MultiCountry(variant, edition=2011)
    newton, other = (
        jedc.solve(economy, "pea", periods=600, trial_periods=0, allocation=name) for name in ("newton", method)
    )
    assert_allclose(other.coefficients, newton.coefficients, atol=1e-6)


def test_bounds_start_tight_and_leave_no_trace(solved):
    simulator = Simulator(A5, np.ones((50, 2)), A5.allocation, bounds_rate=0.001)
    runaway = np.vstack([[1, -1], np.zeros((8, 2))])
    for iteration in (1, 2):
        assert_allclose(simulator(runaway).k_next[-1], [2 - np.exp(-0.001 * iteration), np.exp(-0.001 * iteration)])
    slow = jedc.solve(A5, "pea", periods=3_000, trial_periods=0, tolerance=1e-10, bounds_rate=0.002)
    assert_allclose(
        slow.coefficients, solved(A5, "pea", periods=3_000, trial_periods=0, tolerance=1e-10).coefficients, atol=1e-6
    )


def test_a_root_with_large_residuals_is_rejected(solved):
    solution = solved(A5, "pea", periods=3_000, trial_periods=0, tolerance=1e-10)
    simulator = Simulator(A5, A5.productivity(solution.shocks), A5.allocation, bounds_rate=0.5)
    search = Search(simulator, linearise(A5), tolerance=1e-7, max_iterations=100)
    overreacting = solution.coefficients.copy()
    overreacting[3:5] *= -1
    with pytest.raises(jedc.SolverError, match="spurious"):
        search._check_root(simulator(overreacting))


def test_a_fixed_point_that_explodes_on_new_shocks_is_passed_over():
    economy, options = jedc.MultiCountry("A8", edition=2011), {"periods": 3_000, "seed": 6}
    tests = {"sphere_points": 0, "dhm_samples": 0}
    fragile = jedc.solve(economy, "pea", **options, redraws=0)
    assert "explode" in fragile.notes[0]
    with pytest.raises(jedc.SolverError, match="explosive"):
        jedc.score(economy, fragile, **tests)
    stable = jedc.solve(economy, "pea", **options)
    assert stable.redraws > 0
    assert jedc.score(economy, stable, **tests)["euler_error.max"] < 0.02


def test_with_quadrature_the_expected_errors_are_orthogonal_to_the_regressors():
    solution = jedc.solve(A5, "pea", periods=1_000, trial_periods=0, expectation="quadrature", tolerance=1e-11)
    k, a = own_path(A5, solution)
    logs = np.log(np.hstack([k, a])[:-2])
    slopes = np.column_stack([np.ones(len(logs)), logs, logs**2]) * k[1:-1, :1]
    errors = k[1:-1] * euler_errors(A5, solution, k[:-2], a[:-2], "degree3")
    assert np.abs(slopes @ np.linalg.lstsq(slopes, errors[:, 0], rcond=None)[0]).max() < 1e-4 * np.abs(errors).max()


def test_quadrature_cures_the_explosions():
    counts = jedc.run_study(A5, "pea-stability", draws=6)
    assert counts["realised.stable"] <= 3
    assert sum(counts[f"realised.{outcome}"] for outcome in ("failed", "explosive", "stable")) == 6
    assert counts["quadrature.stable"] == 6
    assert not catalogue.disagreements("pea-stability", counts)


def test_a_sample_without_a_fixed_point_is_said_to_have_none():
    economy, options = jedc.MultiCountry("A8", 10), {"periods": 3_000, "redraws": 0}
    solution = jedc.solve(economy, "pea", **options)
    assert 0 < solution.distance <= 0.5
    assert "no exact fixed point" in solution.notes[0]
    with pytest.raises(jedc.SolverError):
        jedc.solve(economy, "pea", **options, standard_errors=0)


@pytest.mark.parametrize(
    ("economy", "options", "cause"),
    [
        (jedc.MultiCountry("A7"), {"allocation": "interpolation"}, "fixed hours"),
        (jedc.MultiCountry(sigma=0), {}, "sigma"),
        (A5, {"expectation": "quadrature", "allocation": "iteration"}, "needs allocation=newton"),
        (A5, {"periods": 10}, "from 180"),
        (A5, {"periods": 10**9}, "3,333,333"),
    ],
)
def test_impossible_requests_are_refused(economy, options, cause):
    with pytest.raises(jedc.InputError, match=cause):
        jedc.solve(economy, "pea", **options)
