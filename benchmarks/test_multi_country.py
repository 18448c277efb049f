"""Model A: each solver and the referee, with the kernels already compiled."""

import numpy as np
import pytest

import jedc
from jedc.toolkit import normal

SLIDES = [(variant, n, periods) for variant in ("A5", "A7", "A8") for n in (2, 6, 10) for periods in (3_000, 10_000)]


@pytest.fixture(scope="module", autouse=True)
def compiled():
    economy = jedc.MultiCountry("A8")
    for solver in ("pea", "projection", "cluster-grid"):
        jedc.score(economy, jedc.solve(economy, solver), periods=10, sphere_points=10, dhm_samples=1)


@pytest.mark.parametrize("countries", [2, 6, 10])
@pytest.mark.parametrize("variant", ["A5", "A8"])
def test_projection(benchmark, variant, countries):
    economy = jedc.MultiCountry(variant, countries, 2011)
    solution = benchmark.pedantic(jedc.solve, (economy, "projection"), rounds=3)
    error = jedc.score(economy, solution, periods=1_000, sphere_points=0, dhm_samples=0)["euler_error.max"]
    assert error < (1e-6 if countries == 2 else 1e-5)


@pytest.mark.parametrize("edition", [2007, 2011])
@pytest.mark.parametrize("variant", ["A5", "A8"])
@pytest.mark.parametrize(
    ("solver", "countries", "seconds", "error"),
    [
        ("second-order", 10, 0.5, 3e-4),
        ("smolyak", 6, 5, 1e-4),
        ("smolyak", 10, 60, 1e-4),
        ("galerkin", 10, 20, 3e-4),
        ("ssa", 10, 5, 3e-3),
    ],
)
def test_methods_of_2011(benchmark, solver, countries, seconds, error, variant, edition):
    economy = jedc.MultiCountry(variant, countries, edition)
    solution = benchmark.pedantic(jedc.solve, (economy, solver), rounds=1)
    assert jedc.score(economy, solution, periods=1_000, sphere_points=0, dhm_samples=0)["euler_error.max"] < error
    assert benchmark.stats["min"] < seconds


@pytest.mark.parametrize(
    ("variant", "countries", "their_error", "their_seconds"),
    [
        ("A5", 2, 4.5e-5, 15),
        ("A7", 2, 5.9e-5, 40),
        ("A8", 2, 1.4e-4, 49),
        ("A5", 6, 2.2e-5, 63),
        ("A7", 6, 4.7e-5, 123),
        ("A8", 6, 6.5e-5, 271),
    ],
)
def test_cluster_grid_against_its_authors_program(benchmark, variant, countries, their_error, their_seconds):
    """That program was run in Octave, with two loops vectorised. Our time includes `ssa`, and theirs does not."""
    economy = jedc.MultiCountry(variant, countries, 2011)
    solution = benchmark.pedantic(jedc.solve, (economy, "cluster-grid"), rounds=2)
    error = jedc.score(economy, solution, sphere_points=0, dhm_samples=0)["euler_error.max"]
    print(f"{variant} with {countries} countries: largest error {error:.1e}")
    assert error < 2 * their_error
    assert benchmark.stats["min"] < their_seconds / 50


@pytest.mark.parametrize(("variant", "countries", "periods"), SLIDES)
def test_pea_on_the_slides(benchmark, variant, countries, periods):
    economy = jedc.MultiCountry(variant, countries)
    solution = benchmark.pedantic(jedc.solve, (economy, "pea"), {"periods": periods}, rounds=3 if countries == 2 else 1)
    assert jedc.check_solution(economy, solution) == []


@pytest.mark.parametrize(("solver", "options"), [("linear", {}), ("projection", {"degree": 1}), ("projection", {})])
def test_forty_countries(benchmark, solver, options):
    economy = jedc.MultiCountry("A5", 40, 2011)
    assert jedc.check_solution(economy, benchmark.pedantic(jedc.solve, (economy, solver), options, rounds=1)) == []


@pytest.mark.parametrize("countries", [2, 10])
def test_referee(benchmark, countries):
    economy = jedc.MultiCountry("A8", countries, 2011)
    scored = benchmark.pedantic(jedc.score, (economy, jedc.solve(economy, "projection")), rounds=1)
    assert scored["euler_error.max"] < 1e-5


@pytest.mark.parametrize("countries", [2, 20, 200])
def test_within_period_choice_at_1000_points(benchmark, countries):
    k, a = np.exp(0.03 * normal("benchmark", 0, (2, 1_000, countries)))
    assert np.isfinite(benchmark(jedc.MultiCountry("A8", countries).allocation, k, a, k).c).all()
