"""The scripts of examples/octave and examples/python, run as a user would run them."""

import functools
import runpy
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import jedc
from jedc.economy import make_economy
from jedc.outside import economy_of

EXAMPLES = Path(__file__).parents[3] / "examples"
ECONOMY = jedc.KrusellSmith()
SHORT = {"periods": 300}


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(EXAMPLES / "python")

    def script(name):
        if name.endswith(".py"):
            return runpy.run_path(str(EXAMPLES / "python" / name))
        if not (octave := shutil.which("octave-cli")):
            pytest.skip("Octave is not installed")
        command = [octave, "--norc", "--path", EXAMPLES / "octave", "--eval", name]
        done = subprocess.run(command, capture_output=True, text=True, timeout=300)
        assert done.returncode == 0, done.stderr
        return None

    return script


@pytest.fixture(scope="module")
def truth(solved):
    return jedc.score(ECONOMY, solved(ECONOMY, "ks-lottery"), tests="continuum", warm_up=0, **SHORT).paths["capital"]


def gap_in_capital(file, truth):
    found = jedc.score(ECONOMY, jedc.load_solution(file, ECONOMY), tests="continuum", warm_up=0, **SHORT)
    return np.abs(found.paths["capital"] / truth - 1).mean()


@pytest.mark.parametrize(
    ("script", "file", "said"),
    [("save_table", "table.mat", "k_opt as savings"), ("save_table.py", "table.npz", "c as consumption")],
)
def test_a_table(run, truth, script, file, said):
    run(script)
    table = jedc.load_solution(file, make_economy(*economy_of(file)[:2]))
    assert said in table.read[0]
    assert table.B.tolist() == [[0.125, 0.96526], [0.1378, 0.96322]]
    assert gap_in_capital(file, truth) < 0.01


@pytest.mark.parametrize(("script", "file"), [("save_series", "series.mat"), ("save_series.py", "series.csv")])
def test_a_series(run, tmp_path, truth, script, file):
    (tmp_path / "draws").mkdir()
    ECONOMY.referee(**SHORT).export(ECONOMY, tmp_path / "draws")
    run(script)
    assert gap_in_capital(file, truth) < 0.01


@pytest.mark.parametrize(("script", "file"), [("save_law", "law.mat"), ("save_law.py", "law.json")])
def test_a_law(run, script, file):
    run(script)
    found = jedc.load_solution(file, jedc.KrusellSmith.preset("B1998"), points=30)
    assert found.B.tolist() == [[0.085, 0.965], [0.095, 0.962]]
    assert file.endswith(".mat") or economy_of(file)[:2] == ("B1998", {})


def test_a_response_of_capital(run, truth):
    run("save_response")
    assert gap_in_capital("response.mat", truth) < 0.01


def test_from_sequence_jacobian_to_a_verdict(run, monkeypatch):
    pytest.importorskip("sequence_jacobian")
    monkeypatch.setattr(jedc, "judge", functools.partial(jedc.judge, periods=1000, warm_up=500, tests="equilibrium"))
    verdict = run("from_sequence_jacobian.py")["verdict"]
    # An independent referee found 6.5e-5 and 2.6e-4.
    assert verdict.statistics["equilibrium_error.mean"] == pytest.approx(6.5e-5, rel=0.25)
    assert verdict.statistics["allocation_error.mean"] == pytest.approx(2.6e-4, rel=0.35)
    assert [cause["cause"] for cause in verdict.causes] == ["method"]
    assert "what linearising costs" in " ".join(str(verdict).split())
