"""The causes that are named for solutions of Model A whose faults are known."""

import functools
from pathlib import Path
from types import SimpleNamespace

import pytest

import jedc
from jedc.causes import find_causes

ECONOMY = jedc.MultiCountry(edition=2011)
REFEREE = ECONOMY.referee(periods=300, sphere_points=0, dhm_samples=0)


@functools.cache
def solved(solver="projection", **calibration):
    return jedc.solve(jedc.MultiCountry(**{"edition": 2011, **calibration}), solver).next_capital


@functools.cache
def scored(next_capital):
    return REFEREE.score(ECONOMY, SimpleNamespace(next_capital=next_capital))


def cause_of(next_capital):
    solution = SimpleNamespace(next_capital=next_capital)
    (cause,) = find_causes(ECONOMY, solution, REFEREE, scored(next_capital), scored(solved()))
    return cause


def other_steady_state(k, a):
    """The rule of a planner with beta = 0.985, around the lower steady state that our technology gives her."""
    level = ((1 / 0.985 - 1) / (1 / 0.99 - 1)) ** (1 / (0.36 - 1))
    return level * solved(beta=0.985)(k / level, a)


@pytest.mark.parametrize(
    ("calibration", "flags"),
    [
        ({"edition": 2007}, "--set edition=2007"),
        ({"variant": "A1"}, "--economy A1 --set edition=2011"),
        ({"beta": 0.985}, "--set edition=2011 --set beta=0.985"),
        ({"rho": 0.9}, "--set edition=2011 --set rho=0.9"),
    ],
)
def test_another_economy_gets_the_flags_that_choose_it(calibration, flags):
    cause = cause_of(solved(**calibration))
    assert cause.cause == "parameter"
    assert f"judge it with {flags};" in cause.advice


@pytest.mark.parametrize(
    ("policy", "name", "words"),
    [
        (other_steady_state, "household_step", "as if beta were 0.98"),
        (lambda k, a: solved()(k, a)[:, ::-1], "household_step", "reversed in next capital"),
        (lambda k, a: solved()(k, a[:, ::-1]), "household_step", "reversed in productivity"),
        (lambda k, a: solved()(k, a).round(4), "discrete_choices", "multiple of 0.0001"),
        (lambda k, a: k, "unknown", "None of our tests"),
        (lambda k, a: solved()(k, a), "unknown", "hold to"),
    ],
)
def test_a_slip_is_named_only_with_evidence(policy, name, words):
    assert cause_of(policy).cause == name
    assert words in cause_of(policy).evidence


def test_too_low_a_degree_and_the_error_of_the_next():
    cause = cause_of(solved("linear"))
    assert (cause.cause, cause.advice[:21]) == ("method", "Raise the degree to 2")
    followed = REFEREE.distance(scored(solved("second-order")).paths, scored(solved()).paths)["allocation_error.mean"]
    assert 1 / 3 < followed / cause.predicted_error < 3


def test_a_rule_of_dynare_is_told_its_order():
    (file,) = Path(__file__).parents[2].rglob("a5_results.mat")
    assert "polynomial of degree 2" in cause_of(jedc.load_solution(file, ECONOMY).next_capital).evidence
