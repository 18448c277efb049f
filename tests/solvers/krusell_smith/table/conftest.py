from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.io

import jedc
from jedc.krusell_smith import lottery_step


@pytest.fixture(scope="session")
def solved():
    economy = jedc.KrusellSmith()
    return economy, jedc.solve(economy, "ks-lottery")


@pytest.fixture(scope="session")
def workspace(solved, tmp_path_factory):
    """Variables of the names and shapes that Maliar, Maliar and Valli's program saves, with our own numbers."""
    economy, solution = solved
    jedc.write_solution(path := tmp_path_factory.mktemp("solved") / "ours.mat", economy, solution)
    fine, k, km = jedc.load_solution(path, economy), 1000 * np.linspace(0, 1, 100) ** 7, np.linspace(30, 50, 4)
    kprime = np.transpose([[fine.savings((a, capital), k) for a in (0, 1)] for capital in km], (3, 0, 1, 2))
    return {
        **{"k": k[:, None], "km": km[:, None], "kprime": kprime.clip(0, 1000), "c": np.ones_like(kprime)},
        **{"B": scipy.io.loadmat(path)["B"], "et": 38.5, "prob": economy.transition.reshape(4, 4).round(6)},
        **{"beta": 0.99, "gamma": 1.0, "l_bar": 1 / 0.9, "delta_a": 0.01, "ur_b": 0.1, "a": [[0.99], [1.01]]},
    }


@pytest.fixture(scope="session")
def files():
    """Small solutions of the benchmark, saved in the ways that people save them."""
    return Path(__file__).with_name("files")


@pytest.fixture
def mat(tmp_path):
    def save(variables, **changes):
        kept = {name: value for name, value in (variables | changes).items() if value is not None}
        scipy.io.savemat(tmp_path / "mine.mat", kept)
        return tmp_path / "mine.mat"

    return save


@pytest.fixture(scope="session")
def simulation(solved, tmp_path_factory):
    """What an outsider would simulate from the files of --write-draws, and the settings that those are for."""
    (economy, solution), folder = solved, tmp_path_factory.mktemp("draws")
    settings = {"periods": 300, "seed": 101}
    referee = economy.referee(**settings)
    referee.export(economy, folder)
    aggregate, agent = (np.loadtxt(folder / f"{name}_shocks.txt", dtype=int) - 1 for name in ("aggregate", "agent"))
    calibration = dict(line.split(" = ") for line in (folder / "calibration.txt").read_text().splitlines())
    transition = np.loadtxt(folder / "transition.txt").reshape(2, 2, 2, 2)
    (grid, mass), k, rows = referee.start(economy, aggregate[0]), float(calibration["agent_capital"]), []
    believed = solution.observe(jedc.CrossSection(grid, mass), aggregate[0], None)
    for a, a_next, e in zip(aggregate, np.roll(aggregate, -1), agent, strict=True):
        state = solution.observe(jedc.CrossSection(grid, mass), a, None)
        capital, k_next = solution.capital(state), solution.savings(state, np.array([k]))[e, 0]
        rows.append([capital, solution.capital(believed), k, economy.budget(capital, a).cash(k)[e, 0] - k_next])
        flows = transition[a, :, a_next] / transition[a, 0, a_next].sum()
        mass, k = lottery_step(grid, mass, solution.savings(state, grid), flows), k_next
        believed = solution.forecast(believed, a_next)
    columns = dict(zip(("K", "K_forecast", "k", "c"), np.transpose(rows), strict=True))
    return SimpleNamespace(columns=columns, settings=settings, aggregate=aggregate)
