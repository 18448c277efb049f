import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jedc
from jedc.krusell_smith import from_bins, inequality, lottery_step, referee_grid, sample_panel
from jedc.krusell_smith.household.forward import change_rows, fine_lottery
from jedc.krusell_smith.wealth import P5, P10, SUMMARY_SIZE, summarise_groups, summarise_panel, wealth_statistics
from jedc.toolkit import uniform

ECONOMY = jedc.KrusellSmith()
GRID = referee_grid(ECONOMY)


def test_the_referees_grid_is_fine_and_high():
    assert np.diff(GRID)[GRID[:-1] <= 120].max() <= 0.05
    assert np.diff(GRID).min() > 0
    assert GRID[-1] == pytest.approx(1000, rel=0.01)


@given(st.integers(0, 1000))
def test_a_lottery_keeps_mass_and_mean_whatever_the_savings(seed):
    k = np.append(0, uniform("grid", seed, 30).cumsum())
    mass, savings = uniform("mass", seed, (2, 31)), uniform("savings", seed, (2, 31)) * 1.2 * k[-1]
    flows = ECONOMY.employment_transition[0, 1]
    hats = np.array([np.interp(savings, k, peak) for peak in np.eye(31)])
    moved = lottery_step(k, mass, savings, flows)
    np.testing.assert_allclose(moved, np.einsum("jei,ei,ef->fj", hats, mass, flows), atol=1e-14)
    assert moved.sum() == pytest.approx(mass.sum())
    assert (moved @ k).sum() == pytest.approx((mass * savings.clip(max=k[-1])).sum())


@given(st.integers(0, 1000), st.integers(1, 5), st.sampled_from([0, 1e-3, 0.05, 1]))
def test_the_referees_step_is_the_lottery(seed, rows, jagged):
    """Smooth savings land in long runs. Some points then jump out of them, and the ends leave the grid."""
    slope, shift = uniform("line", seed, (2, rows, 1))
    savings = (0.98 + 0.04 * slope) * GRID + 4 * shift - 2
    savings += (uniform("where", seed, savings.shape) < jagged) * (uniform("jump", seed, savings.shape) - 0.5)
    mass, flows = uniform("mass", seed, savings.shape), (uniform("flows", seed, (rows, rows)) - 0.4).clip(0)
    saved, arrived = np.full((2, *mass.shape), np.nan)
    fine_lottery(GRID, 1 / np.diff(GRID), savings, mass, saved)
    capital = change_rows(flows.T.copy(), saved, GRID, arrived)
    np.testing.assert_allclose(arrived, lottery_step(GRID, mass, savings, flows), atol=1e-12)
    assert capital == pytest.approx((arrived @ GRID).sum())


@given(st.integers(0, 1000), st.integers(1, 300))
def test_a_panels_percentiles_however_wealth_moves(seed, agents):
    k = (10 * uniform("wealth", seed, (20, agents))).round(1) + 3 * uniform("level", seed, (20, 1))
    expected = np.sort(k)[:, [int(0.05 * agents), int(0.1 * agents)]]
    np.testing.assert_array_equal(summarise_panel(k)[:, [P5, P10]], expected)


@given(st.integers(0, 1000), st.integers(2, 40), st.sampled_from([0, 0.01, 1.9, 9]), st.sampled_from([0, 100]))
def test_inequality_is_its_definition(seed, points, debt, atom):
    k = np.append(0, 3 + uniform("grid", seed, points - 1)).cumsum() - debt
    mass = (uniform("mass", seed, (3, points)) - 0.6).clip(0)
    mass[0, [0, -1]] += atom, 1
    shares = mass.sum(axis=0) / mass.sum()
    households, held = shares.cumsum(), (shares * k).cumsum() / (shares @ k)
    expected = {f"top{n}": 1 - np.interp(1 - n / 100, households, held) for n in (1, 5, 10, 20, 30)}
    expected["gini"] = shares @ np.abs(k - k[:, None]) @ shares / (2 * shares @ k)
    expected["negative"] = np.interp(0, (k[1:] + k[:-1]) / 2, households[:-1]) if debt else 0
    assert inequality(jedc.CrossSection(k, mass)) == pytest.approx(expected, abs=1e-9)


def test_wealth_statistics_of_a_uniform_distribution_with_an_atom():
    # A fiftieth of households hold nothing, and the rest are spread evenly over (0, 80].
    histogram = jedc.CrossSection(GRID, from_bins(np.array([0, 80.0]), np.outer([0.1, 0.9], [0.02, 0.98]), GRID))
    raw = [0.98 * 80**j / (j + 1) for j in range(6)]
    expected = {"constrained": 0.02, "p5": 80 * 0.03 / 0.98, "p10": 80 * 0.08 / 0.98, "mean": raw[1]}
    expected |= {f"moment{j}": raw[j] ** (1 / j) / raw[1] for j in range(2, 6)}
    expected["central2"] = np.sqrt(raw[2] - raw[1] ** 2) / raw[1]
    (panel,) = summarise_panel(sample_panel(histogram, np.ones(200_000, dtype=np.int8))[None])
    summarise_groups(*histogram, groups := np.zeros((3, SUMMARY_SIZE)))
    for summary in [*groups, panel]:
        found = wealth_statistics(summary[None], np.array([0]), ECONOMY.state_names)
        assert {name: found[f"bad.{name}"] for name in expected} == pytest.approx(expected, rel=1e-3)
        assert "good.mean" not in found


def test_the_original_distribution_has_its_known_mean(jedc_2010):
    referee = ECONOMY.referee(initial_distribution=jedc_2010 / "pdist.txt")
    assert referee.start(ECONOMY, 0).capital == pytest.approx(36.668, abs=5e-4)
