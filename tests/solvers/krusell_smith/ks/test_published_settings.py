"""The options that undo our departures from Maliar, Maliar and Valli."""

import numpy as np
import pytest

import jedc
from jedc_solvers.krusell_smith.ks.cdf import KSDistributionFunction
from jedc_solvers.krusell_smith.ks.panel import KSPanel

ECONOMY = jedc.KrusellSmith()
SMALL = {"agents": 500, "periods": 400, "tolerance": 1e-5}


@pytest.mark.parametrize(
    ("solver", "printed"),
    [
        (KSPanel, [0.123815, 0.965565, 0.1378, 0.963238]),
        (KSDistributionFunction, [0.122146, 0.965942, 0.136272, 0.963582]),
    ],
)
def test_the_published_algorithms_give_the_published_laws_up_to_the_draw(solver, printed):
    law = solver(tolerance=1e-5, **solver.AS_PUBLISHED).solve(ECONOMY).law.printed.ravel()
    np.testing.assert_array_less(np.abs(law - printed), [3e-3, 8e-4] * 2)


def test_the_programs_grid_is_interpolated_in_levels():
    options = {"capital_low": 30, "capital_high": 50, "capital_interpolation": "levels"}
    policy = jedc.solve(ECONOMY, "ks-panel", **SMALL, **options).policy
    nodes = np.linspace(30, 50, 4)
    np.testing.assert_allclose(policy.grid.nodes[:, 0], nodes)
    cubic = np.polynomial.Polynomial.fit(nodes, policy.savings[:4, 1, 60], 3)
    assert policy(0, [41.0], policy.k)[1, 60] == pytest.approx(cubic(41.0), rel=1e-12)


def test_one_pass_keeps_the_equal_start():
    panel = KSPanel(first_wealth="equal", passes=1, **SMALL).search(ECONOMY).simulators[0]
    np.testing.assert_allclose(panel.first, ECONOMY.steady_capital, rtol=1e-5)


def test_meeting_the_same_shocks_again_spreads_wealth():
    panels = [
        KSPanel(**SMALL, **options).search(ECONOMY).simulators[0]
        for options in ({}, {"new_shocks": False}, {"replays": 10})
    ]
    assert panels[0].last.std() < panels[1].last.std() < panels[2].last.std()


def test_a_panels_history_follows_the_solution():
    search = KSPanel(**SMALL).search(ECONOMY)
    panel, solution = search.simulators[0], search.solution()
    k, t = panel.wealth(), 250
    savings = solution.savings((panel.aggregate[t], (k[t].mean(),)), k[t])
    np.testing.assert_allclose(k[t + 1], savings[panel.employed[t], np.arange(500)], rtol=1e-12)
    np.testing.assert_array_equal(k[-1], panel.last)


def test_the_papers_stopping_rule_holds_the_printed_coefficients_to_the_tolerance():
    options = {"law": "pooled", "update": "damped", "stopping": "norm", "start": "random-walk", "weight": 0.5}
    solution = jedc.solve(ECONOMY, "ks-panel", **SMALL, **options)
    (bad, slope), (good, _) = (solution.fit.law.printed - solution.law.printed)[:, :, 0]
    norm = np.linalg.norm([bad, good - bad, slope])
    assert 2e-6 < norm <= 1e-5
    assert solution.law.printed_norm(solution.fit.law.coefficients - solution.law.coefficients) == pytest.approx(norm)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"stopping": "norm"}, "set update=damped or bisection"),
        ({"capital_low": 30}, "give both"),
        ({"capital_low": 50, "capital_high": 30}, "either side of steady capital"),
    ],
)
def test_settings_that_do_not_fit_are_refused(options, message):
    with pytest.raises(jedc.InputError, match=message):
        jedc.solve(ECONOMY, "ks-cdf", **options)
