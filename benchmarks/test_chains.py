"""Model B on other chains: accuracy, check values, the match with sequence-jacobian, and growth with the chain."""

import functools
import runpy
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import jedc
from jedc.api import one_thread
from jedc.krusell_smith import StationaryEconomy, inequality, lottery_step, referee_grid, spread, wealth_top

PATHS = Path(__file__).parents[1] / "tests" / "checks" / "chains"
#: From an independent solver that watches mean capital: mean and s.d. of K and of ln Y, Gini and the constrained share.
CHECKS = {
    "B-income": (3.1420, 0.10299, -0.00073, 0.025928, 0.7174, 0.2085),
    "B-disaster": (30.120, 0.7433, 1.08260, 0.013937, 0.2335, 3.0e-5),
}


@functools.cache
def solved(preset, name):
    return jedc.solve(jedc.KrusellSmith.preset(preset), name)


def least_time(work, rounds):
    times = []
    for _ in range(rounds):
        wealth_top.cache_clear()  # finding the top of the grids is part of the work
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


@pytest.mark.parametrize("preset", CHECKS)
def test_accuracy(preset, capsys):
    economy = jedc.KrusellSmith.preset(preset)
    lottery, reference = (
        jedc.score(economy, solved(preset, name), tests="equilibrium")["equilibrium_error.mean"]
        for name in ("ks-lottery", "reference")
    )
    with capsys.disabled():
        print(f"\n{preset}: the mean equilibrium error of ks-lottery is {lottery:.1e}, of reference {reference:.1e}")
    assert lottery <= 3e-5
    assert reference <= min(1e-6, lottery / 10)


@pytest.mark.parametrize("name", ["ks-lottery", "reference"])
@pytest.mark.parametrize("preset", CHECKS)
def test_check_values(preset, name, capsys):
    """On the independent solver's path of 22,000 states, of which the first 2,000 are dropped."""
    economy, solution = jedc.KrusellSmith.preset(preset), solved(preset, name)
    shocks, k = np.loadtxt(PATHS / f"{preset[2:]}.txt", int).tolist(), referee_grid(economy)
    mass, seen = spread(StationaryEconomy.average(economy).quick_equilibrium(600, 1e-3).cross_section, k), []
    for a, a_next in zip(shocks, [*shocks[1:], 0], strict=True):
        now = jedc.CrossSection(k, mass)
        savings = solution.savings(solution.observe(now, a, None), k)
        output = np.log(economy.output(now.capital, a))
        seen.append([now.capital, output, inequality(now)["gini"], mass[savings <= k[0]].sum()])
        mass = lottery_step(k, mass, savings, economy.flows[a, a_next])
    capital, output, gini, constrained = np.transpose(seen[2000:])
    found = capital.mean(), capital.std(), output.mean(), output.std(), gini.mean(), constrained.mean()
    with capsys.disabled():
        print(f"\n{preset}, {name}:", *(f"{value:.6g}" for value in found))
    check = np.array(CHECKS[preset])
    allowed = [1e-3 * check[0], 5e-3 * check[1], 4e-4, 2e-3 * check[3], 0.005, min(1e-3, 0.1 * check[5])]
    np.testing.assert_array_less(np.abs(found - check), allowed)


def test_ks_lottery_against_sequence_jacobian(capsys):
    pytest.importorskip("sequence_jacobian")
    peer = runpy.run_path(str(Path(__file__).with_name("peer_income.py")))["solve"]
    economy = jedc.KrusellSmith.preset("B-income")
    with one_thread():
        turns = [(least_time(lambda: jedc.solve(economy, "ks-lottery"), 1), least_time(peer, 1)) for _ in range(6)]
    ours, theirs = np.min(turns, axis=0)
    with capsys.disabled():
        print(f"\nB-income: ks-lottery takes {ours:.2f} s, and sequence-jacobian {theirs:.2f} s")
    steady, response = peer()
    linear = jedc.solve(economy, "sequence-space").impulse_response[1:101]
    assert steady["K"] == pytest.approx(3.142857, rel=1e-5)
    assert np.abs(linear - response[:100]).max() < 0.01 * response.max()
    assert ours < theirs


def with_size(states, rows):
    productivity = jedc.rouwenhorst(states, persistence=0.9, std=0.02)
    labour = jedc.rouwenhorst(rows, persistence=0.95, std=0.4)
    return jedc.KrusellSmith(process=jedc.Process.independent(productivity=productivity, labour=labour), beta=0.98)


@pytest.mark.parametrize("name", ["ks-lottery", "ks-states"])
@pytest.mark.parametrize(("small", "large"), [((5, 5), (5, 50)), ((5, 3), (50, 3))], ids=["rows", "states"])
def test_ten_times_the_chain(name, small, large, capsys):
    """Every expectation runs over all states and rows, so the job grows by a factor between ten and a hundred."""
    costs = []
    for size in (small, large):
        solve = functools.partial(jedc.solve, with_size(*size), name)
        tracemalloc.start()
        solve()
        megabytes = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        costs.append((least_time(solve, 2), megabytes))
        with capsys.disabled():
            print(f"\n{name}, {size[0]} states and {size[1]} rows: {costs[-1][0]:.2f} s and {megabytes:.0f} MB")
    assert np.divide(costs[1], costs[0]).max() <= 100


@pytest.mark.parametrize("name", ["ks-lottery", "reference"])
def test_random_chains(name):
    """Half an hour for `reference`."""
    robustness = runpy.run_path(str(Path(__file__).with_name("robustness.py")))
    assert robustness["count_solved"](name, {}, "chains", range(1000, 1040)) >= 38
