"""--judge, jedc.judge, and the allocation error in the harness."""

import csv
import json
import re

import pytest

import jedc

ALLOCATION = "allocation_error.mean"
SHORT = {"periods": 400, "warm_up": 200, "agents": 100, "panel_periods": 200, "histogram": 0.5}
ON_B = " ".join(f"--scoring {name}={value}" for name, value in SHORT.items())
ON_A = "--scoring periods=200 --scoring sphere_points=0 --scoring dhm_samples=0"


@pytest.fixture
def table(folder, solved):
    economy = jedc.KrusellSmith()
    jedc.write_solution(folder / "mine.mat", economy, solved(economy, "ks-lottery"))
    return folder / "mine.mat"


def test_a_file_gets_one_screen_and_one_page_and_the_second_try_reuses_the_truth(command, table, folder, monkeypatch):
    monkeypatch.setenv("JEDC_CACHE", str(folder / "cache"))
    first, second = (command(f"--judge mine.mat {ON_B}") for _ in range(2))
    assert (first.status, first.solved, second.solved) == (0, ["mine.mat", "reference"], [])  # no worker
    assert [run["statistics"] for run in first.runs] == [run["statistics"] for run in second.runs]
    assert first.runs[0]["causes"] == second.runs[0]["causes"]
    assert first.runs[0]["causes"][0]["advice"][:30] in " ".join(first.out.split())
    assert "causes" not in first.runs[1]
    assert len(first.out.splitlines()) <= 40
    assert re.search(r"Gini of wealth +0\.\d{4} +0\.\d{4}", first.out)
    written = {file.name for file in (folder / "results").iterdir() if not file.name.startswith(".")}
    assert written == {"verdict.html", "verdict.tex", "figures", "results.json", "ranking.csv", "runs"}

    verdict = jedc.judge(jedc.KrusellSmith(), table, **SHORT)
    assert (verdict.statistics, verdict.causes) == (first.runs[0]["statistics"], first.runs[0]["causes"])
    assert " ".join(str(verdict).split()).startswith(verdict.sentence)
    assert verdict.sentence in " ".join(first.out.split())
    assert "<img" in verdict._repr_html_()
    assert {file.name for file in verdict.write(folder / "page")} >= {"verdict.html", "verdict.tex"}


def test_a_solver_is_judged_by_name_on_its_own_family(command):
    done = command(f"--judge linear {ON_A}")
    assert [(run["solver"], run["economy"]) for run in done.runs] == [("linear", "A5"), ("projection", "A5")]
    assert "countries' consumption is off by" in " ".join(done.out.split())
    assert "stands in for the truth" in command(f"--judge projection {ON_A}").out


def test_an_option_changes_the_entry_and_never_the_truth(command):
    entry, truth = command(f"--judge projection --option projection.degree=2 {ON_A}").runs
    assert (entry["options"]["degree"], truth["options"]["degree"], entry["truth"]) == (2, None, truth["is_truth"])
    assert entry["statistics"][ALLOCATION] > 1e-6


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--judge linaer", "unknown solver 'linaer'; did you mean 'linear'"),
        ("--judge nowhere.mat", "nowhere.mat"),
        ("--judge linear --judge pea", "--judge takes one entry"),
        ("--judge linear --solver pea", "--solver cannot be used with --judge"),
        ("--judge linear --set beta=0.98 --set beta=0.99", "one value of each setting"),
        ("--judge linear --economy B", "linear is not for the economy B"),
    ],
)
def test_a_wrong_request_is_refused_in_one_line(command, line, message):
    done = command(line)
    assert (done.status, done.solved) == (2, [])
    assert message in done.err


def test_judge_names_a_wrong_argument():
    with pytest.raises(jedc.InputError, match="needs an economy first"):
        jedc.judge("mine.mat", jedc.KrusellSmith())


def test_check_guards_the_allocation_error_and_resume_keeps_it(command, folder):
    line = f"--solver linear --solver projection --no-report {ON_A}"
    first = command(line)
    assert not any("causes" in run for run in first.runs)  # they cost time, and these entries are ours
    resumed = command(f"{line} --resume")
    assert (resumed.solved, resumed.runs) == ([], first.runs)
    first.runs[0]["statistics"][ALLOCATION] *= 0.9
    (folder / "baseline.json").write_text(json.dumps(first.results))
    checked = command(f"{line} --resume --check baseline.json")
    assert checked.status == 1
    assert re.search(rf"{ALLOCATION} +grew", checked.out)


def test_each_case_of_a_sweep_has_its_own_truth(command, folder):
    done = command(f"--solver linear --solver projection --set sigma=0.01 --set sigma=0.001 --table comparison {ON_A}")
    large, small = (run["statistics"][ALLOCATION] for run in done.runs if run["solver"] == "linear")
    assert large / small == pytest.approx(100, rel=0.2)  # a linear solution's error is of second order
    rows = csv.DictReader((folder / "results/ranking.csv").read_text(encoding="utf-8").splitlines())
    assert [(row["label"], row["rank"]) for row in rows] == [("projection", "1"), ("linear", "2")] * 2


def test_own_seeds_repeat_a_solver_on_the_same_draws_within_one_record(command):
    line = f"--solver ssa --solver linear --solver projection --option ssa.periods=500 --no-report {ON_A}"
    done = command(f"{line} --own-seeds 3")
    assert [run["solver"] for run in done.runs] == ["ssa", "linear", "projection"]
    errors = done.runs[0]["series"][f"seeds.{ALLOCATION}"]
    alone = command(f"{line} --option ssa.seed=2000").runs[0]["statistics"][ALLOCATION]
    assert (errors[0], errors[2], len(set(errors))) == (done.runs[0]["statistics"][ALLOCATION], alone, 3)
    assert not any(name.startswith("seeds.") for name in done.runs[1]["series"])
