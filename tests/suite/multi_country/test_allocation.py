"""Model A's allocation error, against a slow direct version."""

from types import SimpleNamespace

import numpy as np
import pytest
import scipy

import jedc
from jedc.toolkit import normal

ECONOMY = jedc.MultiCountry("A1")
SETTINGS = {"periods": 30, "sphere_points": 0, "dhm_samples": 0}


def error(solution, truth, **settings):
    paths = (jedc.score(ECONOMY, each, **SETTINGS | settings).paths for each in (solution, truth))
    return ECONOMY.referee().distance(*paths)["allocation_error.mean"]


def test_it_equals_a_slow_direct_version(solved):
    """In A1 the countries are alike and have log utility, so each consumes its share of what is left."""
    shocks = normal("referee/allocation", 0, (130, 20, 2))
    loading = scipy.linalg.cholesky(0.01**2 * (np.eye(2) + 1), lower=True)

    def consumption(solution, history):
        k, a, path = np.ones(2), np.ones(2), []
        for shock in shocks[:, history]:
            k_next = solution.next_capital(k[None], a[None])[0]
            path.append(np.mean(a * 0.01 / (0.36 * 0.99) * k**0.36 - (k_next - k) - 5 * (k_next - k) ** 2 / k))
            k, a = k_next, a**0.95 * np.exp(loading @ shock)
        return np.array(path[100:])

    linear, truth = solved(ECONOMY, "linear"), solved(ECONOMY, "projection")
    direct = np.mean([np.abs(consumption(linear, n) / consumption(truth, n) - 1) for n in range(20)])
    assert error(linear, truth) == pytest.approx(direct, rel=1e-6)
    assert error(truth, truth) == 0


def test_a_history_that_explodes_counts_against_the_solution(solved):
    truth = solved(ECONOMY, "projection")
    fragile = SimpleNamespace(next_capital=lambda k, a: np.where(a > 1.13, np.nan, truth.next_capital(k, a)))
    (note,) = jedc.score(ECONOMY, fragile, **SETTINGS).notes
    lost = int(note.split()[0])
    assert 0 < lost < 20
    assert error(fragile, truth) == pytest.approx(lost / 20)
