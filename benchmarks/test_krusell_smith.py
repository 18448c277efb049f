"""Model B's solvers and its referee, from a generic guess and with kernels compiled."""

import tracemalloc

import numpy as np
import pytest

import jedc
from jedc.api import one_thread
from jedc.krusell_smith import StationaryEconomy, wealth_top

ECONOMY = jedc.KrusellSmith()
KS = ["ks-lottery", "ks-cdf", "ks-panel"]


def measure(benchmark, work, rounds=5):
    return benchmark.pedantic(work, rounds=rounds, warmup_rounds=1)


def with_memory(benchmark, capsys, work):
    tracemalloc.start()
    result = work()
    benchmark.extra_info["peak_megabytes"] = megabytes = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    with capsys.disabled():
        print(f"\n{benchmark.name}: {megabytes:.1f} MB of arrays at the peak")
    return result


@pytest.mark.benchmark(group="Model B's solvers")
@pytest.mark.parametrize("name", [*KS, "ks-value", "xpa"])
def test_solve(benchmark, name):
    assert jedc.check_solution(ECONOMY, measure(benchmark, lambda: jedc.solve(ECONOMY, name))) == []


@pytest.mark.benchmark(group="Model B, other work")
@pytest.mark.parametrize("name", KS)
def test_two_moments(benchmark, name):
    assert len(measure(benchmark, lambda: jedc.solve(ECONOMY, name, moments=2), 3).law.centre) == 2


@pytest.mark.benchmark(group="Model B, other work")
def test_score(benchmark):
    solution = jedc.solve(ECONOMY, "ks-lottery")
    assert measure(benchmark, lambda: jedc.score(ECONOMY, solution), 3)["law_error.mean"] < 0.001


@pytest.mark.benchmark(group="Model B, other work")
def test_stationary_equilibrium(benchmark):
    with one_thread():
        found = measure(benchmark, StationaryEconomy.of_the_papers(ECONOMY).equilibrium)
    assert found.capital == pytest.approx(38.263, abs=1e-3)


@pytest.mark.benchmark(group="Model B at ten times the size")
@pytest.mark.parametrize("factor", [1, 10])
@pytest.mark.parametrize(
    ("name", "option", "size"),
    [
        ("ks-panel", "agents", 10_000),
        ("ks-panel", "periods", 1_100),
        ("ks-panel", "points", 100),
        ("ks-cdf", "intervals", 1_000),
        ("ks-cdf", "periods", 1_100),
        ("ks-lottery", "points", 100),
        ("ks-lottery", "histogram_points", 450),
        ("ks-lottery", "periods", 2_000),
    ],
)
def test_scaling(benchmark, name, option, size, factor, capsys):
    jedc.solve(ECONOMY, name)
    benchmark.pedantic(lambda: jedc.solve(ECONOMY, name, **{option: size * factor}), rounds=2)
    solution = with_memory(benchmark, capsys, lambda: jedc.solve(ECONOMY, name, **{option: size * factor}))
    assert solution.law.printed[0, 1, 0] == pytest.approx(0.9653, abs=0.002)


@pytest.mark.benchmark(group="ks-lottery after a 1% change in gamma")
@pytest.mark.parametrize("start", ["from scratch", "warm"])
def test_warm_start(benchmark, start):
    nearby, earlier = jedc.KrusellSmith(gamma=1.01), jedc.solve(ECONOMY, "ks-lottery") if start == "warm" else None
    solution = measure(benchmark, lambda: jedc.solve(nearby, "ks-lottery", start_from=earlier), 10)
    capital = np.array([[38.0], [41.0]])
    expected = jedc.solve(nearby, "ks-lottery").law.forecast(capital)
    np.testing.assert_allclose(solution.law.forecast(capital), expected, rtol=1e-6)


def with_earnings(count):
    """Rouwenhorst's chain, in which every type can follow every other, with the same spread for any count."""
    stay, chain = 0.99, np.ones((1, 1))
    for _ in range(count - 1):
        corners = [
            np.pad(chain, [(i, 1 - i), (j, 1 - j)]) * (stay if i == j else 1 - stay) for i, j in np.ndindex(2, 2)
        ]
        chain = sum(corners) / sum(corners).sum(axis=1, keepdims=True)
    efficiency = np.exp(0.45 * np.sqrt(count - 1) * np.linspace(-1, 1, count))
    return jedc.KrusellSmith(types=jedc.Types(efficiency=efficiency, transition=chain))


@pytest.mark.benchmark(group="ks-lottery with types")
@pytest.mark.parametrize("case", ["B", "B-earnings", "B1998-beta", 2, 5, 10, 20])
def test_types(benchmark, case, capsys):
    economy = jedc.KrusellSmith.preset(case) if isinstance(case, str) else with_earnings(case)

    def solve():
        wealth_top.cache_clear()  # finding the top of the grids is part of the work
        return jedc.solve(economy, "ks-lottery")

    measure(benchmark, solve, 3)
    assert with_memory(benchmark, capsys, solve).fit.r2()[0] > 0.9999
