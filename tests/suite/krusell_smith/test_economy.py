import inspect

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jedc
from jedc.krusell_smith import draw_aggregate, draw_employment, draw_panel_employment

ECONOMY = jedc.KrusellSmith()
economies = st.builds(
    jedc.KrusellSmith,
    mu=st.floats(0, 0.65),
    alpha=st.floats(0.25, 0.4),
    unemployment_bad=st.floats(0.07, 0.1),
    unemployment_good=st.floats(0.04, 0.06),
    duration_bad=st.floats(1, 20),
    spell_bad=st.floats(1, 3),
)


def test_the_transition_matrix_is_the_published_one():
    published = [
        [0.525, 0.35, 0.03125, 0.09375],
        [0.038889, 0.836111, 0.002083, 0.122917],
        [0.09375, 0.03125, 0.291667, 0.583333],
        [0.009115, 0.115885, 0.024306, 0.850694],
    ]
    np.testing.assert_allclose(ECONOMY.transition.reshape(4, 4), published, atol=5e-7)


@given(economies)
def test_rows_sum_to_one_and_unemployment_never_drifts(economy):
    np.testing.assert_allclose(economy.transition.sum(axis=(2, 3)), 1, atol=1e-15)
    for a, a_next in np.ndindex(2, 2):
        u = economy.unemployment[a]
        assert [u, 1 - u] @ economy.employment_transition[a, a_next, :, 0] == pytest.approx(
            economy.unemployment[a_next]
        )


@given(economies, st.floats(1, 100), st.integers(0, 1))
def test_households_receive_all_output(economy, capital, a):
    gross_return, income = economy.budget(capital, a)
    np.testing.assert_allclose(economy.budget(np.array([capital]), np.array([a])).income, [income], atol=1e-15)
    u = economy.unemployment[a]
    assert gross_return * capital + income @ [u, 1 - u] == pytest.approx(economy.output(capital, a) + 0.975 * capital)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"beta": 1}, "beta must be above 0 and below 1, not 1.0"),
        ({"gamma": "high"}, "gamma must be a finite number"),
        ({"mu": 20}, "needs a tax of 200%"),
        (
            {"unemployment_bad": 0.3},
            "unemployment_bad=0.3, unemployment_good=0.04 imply a probability of -0.05 of losing",
        ),
        ({"spell_bad": 10}, "spell_bad=10, stay_ratio_bust=1.25 imply a probability of -0.125 of finding"),
    ],
)
def test_impossible_parameters_are_refused_by_name(changes, message):
    with pytest.raises(jedc.InputError, match=message):
        jedc.KrusellSmith(**changes)


def test_the_built_in_draws_are_pinned():
    assert ECONOMY.referee().inputs(ECONOMY) == {
        "aggregate_shocks": "e6575c02f0c6638c81bb1b6afeeb64e52471b523b7509551d40c36446fe9f5bb",
        "agent_shocks": "9d0048762f3056f7daf53d3cb28c295630fe0d333d10d95c9d59dd811997c876",
        "initial_distribution": "permanent bad state",
    }


def test_regimes_last_as_long_as_they_should():
    series = draw_aggregate(jedc.KrusellSmith(duration_bad=4, duration_good=16), 100_000, "test", 0)
    assert [series[1:][series[:-1] == a].mean() for a in (0, 1)] == pytest.approx([1 / 4, 15 / 16], abs=0.01)


@pytest.mark.parametrize("draw", [draw_employment, draw_panel_employment])
def test_job_flows_follow_the_matrix_and_favour_nobody(draw):
    aggregate = draw_aggregate(ECONOMY, 1500, "test", 0)
    employed = draw(ECONOMY, aggregate, 1000, "test", 0)
    for a, a_next, e in np.ndindex(2, 2, 2):
        chosen = ((aggregate[:-1] == a) & (aggregate[1:] == a_next))[:, None] & (employed[:-1] == e)
        assert employed[1:][chosen].mean() == pytest.approx(ECONOMY.employment_transition[a, a_next, e, 1], abs=0.015)
    assert employed.mean(axis=0).std() < 0.013


def test_the_panel_has_the_exact_number_unemployed():
    aggregate = draw_aggregate(ECONOMY, 350, "test", 1)
    employed = draw_panel_employment(ECONOMY, aggregate, 500, "test", 1)
    np.testing.assert_array_equal(500 - employed.sum(axis=1), np.where(aggregate, 20, 50))


def test_the_signature_shows_the_parameters():
    assert list(inspect.signature(jedc.KrusellSmith).parameters)[:2] == ["beta", "gamma"]
