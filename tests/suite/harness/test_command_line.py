import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import jedc
from jedc.harness.jobs import make_jobs
from jedc.harness.selection import Selection

ROOT = Path(__file__).parents[3]


def test_a_run_is_recorded_in_the_documented_format(toy):
    done = toy("--economy T9 --solver newton --option newton.steps=1 --scoring length=3")
    assert done.status == 0
    assert done.results["format"] == 1
    assert {"versions", "machine", "command", "workers", "title"} <= done.results["provenance"].keys()
    (run,) = done.runs
    assert set(run.pop("seconds")) == {"compile", "solve", "score", "causes", "cpu"}
    assert [cause["cause"] for cause in run.pop("causes")] == ["unknown"]
    draws = jedc.toolkit.uniform("toy", 0, (3,))
    assert run == {
        "economy": "T",
        "family": "toy",
        "preset": "T9",
        "about": {"method": "", "authors": "", "cite": [], "built_in": False, "reference": False},
        "read": [],
        "calibration": {"target": 9.0},
        "solver": "newton",
        "options": {"steps": 1, "seed": 0},
        "label": "newton (steps=1)",
        "changed": {"calibration": {"target": 9.0}, "preset": {}, "options": {"steps": 1}, "scoring": {"length": 3}},
        "scoring": {"seed": 0, "length": 3},
        "inputs": {"weights": jedc.toolkit.fingerprint(draws)},
        "status": "ok",
        "message": None,
        "statistics": {"root_error": pytest.approx(2 / 3), "path.mean": pytest.approx(5 * draws.mean())},
        "series": {"first": list(5 * draws[:2])},
        "notes": [],
    }
    assert "[1/1] newton (steps=1) on T9" in done.err


def test_repeated_flags_sweep_and_equal_runs_merge(toy):
    done = toy("--solver newton --set target=2 --set target=2.0 --set target=3 --seed 0 --seed 7")
    found = [(run["calibration"]["target"], run["scoring"]["seed"], run["options"]["seed"]) for run in done.runs]
    assert found == [(2, 0, 0), (2, 7, 7), (3, 0, 0), (3, 7, 7)]
    assert {run["label"] for run in done.runs} == {"newton"}


def test_choosing_runs_leaves_studies_out_unless_they_are_asked_for(toy):
    assert toy("--economy T").solved == ["newton", "moody"]
    done = toy("--economy T9 --study doubling --option doubling.factor=3")
    assert done.runs == []
    assert [study["statistics"] for study in done.results["studies"]] == [{"product": 27}]


def test_a_solver_that_declines_is_skipped_unless_it_was_named(toy):
    done = toy("--economy T --set target=2000")
    assert (done.status, [run["status"] for run in done.runs]) == (0, ["skipped", "ok"])
    assert "SKIPPED newton" in done.out
    assert toy("--solver newton --solver moody --set target=2000").status == 2


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("--solver ks-lotery", "did you mean 'ks-lottery'"),
        ("--economy A9", "unknown economy 'A9'"),
        ("--economy B --set beta=1.2", "beta must be above 0 and below 1"),
        ("--economy B --set beta=0,98", "beta must be a finite number"),
        ("--economy B --set betta=0.9", "did you mean 'beta'"),
        ("--economy B --countries 3", "for the economy B: unknown parameter 'countries'"),
        ("--economy A5 --solver ks-cdf", "ks-cdf is not for the economy A5"),
        ("--economy B --economy T --solver newton", "is for the economy B"),
        ("--economy B --aggregate-shocks nowhere.txt", "cannot read the aggregate shocks from nowhere.txt"),
        ("--economy B --initial-distribution toy.py", "toy.py"),
        ("--economy T --agent-shocks toy.py", "unknown scoring setting 'agent_shocks'"),
        ("--economy T --option newton.step=3", "did you mean 'steps'"),
        ("--economy T --option newtom.steps=3", "did you mean 'newton'"),
        ("--economy T --option newton.steps=0", "steps must be at least 1"),
        ("--solver moody --option newton.steps=2", "newton, which does not run"),
        ("--option steps=2", "expected SOLVER.NAME=VALUE"),
        ("--set beta", "expected NAME=VALUE"),
        ("--study dubling", "did you mean 'doubling'"),
        ("--study nowhere.toml", "nowhere.toml: cannot read the plan file"),
        ("--plugin nowhere.py", "cannot read the plug-in"),
        ("--quick --full", "not allowed with"),
        ("--quik", "did you mean --quick?"),
        ("sweep.toml", "did you mean --plan sweep.toml?"),
        ("--workers 0", "a whole number above 0"),
        ("--timeout nan", "a number above 0"),
        ("--economy T --table comparisom", "did you mean 'comparison'"),
        ("--economy T --digits 99", "digits must be"),
        ("--economy T --check toy.py", "toy.py, line 1: not a JSON file"),
        ("--economy T --out toy.py", "it is a file"),
        ("--report results.json", "--plugin cannot be used with --report"),
        ("--economy T --write-draws draws", "cannot be written out"),
    ],
)
def test_bad_input_exits_2_with_one_line_before_anything_happens(command, folder, line, cause):
    done = command(f"--plugin toy.py {line}")
    assert (done.status, done.solved, done.out) == (2, [], "")
    assert cause in done.err
    assert done.err.count("\n") == 1
    assert [path.name for path in folder.iterdir()] == ["toy.py"]


def test_the_list_shows_every_option_with_its_default(command):
    out = command("--plugin toy.py --list").out
    for text in ("--economy T, T9", "--solver newton", "Heron's method.", "steps=3", "--study doubling", "beta=0.99"):
        assert text in out
    assert "ks-panel" not in command("--plugin toy.py --list --solver newton").out


@pytest.mark.parametrize("plan", [None, "quick", "full"])
def test_every_plan_can_be_laid_out(plan):
    jobs = make_jobs(Selection(plan).plan().requests)
    assert {"B", "A5"} <= {job.economy.name for job in jobs}
    assert [job.declined for job in jobs if job.declined and not job.economy.features] == []


def test_a_plan_loses_its_studies_under_another_calibration():
    assert {request.kind for request in Selection(calibration={"beta": [0.98]}).plan().requests} == {"solver"}


def test_a_default_that_depends_on_another_counts_as_changed_only_if_it_was_set():
    def changed(**calibration):
        plan = Selection(economies=["A5"], solvers=["linear"], calibration=calibration).plan()
        return make_jobs(plan.requests)[0].heading["changed"]["calibration"]

    assert changed(edition=["2011"]) == {"edition": 2011}
    assert changed(edition=["2011"], phi=["10"]) == {"edition": 2011, "phi": 10}


def test_the_draws_written_out_are_those_of_the_referee(command, folder):
    assert command("--economy B --seed 3 --scoring periods=300 --write-draws draws").solved == []
    economy = jedc.KrusellSmith()
    files = {name: folder / "draws" / f"{name}.txt" for name in ("aggregate_shocks", "agent_shocks")}
    built_in, read_back = economy.referee(seed=3, periods=300).inputs(economy), economy.referee(**files).inputs(economy)
    assert [read_back[name] == built_in[name] for name in ("aggregate_shocks", "agent_shocks")] == [True, True]
    assert set(np.loadtxt(files["aggregate_shocks"])) == {1, 2}
    assert "there already" in command("--economy B --seed 4 --scoring periods=300 --write-draws draws").err


def test_run_suite_prints_the_install_line_without_its_dependencies(folder):
    done = subprocess.run([sys.executable, "-I", "-S", ROOT / "run_suite.py"], capture_output=True, text=True)
    assert done.returncode == 2
    assert f"-m pip install -e {ROOT}" in done.stderr.replace("'", "")
    assert "Traceback" not in done.stderr


@pytest.mark.skipif(os.name != "posix", reason="needs symbolic links")
def test_run_suite_works_with_only_its_dependencies_installed(folder):
    libraries = folder / "libraries"
    libraries.mkdir()
    for path in Path(np.__file__).parents[1].iterdir():
        if "jedc" not in path.name:
            (libraries / path.name).symlink_to(path)
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", "bare"], check=True)
    done = subprocess.run(
        ["bare/bin/python", ROOT / "run_suite.py", "--solver", "linear", "--scoring", "dhm_samples=0", "--no-report"],
        env=os.environ | {"PYTHONPATH": str(libraries)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert "linear" in done.stdout
