"""Solving the benchmark economy with the reference, and scoring its solution."""

import pytest

import jedc

SETTINGS = {"default": {}, "cheap": {"states": 6, "points": 60, "histogram": 0.25, "periods": 1000, "tolerance": 1e-7}}


@pytest.mark.parametrize("setting", SETTINGS)
def test_solve_reference(benchmark, setting):
    economy = jedc.KrusellSmith()
    solution = benchmark.pedantic(jedc.solve, (economy, "reference"), SETTINGS[setting], rounds=3, warmup_rounds=1)
    assert jedc.check_solution(economy, solution) == []


def test_score_reference(benchmark):
    economy = jedc.KrusellSmith()
    found = benchmark.pedantic(jedc.score, (economy, jedc.solve(economy, "reference")), rounds=3, warmup_rounds=1)
    assert found["ergodic_law_error.mean"] < 4e-6
