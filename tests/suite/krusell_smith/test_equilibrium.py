"""The equilibrium error, against its definition written out slowly, and against closed forms."""

from dataclasses import dataclass

import numpy as np
import pytest

import jedc
from jedc.krusell_smith import draw_aggregate, lottery_step
from jedc.krusell_smith.referee.contract import Checked
from jedc.krusell_smith.referee.equilibrium import equilibrium_errors
from jedc.krusell_smith.referee.simulation import Histogram
from jedc.toolkit import uniform

TYPES = jedc.Types(beta=[0.97, 0.99], efficiency=[0.8, 1.4], transition=[[0.9, 0.1], [0.3, 0.7]])
RICH = jedc.KrusellSmith(types=TYPES, gamma=2.5, borrowing_limit=1.5, home_production=0.1)
SHORT = {"periods": 200, "warm_up": 30, "agents": 100}


@dataclass
class RuleOfThumb:
    """A policy with no law of motion. It depends on all that a policy may, and the poorest hit the limit."""

    economy: jedc.KrusellSmith

    def observe(self, cross_section, a, previous):
        k, mass = cross_section
        return a, cross_section.capital, mass[0] @ k**2, 0 if previous is None else previous[0]

    def savings(self, state, k):
        a, capital, spread, last = state
        cash, rows = self.economy.budget(capital, a).cash(k), np.arange(self.economy.rows)[:, None]
        consumption = 0.9 + 0.01 * rows + 0.02 * last + 1e-5 * spread + 0.045 * (cash + 2)
        return np.maximum(cash - consumption, self.economy.k_min)


def slow_errors(economy, solution, cross_section, a, state):
    """The definition, one household at a time, with prices and chances from the primitives."""
    (k, mass), savings = cross_section, solution.savings(state, cross_section.k)
    chain, efficiency = economy.population.chain, economy.population.efficiency
    mean_efficiency = economy.population.long_run_shares @ efficiency

    def cash(capital, a, row, k):
        u, z = economy.unemployment[a], economy.productivity[a]
        ratio = capital / (mean_efficiency * economy.endowment * (1 - u))
        gross, w = 1 + 0.36 * z * ratio**-0.64 - 0.025, 0.64 * z * ratio**0.36
        pay = w * (economy.endowment - 0.15 * u / (1 - u)) if row % 2 else 0.15 * w
        return gross, gross * k + efficiency[row // 2] * pay + economy.home_production * (row % 2 == 0)

    expected, rows = np.zeros(mass.shape), range(len(mass))
    for b in (0, 1):
        jobs = economy.employment_transition[a, b]
        flows = np.array([[chain[r // 2, s // 2] * jobs[r % 2, s % 2] for s in rows] for r in rows])
        hats = np.array([np.interp(savings, k, peak) for peak in np.eye(len(k))])
        following = jedc.CrossSection(k, np.einsum("jri,ri,rs->sj", hats, mass, flows))
        then = solution.observe(following, b, state)
        for row, i, s in np.ndindex(*mass.shape, len(mass)):
            gross, x = cash((following.mass * k).sum(), b, s, savings[row, i])
            c = x - solution.savings(then, savings[row, [i]])[s, 0]
            expected[row, i] += economy.aggregate_transition[a, b] * flows[row, s] * gross * c**-economy.gamma
    x = np.array([cash((mass * k).sum(), a, row, k)[1] for row in rows])
    beta = np.repeat(economy.population.beta or [economy.beta], 2)[:, None]
    return np.minimum((beta * expected) ** (-1 / economy.gamma), x - economy.k_min) / (x - savings) - 1


@pytest.mark.parametrize("economy", [jedc.KrusellSmith(), RICH])
@pytest.mark.parametrize("a", [0, 1])
def test_errors_are_their_definition(economy, a):
    k, solution = economy.k_min + 90 * np.linspace(0, 1, 25) ** 2, RuleOfThumb(economy)
    shown = jedc.CrossSection(k, uniform("mass", a, (economy.rows, 25))).with_unemployment(economy, a)
    checked = Checked(economy, solution)
    period = next(Histogram(economy, checked, shown.k).run(shown.mass, [a], (1,)))
    assert (period.savings == economy.k_min).any()
    slow = slow_errors(economy, solution, shown, a, period.state)
    np.testing.assert_allclose(equilibrium_errors(economy, checked, period), slow, atol=1e-12)


def test_the_mean_and_the_maximum_are_over_every_tenth_ergodic_period():
    solution, referee = RuleOfThumb(RICH), RICH.referee(**SHORT, tests="equilibrium")
    shocks = referee.shocks(RICH)[0]
    shocks = [*shocks, *draw_aggregate(RICH, 32, "referee further", 0, first=shocks[-1])[1:]]
    now, state, means, largest, checked = referee.start(RICH, 0), None, [], 0, Checked(RICH, solution)
    for t in range(230):
        period = next(Histogram(RICH, checked, now.k).run(now.mass, [int(shocks[t])], state))
        if t in range(30, 230, 10):
            errors = np.abs(equilibrium_errors(RICH, checked, period))
            means.append((errors * now.mass).sum())
            largest = max(largest, errors[now.mass > 1e-9].max())
        state = period.state
        now = now._replace(mass=lottery_step(*now, period.savings, RICH.flows[shocks[t], shocks[t + 1]]))
    expected = {"equilibrium_error.mean": np.mean(means), "equilibrium_error.max": largest}
    assert dict(referee.score(RICH, solution)) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("beta", [0.99, 0.985])
def test_a_known_answer(beta):
    """With log utility, full depreciation and no risk, k' = beta R k is exact for households of that beta."""
    economy = jedc.KrusellSmith(delta=1, mu=1, unemployment_good=0.1, productivity_shock=0.02)

    class Patient:
        def observe(self, cross_section, a, previous):
            return economy.budget(cross_section.capital, a).gross_return

        def savings(self, gross_return, k):
            return np.tile(beta * gross_return * k, (2, 1))

    # Wealth is nearly equal, so that c' / c is that of the aggregate.
    equal = [[0.1899, 0, 0], [0.19, 1, 1]]
    found = jedc.score(economy, Patient(), **SHORT, tests="equilibrium", initial_distribution=equal)
    assert found["equilibrium_error.mean"] == pytest.approx(1 - beta / 0.99, rel=0.02, abs=1e-13)


@pytest.mark.parametrize("economy", [jedc.KrusellSmith(), RICH])
def test_a_solution_without_a_law_gets_all_that_it_can_support(economy):
    found = jedc.score(economy, RuleOfThumb(economy), **SHORT)
    alone = jedc.score(economy, RuleOfThumb(economy), **SHORT, tests="equilibrium")
    assert list(alone) == list(found)[:2] == ["equilibrium_error.mean", "equilibrium_error.max"]
    assert alone["equilibrium_error.mean"] == found["equilibrium_error.mean"]
    assert {"capital.mean", "agent.consumption.std", "wealth.all.any.gini", "alm_no.risk.c_C"} < set(found)
    assert not [name for name in found if name.startswith(("law", "ergodic", "euler", "dynamic", "alm_yes"))]
    assert (found["wealth.all.any.negative"] > 0) == (economy is RICH)
    assert jedc.check_solution(economy, RuleOfThumb(economy)) == []
