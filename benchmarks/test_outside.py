"""Scoring a table takes no longer than scoring ks-cdf. Run with `pytest benchmarks/test_outside.py -s`."""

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


FINE = pytest.mark.xfail(reason="a written table has seven times ks-cdf's points, so that its scores agree to 5%")


@pytest.mark.parametrize("save", [papers_table, pytest.param(written_table, marks=FINE)])
def test_scoring_a_table_takes_no_longer_than_scoring_ks_cdf(tmp_path, solution, save):
    save(tmp_path / "table.mat", solution)
    entrants = {"ks-cdf": solution, "table": load_solution(tmp_path / "table.mat", ECONOMY)}
    seconds = dict.fromkeys(entrants, np.inf)
    for _ in range(3):
        for name, entrant in entrants.items():
            start = time.process_time()
            jedc.score(ECONOMY, entrant)
            seconds[name] = min(seconds[name], time.process_time() - start)
    print(f"\n{save.__name__}: {seconds['table']:.2f} s against {seconds['ks-cdf']:.2f} s")
    assert seconds["table"] <= 1.05 * seconds["ks-cdf"]  # two equal times differ by this much
