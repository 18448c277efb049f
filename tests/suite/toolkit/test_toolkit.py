import hashlib

import numpy as np
import pytest
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st

import jedc
from jedc.toolkit import anderson, fingerprint, normal, uniform

LIMITS = {"what": "the test", "tolerance": 1e-11, "max_iterations": 200}


def test_draws_are_pinned():
    assert (
        fingerprint(uniform("a stream", 0, 1000)) == "7cde754d0b54d17da336e78f495345d00f1e3c52482a467b6fd7562bc454d80a"
    )


def test_streams_and_seeds_are_independent_and_have_the_right_distribution():
    draws = [normal("a", 0, 5000), normal("a", 1, 5000), normal("b", 0, 5000)]
    assert np.abs(np.corrcoef(draws) - np.eye(3)).max() < 0.05
    assert scipy.stats.kstest(np.ravel(draws), "norm").pvalue > 0.01


@given(st.integers(0, 1000))
def test_anderson_solves_a_linear_map_on_which_plain_updating_explodes(seed):
    matrix, shift = -3 * np.eye(4) + 0.5 * normal("matrix", seed, (4, 4)), normal("shift", seed, 4)
    found = anderson(lambda x: matrix @ x + shift, np.zeros(4), **LIMITS)
    np.testing.assert_allclose(found.x, np.linalg.solve(np.eye(4) - matrix, shift), atol=1e-9)


def test_anderson_takes_back_a_step_outside_the_domain():
    visited = []

    def step(x):
        visited.append(x[0])
        return np.array([x[0] - 0.1 * np.log(x[0]) if x[0] > 0 else np.nan])

    assert anderson(step, np.array([5.0]), **LIMITS).x == pytest.approx(1)
    assert min(visited) < 0


@pytest.mark.parametrize(
    ("step", "message"), [(lambda x: x + 1, "did not converge in 200"), (lambda x: x * np.nan, "diverged")]
)
def test_no_fixed_point_is_an_error(step, message):
    with pytest.raises(jedc.SolverError, match=f"the test {message}"):
        anderson(step, np.ones(2), **LIMITS)


@pytest.mark.parametrize("shape", [0, 1000, (3, 4), ()])
def test_a_uniform_draw_is_the_middle_of_the_interval_that_its_bits_name(shape):
    entropy = int.from_bytes(hashlib.sha256(b"mine/3").digest(), "little")
    expected = ((np.random.PCG64(entropy).random_raw(shape) >> np.uint64(12)) + 0.5) * 2.0**-52
    assert np.array_equal(uniform("mine", 3, shape), expected)
