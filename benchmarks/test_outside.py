"""The time to find a table, and to score it beside ks-cdf. Run with `pytest benchmarks/test_outside.py -s`."""

import time

import numpy as np
import pytest
import scipy.io

import jedc
from jedc.outside import load_solution, write_solution

ECONOMY = jedc.KrusellSmith()


@pytest.fixture(scope="module")
def solution():
    return jedc.solve(ECONOMY, "ks-cdf")


def papers_table(path, solution):
    """The size of Maliar, Maliar and Valli's: 100 points of k and 4 of K."""
    write_solution(path, ECONOMY, solution)
    k, km, fine = 1000 * np.linspace(0, 1, 100) ** 7, np.linspace(30, 50, 4), load_solution(path, ECONOMY)
    kprime = np.transpose([[fine.savings((a, capital), k) for a in (0, 1)] for capital in km], (3, 0, 1, 2))
    scipy.io.savemat(path, {"k": k, "km": km, "kprime": kprime, "B": scipy.io.loadmat(path)["B"]})


def written_table(path, solution):
    write_solution(path, ECONOMY, solution)


# Two equal times differ by 5%. A written table has several times ks-cdf's points, so that its scores agree.
@pytest.mark.parametrize(("save", "limit"), [(papers_table, 1.05), (written_table, 1.3)])
def test_scoring_a_table_takes_about_as_long_as_scoring_ks_cdf(tmp_path, solution, save, limit):
    save(tmp_path / "table.mat", solution)
    entrants = {"ks-cdf": solution, "table": load_solution(tmp_path / "table.mat", ECONOMY)}
    seconds = dict.fromkeys(entrants, np.inf)
    for _ in range(7):
        for name, entrant in entrants.items():
            start = time.process_time()
            jedc.score(ECONOMY, entrant)
            seconds[name] = min(seconds[name], time.process_time() - start)
    print(f"\n{save.__name__}: {seconds['table']:.2f} s against {seconds['ks-cdf']:.2f} s")
    assert seconds["table"] <= limit * seconds["ks-cdf"]


def test_finding_a_table_in_a_large_workspace_takes_under_a_second(tmp_path, solution):
    papers_table(tmp_path / "table.mat", solution)
    own, rng = scipy.io.loadmat(tmp_path / "table.mat"), np.random.default_rng(0)
    workspace = {"a": own["k"], "grid": own["km"], "policy": own["kprime"], "coefficients": own["B"]}
    workspace |= {f"panel{i}": np.zeros((2_000, 10_000)) for i in range(3)}
    workspace |= {f"array{i}": rng.random(own["kprime"].shape) for i in range(50)}
    workspace |= {f"vector{i}": np.sort(100 * rng.random(100)) for i in range(10)}
    workspace |= {f"number{i}": rng.random() for i in range(200)}
    scipy.io.savemat(tmp_path / "workspace.mat", workspace)
    start = time.process_time()
    load_solution(tmp_path / "workspace.mat", ECONOMY)
    print(f"\n{len(workspace)} variables in 480 MB: {(seconds := time.process_time() - start):.2f} s")
    assert seconds < 1
