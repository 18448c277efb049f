import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import make_interp_spline

from jedc.toolkit import uniform
from jedc_solvers.krusell_smith.shared.policy import MomentGrid, Policy
from jedc_solvers.krusell_smith.shared.spline import Spline


@pytest.mark.parametrize(("interpolation", "order"), [("cubic", 3), ("linear", 1)])
@given(seed=st.integers(0, 1000), degree=st.floats(1, 4))
def test_splines_are_scipys_cut_off_at_zero(interpolation, order, seed, degree):
    grid, weights = 50 * np.linspace(0, 1, 20) ** degree, uniform("weights", seed, 3)
    values = np.sin(grid * uniform("values", seed, (3, 2, 1)))
    k = np.append(50 * uniform("k", seed, 200) ** 3, grid)
    spline, expected = Spline(grid, values, interpolation), make_interp_spline(grid, values, order, axis=2)(k)
    np.testing.assert_allclose(spline.each(k), expected, atol=1e-9)
    total = np.tensordot(weights, expected, 1).clip(0)
    np.testing.assert_allclose(spline(weights, k), total, atol=1e-9)
    employed = (np.arange(len(k)) % 2).astype(np.int8)
    np.testing.assert_allclose(spline.own(weights, k, employed), total[employed, np.arange(len(k))], atol=1e-9)


def test_a_policy_is_exact_for_polynomials_in_the_log_moments():
    def rule(moments, k):
        return np.outer([1, 2], k) * np.log(moments[0]) ** 3 * np.log(moments[1]) ** 2

    grid, k = MomentGrid([(30, 50), (40, 2000)], [4, 3]), np.linspace(0, 10, 11)
    policy = Policy(k, grid, np.array([(1 + a) * rule(node, k) for a in (0, 1) for node in grid.nodes]), "cubic")
    anywhere = np.array([1e6, 0.37, 4.2])
    np.testing.assert_allclose(policy(1, (41.3, 333), anywhere), 2 * rule((41.3, 333), anywhere))
