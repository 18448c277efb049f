"""`reference` and `ks-states`, with kernels compiled. Errors and memory are in each benchmark's extra_info."""

import tracemalloc

import numpy as np
import pytest

import jedc

ECONOMY = jedc.KrusellSmith()
CHEAP = {"states": 6, "points": 60, "histogram": 0.25, "periods": 1000, "tolerance": 1e-7}


def measure(benchmark, economy, name, rounds=1, **options):
    """Time a solution, and find its peak memory and its mean equilibrium error."""
    tracemalloc.start()
    solution = jedc.solve(economy, name, **options)
    benchmark.extra_info["peak_megabytes"] = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    benchmark.pedantic(jedc.solve, (economy, name), options, rounds=rounds)
    return solution


def errors(benchmark, economy, solution, **settings):
    found = jedc.score(economy, solution, tests="equilibrium", **settings)
    benchmark.extra_info.update(found)
    return found["equilibrium_error.mean"], found["equilibrium_error.max"]


@pytest.fixture(scope="module", autouse=True)
def _compiled():
    jedc.solve(ECONOMY, "ks-states")


@pytest.mark.benchmark(group="The accurate solvers")
@pytest.mark.parametrize(
    ("name", "options", "limits"),
    [("reference", {}, (6e-8, 5e-4)), ("reference", CHEAP, (2e-6, 1)), ("ks-states", {}, (1e-6, 1))],
    ids=["reference", "reference, cheap", "ks-states"],
)
def test_solve(benchmark, name, options, limits):
    assert np.less_equal(errors(benchmark, ECONOMY, measure(benchmark, ECONOMY, name, 5, **options)), limits).all()


@pytest.mark.benchmark(group="ks-states after a 1% change in gamma")
@pytest.mark.parametrize("start", ["scratch", "earlier"])
def test_solve_again(benchmark, start):
    economy, earlier = jedc.KrusellSmith(gamma=1.01), jedc.solve(ECONOMY, "ks-states") if start == "earlier" else None
    assert errors(benchmark, economy, measure(benchmark, economy, "ks-states", 9, start_from=earlier))[0] <= 1e-6


@pytest.mark.benchmark(group="reference on the presets")
@pytest.mark.parametrize("preset", ["B-risk", "B-slump", "B-long", "B-earnings", "B1998-beta"])
def test_preset(benchmark, preset):
    economy = jedc.KrusellSmith.preset(preset)
    error = errors(benchmark, economy, measure(benchmark, economy, "reference"))[0]
    other = jedc.score(economy, jedc.solve(economy, "ks-lottery"), tests="equilibrium")["equilibrium_error.mean"]
    benchmark.extra_info["ks_lottery_error"] = other
    assert error <= min(2e-6, other / 20)


@pytest.mark.benchmark(group="reference by the number of types")
@pytest.mark.parametrize("count", [2, 3, 5, 10, 20])
def test_types(benchmark, count):
    """Earnings from 0.6 to 1.6, which are drawn afresh every 50 periods."""
    types = jedc.Types(efficiency=np.geomspace(0.6, 1.6, count), transition=0.98 * np.eye(count) + 0.02 / count)
    economy = jedc.KrusellSmith(types=types)
    assert errors(benchmark, economy, measure(benchmark, economy, "reference"), periods=200, warm_up=500)[0] <= 2e-6


@pytest.mark.benchmark(group="The accurate solvers at ten times the size")
@pytest.mark.parametrize(
    ("name", "option", "size"),
    [
        ("reference", "points", 3_600),
        ("reference", "periods", 50_000),
        ("ks-states", "points", 1_000),
        ("ks-states", "periods", 20_000),
    ],
)
def test_scaling(benchmark, name, option, size):
    assert errors(benchmark, ECONOMY, measure(benchmark, ECONOMY, name, **{option: size}))[0] <= 1e-6


def test_score_reference(benchmark):
    found = benchmark.pedantic(jedc.score, (ECONOMY, jedc.solve(ECONOMY, "reference")), rounds=3, warmup_rounds=1)
    assert found["ergodic_law_error.mean"] < 4e-6
