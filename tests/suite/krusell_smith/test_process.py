"""Any finite chain as an economy: what it states, what is repaired, and what is refused."""

import dataclasses
import json
import pickle
import re
import shlex
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pytest
import scipy

import jedc
from jedc import InputError, KrusellSmith, Process, Unsupported, rouwenhorst
from jedc.economy import make_economy
from jedc.harness.records import plain
from jedc.krusell_smith import draw_aggregate, draw_rows
from jedc.registry import Registered

B = KrusellSmith()
JOBS = {"transition": B.transition, "productivity": B.productivity, "labour": B.hours, "pay": B.earnings}
INCOME, DISASTER = KrusellSmith.preset("B-income"), KrusellSmith.preset("B-disaster")


def changed(**changes):
    return Process(**JOBS | changes)


def history_dependent():
    """The benchmark, but fewer lose their jobs when good times end than bad times need."""
    transition = B.transition.copy()
    transition[1, 1, 0] += [-0.002, 0.002]
    return transition


def assert_consistent(economy):
    arriving = np.einsum("ar,abrs->abs", economy.row_shares, economy.flows)
    assert np.abs(arriving - economy.row_shares).max() < 1e-12
    assert economy.transition.min() >= 0
    assert np.abs(economy.transition.sum(axis=(2, 3)) - 1).max() < 1e-12


@pytest.mark.parametrize("n", [1, 2, 5, 50])
def test_rouwenhorst_has_the_moments_of_its_autoregression(n):
    chances, x = rouwenhorst(n, persistence=0.9, std=0.3)
    shares = scipy.stats.binom.pmf(range(n), n - 1, 0.5)
    assert chances @ x == pytest.approx(0.9 * x)
    assert shares @ chances == pytest.approx(shares, rel=1e-10)
    assert shares @ x**2 == pytest.approx(0.09 * (n > 1))


def test_a_quantecon_chain_serves():
    quantecon = pytest.importorskip("quantecon")
    ours = rouwenhorst(4, 0.9, 0.1 / np.sqrt(1 - 0.81))
    with pytest.warns(UserWarning, match="API"):
        theirs = quantecon.rouwenhorst(4, 0.9, 0.1)
    found, expected = Process.independent(theirs, theirs), Process.independent(ours, ours)
    for name in ("transition", "productivity", "labour"):
        assert getattr(found, name) == pytest.approx(getattr(expected, name))


def test_values_that_may_be_levels_are_not_guessed_at():
    cycle = SimpleNamespace(P=[[0.9, 0.1], [0.1, 0.9]], state_values=[0.99, 1.01])
    labour = rouwenhorst(3, 0.9, 0.5)
    with pytest.raises(InputError, match="levels=True or levels=False"):
        Process.independent(cycle, labour)
    process = Process.independent(cycle, labour, levels=True)
    assert process.productivity.tolist() == [0.99, 1.01]
    assert process.labour[0, 2] / process.labour[0, 1] == pytest.approx(np.exp(0.5 * np.sqrt(2)))
    assert KrusellSmith(process=process).labour == pytest.approx(1)


def test_the_benchmark_as_a_process_is_the_benchmark():
    economy = KrusellSmith(process=changed(transition=B.transition.reshape(4, 4)))
    assert economy.row_shares == pytest.approx(np.array([[0.1, 0.9], [0.04, 0.96]]))
    assert economy.steady_capital == pytest.approx(B.steady_capital)
    assert economy.budget(40.0, 1).income == pytest.approx(B.budget(40.0, 1).income)
    assert economy.notes == B.notes == []


def test_the_budget_bears_the_states_own_depreciation_pay_and_goods():
    economy = KrusellSmith(process=changed(depreciation=[0.1, 0.02], goods=[[0.3, 0], [0.2, 0.1]]))
    output = 0.99 * 30**0.36
    for gross_return, income in (economy.budget(30.0, 0), economy.budget(np.array(30.0), np.array(0))):
        assert gross_return == pytest.approx(0.9 + 0.36 * output / 30)
        assert income == pytest.approx(0.64 * output * B.earnings[0] + [0.3, 0])


def test_the_presets():
    assert (INCOME.states, INCOME.rows, DISASTER.states, DISASTER.rows) == (5, 7, 6, 2)
    assert INCOME.productivity[2] == pytest.approx(0.881646)
    assert DISASTER.regime_shares[:3] == pytest.approx(0.0039883 * np.array([0.25, 0.5, 0.25]))
    for economy in (INCOME, DISASTER):
        assert economy.labour == pytest.approx(1)
        assert economy.notes == []


@pytest.mark.parametrize(("states", "rows"), [(50, 3), (5, 50)])
def test_the_rarest_states_of_large_chains_keep_their_shares(states, rows):
    economy = KrusellSmith(process=Process.independent(rouwenhorst(states, 0.9, 0.01), rouwenhorst(rows, 0.9, 0.3)))
    assert economy.regime_shares[0] == pytest.approx(0.5 ** (states - 1), rel=1e-9, abs=0)
    assert economy.row_shares[0, -1] == pytest.approx(0.5 ** (rows - 1), rel=1e-9, abs=0)
    assert economy.notes == []


@pytest.mark.parametrize(("economy", "decimals"), [(B, 6), (B, 4), (INCOME, 6), (INCOME, 4), (DISASTER, 5)])
def test_a_printed_matrix_is_repaired_with_a_note(economy, decimals):
    printed = KrusellSmith(process=Process(economy.transition.round(decimals), economy.productivity, economy.hours))
    assert_consistent(printed)
    moved = np.abs(printed.transition - economy.transition).max(axis=(1, 2, 3))
    assert economy.regime_shares @ moved < economy.states * economy.rows * 10.0**-decimals
    assert "repaired as rounded" in printed.notes[0]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"transition": B.transition.reshape(4, 4).T}, "transposed"),
        ({"transition": 0.9 * B.transition}, "no chain.*sum to 0.9,"),
        ({"transition": B.transition - 0.01}, "negative chance"),
        ({"transition": B.transition.transpose(1, 0, 3, 2)}, "same for all households"),
        ({"transition": history_dependent()}, "depend on history: from state2 to state1.*repair=True"),
        ({"transition": np.kron([[1, 0], [0.1, 0.9]], np.full((2, 2), 0.5))}, "state2 never returns"),
        ({"transition": np.kron(B.aggregate_transition, np.eye(2))}, "give process.shares"),
        ({"transition": np.kron(B.aggregate_transition, [[1, 0], [0.1, 0.9]])}, "row2 dies out"),
        ({"transition": np.eye(5)}, "5 x 5, but productivity has 2 states"),
        ({"transition": np.eye(202)}, "limits are 100 states, 100 rows"),
        ({"transition": [[1, 0], [1]]}, "rectangular"),
        ({"shares": [0.5, 0.5]}, "from the long-run shares"),
        ({"productivity": [-0.01, 0.01]}, "not its logarithm"),
        ({"labour": [0, 1, 2]}, "one for each row"),
        ({"labour": [0, 0]}, "nobody works"),
        ({"pay": [np.nan, 1]}, "no finite number"),
        ({"beta": [0.9, 1.0]}, "below 1"),
        ({"row_names": ["<b>", "x"]}, "must be words"),
        ({"state_names": ["x", "x"]}, "2 different words"),
    ],
)
def test_refusals_name_the_cause(changes, cause):
    with pytest.raises(InputError, match=cause):
        changed(**changes)


def test_the_repair_that_is_offered_works_when_typed(tmp_path):
    np.savez(tmp_path / "chain.npz", **JOBS | {"transition": history_dependent()})
    with pytest.raises(InputError) as refusal:
        make_economy("B", {"process": str(tmp_path / "chain.npz")})
    _, setting = shlex.split(re.search("--set .*", str(refusal.value))[0])
    economy = make_economy("B", dict([setting.split("=", 1)]))
    assert economy.process == changed(transition=history_dependent(), repair=True)
    assert_consistent(economy)
    assert "repaired as asked" in economy.notes[0]


@pytest.mark.parametrize("seed", range(10))
def test_any_flows_can_be_repaired(seed):
    random = np.random.default_rng(seed)
    flows = random.dirichlet(np.full(4, 0.3), (3, 3, 4)) * (random.random((3, 3, 4, 4)) > 0.3) + 20 * np.eye(4) + 1e-9
    transition = np.einsum("ab,abrs->arbs", rouwenhorst(3, 0.5, 1).P, flows / flows.sum(axis=3, keepdims=True))
    assert_consistent(KrusellSmith(process=Process(transition, [1, 1, 1], [1, 2, 3, 4], repair=True)))


def test_permanent_rows_take_their_shares_and_pay_may_miss_the_wage_bill():
    apart = np.kron([[0, 1], [0.5, 0.5]], np.eye(2))
    economy = KrusellSmith(process=Process(apart, [1, 1], [1, 2], pay=[1.18, 2.36], shares=[0.25, 0.75]))
    assert_consistent(economy)
    assert economy.labour == pytest.approx(1.75)
    assert "118.00% of the wage bill" in economy.notes[0]


def test_a_process_comes_from_a_struct_and_from_julias_order(tmp_path):
    scipy.io.savemat(tmp_path / "solution.mat", {"process": JOBS | {"row_names": ["out", "in"]}, "beta": 0.9})
    assert Process.of(tmp_path / "solution.mat") == changed(row_names=["out", "in"])
    (tmp_path / "julia.json").write_text(json.dumps({name: value.T.tolist() for name, value in JOBS.items()}))
    assert Process.of(tmp_path / "julia.json") == changed()
    with pytest.raises(InputError, match="cannot read the process"):
        Process.of(tmp_path / "absent.mat")


@pytest.mark.parametrize("given", [{"mu": 0.3}, {"mu": 0.15}, {"delta": 0.025}, {"types": {"efficiency": [1]}}])
def test_a_parameter_that_the_process_replaces_is_refused_by_name(given):
    with pytest.raises(InputError, match=f"replaces {next(iter(given))}:"):
        KrusellSmith(process=DISASTER.process, **given)


def test_what_describes_jobs_gives_no_number():
    for name in ("unemployment", "tax", "employment_transition", "population", "mean_efficiency", "home_goods"):
        with pytest.raises(Unsupported, match=name):
            getattr(INCOME, name)
    assert (DISASTER.mu, DISASTER.delta, INCOME.delta) == (None, None, 0.025)


@pytest.mark.parametrize("economy", [B, INCOME, DISASTER, KrusellSmith(process=changed(pay=None, repair=True))])
def test_an_economy_survives_its_record_a_pickle_and_a_copy(economy):
    recorded = make_economy(economy.name, json.loads(json.dumps(plain(economy.calibration))))
    assert len({economy, recorded, pickle.loads(pickle.dumps(economy)), dataclasses.replace(economy)}) == 1
    assert dataclasses.replace(economy, gamma=3) != economy


def test_a_solver_must_name_the_process_to_be_given_one():
    @dataclass(frozen=True)
    class Solver:
        pass

    with pytest.raises(Unsupported, match="with process"):
        Registered("solver", "old", KrusellSmith, Solver, takes=KrusellSmith.optional).configure(INCOME, {})
    assert Registered("solver", "new", KrusellSmith, Solver, takes=("process",)).configure(INCOME, {}) == Solver()


def test_draws_follow_the_chain():
    joint = np.einsum("ab,abrs->arbs", [[0, 1], [0.3, 0.7]], B.flows)
    economy = jedc.KrusellSmith(process=changed(transition=joint))
    aggregate = draw_aggregate(economy, 3000, "test", 0)
    rows = draw_rows(economy, aggregate, 200, "test", 0)
    counts = np.zeros((2, 2, 2, 2))
    np.add.at(counts, (aggregate[:-1, None], rows[:-1], aggregate[1:, None], rows[1:]), 1)
    assert counts[0, :, 0].sum() == 0
    assert counts / counts.sum(axis=(2, 3), keepdims=True) == pytest.approx(joint, abs=0.025)
    assert rows[0].mean() == pytest.approx(economy.row_shares[aggregate[0], 1], abs=0.02)
