import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import make_interp_spline

from jedc.toolkit import uniform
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
        rows = (np.arange(len(k)) % (2 * types)).astype(np.int8)
        np.testing.assert_allclose(spline.own(weights, k, rows), total[rows, np.arange(len(k))], atol=1e-9)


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
