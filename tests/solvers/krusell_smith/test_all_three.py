"""What `penalty`, `sequence-space` and `backward-induction` have in common."""

import numpy as np
import pytest
import scipy
from hypothesis import given
from hypothesis import strategies as st

import jedc
from jedc.krusell_smith import StationaryEconomy
from jedc_solvers.krusell_smith.shared.linear_grid import LinearGrid

ECONOMY = jedc.KrusellSmith()
SMALL = {
    "penalty": {},
    "sequence-space": {"points": 80, "horizon": 200},
    "backward-induction": {"points": 120, "histogram_points": 200},
}
SCORING = {"tests": "equilibrium", "periods": 500, "warm_up": 1000, "seed": 101}


@pytest.mark.parametrize(("name", "limit"), [("sequence-space", 3e-4), ("backward-induction", 5e-5)])
def test_accuracy_at_the_benchmark(name, limit):
    found = jedc.score(ECONOMY, jedc.solve(ECONOMY, name), **SCORING)
    assert found["equilibrium_error.mean"] < limit
    assert not found.notes


@pytest.mark.parametrize("preset", ["B1998", "B1998-beta"])
@pytest.mark.parametrize("name", SMALL)
def test_the_contract_without_a_benefit_and_with_debt(name, preset):
    economy = jedc.KrusellSmith.preset(preset)
    assert jedc.check_solution(economy, jedc.solve(economy, name, **SMALL[name])) == []


@pytest.mark.parametrize("name", SMALL)
def test_identical_types_change_nothing(name):
    twins = jedc.KrusellSmith(types=jedc.Types(beta=[0.99, 0.99], transition=[[0.8, 0.2], [0.2, 0.8]]))
    k, mass = StationaryEconomy.permanent(ECONOMY, 1).quick_equilibrium(100, 1e-3).cross_section
    found = []
    for economy, shown in ((ECONOMY, mass), (twins, np.tile(mass / 2, (2, 1)))):
        solution = jedc.solve(economy, name, **SMALL[name])
        state = solution.forecast(solution.observe(jedc.CrossSection(k, shown), 1, None), 0)
        found.append(solution.savings(state, k)[-2:])
    assert found[1] == pytest.approx(found[0], rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("name", ["sequence-space", "backward-induction"])
def test_grids_too_large_for_memory_are_refused(name):
    economy = jedc.KrusellSmith(types=jedc.Types(efficiency=[1] * 20, shares=[0.05] * 20))
    with pytest.raises(jedc.InputError, match="points x 40 rows must be at most"):
        jedc.solve(economy, name, points=10_000)


@given(st.integers(0, 2**32), st.integers(2, 30))
def test_a_linear_grid_interpolates_and_its_weights_keep_every_mean(seed, points):
    economy, random = jedc.KrusellSmith(borrowing_limit=1), np.random.default_rng(seed)
    grid = LinearGrid(economy, np.append(0, random.exponential(1, points - 1)).cumsum() - 1)
    k, mass = np.append(grid.k, random.exponential(points, 50) - 1), random.random((2, points + 50))
    policy = random.normal(grid.k, 1, (2, points))
    line = scipy.interpolate.make_interp_spline(grid.k, policy, k=1, axis=1)(k)
    most = 0.999 * (economy.budget(39.0, 1).cash(k) + 1) - 1
    assert grid.savings(policy, k, 39.0, 1) == pytest.approx(line.clip(-1, most))
    assert (grid.weights(jedc.CrossSection(k, mass)) * policy).sum() == pytest.approx((mass * line).sum())
    # It remembers the points that it last weighed, and must notice when the same array holds others.
    assert grid.savings(policy, k, 39.0, 1) == pytest.approx(line.clip(-1, most))
    k[:] = k[::-1]
    assert grid.savings(policy, k, 39.0, 1) == pytest.approx(line.clip(-1, most)[:, ::-1])
    assert grid.weights(jedc.CrossSection(k, mass), cut=True) == pytest.approx(
        jedc.krusell_smith.spread(jedc.CrossSection(k, mass), grid.k)
    )
