from importlib.machinery import EXTENSION_SUFFIXES

import pytest

import jedc

SOLVER = """
from dataclasses import dataclass
import jedc
from jedc.economy import economy_names

@jedc.solver({name!r}, economy=economy_names()["T"], reference={name!r} == "exact")
@dataclass(frozen=True)
class Mine:
    scale: float = 1.0

    def solve(self, economy):
        {body}
"""


@pytest.fixture
def plugin(folder):
    def write(file, name, body="return self.scale * economy.target**0.5"):
        (folder / file).parent.mkdir(exist_ok=True)
        (folder / file).write_text(SOLVER.format(name=name, body=body), encoding="utf-8")
        return ["--plugin", file]

    return write


def test_a_plugin_works_whatever_its_file_is_called(isolated, plugin):
    files = ["numpy.py", "jedc.py", "solvers.py", "a/same.py", "b/same.py", "my solver (v2).final.py", "bare"]
    body = "import numpy; return numpy.sqrt(economy.target)"
    flags = [word for number, file in enumerate(files) for word in plugin(file, f"mine{number}", body)]
    done = isolated("--plugin toy.py --economy T --no-report --workers 1", *flags)
    assert done.status == 0
    assert [run["statistics"]["root_error"] for run in done.runs[2:]] == [0] * len(files)


def test_an_installed_package_is_found_by_its_entry_point(isolated, folder, monkeypatch):
    from jedc import registry

    (folder / "toy-1.dist-info").mkdir()
    (folder / "toy-1.dist-info" / "METADATA").write_text("Name: toy\nVersion: 1\n")
    (folder / "toy-1.dist-info" / "entry_points.txt").write_text("[jedc.solvers]\ntoy = toy\n")
    monkeypatch.syspath_prepend(folder)
    registry._load_installed.cache_clear()
    assert [run["status"] for run in isolated("--solver newton --no-report").runs] == ["ok"]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("def f(:\n", "SyntaxError"),
        ("\nimport nowhere\n", "No module named 'nowhere' (mine.py, line 2)"),
        ("raise SystemExit(0)\n", "SystemExit"),
        ("x = 1\n", "registers nothing"),
        (SOLVER.format(name="newton", body="pass"), "two solvers named 'newton'"),
    ],
)
def test_a_broken_plugin_is_bad_input(toy, folder, source, cause):
    (folder / "mine.py").write_text(source)
    done = toy("--plugin mine.py --economy T")
    assert (done.status, done.err.count("\n")) == (2, 1)
    assert cause in done.err


def test_a_plugin_never_gets_the_helper_of_another(toy, plugin, folder):
    flags = []
    for version in ("old", "new"):
        flags += plugin(f"{version}/mine.py", version, "import helper; return helper.ROOT")
        (folder / version / "helper.py").write_text(f"ROOT = 2.0  # {version}")
    done = toy("--economy T", *flags)
    assert (done.status, "imports helper, but would get" in done.err) == (2, True)


def test_a_plugin_keeps_the_module_name_that_numbas_cache_knows_it_by(toy, plugin):
    assert (
        toy("--solver mine", *plugin("mine.py", "mine", "raise jedc.SolverError(__name__)")).runs[0]["message"]
        == "mine"
    )


def test_resume_reruns_only_what_an_edit_touches(toy, plugin, folder):
    flags = plugin("mine.py", "mine", "import helper; return helper.ROOT")
    (folder / "helper.py").write_text("ROOT = 2.0\n")
    assert toy("--economy T --resume", *flags).solved == ["newton", "moody", "mine"]
    assert toy("--economy T --resume", *flags).solved == []
    (folder / "helper.py").write_text("ROOT = 2.20\n")
    done = toy("--economy T --resume", *flags)
    assert done.solved == ["mine"]
    assert done.runs[2]["statistics"]["root_error"] == pytest.approx(0.1)
    plugin("mine.py", "mine")
    assert toy("--economy T --resume", *flags).solved == ["mine"]


def test_a_name_stays_text_in_the_terminal_and_in_file_names(toy, plugin, folder):
    name = "=../[/red]<script>é_%&\\input.x\x1b[2J"
    done = toy("", *plugin("mine.py", name), "--solver", name, "--option", f"{name}.scale=2")
    assert done.runs[0]["label"] == f"{name} (scale=2.0)"
    assert "=../[/red]<script>é_%&\\input.x" in done.err
    assert "\x1b[2J" not in done.out + done.err
    (saved,) = (folder / "results" / "runs").iterdir()
    assert saved.name.startswith("T-red-script-input-x-2J-")


def test_each_run_gets_its_distance_to_the_reference_on_the_same_draws(toy, plugin):
    flags = plugin("mine.py", "exact")
    done = toy("--solver newton --solver exact --option newton.steps=1 --set target=4 --set target=9", *flags)
    distances = [run["statistics"].get("distance.path.max") for run in done.runs]
    assert distances == [pytest.approx(1 / 4), pytest.approx(2 / 3), None, None]


def test_compile_time_is_not_solve_time(toy, plugin):
    body = "import numba; return numba.njit(lambda x: x**0.5)(economy.target)"
    seconds = toy("--solver mine", *plugin("mine.py", "mine", body)).runs[0]["seconds"]
    assert seconds["compile"] > 0
    assert 0 < seconds["solve"] < seconds["compile"]


STATEFUL = """
import os, random, numba, numpy as np, helper
from jedc.toolkit import kernel

np.random.seed(7)
own = np.random.default_rng(7)
compiled_draw = kernel(lambda: np.random.random())

def meddle():
    assert np.geterr()["divide"] == "warn" and os.path.exists("toy.py") and "MEDDLED" not in os.environ
    np.seterr(divide="raise")
    os.chdir("..")
    os.environ["MEDDLED"] = "yes"
    helper.calls.append(0)
    return np.random.random() + own.random() + random.random() + compiled_draw() + len(helper.calls)
"""


def test_no_state_passes_from_one_run_to_the_next(isolated, plugin, folder):
    flags = plugin("mine.py", "mine", "return meddle()") + plugin("other.py", "other")
    (folder / "helper.py").write_text("calls = []\n")
    for file, source in {
        "mine.py": STATEFUL,
        "other.py": "import os, numpy\nnumpy.seterr('raise')\nos.chdir('..')",
    }.items():
        (folder / file).write_text((folder / file).read_text() + source)
    line = "--plugin toy.py --solver mine --option mine.scale=1 --option mine.scale=2 --workers 1 --no-report"
    first, second = isolated(line, *flags).runs
    assert first["status"] == "ok", first["message"]
    assert first["statistics"] == second["statistics"]


def test_resume_watches_compiled_code_and_declared_data(toy, plugin, folder):
    body = "return 2.0\n\n    def data_files(self):\n        return ['weights.bin']\n\ndef later():\n    import fast"
    flags = plugin("mine.py", "mine", body)
    assert "cannot read weights.bin" in toy("--solver mine", *flags).err
    files = [folder / name for name in ("weights.bin", f"fast{EXTENSION_SUFFIXES[0]}", "libfortran.so")]
    for file in files:
        file.write_bytes(b"\0old")
    assert [toy("--solver mine --resume", *flags).solved for _ in range(2)] == [["mine"], []]
    for file in files:
        file.write_bytes(b"\0rebuilt")
        assert toy("--solver mine --resume", *flags).solved == ["mine"]


def test_a_solver_that_lacks_a_feature_is_skipped_even_when_it_is_named(toy, plugin):
    flags = plugin("mine.py", "mine", "raise jedc.Unsupported('no roots today')")
    done = toy("--solver mine --solver newton", *flags)
    assert (done.status, [run["status"] for run in done.runs]) == (0, ["skipped", "ok"])
    done = toy("--solver mine", *flags)
    assert (done.status, "no roots today" in done.err) == (2, True)


def test_an_edit_during_the_command_reaches_none_of_its_runs(isolated, plugin, folder):
    body = "import helper; open('mine/helper.py', 'w').write('ROOT = 30.0'); return helper.ROOT"
    flags = plugin("mine/mine.py", "mine", body)
    (folder / "mine" / "helper.py").write_text("ROOT = 2.0")
    done = isolated("--plugin toy.py --solver mine --seed 0 --seed 1 --workers 1 --no-report", *flags)
    assert [run["statistics"]["root_error"] for run in done.runs] == [0, 0]


NAMESAKE = """
from dataclasses import dataclass
import jedc

@jedc.solver({name!r}, economy=jedc.MultiCountry)
@dataclass(frozen=True)
class Mine:
    def solve(self, economy):
        return jedc.solve(economy, "linear")
"""


def test_a_plugin_keeps_a_name_that_a_later_release_gave_to_a_built_in(isolated, folder):
    (folder / "mine.py").write_text(NAMESAKE.format(name="second-order"))
    solvers = " ".join(f"--solver {name}" for name in ("jedc-second-order", "second-order", "linear"))
    done = isolated(f"--plugin mine.py {solvers} --scoring dhm_periods=0 --workers 1 --no-report")
    ours, mine, linear = done.runs
    assert [run["about"]["built_in"] for run in done.runs] == [True, False, True]
    assert mine["statistics"] == linear["statistics"] != ours["statistics"]


@pytest.mark.parametrize("name", ["ssa", "table", "polynomial"])
def test_plans_and_files_still_reach_the_built_in_whose_name_is_taken(command, folder, monkeypatch, name):
    (folder / "mine.py").write_text(NAMESAKE.format(name=name))
    economy, planned = jedc.MultiCountry(), []
    jedc.write_solution("ours.mat", economy, jedc.solve(economy, "linear"))
    monkeypatch.setattr("jedc.harness.exports.write_draws", lambda jobs, _: planned.extend(jobs) or [])
    assert command("--plugin mine.py --quick --economy A5 --solution ours.mat --write-draws draws").status == 0
    options = {job.name: job.options for job in planned}
    assert (options[name], planned[0].heading["label"]) == ({}, "ours.mat")
    assert options["jedc-ssa" if name == "ssa" else "ssa"] == {"periods": 2000}
