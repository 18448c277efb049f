"""Public functions that reach a kernel give the right answer or a clear error, whatever they are handed."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jedc
from jedc import CrossSection
from jedc import krusell_smith as ks
from jedc.toolkit import uniform

ECONOMY = jedc.KrusellSmith()
STATIONARY = ks.StationaryEconomy.average(ECONOMY)
K, MASS, FLOWS = np.linspace(0, 50, 6), np.full((2, 6), 1 / 12), ECONOMY.flows[0, 0]
MIXED = K[[3, 0, 5, 1, 4, 2]]


@pytest.mark.parametrize(
    "call",
    [
        lambda: ks.lottery_step(MIXED, MASS, MASS, FLOWS),
        lambda: ks.lottery_step(K.round(-2), MASS, MASS, FLOWS),
        lambda: ks.lottery_step(K * np.nan, MASS, MASS, FLOWS),
        lambda: ks.lottery_step(K[:1], MASS[:, :1], MASS[:, :1], FLOWS),
        lambda: ks.lottery_step(K, MASS[:, :5], MASS, FLOWS),
        lambda: ks.lottery_step(K, MASS, MASS[0], FLOWS),
        lambda: ks.lottery_step(K, MASS, MASS * np.nan, FLOWS),
        lambda: ks.lottery_step(K, np.tile(MASS, (3, 1)), np.tile(MASS, (3, 1)), FLOWS),
        lambda: ks.spread(CrossSection(K, MASS), MIXED),
        lambda: ks.spread(CrossSection(K[:3], MASS), K),
        lambda: ks.from_bins(MIXED, MASS, K),
        lambda: ks.from_bins(K, MASS, MIXED),
        lambda: ks.to_bins(CrossSection(MIXED, MASS)),
        lambda: ks.inequality(CrossSection(K, MASS[:, :4])),
        lambda: ks.sample_panel(CrossSection(K, MASS), np.array([0, 1, 2])),
        lambda: ks.draw_aggregate(ECONOMY, 0, "test", 0),
        lambda: ks.draw_employment(ECONOMY, np.array([1, 2, 2]), 5, "test", 0),
        lambda: ks.draw_panel_employment(ECONOMY, np.array([0, -1]), 5, "test", 0),
        lambda: ks.draw_panel_employment(ECONOMY, np.array([], dtype=int), 5, "test", 0),
        lambda: ks.describe_panel(ECONOMY, np.zeros(200, int), np.ones((200, 3), int), np.ones((200, 3))),
        lambda: ks.describe_panel(ECONOMY, np.zeros(200, int), np.full((200, 3), 2), np.ones((201, 3))),
        lambda: ks.describe_panel(ECONOMY, np.zeros(50, int), np.ones((50, 3), int), np.ones((51, 3))),
        lambda: ks.StationaryEconomy(ECONOMY, 1.0, np.eye(3)),
        lambda: STATIONARY.savings(40, MIXED),
        lambda: STATIONARY.savings(40, K, guess=MASS[:, :3]),
        lambda: STATIONARY.distribution(K, MASS[:1]),
        lambda: STATIONARY.equilibrium(points=1),
    ],
)
def test_arguments_that_do_not_fit_are_refused(call):
    with pytest.raises(jedc.InputError):
        call()


@given(st.integers(0, 1000), st.integers(1, 7), st.booleans())
def test_a_lottery_takes_any_number_of_rows(seed, rows, monotone):
    k = uniform("grid", seed, 40).cumsum() - 2
    mass, flows = uniform("mass", seed, (rows, 40)), uniform("flows", seed, (rows, rows))
    savings = k + uniform("savings", seed, (rows, 1)) - 0.5 if monotone else 30 * uniform("s", seed, (rows, 40)) - 5
    hats = np.array([np.interp(savings, k, peak) for peak in np.eye(40)])
    expected = np.einsum("jri,ri,rs->sj", hats, mass, flows)
    np.testing.assert_allclose(
        ks.lottery_step(k.tolist(), np.asfortranarray(mass), savings, flows), expected, atol=1e-13
    )


def test_a_panel_is_spread_on_a_grid_with_its_mass_and_mean():
    panel = CrossSection(50 * uniform("panel", 0, 100), np.full((2, 100), 0.005))
    on_grid = CrossSection(K, ks.spread(panel, K))
    assert (on_grid.mass.sum(), on_grid.capital) == pytest.approx((1, panel.capital))


@pytest.mark.parametrize("gamma", [0.5, 1.0, 1.01, 5.0])
def test_marginal_utility_and_its_inverse(gamma):
    c = np.exp(np.linspace(-40, 40, 1001))
    values = c.copy()
    ks.to_marginal_utility(values, gamma)
    np.testing.assert_allclose(values, c**-gamma, rtol=1e-13)
    ks.to_consumption(values, gamma)
    np.testing.assert_allclose(values, c, rtol=1e-13)
