import pickle

import numpy as np
import pytest

import jedc
from jedc_solvers.krusell_smith.ks.lottery import KSLottery

ECONOMY = jedc.KrusellSmith()


@pytest.fixture(scope="module")
def earlier():
    return pickle.loads(pickle.dumps(jedc.solve(ECONOMY, "ks-lottery")))


def assert_same(economy, warm):
    cold, capital = jedc.solve(economy, "ks-lottery"), economy.steady_capital
    means, k = capital * np.array([[0.97], [1.03]]), capital * np.linspace(0.1, 3, 30)
    np.testing.assert_allclose(warm.law.forecast(means), cold.law.forecast(means), rtol=1e-6)
    np.testing.assert_allclose(warm.savings((0, (capital,)), k), cold.savings((0, (capital,)), k), rtol=5e-6)


@pytest.mark.parametrize("change", [{"gamma": 1.01}, {"beta": 0.9901}, {"mu": 0.155}, {"duration_bad": 8.1}])
def test_a_nearby_economy_takes_few_simulations_and_gets_the_same_answer(earlier, change):
    economy = jedc.KrusellSmith(**change)
    warm = jedc.solve(economy, "ks-lottery", start_from=earlier)
    assert warm.iterations <= 3 and warm.warm_start.origin is earlier.warm_start.origin
    assert_same(economy, warm)


def test_a_chain_of_warm_starts_does_not_drift(earlier):
    for gamma in np.linspace(1.02, 1.4, 20):
        earlier = jedc.solve(economy := jedc.KrusellSmith(gamma=gamma), "ks-lottery", start_from=earlier)
    assert_same(economy, earlier)


@pytest.mark.parametrize("change", [{"gamma": 3}, {"mu": 0.3}], ids=["another law", "another distribution"])
def test_a_distant_economy_is_solved_from_scratch(earlier, change):
    economy = jedc.KrusellSmith(**change)
    warm, cold = jedc.solve(economy, "ks-lottery", start_from=earlier), jedc.solve(economy, "ks-lottery")
    np.testing.assert_array_equal(warm.law.coefficients, cold.law.coefficients)


def test_a_solution_that_does_not_fit_is_refused(earlier):
    for options in ({"start_from": earlier, "points": 50}, {"start_from": "yesterday"}):
        with pytest.raises(jedc.InputError, match="same solver with the same options"):
            jedc.solve(ECONOMY, "ks-lottery", **options)
    with pytest.raises(jedc.InputError, match="1 types, and this economy 3"):
        jedc.solve(jedc.KrusellSmith.preset("B-earnings"), "ks-lottery", start_from=earlier)


def test_the_closed_form_response_is_near_the_one_found_by_differences():
    search = KSLottery(tolerance=1e-9).search(ECONOMY)
    b, newton = search.law.coefficients, search.newton_matrix()
    response = [(search.implied(b + 1e-5 * step.reshape(b.shape)) - b).ravel() / 1e-5 for step in np.eye(4)]
    np.testing.assert_allclose(newton @ (np.eye(4) - np.transpose(response)), np.eye(4), atol=0.1)
