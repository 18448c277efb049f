"""The referee under a process: against the same economy with jobs, slow definitions and an independent solver."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import jedc
from jedc import InputError, KrusellSmith, Process
from jedc.krusell_smith import draw_aggregate, files
from jedc.krusell_smith.referee.contract import Checked
from jedc.krusell_smith.referee.equilibrium import equilibrium_errors
from jedc.krusell_smith.referee.simulation import Histogram
from jedc.krusell_smith.shocks import draw_panel_rows
from jedc.toolkit import uniform
from jedc_tables.reading import catalogue

PATHS = Path(__file__).parents[2] / "checks" / "chains"
SHORT = {"periods": 300, "warm_up": 50, "agents": 200, "panel_periods": 200, "histogram": 0.2}
INCOME, DISASTER = KrusellSmith.preset("B-income"), KrusellSmith.preset("B-disaster")


def awkward():
    """No state lasts but the last, one row is empty in the first, and everything differs by state and row."""
    shares = np.array([[0, 0.4, 0.6], [0.2, 0.3, 0.5], [0.1, 0.3, 0.6]])
    aggregate = np.array([[0, 1, 0], [0.3, 0, 0.7], [0.1, 0.2, 0.7]])
    flows = np.tile(shares[None, :, None], (3, 1, 3, 1))
    flows[2, 2] = 0.5 * flows[2, 2] + 0.5 * np.eye(3)
    process = Process(
        np.einsum("ab,abrs->arbs", aggregate, flows),
        productivity=[0.98, 1, 1.02],
        labour=[0.3, 1, 1.2],
        pay=[[0.5, 1, 1.2], [0.4, 1, 1.1], [0.6, 0.9, 1.3]],
        goods=[0.1, 0, -0.05],
        depreciation=[0.04, 0.025, 0.02],
        beta=[0.97, 0.98, 0.985],
    )
    return KrusellSmith(process=process, gamma=2, borrowing_limit=0.5)


@dataclass
class RuleOfThumb:
    """It consumes more by the factor `spree[a]`, and forecasts that capital stays as it is."""

    economy: KrusellSmith
    spree: tuple = (1,) * 6

    def observe(self, cross_section, a, previous):
        assert previous is None or self.economy.aggregate_transition[previous[0], a] > 0
        return a, cross_section.capital

    def forecast(self, state, a_next):
        assert self.economy.aggregate_transition[state[0], a_next] > 0
        return a_next, state[1]

    def capital(self, state):
        return state[1]

    def savings(self, state, k):
        cash = self.economy.budget(state[1], state[0]).cash(k)
        return np.maximum(cash - self.spree[state[0]] * (0.9 + 0.045 * cash), self.economy.k_min)


@pytest.mark.parametrize("a", range(3))
def test_the_equilibrium_error_is_its_definition(a):
    economy, k = awkward(), -0.5 + 60 * np.linspace(0, 1, 15) ** 2
    process, solution = economy.process, RuleOfThumb(economy)
    shown = jedc.CrossSection(k, uniform("mass", a, (3, 15))).with_shares(economy, a)

    def cash(capital, a, row, k):
        ratio, z = capital / (economy.row_shares[a] @ process.labour[a]), process.productivity[a]
        gross = 1 - process.depreciation[a] + 0.36 * z * ratio**-0.64
        return gross, gross * k + 0.64 * z * ratio**0.36 * process.pay[a, row] + process.goods[a, row]

    savings, expected = solution.savings((a, shown.capital), k), np.zeros((3, 15))
    next_capital = (shown.mass * np.minimum(savings, k[-1])).sum()
    for row, b, s in np.ndindex(3, 3, 3):
        gross, x = cash(next_capital, b, s, savings[row])
        c = x - solution.savings((b, next_capital), savings[row])[s]
        expected[row] += process.beta[row] * process.transition[a, row, b, s] * gross / c**2
    x = np.array([cash(shown.capital, a, row, k)[1] for row in range(3)])
    checked = Checked(economy, solution)
    found = equilibrium_errors(economy, checked, next(Histogram(economy, checked, shown.k).run(shown.mass, [a])))
    assert found == pytest.approx(np.minimum(expected**-0.5, x + 0.5) / (x - savings) - 1, abs=1e-12)


def test_every_test_runs_on_an_awkward_chain_and_speaks_of_its_states():
    economy = awkward()
    found = jedc.score(economy, RuleOfThumb(economy), **SHORT)
    assert {"law.state3.slope", "wealth.row1.state2.mean", "peculiar_law_error.max", "alm_yes.risk.c_k"} < set(found)
    assert "wealth.row1.state1.mean" not in found  # nobody is there
    assert not [name for name in found if not catalogue.find(name, economy.family)]
    assert not [name for name in [*found, *found.series] if {"bad", "good", "unemployed"} & set(name.split("."))]
    assert "of the wage bill" in found.notes[0]
    assert jedc.check_solution(economy, RuleOfThumb(economy)) == []


def test_the_benchmark_scores_the_same_as_a_process(solved):
    jobs = KrusellSmith()
    referee, solution = jobs.referee(**SHORT), solved(jobs, "ks-lottery")
    aggregate, agent = referee.shocks(jobs)
    given = {"aggregate_shocks": aggregate, "agent_shocks": agent, "initial_distribution": referee._bins(jobs)}
    found, expected = (
        jedc.score(economy, solution, **SHORT, **given, tests="continuum")
        for economy in (KrusellSmith(process=jobs.as_process), jobs)
    )
    assert dict(found) == pytest.approx(dict(expected), rel=1e-6, abs=1e-12)


def test_the_errors_alone_are_those_of_the_whole(solved):
    economy = KrusellSmith()
    whole, alone = (jedc.score(economy, solved(economy, "ks-lottery"), **SHORT, tests=x) for x in ("all", "errors"))
    assert {"law_error.max", "ergodic_law_error.max", "peculiar_law_error.max", "euler_error.mean"} < set(alone)
    assert dict(alone) == pytest.approx({name: whole[name] for name in alone})


def test_a_fault_in_a_state_that_the_sample_lacks_weighs_by_its_chance(solved):
    sound = solved(DISASTER, "ks-lottery")

    class Panic:
        """It consumes a tenth more in disasters."""

        observe = staticmethod(sound.observe)

        def savings(self, state, k):
            savings, cash = sound.savings(state, k), DISASTER.budget(sound.capital(state), state[0]).cash(k)
            return np.maximum(savings - 0.1 * (cash - savings) * (state[0] < 3), 0)

    calm = 3 + draw_aggregate(DISASTER, 2000, "calm", 0) % 3
    found = jedc.score(DISASTER, Panic(), aggregate_shocks=calm + 1, warm_up=0, tests="equilibrium", histogram=0.2)
    # In a disaster the error is 1 - 1/1.1. Before a possible one, u' is expected to be lower by 1 - 1/1.1^2.
    in_one, before_one = 1 - 1 / 1.1, (1 - 1 / 1.1**2) / 2 * 0.92
    assert found["equilibrium_error.mean"] == pytest.approx(0.0039883 * (in_one + before_one), rel=0.1)
    assert found["equilibrium_error.max"] > 0.08


@pytest.mark.parametrize(
    ("economy", "path", "check"),
    [
        (INCOME, "income.txt", (3.1420, 0.10299, -0.00073, 0.025928, 0.7174, 0.2085)),
        (DISASTER, "disaster.txt", (30.120, 0.7433, 1.08260, 0.013937, 0.2335, 3.0e-5)),
    ],
)
def test_the_presets_have_the_values_of_an_independent_solver(economy, path, check, solved):
    """Mean and s.d. of K and of ln Y without the first 2,000 periods, the Gini and the constrained share."""
    found = jedc.score(economy, solved(economy, "ks-lottery"), aggregate_shocks=PATHS / path, tests="continuum")
    capital = found.paths["capital"][2000:]
    output = np.log(economy.output(capital, np.loadtxt(PATHS / path, int)[2000:]))
    ours = [capital.mean(), capital.std(), output.mean(), output.std()]
    ours += [found["wealth.all.any.gini"], found["wealth.all.any.constrained"]]
    allowed = [1e-3 * check[0], 5e-3 * check[1], 4e-4, 2e-3 * check[3], 0.005, min(1e-3, 0.1 * check[5])]
    np.testing.assert_array_less(np.abs(np.subtract(ours, check)), allowed)
    assert found.notes == ()


def test_a_panels_rows_keep_their_shares_and_each_agent_the_chain():
    aggregate = draw_aggregate(INCOME, 400, "test", 0)
    rows = draw_panel_rows(INCOME, aggregate, 2000, "test", 0)
    assert INCOME.hours[0][rows].mean(axis=1).std() < 0.003  # independent draws give 0.012
    assert np.mean(rows[1:, :50] == rows[:-1, :50]) == pytest.approx(
        INCOME.row_shares[0] @ INCOME.flows[0, 0].diagonal(), abs=0.01
    )


@pytest.mark.parametrize("economy", [DISASTER, awkward()])
def test_written_draws_read_back(economy, tmp_path):
    referee = economy.referee(periods=300)
    written = {path.stem: path for path in referee.export(economy, tmp_path)}
    again = economy.referee(**{name: written[name] for name in referee.inputs(economy)})
    assert np.array_equal(again.shocks(economy), referee.shocks(economy))
    assert again.start(economy, 1).mass == pytest.approx(referee.start(economy, 1).mass, abs=1e-14)
    assert again.warnings == ()
    assert Process.of(written["process"]) == economy.process
    assert np.loadtxt(written["rows"])[:, 1] == pytest.approx(economy.earnings.ravel())


def test_states_are_read_from_zero_from_one_or_as_productivity():
    states = draw_aggregate(INCOME, 3000, "test", 0)
    for coded in (states, states + 1, INCOME.productivity[states].round(5)):
        assert np.array_equal(files.read_aggregate_shocks(coded, INCOME).values, states)
    inner = np.clip(states, 1, 3)  # both numberings are in range, and the moves decide
    for coded in (inner, inner + 1):
        assert np.array_equal(files.read_aggregate_shocks(coded, INCOME).values, inner)
    with pytest.raises(InputError, match="none of the numbers from 1 to 5"):
        files.read_aggregate_shocks(states + 2, INCOME)
    with pytest.raises(InputError, match="several states' productivity"):
        files.read_aggregate_shocks(DISASTER.productivity[states], DISASTER)


def test_shocks_of_another_chain_draw_a_warning():
    states = draw_aggregate(DISASTER, 1000, "test", 0)
    assert "are expected" in DISASTER.referee(aggregate_shocks=6 - states).warnings[0]
    assert "which has no chance" in awkward().referee(aggregate_shocks=[1, 1, 2, 3] * 60).warnings[0]
