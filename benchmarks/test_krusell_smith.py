"""Model B's solvers and its referee, from a generic guess and with kernels compiled."""

import tracemalloc

import pytest

import jedc
from jedc.api import one_thread
from jedc.krusell_smith import StationaryEconomy

ECONOMY = jedc.KrusellSmith()
KS = ["ks-lottery", "ks-cdf", "ks-panel"]


def measure(benchmark, work, rounds=5):
    return benchmark.pedantic(work, rounds=rounds, warmup_rounds=1)


@pytest.mark.benchmark(group="Model B's solvers")
@pytest.mark.parametrize("name", [*KS, "xpa"])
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
    tracemalloc.start()
    solution = jedc.solve(ECONOMY, name, **{option: size * factor})
    benchmark.extra_info["peak_megabytes"] = megabytes = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    with capsys.disabled():
        print(f"\n{name} {option}={size * factor:,}: {megabytes:.1f} MB of arrays at the peak")
    assert solution.law.printed[0, 1, 0] == pytest.approx(0.9653, abs=0.002)
