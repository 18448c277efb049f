"""`penalty`, `sequence-space` and `backward-induction`, and the match with sequence-jacobian. Kernels are compiled."""

import runpy
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import jedc
from jedc.api import one_thread
from jedc.krusell_smith import StationaryEconomy

ECONOMY = jedc.KrusellSmith()
#: The largest mean equilibrium error that each may have. `penalty` is there to be inaccurate.
LIMITS = {"penalty": 1e-2, "sequence-space": 3e-4, "backward-induction": 5e-5}


@pytest.mark.benchmark(group="Model B, further methods")
@pytest.mark.parametrize("name", LIMITS)
def test_solve(benchmark, name):
    solution = benchmark.pedantic(lambda: jedc.solve(ECONOMY, name), rounds=5, warmup_rounds=1)
    benchmark.extra_info["error"] = error = jedc.score(ECONOMY, solution, tests="equilibrium")["equilibrium_error.mean"]
    assert error <= LIMITS[name]


@pytest.mark.benchmark(group="Model B, scoring the further methods")
@pytest.mark.parametrize("name", [*LIMITS, "ks-lottery"])
def test_score(benchmark, name):
    solution = jedc.solve(ECONOMY, name)
    found = benchmark.pedantic(lambda: jedc.score(ECONOMY, solution), rounds=2, warmup_rounds=1)
    assert found["law_error.mean"] < 0.002


def best_time(work):
    """The least processor time of four calls, the first of which warms up, and the result."""
    times = []
    for _ in range(4):
        start, result = time.process_time(), work()
        times.append(time.process_time() - start)
    return min(times), result


@pytest.mark.benchmark(group="Model B against the peer")
def test_against_sequence_jacobian(benchmark, capsys):
    pytest.importorskip("sequence_jacobian", reason="the peer is the optional extra `peer`")
    peer = SimpleNamespace(**runpy.run_path(str(Path(__file__).with_name("peer.py"))))

    def solve():
        return jedc.solve(ECONOMY, "sequence-space", points=peer.POINTS, horizon=peer.HORIZON)

    benchmark.pedantic(solve, rounds=5, warmup_rounds=1)
    with one_thread():
        ours, solution = best_time(solve)
        our_steady, _ = best_time(lambda: StationaryEconomy.average(ECONOMY).quick_equilibrium(peer.POINTS, 1e-7))
        their_steady, steady = best_time(peer.steady_state)
        their_dynamics, response = best_time(lambda: peer.impulse_response(steady))
    theirs = their_steady + their_dynamics
    gap = np.abs(solution.impulse_response - response).max() / response.max()
    benchmark.extra_info |= {"peer_seconds": theirs, "speed_up": theirs / ours, "gap": gap}
    with capsys.disabled():
        print(
            f"\nsequence-jacobian: {theirs:.3f} s, of which the steady state {their_steady:.3f} s"
            f"\nsequence-space: {ours:.3f} s, of which the steady state {our_steady:.3f} s"
            f"\n{theirs / ours:.0f} times faster; the impulse responses differ by at most {gap:.1e} of their peak"
        )
    assert np.array_equal(solution.steady_state.cross_section.k, peer.GRID)
    assert solution.steady_state.capital == pytest.approx(steady["K"], rel=1e-6)
    assert gap < 0.01
    assert theirs / ours >= 20
