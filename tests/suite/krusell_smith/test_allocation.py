"""Model B's allocation error, against a slow direct version and against independent values."""

import numpy as np
import pytest

import jedc
from jedc.krusell_smith import draw_rows, sample_panel

ALLOCATION = "allocation_error.mean"


def direct_consumption(economy, solution, aggregate, start, rows):
    """The households' consumption in each period, with the histogram and the prices in plain NumPy."""
    (grid, mass), k, state, path = start, sample_panel(start, rows[0]), None, []
    everyone = np.arange(rows.shape[1])
    for t, a in enumerate(aggregate.tolist()):
        state, capital = solution.observe(jedc.CrossSection(grid, mass), a, state), (mass * grid).sum()
        output = economy.productivity[a] * capital**economy.alpha * economy.labour[a] ** (1 - economy.alpha)
        wage, rent = (1 - economy.alpha) * output / economy.labour[a], economy.alpha * output / capital
        k_next = solution.savings(state, k)[rows[t], everyone]
        path.append((1 + rent - economy.depreciation[a]) * k + wage * economy.earnings[a, rows[t]] - k_next)
        moved = np.zeros_like(mass)
        for row, choices in enumerate(solution.savings(state, grid)):
            place = np.interp(choices, grid, np.arange(len(grid)))
            below = np.minimum(place.astype(int), len(grid) - 2)
            np.add.at(moved[row], below, mass[row] * (below + 1 - place))
            np.add.at(moved[row], below + 1, mass[row] * (place - below))
        k, mass = k_next, economy.flows[a, aggregate[(t + 1) % len(aggregate)]].T @ moved
    return np.array(path)


@pytest.mark.parametrize("preset", ["B", "B-disaster"])
def test_it_equals_a_slow_direct_version(solved, preset):
    economy, settings = jedc.KrusellSmith.preset(preset), {"periods": 400, "warm_up": 50, "histogram": 0.1, "seed": 7}
    referee, pair = economy.referee(**settings), [solved(economy, name) for name in ("ks-lottery", "ks-states")]
    aggregate = referee.lifetime(economy)
    rows, start = draw_rows(economy, aggregate, 250, "referee households", 7), referee.start(economy, aggregate[0])
    c, true_c = (direct_consumption(economy, solution, aggregate, start, rows)[50::2] for solution in pair)
    for tests in ("allocation", "all"):
        found = referee.distance(*(jedc.score(economy, s, **settings, tests=tests, agents=50).paths for s in pair))
        assert found[ALLOCATION] == pytest.approx(np.abs(c / true_c - 1).mean(), rel=1e-6)


def test_it_is_near_the_values_of_an_independent_referee(solved):
    """Those are on other draws, which move it by up to a third."""
    economy, independent = jedc.KrusellSmith(), {"ks-lottery": 2.9e-4, "sequence-space": 1.1e-3, "penalty": 7.5e-2}
    referee = economy.referee(tests="allocation")
    paths = {name: referee.score(economy, solved(economy, name)).paths for name in [*independent, "reference"]}
    found = {name: referee.distance(paths[name], paths["reference"])[ALLOCATION] for name in independent}
    assert found == pytest.approx(independent, rel=1 / 3)


def test_a_household_whose_wealth_explodes_is_held_at_the_top_like_the_continuum(solved):
    economy = jedc.KrusellSmith()
    honest = solved(economy, "ks-lottery")

    class Hoards:
        observe = honest.observe

        def savings(self, state, k):
            return np.where(
                k > 70, economy.budget(honest.capital(state), state[0]).cash(k) - 0.1, honest.savings(state, k)
            )

    settings = {"periods": 1000, "warm_up": 500, "histogram": 0.2, "tests": "allocation"}
    top = economy.referee(**settings).start(economy, 0).k[-1]
    assert top < jedc.score(economy, Hoards(), **settings).paths["households.wealth"].max() < 1.2 * top
