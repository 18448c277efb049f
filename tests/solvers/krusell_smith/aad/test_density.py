import numpy as np
import pytest
import scipy
from hypothesis import given
from hypothesis import strategies as st

import jedc
from jedc_solvers.krusell_smith.aad import fit_density


def moments_of(density, top, count):
    """By Simpson's rule, which the fit does not use."""
    k = np.linspace(0, top, 20_001)
    p = density(k) / scipy.integrate.simpson(density(k), x=k)
    mean = scipy.integrate.simpson(k * p, x=k)
    return np.array([mean, *(scipy.integrate.simpson((k - mean) ** j * p, x=k) for j in range(2, count + 1))])


def test_two_moments_give_the_normal_density():
    density, k = fit_density([50, 25], 100), np.linspace(30, 70, 9)
    assert density(k) == pytest.approx(scipy.stats.norm(50, 5).pdf(k), rel=1e-8)
    assert density.moments(6) == pytest.approx([50, 25, 0, 3 * 5**4, 0, 15 * 5**6], abs=1e-4, rel=1e-8)


def test_the_uniform_moments_give_the_uniform_density_and_nothing_outside():
    density = fit_density([1, 1 / 3, 0, 1 / 5, 0, 1 / 7], 2)
    assert density([-0.1, 0, 0.7, 2, 2.1]) == pytest.approx([0, 0.5, 0.5, 0.5, 0], abs=1e-8)


def test_a_member_of_the_family_is_recovered():
    def two_humps(k):
        return np.exp(-((k - 2) ** 2) * (k - 5) ** 2 / 4 + 0.3 * k)

    density, k = fit_density(moments_of(two_humps, 8, 4), 8), np.linspace(1, 6, 11)
    assert density(k) == pytest.approx(two_humps(k) / scipy.integrate.quad(two_humps, 0, 8)[0], rel=1e-6)


@given(st.floats(1.5, 8), st.floats(1.5, 8), st.integers(2, 8), st.sampled_from([1e-3, 1.0, 99.0, 1e5]))
def test_the_fit_has_the_moments_in_any_unit(a, b, count, top):
    target = moments_of(scipy.stats.beta(a, b, scale=top).pdf, top, count)
    density, scale = fit_density(target, top), np.sqrt(target[1]) ** np.arange(1, count + 1)
    assert moments_of(density, top, count) / scale == pytest.approx(target / scale, abs=1e-6)
    assert scipy.integrate.quad(density, 0, top)[0] == pytest.approx(1)


@pytest.mark.parametrize(
    ("moments", "top", "cause"),
    [
        ([40, -1], 99, "no density has the variance -1"),
        ([120, 4], 99, "has the mean 120"),
        ([40, 2400], 99, "order 2 is impossible"),  # above mean x (top - mean)
        ([40, 400, 1e5], 99, "order 3 is impossible"),
        ([40, 400, 0, 400**2 * 0.9], 99, "order 4 is impossible"),  # a kurtosis below one
        ([40], 99, "2 to 10 finite numbers"),
        ([40, np.nan], 99, "2 to 10 finite numbers"),
        ([[40, 4]], 99, "2 to 10 finite numbers"),
        (["forty", 4], 99, "must be numbers"),
        ([40, 4], np.inf, "top must be a finite number"),
        ([40, 4], "99", "top must be a finite number"),
    ],
)
def test_impossible_requests_name_their_cause(moments, top, cause):
    with pytest.raises(jedc.InputError, match=cause):
        fit_density(moments, top)


def test_moments_that_are_all_but_two_atoms_are_not_answered_wrongly():
    with pytest.raises(jedc.SolverError, match="too sharply peaked"):
        fit_density([40, 400, 0, 400**2 * (1 + 1e-9)], 99)
