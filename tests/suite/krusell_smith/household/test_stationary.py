import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jedc
from jedc.krusell_smith import StationaryEconomy, inequality, lottery_step
from jedc.krusell_smith.household import long_run
from jedc.toolkit import uniform
from jedc_solvers.krusell_smith.shared.endogenous_grid import EndogenousGrid
from jedc_solvers.krusell_smith.shared.euler_iteration import EulerIteration, polynomial_grid
from jedc_solvers.krusell_smith.shared.spline import Spline

ECONOMY = jedc.KrusellSmith()
STATIONARY = StationaryEconomy.of_the_papers(ECONOMY)

# Savings at the prices of K = 43, from an independent solver.
WEALTH = np.array([0, 0.5, 1, 2, 5, 10, 43, 100])
SAVINGS = [
    [0, 0.143204, 0.436180, 1.130612, 3.591877, 8.158307, 40.456487, 97.075600],
    [0.798096, 1.229311, 1.673882, 2.583044, 5.395547, 10.203115, 42.708505, 99.352027],
]


def test_savings_at_fixed_prices():
    k = polynomial_grid(ECONOMY, 6000, 3)
    np.testing.assert_allclose([np.interp(WEALTH, k, row) for row in STATIONARY.savings(43, k)], SAVINGS, atol=1e-5)


@pytest.mark.parametrize(
    "household", [EndogenousGrid(ECONOMY, 3000), EulerIteration(ECONOMY, polynomial_grid(ECONOMY, 4000, 4), "cubic")]
)
def test_the_solvers_household_methods_find_the_same_savings(household):
    rule = Spline(household.k, household.solve(STATIONARY.outlook(43), 1e-10), "cubic")
    np.testing.assert_allclose(rule(np.ones(1), WEALTH), SAVINGS, atol=1e-5)
    below, above = rule(np.ones(1), 0.176989 + np.array([-2e-3, 2e-3]))[0]
    assert below < 1e-5
    assert above > 5e-4


def test_the_stationary_equilibrium():
    capital, rate, (k, mass), savings = STATIONARY.equilibrium(points=2000)
    assert (capital, rate) == (pytest.approx(38.263, abs=5e-4), pytest.approx(0.034940, abs=5e-7))
    assert np.sqrt(mass.sum(axis=0) @ (k - capital) ** 2) == pytest.approx(18.2, abs=0.05)
    assert mass[0, 0] / 0.1 == pytest.approx(0.00051, abs=5e-6)
    np.testing.assert_allclose(lottery_step(k, mass, savings, STATIONARY.flows), mass, atol=1e-12)


def test_a_far_start_does_not_end_in_saving_everything():
    found = StationaryEconomy.permanent(ECONOMY, 0).quick_equilibrium(600, 1e-9)
    assert found.capital == pytest.approx(StationaryEconomy.permanent(ECONOMY, 0).equilibrium(600).capital, rel=1e-6)
    assert 37.4 < found.capital < 38  # a little above the 37.397 of complete markets


def test_a_bracket_without_a_root_says_so():
    with pytest.raises(jedc.SolverError, match="holds no root: at both rates households hold less"):
        STATIONARY.equilibrium(100, bracket=(0.02, 0.03))
    with pytest.raises(jedc.InputError, match=r"high <= 0\.035101"):
        STATIONARY.equilibrium(100, bracket=(0.02, 0.04))


@given(st.integers(0, 1000), st.integers(1, 5), st.booleans())
def test_the_long_run_is_that_of_the_dense_chain(seed, rows, monotone):
    k, flows = uniform("k", seed, 15).cumsum(), uniform("flows", seed, (rows, rows)) ** 4
    flows /= flows.sum(axis=1, keepdims=True)
    savings = 0.7 * k + 3 * uniform("savings", seed, (rows, 1 if monotone else 15)) - 0.5
    hats = np.array([np.interp(savings, k, peak) for peak in np.eye(15)])
    chain = np.einsum("jri,rs->risj", hats, flows).reshape(15 * rows, -1)
    later = np.linalg.matrix_power((chain + np.eye(len(chain))) / 2, 2**22)
    expected = later[::15].mean(axis=0).reshape(rows, 15)
    np.testing.assert_allclose(long_run.long_run_mass(k, savings, flows, expected.sum(axis=1)), expected, atol=1e-7)


def test_iterating_finds_the_long_run_of_elimination():
    average = StationaryEconomy.average(jedc.KrusellSmith.preset("B-income"))
    found = average.quick_equilibrium(150, 0.1)
    iterated = long_run._iterate(found.cross_section.k, found.savings, average.flows, average.row_shares, 3)
    np.testing.assert_allclose(iterated, found.cross_section.mass, atol=1e-10)


def test_the_steady_state_of_b_income_is_that_of_sequence_jacobian():
    economy = jedc.KrusellSmith.preset("B-income")
    capital, _, (k, mass), _ = StationaryEconomy(economy, 0.881646, economy.average_flows).quick_equilibrium(800, 1e-6)
    assert capital == pytest.approx(3.142857, rel=2e-4)
    assert inequality(jedc.CrossSection(k, mass))["gini"] == pytest.approx(0.7177, abs=1e-3)


@pytest.mark.parametrize("preset", ["B", "B1998-beta"])
def test_jobs_and_their_process_have_the_same_stationary_economies(preset):
    jobs = jedc.KrusellSmith.preset(preset)
    process = jedc.KrusellSmith(process=jobs.as_process, borrowing_limit=jobs.borrowing_limit)
    for make in (StationaryEconomy.average, lambda economy: StationaryEconomy.permanent(economy, 1)):
        np.testing.assert_allclose(make(process).budget(30).cash(WEALTH), make(jobs).budget(30).cash(WEALTH))
