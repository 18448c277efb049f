import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import make_interp_spline

from jedc.toolkit import uniform
from jedc_solvers.krusell_smith.ks.agents import Mover
from jedc_solvers.krusell_smith.shared.policy import MomentGrid, Policy
from jedc_solvers.krusell_smith.shared.spline import Spline


@pytest.mark.parametrize(("interpolation", "order"), [("cubic", 3), ("linear", 1)])
@given(seed=st.integers(0, 1000), degree=st.floats(1, 4), k_min=st.sampled_from([0, -0.4]), types=st.integers(1, 3))
def test_splines_are_scipys_cut_off_at_the_limit(interpolation, order, seed, degree, k_min, types):
    grid, weights = k_min + 50 * np.linspace(0, 1, 20) ** degree, uniform("weights", seed, 3)
    values = np.sin(grid * uniform("values", seed, (3, 2 * types, 1)))
    spline, points = Spline(grid, values, interpolation), np.append(k_min + 50 * uniform("k", seed, 200) ** 3, grid)
    for k in (points, np.sort(points), points[:2]):  # each has its own loop
        expected = make_interp_spline(grid, values, order, axis=2)(k)
        np.testing.assert_allclose(spline.each(k), expected, atol=1e-9)
        total = np.tensordot(weights, expected, 1).clip(k_min)
        np.testing.assert_allclose(spline(weights, k), total, atol=1e-9)


@pytest.mark.parametrize("interpolation", ["cubic", "linear"])
@given(seed=st.integers(0, 1000), points=st.sampled_from([10, 100, 5000]), k_min=st.sampled_from([0, -2.4]))
def test_agents_save_by_the_spline_of_their_own_row(interpolation, seed, points, k_min):
    x = 1000 * np.linspace(0, 1, points) ** (7 if k_min == 0 else 4)
    kinked = np.maximum(0.95 * x - uniform("kinks", seed, (1, 2, 1)), 0) + np.log1p(x) * [[0], [0.3]]
    spline = Spline(k_min + x, k_min + kinked, interpolation)
    k = k_min + np.append(2000 * uniform("k", seed, 300) ** 5, x)
    rows = (uniform("rows", seed, (1, len(k))) < 0.5).astype(np.int8)
    expected, moments = spline(np.ones(1), k)[rows[0], np.arange(len(k))], [[k.mean(), k.var()]]
    np.testing.assert_allclose(Mover([spline]).move(k, np.zeros(1, np.int8), rows), moments)
    np.testing.assert_allclose(k, expected, rtol=1e-11, atol=1e-10)


def test_wealth_that_is_no_number_stays_within_the_tables():
    grid, k = np.linspace(0, 10, 11), np.array([np.nan, -np.nan, np.inf, -np.inf, -1, 5])
    Mover([Spline(grid, np.array([[grid, grid]]), "linear")]).move(k, np.zeros(1, np.int8), np.ones((1, 6), np.int8))
    assert k[-2:].tolist() == [0, 5]


def test_savings_above_the_grid_keep_their_slope_and_so_stay_below_cash():
    k = np.linspace(0, 100, 21)
    rule = Spline(k, np.array([[0.9 * k + 5, np.minimum(1.1 * k, 100)]]), "linear")
    np.testing.assert_allclose(rule(np.ones(1), np.array([1100.0])), [[995], [1200]])


@pytest.mark.parametrize("logs", [True, False])
def test_a_policy_is_exact_for_polynomials_in_the_moments(logs):
    def rule(moments, k):
        x = np.log(moments) if logs else moments
        return np.outer([1, 2], k) * x[0] ** 3 * x[1] ** 2

    grid, k = MomentGrid([(30, 50), (40, 2000)], [4, 3], logs), np.linspace(0, 10, 11)
    policy = Policy(k, grid, np.array([(1 + a) * rule(node, k) for a in (0, 1) for node in grid.nodes]), "cubic")
    anywhere = np.array([1e6, 0.37, 4.2])
    np.testing.assert_allclose(policy(1, (41.3, 333), anywhere), 2 * rule((41.3, 333), anywhere))
