import pickle
import runpy
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import jedc
from jedc.multi_country import euler_errors
from jedc.toolkit import normal
from jedc_solvers.multi_country.polynomials import Polynomials, term_count
from jedc_solvers.multi_country.projection import Projection

VARIANTS = list(jedc.MultiCountry.presets)
ITERATIVE = ["smolyak", "galerkin", "ssa", "cluster-grid"]


def largest_error(economy, solution, periods=500, **settings):
    return jedc.score(economy, solution, periods=periods, sphere_points=0, dhm_samples=0, **settings)["euler_error.max"]


@pytest.mark.parametrize("solver", ["linear", "pea", "projection", "second-order", *ITERATIVE])
@pytest.mark.parametrize("economy", [jedc.MultiCountry("A1", 1), jedc.MultiCountry("A8", 3, 2011)])
def test_solutions_keep_the_contract_after_pickling(solver, economy):
    assert jedc.check_solution(economy, pickle.loads(pickle.dumps(jedc.solve(economy, solver)))) == []


@given(st.sampled_from(VARIANTS), st.integers(2, 5), st.sampled_from([0, 0.5, 10]), st.floats(0.95, 0.995))
def test_linear_errors_are_of_second_order(variant, countries, phi, beta):
    economy = jedc.MultiCountry(variant, countries, sigma=0, phi=phi, beta=beta)
    solution, direction = jedc.solve(economy, "linear"), normal("test", 0, (2, 5, countries))
    far, near = (np.abs(euler_errors(economy, solution, *np.exp(size * direction))).max() for size in (1e-3, 1e-4))
    assert far / near == pytest.approx(100, rel=0.1)
    assert np.abs(np.linalg.eigvals(solution.policy[:, :countries])).max() < 1


def test_projection_matches_the_check_values(check, solved):
    found = solved(check.economy, "projection").next_capital(check.k, check.a)
    assert_allclose(found, check.next_capital, rtol=0, atol=2e-7 if check.economy.countries == 2 else 5e-6)


@pytest.mark.parametrize("edition", [2007, 2011])
@pytest.mark.parametrize("variant", VARIANTS)
def test_projection_with_two_countries(variant, edition, solved):
    economy = jedc.MultiCountry(variant, 2, edition)
    assert largest_error(economy, solved(economy, "projection")) < 1e-8


def test_projection_is_accurate_under_a_finer_rule_than_its_own(solved):
    economy = jedc.MultiCountry("A8", 6, 2007)
    assert largest_error(economy, solved(economy, "projection"), periods=200, quadrature="degree5") < 1e-6


def test_projection_with_ten_countries():
    economy = jedc.MultiCountry("A6", 10, 2011)
    assert largest_error(economy, jedc.solve(economy, "projection")) < 1e-6


def test_each_degree_is_more_accurate():
    economy = jedc.MultiCountry("A7", 2, 2011)
    errors = [largest_error(economy, jedc.solve(economy, "projection", degree=degree)) for degree in (1, 2, 3, 4)]
    assert (np.diff(np.log10(errors)) < -0.7).all()


@pytest.mark.parametrize(("sigma", "phi", "limit"), [(0, 10, 1e-8), (0.03, 10, 1e-6), (0.03, 0, 1e-3)])
def test_projection_away_from_the_benchmark(sigma, phi, limit):
    economy = jedc.MultiCountry("A6", sigma=sigma, phi=phi)
    assert largest_error(economy, jedc.solve(economy, "projection")) < limit


@given(st.integers(1, 4), st.integers(1, 3), st.integers(0, 1))
def test_the_basis_has_its_stated_size_and_no_redundant_term(countries, degree, more):
    count = term_count(countries, degree, degree + more)
    x = normal("test", 0, (count + 20, 2 * countries))
    terms = Polynomials(countries, degree, degree + more, x)(x)
    assert len(terms) == count == np.linalg.matrix_rank(terms)


def test_the_default_degrees_always_fit():
    for countries in range(1, 201):
        assert Projection().validate(jedc.MultiCountry("A1", countries)) is None
    assert Projection(degree=2).validate(jedc.MultiCountry("A5", 40)) is None


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"degree": 5}, r"53,130 terms.*degree=2, own_degree=4"),
        ({"quadrature": "product"}, "1,048,576 nodes"),
        ({"degree": 3, "own_degree": 2}, "own_degree must be at least"),
    ],
)
def test_projection_refuses_what_cannot_fit(options, advice):
    with pytest.raises(jedc.InputError, match=advice):
        jedc.solve(jedc.MultiCountry(countries=10), "projection", **options)


@pytest.mark.parametrize("solver", ["pea", "projection", *ITERATIVE])
def test_the_iteration_cap_raises(solver):
    with pytest.raises(jedc.SolverError, match="did not converge in 2 iterations"):
        jedc.solve(jedc.MultiCountry(), solver, max_iterations=2)


def test_the_example_solver_beats_linear():
    runpy.run_path(str(Path(__file__).parents[3] / "examples" / "multi_country_solver.py"))
    economy = jedc.MultiCountry("A7")
    solution = jedc.solve(economy, "quadratic")
    assert jedc.check_solution(economy, solution) == []
    assert largest_error(economy, solution) < largest_error(economy, jedc.solve(economy, "linear")) / 5
