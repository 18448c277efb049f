import numpy as np
import pytest

import jedc
from jedc.krusell_smith import Outlook, StationaryEconomy, lottery_step, wealth_grid
from jedc.outside import declared, economy_of
from jedc.registry import lookup

RHO, PERIODS = 0.5, 40
LABOUR = jedc.rouwenhorst(3, 0.8, 0.4)
ECONOMY = jedc.KrusellSmith(
    process=jedc.Process.independent(jedc.rouwenhorst(3, RHO, 0.01), LABOUR), beta=0.9, delta=0.2
)
SHORT = {"periods": 300, "warm_up": 100, "seed": 101}


@pytest.fixture(scope="module")
def linear():
    """A small first-order solution, by differences along paths of perfect foresight."""
    stationary, k = StationaryEconomy.average(ECONOMY), wealth_grid(ECONOMY, 150)

    def steady(capital):
        savings = stationary.savings(capital, k).clip(0)
        return savings, stationary.distribution(k, savings)

    low, high = ECONOMY.steady_capital * np.array([1.001, 1.5])
    for _ in range(25):
        middle = (low + high) / 2
        low, high = (middle, high) if steady(middle)[1].capital > middle else (low, middle)
    (savings, start), hours = steady(low), ECONOMY.hours[0]

    def choices(capital, x):
        output = stationary.productivity * np.exp(x) * capital**ECONOMY.alpha
        gross_return, income = 0.8 + ECONOMY.alpha * output / capital, np.outer((1 - ECONOMY.alpha) * output, hours)
        weights, rules = 0.9 * stationary.flows[None, :, None], [stationary.savings(low, k)[None]]
        for t in reversed(range(PERIODS)):
            today, tomorrow = (gross_return[[t]], income[[t]]), (gross_return[None, [t + 1]], income[None, [t + 1]])
            rules.insert(0, Outlook(*today, weights, *tomorrow, np.ones((1, 1, 1))).step_back(k, rules[0], 1.0, False))
        rules, mass, supplied = np.concatenate(rules[:-1]).clip(0), start.mass, []
        for rule in rules:
            supplied.append((mass * rule).sum())
            mass = lottery_step(k, mass, rule, stationary.flows)
        return rules, np.array(supplied)

    step, flat, shock = 1e-5, np.full(PERIODS + 1, low), RHO ** np.arange(PERIODS + 1)
    rules, supplied = choices(flat, 0 * shock)
    slopes = np.transpose([choices(flat + step * unit, 0 * shock)[1] - supplied for unit in np.eye(PERIODS + 1)[1:]])
    response = np.linalg.solve(step * np.eye(PERIODS) - slopes, choices(flat, step * shock)[1] - supplied)
    moved = (choices(flat + step * np.append(0, response), step * shock)[0] - rules) / step
    return {
        "K_steady": low,
        "persistence": RHO,
        "K_response": response,
        "k": k,
        "kprime_steady": savings.T,
        "kprime_response": moved.T,
    }


@pytest.fixture
def saved(tmp_path, linear):
    def save(**changes):
        np.savez(
            tmp_path / "mine.npz", **{name: value for name, value in (linear | changes).items() if value is not None}
        )
        return tmp_path / "mine.npz"

    return save


def test_savings_and_capital_are_the_sums_over_past_innovations(saved, linear):
    solution, aggregate, state = jedc.load_solution(saved(), ECONOMY), [1, 2, 2, 0, 1, 0], None
    for a in aggregate:
        state = solution.observe(None, a, state)
    x = np.log(ECONOMY.productivity)[aggregate]
    innovations = (x - RHO * np.append(0, x[:-1]))[::-1]
    expected = linear["kprime_steady"] + linear["kprime_response"][..., :6] @ innovations
    assert solution.savings(state, linear["k"]) == pytest.approx(expected.T.clip(0), abs=1e-5)
    assert solution.capital(state) == pytest.approx(linear["K_steady"] + linear["K_response"][:5] @ innovations[1:])


def test_with_households_it_is_a_full_solution_and_capital_alone_gives_the_same_path(saved):
    whole = jedc.score(ECONOMY, jedc.load_solution(saved(), ECONOMY), tests="all", agents=100, **SHORT)
    assert whole["equilibrium_error.mean"] < 5e-4
    path = saved(k=None, kprime_steady=None, kprime_response=None)
    alone = jedc.score(ECONOMY, jedc.load_solution(path, ECONOMY), **SHORT)
    gap = alone.paths["capital"] / whole.paths["capital"] - 1
    assert abs(gap.mean()) < 5e-3  # K_steady is that of a histogram of 150 points
    assert gap[50:].std() < 0.02 * whole["capital.std"] / whole["capital.mean"]
    assert alone["capital.std"] == pytest.approx(whole["capital.std"], rel=0.02)
    assert "equilibrium_error.mean" not in alone
    solver = lookup("solver", "response").configure(ECONOMY, {"file": str(path)})
    assert declared(solver, ECONOMY, ECONOMY.referee(**SHORT)).self_reported


def test_a_late_start_another_order_of_axes_and_reversed_rows_are_told(saved, linear):
    def last(solution):
        state = solution.observe(None, 0, solution.observe(None, 2, None))
        return np.append(solution.savings(state, linear["k"]), solution.capital(state))

    usual = last(jedc.load_solution(saved(), ECONOMY))
    other = {"kprime_steady": linear["kprime_steady"].T[::-1], "kprime_response": linear["kprime_response"][:, ::-1].T}
    found = jedc.load_solution(saved(K_response=np.append(0, linear["K_response"]), **other), ECONOMY)
    assert last(found) == pytest.approx(usual, abs=1e-6)
    assert "K_response starts one period late" in found.notes[0]
    assert "in reverse" in found.notes[1]


@pytest.mark.parametrize(
    ("name", "spoil", "cause"),
    [
        ("persistence", lambda x: 0.6, "its persistence is 0.6, but this economy's log productivity has 0.5"),
        ("persistence", lambda x: None, "persistence is missing"),
        ("K_steady", lambda x: 2 * x, "K_steady is"),
        ("K_response", lambda x: x / 100, "divided by the size of the innovation"),
        ("kprime_response", lambda x: x / 100, "adds up to"),
        ("kprime_response", lambda x: None, "kprime_response is missing"),
        ("kprime_steady", lambda x: x[:, :2], "is 150 x 2, but must be 150 x 3"),
        ("k", lambda x: x + 1, "must start at the borrowing limit"),
    ],
)
def test_a_fault_is_named(saved, linear, name, spoil, cause):
    with pytest.raises(jedc.InputError, match=cause):
        jedc.load_solution(saved(**{name: spoil(linear[name])}), ECONOMY)


def test_a_chain_whose_persistence_is_right_only_on_average_or_that_has_other_shocks_is_refused(saved):
    chain, own = np.array([[0.5, 0.5, 0], [0.1, 0.5, 0.4], [0, 0.2, 0.8]]), ECONOMY.process
    uneven = jedc.Process(np.einsum("ab,rs->arbs", chain, LABOUR.P), own.productivity, own.labour)
    with pytest.raises(jedc.InputError, match="not the same in every state"):
        jedc.load_solution(saved(), jedc.KrusellSmith(process=uneven))
    with pytest.raises(jedc.InputError, match="does not tell this economy's states apart"):
        jedc.load_solution(saved(), jedc.KrusellSmith.preset("B-disaster"))


def test_the_response_of_capital_alone_tells_its_preset(tmp_path):
    np.savez(tmp_path / "mine.npz", K_steady=3.142857, persistence=0.9, K_response=0.6 * 0.9 ** np.arange(100))
    assert economy_of(tmp_path / "mine.npz")[:2] == ("B-income", {})
    rows = "".join(f"{0.6 * 0.9**t}, 3.142857, 0.9\n" for t in range(100))
    (tmp_path / "mine.csv").write_text(f"K_response, K_steady, persistence\n{rows}")
    assert economy_of(tmp_path / "mine.csv")[:2] == ("B-income", {})


def test_linearising_is_not_blamed_for_an_innovation_of_the_wrong_size(saved, linear):
    file = saved(**{name: linear[name] / 2 for name in ("K_response", "kprime_response")})
    (found,) = jedc.judge(ECONOMY, file, **SHORT, tests="equilibrium").causes
    assert found["cause"] == "unknown"
    assert "linearising does not explain" in found["evidence"]
