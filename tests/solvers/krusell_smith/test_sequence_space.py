"""`sequence-space` against check values and against a nonlinear transition."""

import numpy as np
import pytest

import jedc
from jedc.krusell_smith import StationaryEconomy, lottery_step

ECONOMY = jedc.KrusellSmith()


def test_the_check_values():
    solution = jedc.solve(ECONOMY, "sequence-space")
    assert solution.steady_state.capital == pytest.approx(39.3926, abs=5e-5)
    response = solution.impulse_response[[0, 1, 5, 10, 20, 50, 399]]
    assert response == pytest.approx([0, 0.1059, 0.2946, 0.3154, 0.2373, 0.0804, -0.0009], abs=5e-5)


def transition(economy, steady, s, capital):
    """The capital that households hold, by plain endogenous grid points, when they foresee these paths."""
    average, (k, mass), shares = StationaryEconomy.average(economy), steady.cross_section, economy.regime_shares
    stays = economy.employment_transition[:, :, 0, 0]

    def job_flows(before, now):
        stay = (
            average.job_flows[0, 0] + (before * (stays[1] - stays[0]) + now * (stays[:, 1] - stays[:, 0])) @ shares / 2
        )
        u_before, u = average.unemployment + np.array([before, now]) * np.diff(economy.unemployment) / 2
        lose = (u - u_before * stay) / (1 - u_before)
        return np.kron(economy.population.chain, [[stay, 1 - stay], [lose, 1 - lose]])

    budget, savings, policies = average.budget(steady.capital), steady.savings, []
    for t in reversed(range(len(capital))):
        value = budget.gross_return * (budget.cash(k) - savings) ** -economy.gamma
        needed = k + (economy.discount[:, None] * (job_flows(s[t], s[t + 1]) @ value)) ** (-1 / economy.gamma)
        productivity = average.productivity + s[t] * economy.productivity_shock
        budget = StationaryEconomy(economy, productivity, job_flows(s[t], s[t])).budget(capital[t])
        savings = np.array([np.interp(cash, x, k) for cash, x in zip(budget.cash(k), needed, strict=True)])
        policies.insert(0, savings)

    mass, held = job_flows(0, s[0]).T @ lottery_step(k, mass, steady.savings, np.eye(len(mass))), []
    for t, savings in enumerate(policies):
        held.append(mass.sum(axis=0) @ k)
        mass = lottery_step(k, mass, savings, job_flows(s[t], s[t + 1]))
    return np.array(held)


def test_households_who_foresee_the_response_bring_it_about():
    types = jedc.Types(beta=[0.975, 0.98], efficiency=[0.7, 1.2], transition=[[0.9, 0.1], [0.05, 0.95]])
    economy = jedc.KrusellSmith(gamma=2, duration_good=20, types=types, borrowing_limit=2, home_production=0.1)
    solution = jedc.solve(economy, "sequence-space", points=100, horizon=120)
    steady, response, s = solution.steady_state, solution.impulse_response, (1 - 1 / 8 - 1 / 20) ** np.arange(121)
    up, down = (transition(economy, steady, size * s, steady.capital + size * response) for size in (1e-4, -1e-4))
    assert (up - down) / 2e-4 == pytest.approx(response, abs=1e-3 * response.max())


def test_a_response_that_is_cut_off_is_noted():
    (note,) = jedc.solve(ECONOMY, "sequence-space", points=50, horizon=30).notes
    assert "horizon of 30 periods" in note


@pytest.mark.parametrize("stretch", [0.97, 1.0, 1.03])
def test_households_at_the_limit_stay_exactly_on_it(stretch):
    """Else the share at the limit would depend on the processor's rounding."""
    solution = jedc.solve(jedc.KrusellSmith(), "sequence-space", points=150, horizon=200)
    k, mass = solution.steady_state.cross_section
    state = solution.observe(jedc.CrossSection(stretch * k, mass), 0, None)
    at_limit = k[solution.steady_state.savings[0] == 0][:-1]
    assert len(at_limit) > 1
    assert not solution.savings(state, at_limit)[0].any()
