"""The referee, on an economy with a closed form: log utility, full depreciation and full insurance."""

import itertools
from dataclasses import dataclass

import numpy as np
import pytest

import jedc
from jedc.krusell_smith import draw_aggregate, draw_employment
from jedc.krusell_smith.history import History, business_cycle, risk_sharing
from jedc.krusell_smith.referee import contract, den_haan_marcet
from jedc.toolkit import uniform

ECONOMY = jedc.KrusellSmith(delta=1, mu=1, unemployment_good=0.1, productivity_shock=0.02)
SHORT = {"periods": 300, "warm_up": 50, "agents": 100, "panel_periods": 250}
ERRORS = ["law_error", "ergodic_law_error", "peculiar_law_error", "euler_error", "dynamic_euler.consumption"]
ERRORS += ["dynamic_euler.capital", "alm_no.law_error", "alm_no.euler_error", "alm_yes.euler_error"]


@dataclass
class Exact:
    """k' = beta R k and K' = alpha beta Y, unless made wrong on purpose."""

    thrift: float = 1.0
    optimism: float = 1.0

    def observe(self, cross_section, a, previous):
        return a, cross_section.capital

    def forecast(self, state, a_next):
        return a_next, self.optimism * 0.36 * 0.99 * ECONOMY.output(state[1], state[0])

    def capital(self, state):
        return state[1]

    def savings(self, state, k):
        return np.tile(self.thrift * 0.99 * ECONOMY.budget(state[1], state[0]).gross_return * k, (2, 1))


def broken(**methods):
    return type("Broken", (Exact,), methods)()


def test_an_exact_solution_has_no_error():
    found = jedc.score(ECONOMY, Exact(), **SHORT)
    assert max(found[f"{name}.max"] for name in ERRORS) < 1e-11
    for times, productivity in {"bad": 0.98, "good": 1.02}.items():
        law = [found[f"law.{times}.{name}"] for name in ("intercept", "slope", "r2")]
        assert law == pytest.approx([np.log(0.36 * 0.99 * productivity), 0.36, 1])
    assert found.notes == ()
    assert jedc.check_solution(ECONOMY, Exact()) == []


def test_a_policy_that_is_one_per_cent_off_is_exposed():
    found = jedc.score(ECONOMY, Exact(thrift=1.01, optimism=1.01), **SHORT)
    assert found["law_error.max"] < 1e-11  # its forecasts are right, so only the Euler tests can tell
    assert found["euler_error.mean"] == pytest.approx(0.01, rel=0.05)
    assert found["dynamic_euler.capital.mean"] > 0.01


def test_a_biased_forecast_is_exposed_although_its_r2_is_high():
    found = jedc.score(ECONOMY, Exact(optimism=1.0001), **SHORT)
    assert found["law_error.max"] == pytest.approx(0.0001 / (1 - 0.36), rel=1e-3)
    assert found["law.bad.r2"] > 0.999


def test_the_distance_between_two_solutions():
    referee = ECONOMY.referee(**SHORT, tests="continuum")
    paths = [referee.score(ECONOMY, Exact(thrift=thrift)).paths for thrift in (1.01, 1)]
    assert referee.distance(*paths)["distance.capital.max"] == pytest.approx(1.01 ** (1 / 0.64) - 1)
    assert set(referee.distance(paths[1], paths[1]).values()) == {0}


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ({"savings": lambda self, state, k: np.full((2, len(k)), np.nan)}, "savings returned NaN"),
        ({"savings": lambda self, state, k: np.tile(k - 1, (2, 1))}, "savings are negative"),
        ({"savings": lambda self, state, k: np.tile(2 * k, (2, 1))}, "consumption is negative"),
        ({"savings": lambda self, state, k: 0.9 * k}, r"the shape \(\d+,\)"),
        ({"savings": lambda self, state, k: k.sort() or Exact().savings(state, k)}, "savings changed an array"),
        ({"forecast": lambda self, state, a: (a, np.nan)}, "capital returned NaN"),
        ({"capital": lambda self, state: [1, 2]}, "not one number"),
        ({"savings": None}, "has no method savings"),
        (
            {"observe": lambda self, x, a, previous: [a, x.capital], "forecast": lambda self, s, a: s.append(a) or s},
            "forecast changed the state",
        ),
    ],
)
def test_a_broken_solution_fails_with_its_reason(methods, message):
    with pytest.raises(jedc.SolverError, match=message) as failure:
        jedc.score(ECONOMY, broken(**methods), **SHORT)
    assert any(str(failure.value)[:20] in breach for breach in jedc.check_solution(ECONOMY, broken(**methods)))


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ({"savings": lambda self, state, k: Exact().savings(state, np.sort(k))}, "depend on the order of k"),
        ({"savings": lambda self, state, k: Exact().savings(state, k * (k < 100))}, "savings fall as wealth rises"),
        ({"observe": lambda self, x, a, previous: (a, x.mass[1] @ x.k)}, "sums to one over all rows"),
        ({"forecast": lambda self, state, a: 1 / 0}, "raised ZeroDivisionError"),
    ],
)
def test_the_contract_check_explains_subtler_breaches(methods, message):
    assert any(message in breach for breach in jedc.check_solution(ECONOMY, broken(**methods)))


def test_grids_that_bind_are_reported():
    capped = broken(savings=lambda self, state, k: Exact().savings(state, k).clip(max=0.19))
    capped.capital_range, capped.wealth_limit = (1, 2), 0.15
    notes = " ".join(jedc.score(ECONOMY, capped, **SHORT).notes)
    assert "outside the solver's grid, 1 to 2, in 300 of 300 periods" in notes
    assert "above the solver's top, k = 0.15" in notes
    assert "pile up at k = 0.19" in notes


def test_mass_at_the_referees_top_is_reported():
    rich = np.array([[0, 0, 0], [0.1, 0.99, 0.99], [4.9, 0, 0], [5, 0.01, 0.01]])
    found = jedc.score(ECONOMY, Exact(), initial_distribution=rich, tests="continuum", **SHORT)
    assert found["mass_at_top"] > 0.001
    assert "top of the referee's grid" in found.notes[-1]


def test_series_of_unequal_length_are_refused():
    with pytest.raises(jedc.InputError, match="aggregate_shocks has 4 periods and agent_shocks has 3"):
        ECONOMY.referee(aggregate_shocks=[0, 1, 0, 1], agent_shocks=[0, 1, 1])


def test_a_short_series_leaves_out_what_it_cannot_support():
    found = jedc.score(ECONOMY, Exact(), aggregate_shocks=[0, 1, 1, 0], **SHORT)
    assert found["law_error.max"] < 1e-11
    assert not [name for name in found if name.startswith(("alm_", "dhm.short"))]


@pytest.fixture(scope="module")
def history():
    economy = jedc.KrusellSmith(gamma=2)
    aggregate = draw_aggregate(economy, 200, "test", 0)
    k = 1 + 0.1 * uniform("k", 0, (201, 3))
    k[50, 0] = 0
    k[51, 0] = 0.01
    return History(economy, aggregate, 39 + uniform("K", 0, 201), draw_employment(economy, aggregate, 3, "test", 0), k)


def test_consumption_follows_from_the_budget():
    economy = jedc.KrusellSmith()
    aggregate, k, capital = draw_aggregate(economy, 300, "test", 0), uniform("k", 0, (301, 250)), np.full(301, 39.0)
    rows, (gross_return, income) = draw_employment(economy, aggregate, 250, "test", 0), economy.budget(39, aggregate)
    expected = gross_return[:, None] * k[:-1] + np.take_along_axis(income, rows, axis=1) - k[1:]
    np.testing.assert_allclose(History(economy, aggregate, capital, rows, k).consumption, expected, atol=1e-14)


@pytest.mark.parametrize("count", [1, 2, 3, 5])
def test_each_follower_takes_its_own_row_and_every_row_is_checked(count):
    k, rows = 1 + uniform("k", 0, 41), (count * uniform("rows", 0, 41)).astype(np.int8)
    savings, own = k * uniform("savings", 0, (count, 41)), np.full(41, np.nan)
    assert contract._choose(savings, k, 0.0, 1.0, np.zeros(count), rows, own)
    np.testing.assert_array_equal(own, savings[rows, range(41)])
    for row, wrong in itertools.product(range(count), (np.nan, -1e-9, 3.0)):
        faulty = savings.copy()
        faulty[row, 7] = wrong
        assert not contract._choose(faulty, k, 0.0, 1.0, np.zeros(count), rows, own)


def test_correlations_are_pearsons(history):
    c, accounts = history.consumption[:, 1], history.national_accounts
    risk, cycle = risk_sharing(history), business_cycle(history)
    assert risk["auto_c3"][1] == pytest.approx(np.corrcoef(c[3:], c[:-3])[0, 1])
    assert risk["c_Y"][1] == pytest.approx(np.corrcoef(c, accounts["y"])[0, 1])
    assert cycle["y_c.lag2"] == pytest.approx(np.corrcoef(accounts["y"][2:], accounts["c"][:-2])[0, 1])
    assert cycle["y_i.lead1"] == pytest.approx(np.corrcoef(accounts["y"][:-1], accounts["i"][1:])[0, 1])


def test_the_den_haan_marcet_statistic_is_its_definition(history):
    economy, c, k, a = history.economy, history.consumption[:, 0], history.k[:, 0], history.aggregate
    g = []
    for t in range(199):
        gross_return = economy.budget(history.capital[t + 1], a[t + 1]).gross_return
        residual = 0.99 * gross_return * (c[t + 1] / c[t]) ** -2 - 1 if k[t + 1] else 0
        g.append(residual * np.array([1, k[t], history.rows[t, 0], a[t], history.capital[t], c[t]]))
    g = np.array(g)
    assert den_haan_marcet.statistic(history)[0] == pytest.approx(
        g.sum(axis=0) @ np.linalg.solve(g.T @ g, g.sum(axis=0)), rel=1e-6
    )
