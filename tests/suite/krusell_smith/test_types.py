"""Household types, borrowing and home production."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jedc
from jedc.krusell_smith import StationaryEconomy, draw_types, inequality, lottery_step, referee_grid, wealth_top
from jedc.toolkit import uniform

preset = jedc.KrusellSmith.preset
papers = StationaryEconomy.of_the_papers
PATIENCE = preset("B1998-beta").types
NAMES = ("gini", "top1", "top5", "top10", "top20", "top30", "negative")


def seven_per_cent(economy):
    lose = 0.07 * (1 - 0.507) / 0.93
    return StationaryEconomy(economy, 1.0, np.array([[0.507, 0.493], [lose, 1 - lose]]))


@pytest.mark.parametrize(
    ("stationary", "capital", "expected"),
    [
        (seven_per_cent(preset("B1998-beta")), 11.788, [0.820, 0.241, 0.552, 0.730, 0.878, 0.920, 0.111]),
        (papers(preset("B1998-beta")), 11.452, [0.742, 0.206, 0.489, 0.655, 0.797, 0.853, 0.064]),
        (papers(preset("B", types=PATIENCE)), 39.074, [0.6185, 0.172, 0.419, 0.567, 0.697, 0.759, 0]),
        (papers(preset("B-earnings")), 42.151, [0.4802, 0.0436, 0.172, 0.299, 0.496, 0.645, 0]),
    ],
)
def test_the_stationary_check_values(stationary, capital, expected):
    """They come from an independent solver. On ever finer grids our top shares settle up to 0.0017 below them."""
    found = stationary.quick_equilibrium(3000, 1e-7)
    assert found.capital == pytest.approx(capital, abs=1e-3)
    assert inequality(found.cross_section) == pytest.approx(dict(zip(NAMES, expected, strict=True)), abs=2e-3)
    k, mass = found.cross_section
    np.testing.assert_allclose(lottery_step(k, mass, found.savings, stationary.flows), mass, atol=1e-12)


def test_the_top_is_chosen_by_the_wealth_that_it_cuts_off():
    economy = preset("B", types=PATIENCE)
    k, mass = StationaryEconomy.of_the_papers(economy).quick_equilibrium(2000, 1e-6).cross_section
    held = mass.sum(axis=0) * k / (mass.sum(axis=0) @ k)
    assert held[k > 1000].sum() == pytest.approx(0.041, abs=0.002)
    assert held[k > wealth_top(economy) / 2].sum() < 1e-5


@pytest.mark.parametrize("chain", [{"transition": [[0.9, 0.1], [0.2, 0.8]]}, {"shares": [0.3, 0.7]}])
def test_two_identical_types_are_one(chain):
    one, two = preset("B"), preset("B", types=jedc.Types(beta=[0.99, 0.99], **chain))
    np.testing.assert_allclose(referee_grid(two), referee_grid(one))
    alone, both = (StationaryEconomy.average(economy).equilibrium(200) for economy in (one, two))
    assert both.capital == pytest.approx(alone.capital, rel=1e-8)
    np.testing.assert_allclose(both.savings, np.tile(alone.savings, (2, 1)), atol=1e-6)


@given(st.integers(0, 1000), st.integers(1, 20))
def test_flows_keep_the_shares_and_incomes_exhaust_output(seed, count):
    chain = uniform("chain", seed, (count, count))
    types = jedc.Types(efficiency=0.5 + uniform("e", seed, count), transition=chain / chain.sum(axis=1, keepdims=True))
    economy = jedc.KrusellSmith(types=types, home_production=0.1)
    for a, a_next in np.ndindex(2, 2):
        np.testing.assert_allclose(economy.row_shares[a] @ economy.flows[a, a_next], economy.row_shares[a_next])
        gross_return, income = economy.budget(35.0, a)
        earned = (gross_return - 1 + economy.delta) * 35 + economy.row_shares[a] @ income
        assert earned == pytest.approx(economy.output(35.0, a) + 0.1 * economy.unemployment[a])


def test_with_permanent_types_the_most_patient_set_the_rate():
    economy = jedc.KrusellSmith(types=jedc.Types(beta=[0.97, 0.99], shares=[0.9, 0.1]), gamma=3)
    assert economy.patient_rate == pytest.approx(1 / 0.99 - 1 + 0.025)
    mass = StationaryEconomy.average(economy).quick_equilibrium(200, 1e-3).cross_section.mass
    assert mass.reshape(2, -1).sum(axis=1) == pytest.approx([0.9, 0.1])


def test_drawn_types_follow_their_chain():
    economy = preset("B-earnings")
    types = draw_types(economy, 300, 2000, "test", 0)
    moves = np.bincount((3 * types[:-1] + types[1:]).ravel()).reshape(3, 3)
    np.testing.assert_allclose(moves / moves.sum(axis=1, keepdims=True), economy.types.chain, atol=2e-3)
    assert np.bincount(types[0]) / 2000 == pytest.approx([0.25, 0.5, 0.25], abs=2e-3)


def test_inequality_of_a_uniform_distribution_with_debt():
    k = np.linspace(-1, 9, 2001)
    found = inequality(jedc.CrossSection(k, np.full((2, 2001), 0.5 / 2001)))
    assert [found[name] for name in ("gini", "top10", "negative")] == pytest.approx([10 / 24, 0.85 / 4, 0.1], abs=1e-3)


@pytest.mark.parametrize(
    ("types", "message"),
    [
        ({"beta": [0.98, 0.99], "transition": [[0.9, 0.1], [0.2, 0.7]]}, "row 2 of types.transition must sum to one"),
        ({"beta": [0.98, 0.99], "efficiency": [1, 2, 3]}, "equal length, but beta has 2, efficiency has 3"),
        ({"beta": [0.98, 0.99], "transition": [[1, 0], [0, 1]]}, "no unique long-run shares"),
        ({"beta": [0.98, 0.99]}, "give types.shares"),
        ({"beta": [0.98, 0.99], "transition": [[0.5, 0.5], [0, 1]]}, "type 1 dies out"),
        ({"beta": [0.98, 0.99], "transition": [[0.5, 0.5], [0.5, 0.5]], "shares": [0.2, 0.8]}, "not long-run shares"),
        ({"beta": [0.98, 0.99], "transition": [[1.5, -0.5], [0.5, 0.5]]}, "negative probability"),
        ({"beta": [0.98, 1.01], "shares": [0.5, 0.5]}, "wealth has no mean"),
        ({"beta": [0.95, 0.999], "transition": [[1 - 1e-9, 1e-9], [1e-3, 1 - 1e-3]]}, "next to no mean"),
        ({"beta": ["a", "b"]}, "types.beta must be a list of numbers"),
        ({"efficiency": [0, 1], "shares": [0.5, 0.5]}, "types.efficiency must be above 0"),
        ({"efficiency": [1] * 31}, "the limit is 30"),
        ({"betas": [0.98]}, "did you mean 'beta'"),
        ("patient", "types must be a table"),
    ],
)
def test_bad_types_are_refused_by_name_before_solving(types, message):
    with pytest.raises(jedc.InputError, match=message):
        jedc.solve(jedc.KrusellSmith(types=types), "ks-lottery")


@pytest.mark.parametrize("calibration", [{"borrowing_limit": 40}, {"borrowing_limit": 0.1, "mu": 0}])
def test_a_debt_that_the_poorest_could_not_service_is_refused(calibration):
    with pytest.raises(jedc.InputError, match=r"borrowing_limit.*could not service"):
        jedc.KrusellSmith(**calibration)


def test_a_plug_in_for_two_rows_is_never_handed_six():
    @jedc.solver("two-rows", economy=jedc.KrusellSmith)
    @dataclasses.dataclass(frozen=True)
    class TwoRows:
        def solve(self, economy):
            raise AssertionError

    with pytest.raises(jedc.InputError, match="two-rows cannot solve an economy with types"):
        jedc.solve(preset("B-earnings"), "two-rows")
