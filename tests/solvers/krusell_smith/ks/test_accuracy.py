"""The solvers against independent check values, on the original inputs and on the built-in draws."""

import functools

import numpy as np
import pytest

import jedc

ECONOMY = jedc.KrusellSmith()
# The distance of mean capital from 39.327; the mean and largest law-of-motion error; the mean Euler error.
LIMITS = {
    "ks-lottery": (0.03, 0.08e-2, 0.26e-2, 0.001e-2),
    "ks-cdf": (0.1, 0.15e-2, 0.35e-2, 0.007e-2),
    "ks-panel": (0.2, 0.25e-2, 0.6e-2, 0.007e-2),
    "ks-value": (0.03, 0.08e-2, 0.26e-2, 0.001e-2),
    "xpa": (0.15, 0.15e-2, 0.4e-2, 0.01e-2),
}
ERRORS = ("law_error.mean", "law_error.max", "euler_error.mean")
KS = list(LIMITS)[:3]
solved = functools.cache(functools.partial(jedc.solve, ECONOMY))


@pytest.fixture(scope="module")
def scored(jedc_2010):
    files = {
        "aggregate_shocks": "agg_switch.txt",
        "agent_shocks": "ind_switch.txt",
        "initial_distribution": "pdist.txt",
    }
    inputs = {name: jedc_2010 / file for name, file in files.items()}
    return functools.cache(
        lambda name, **options: jedc.score(ECONOMY, solved(name, **options), tests="continuum", **inputs)
    )


@pytest.mark.parametrize(("name", "options"), [*((name, {}) for name in LIMITS), *((n, {"moments": 2}) for n in KS)])
def test_accuracy_limits(scored, name, options):
    found = scored(name, **options)
    errors = abs(found["capital.mean"] - 39.327), *map(found.get, ERRORS)
    np.testing.assert_array_less(errors, LIMITS[name])
    assert found.notes == ()


@pytest.mark.parametrize("name", KS)
def test_the_pooled_law(scored, name):
    found = scored(name, law="pooled")
    np.testing.assert_array_less([found["law_error.mean"], found["law_error.max"]], [0.25e-2, 0.6e-2])
    assert found["law.bad.slope"] == pytest.approx(found["law.good.slope"])


def test_the_converged_solution(scored):
    found = scored("ks-lottery")
    assert found.paths["capital"][[99, 999, 4999, 9999]] == pytest.approx([40.45, 40.97, 38.29, 39.30], abs=0.02)
    assert found["capital.std"] == pytest.approx(1.0095, abs=0.003)
    assert found["agent.capital.mean"] == pytest.approx(30.25, abs=0.05)
    assert found["agent.consumption.std"] == pytest.approx(0.1512, abs=1e-4)
    assert [found["law.bad.slope"], found["law.good.slope"]] == pytest.approx([0.96526, 0.96322], abs=3e-4)


def test_the_papers_grid_is_as_accurate_as_it_is_known_to_be(scored):
    found = scored("ks-cdf")
    # The maximum comes from the grid for k. The mean comes from that for K, where logarithms do better than levels.
    assert 0.03e-2 < found["euler_error.max"] < 0.047e-2
    assert found["euler_error.mean"] < 0.0011e-2


@functools.cache
def equilibrium_error(name, **options):
    return jedc.score(ECONOMY, solved(name, **options), tests="equilibrium")["equilibrium_error.mean"]


@pytest.mark.parametrize(("name", "options"), [*((name, {}) for name in LIMITS), *((n, {"moments": 2}) for n in KS)])
def test_the_same_limits_hold_on_the_built_in_draws(name, options):
    found = jedc.score(ECONOMY, solved(name, **options), tests="continuum")
    errors = abs(found["capital.mean"] - 39.424), *map(found.get, ERRORS)  # the solver `reference` finds 39.424
    np.testing.assert_array_less(errors, LIMITS[name])
    assert equilibrium_error(name, **options) < 2e-5
    assert found.notes == ()


@pytest.mark.parametrize("name", KS)
def test_a_second_moment_does_no_harm(name):
    assert equilibrium_error(name, moments=2) < equilibrium_error(name)
