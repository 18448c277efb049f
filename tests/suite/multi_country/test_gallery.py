"""Faults planted in a good multi-country solution. None may pass unseen, and none may flatter."""

import functools

import numpy as np
import pytest

import jedc

ECONOMY = jedc.MultiCountry(edition=2011)
SETTINGS = {"periods": 1000, "sphere_points": 100, "dhm_samples": 0}


@functools.cache
def solved(solver="projection", **calibration):
    return jedc.solve(jedc.MultiCountry(**{"edition": 2011, **calibration}), solver).next_capital


def honest(k, a):
    return solved()(k, a)


def other_beta(k, a):
    """The same rule around the lower steady state of a planner with beta = 0.985."""
    level = ((1 / 0.985 - 1) / (1 / 0.99 - 1)) ** (1 / (0.36 - 1))
    return level * solved(beta=0.985)(k / level, a)


def remembers(k, a, last=[1.0]):  # noqa: B006
    last[0], drift = a.mean(), last[0]
    return honest(k, a) * (drift / a.mean()) ** 0.01


FAULTS = {
    "other edition": lambda k, a: solved(edition=2007)(k, a),
    "other beta": other_beta,
    "other gamma": lambda k, a: solved(variant="A1")(k, a),
    "other persistence": lambda k, a: solved(rho=0.9)(k, a),
    "countries swapped": lambda k, a: honest(k, a)[:, ::-1],
    "shocks swapped": lambda k, a: honest(k, a[:, ::-1]),
    "no precaution": lambda k, a: solved(sigma=0.001)(k, a) * (1 + 1e-5),
    "rounded": lambda k, a: honest(k, a).round(4),
    "wrong far out": lambda k, a: honest(k, a) * (1 + 1e-3 * (k > 1.2)),
    "never invests": lambda k, a: k,
    "remembers": remembers,
}


def wiggle(k, a):
    """Harmless: it changes sign from one period to the next."""
    return honest(k, a) * (1 + 1e-7 * np.sin(1e5 * a))


def bias(k, a):
    """Every country always invests a little too much."""
    return honest(k, a) * (1 + 1e-6)


def score(next_capital, **settings):
    solution = type("Solution", (), {"next_capital": staticmethod(next_capital)})()
    return jedc.score(ECONOMY, solution, **SETTINGS | settings)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_at_least_triples_an_error(fault):
    found, good = score(FAULTS[fault]), score(honest)
    errors = ("euler_error.mean", "euler_error.max", "sphere_error.r3")
    assert max(found.get(name, 0) / good[name] for name in errors) >= 3
    assert found["euler_error.mean"] > 0.99 * good["euler_error.mean"]
    assert any("no state on self" in note for note in found.notes) == (fault == "remembers")


def allocation_error(next_capital):
    return ECONOMY.referee().distance(score(next_capital).paths, score(honest).paths)["allocation_error.mean"]


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_shows_in_the_allocation_error(fault):
    assert allocation_error(FAULTS[fault]) > 3 * allocation_error(solved("smolyak"))


def test_a_bias_is_worse_than_a_wiggle_although_its_residual_is_smaller():
    assert score(bias)["euler_error.mean"] < score(wiggle)["euler_error.mean"]
    assert allocation_error(bias) > 3 * allocation_error(wiggle)


def test_logs_in_place_of_levels_fail_the_run():
    with pytest.raises(jedc.SolverError, match="explosive"):
        score(lambda k, a: np.log(honest(k, a)))


@pytest.mark.parametrize("solver", ["projection", "linear"])
def test_a_sound_solution_draws_no_remark(solver):
    assert score(solved(solver), dhm_samples=10).notes == ()
