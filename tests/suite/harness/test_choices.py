"""Household types, ladders and solutions from files, as the flags and plan files ask for them."""

import tomllib
from pathlib import Path

import pytest
import scipy.io

import jedc
from jedc.cli import arguments, commands
from jedc.harness.jobs import make_jobs
from jedc.harness.records import describe

TYPES = {"beta": [0.98, 0.99], "efficiency": [1, 1], "transition": [[1, 0], [0, 1]], "shares": [0.25, 0.75]}
BRIEFLY = "--scoring tests=equilibrium --scoring periods=300 --no-report"


def jobs(*words):
    return make_jobs(commands._selection(arguments.parse(words)).plan().requests)


@pytest.mark.parametrize(
    "flags",
    [
        ["--set", "types={beta = [0.98, 0.99], shares = [0.25, 0.75]}"],
        ["--set", "types.beta=0.98,0.99", "--set", "types.shares=[0.25, 0.75]"],
        ["--study", "types.toml"],
    ],
)
def test_types_are_recorded_however_they_are_given(folder, flags):
    (folder / "types.toml").write_text(
        "economies = 'B'\n[calibration.types]\nbeta = [0.98, 0.99]\nshares = [0.25, 0.75]"
    )
    (job,) = jobs("--solver", "ks-lottery", *flags)
    assert job.heading["calibration"]["types"] == job.heading["changed"]["calibration"]["types"] == TYPES
    assert describe(job.heading).startswith("ks-lottery on B (types={beta=[0.98, 0.99], ")


def test_a_list_of_tables_sweeps_the_types(folder):
    tables = "{beta = [0.98, 0.99], shares = [0.5, 0.5]}, {efficiency = [1, 2, 3], shares = [0.5, 0.25, 0.25]}"
    (folder / "types.toml").write_text(f"economies = 'B'\nsolvers = 'ks-lottery'\ncalibration.types = [{tables}]")
    assert [job.economy.rows for job in jobs("--study", "types.toml")] == [4, 6]


def test_a_preset_is_known_by_its_name_and_keeps_what_is_not_set():
    presets = list(jedc.KrusellSmith.presets)
    found = jobs("--solver", "ks-lottery", *(f"--economy={name}" for name in presets))
    assert [describe(job.heading) for job in found] == [f"ks-lottery on {name}" for name in presets]
    (job,) = jobs("--solver", "ks-lottery", "--economy", "B-earnings", "--set", "types.efficiency=0.5,1,2")
    assert job.economy.types.transition == jedc.KrusellSmith.preset("B-earnings").types.transition
    assert describe(job.heading) == "ks-lottery on B-earnings (types={efficiency=[0.5, 1.0, 2.0]})"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("--set types=3", "types must be a table"),
        ("--set types.beta=0.98,0.99", "no unique long-run shares"),
        ("--set types.beta=0.98,0.99 --set types.shares=1", "equal length"),
        ("--set types.beta=0.98,0.99 --set types.transition=[[0.9,0.2],[0.1,0.9]]", "row 1 of types.transition"),
        ("--set types.beta=high", "types.beta must be a list of numbers"),
        ("--set types.betta=0.98", "did you mean 'beta'"),
        ("--set gamma.low=1", "gamma has no parts"),
    ],
)
def test_bad_types_are_refused_before_solving(command, line, cause):
    done = command(f"--economy B {line}")
    assert (done.status, done.solved, cause in done.err) == (2, [], True), done.err


def test_a_plugin_for_two_rows_is_never_handed_more(command, folder):
    (folder / "mine.py").write_text(
        "import dataclasses, jedc\n@jedc.solver('mine', economy=jedc.KrusellSmith)\n"
        "@dataclasses.dataclass\nclass Mine:\n    def solve(self, economy): ..."
    )
    done = command("--plugin mine.py --solver mine --economy B-earnings")
    assert (done.status, done.solved, "cannot solve an economy with types" in done.err) == (2, [], True)


def test_a_ladder_adds_a_run_for_each_rung_with_the_headline_alone(toy, folder):
    runs = toy("--economy T --ladder").runs
    found = [(run["solver"], run.get("rung"), run["options"].get("steps"), run["scoring"]["length"]) for run in runs]
    rungs = [("newton", 0, 1, 2), ("newton", 1, 3, 2), ("newton", 2, 5, 2)]
    assert found == [("newton", None, 3, 5), ("moody", None, None, 5), *rungs]
    (folder / "plan.toml").write_text("economies = 'T'\nladder = true\nscoring.length = 5")
    assert [(run["rung"], run["scoring"]["length"]) for run in toy("--study plan.toml").runs] == [
        (0, 5),
        (1, 5),
        (2, 5),
    ]
    assert "--ladder needs a solver that declares one" in toy("--solver moody --ladder").err


def test_a_written_solution_is_ranked_with_its_own_scores_and_time(command, folder):
    (solved,) = command(f"--solver ks-lottery {BRIEFLY} --write-solution saved").runs
    (folder / "saved" / "ks-lottery.mat").rename(folder / "mine.mat")
    assert command(f"--solver ks-lottery {BRIEFLY} --write-solution saved --resume").solved == []
    assert (folder / "saved" / "ks-lottery.mat").read_bytes() == (folder / "mine.mat").read_bytes()

    line = f"--solution mine.mat --solver ks-lottery {BRIEFLY} --resume"
    done = command(line)
    read = done.runs[0]
    assert (done.solved, read["declared_time"], read["about"]["built_in"]) == (["mine.mat"], True, False)
    assert (read["seconds"]["solve"], read["seconds"]["cpu"]) == (solved["seconds"]["solve"], None)
    assert read["statistics"]["equilibrium_error.mean"] == pytest.approx(
        solved["statistics"]["equilibrium_error.mean"], rel=0.05
    )
    assert read["read"][0] in done.out

    saved = scipy.io.loadmat(folder / "mine.mat")
    scipy.io.savemat(folder / "mine.mat", {name: saved[name] for name in ("k", "km", "kprime")})
    done = command(line)
    assert (done.solved, done.runs[0]["seconds"]["solve"]) == (["mine.mat"], None)
    assert "use --solution mine.mat" in command("--plugin mine.mat").err

    field = jobs("--solution", "mine.mat", "--quick", "--option", "table.interpolation=linear")
    assert field[0].heading["label"] == "mine.mat (interpolation=linear)"
    assert {"ks-lottery", "reference"} < {job.name for job in field}
    assert len({job.draws for job in field}) == 1
    assert [job.name for job in jobs("--solution", "mine.mat", "--solver", "table")] == ["table"]
    (folder / "saved" / "plan.toml").write_text(
        "economies = 'B'\nsolvers = 'table'\noptions.table.file = 'ks-lottery.mat'"
    )
    assert [job.heading["label"] for job in jobs("--study", "saved/plan.toml")] == ["ks-lottery.mat"]


def test_the_version_is_that_of_the_project(command, capsys):
    with pytest.raises(SystemExit):
        command("--version")
    stated = tomllib.loads((Path(__file__).parents[3] / "pyproject.toml").read_text())["project"]["version"]
    assert capsys.readouterr().out == f"jedc {stated}\n" == f"jedc {jedc.__version__}\n"


@pytest.mark.parametrize(
    ("beta", "transition"),
    [
        (".98,.99", "[[.75, .25], [.5, .5]]"),
        ("[0.98 0.99]", "[0.75 0.25; 0.5 0.5]"),
        ("0.98,99e-2", "3/4,1/4;1/2,1/2"),
    ],
)
def test_types_may_be_written_as_in_python_or_matlab(beta, transition):
    (job,) = jobs("--solver", "ks-lottery", "--set", f"types.beta={beta}", "--set", f"types.transition={transition}")
    assert job.economy.types == jedc.Types(beta=[0.98, 0.99], transition=[[0.75, 0.25], [0.5, 0.5]])


def test_a_plan_file_may_change_one_attribute_of_a_presets_types(folder):
    (folder / "plan.toml").write_text(
        "economies = 'B-earnings'\nsolvers = 'ks-lottery'\ncalibration.'types.efficiency' = [0.5, 1, 2]"
    )
    (job,) = jobs("--plan", "plan.toml")
    assert job.economy.types.efficiency == (0.5, 1, 2)


def test_a_beta_that_the_types_override_gets_a_warning():
    found = jobs(*["--solver", "ks-lottery", "--economy", "B1998-beta", "--set", "beta=0.99", "--set", "beta=0.98"])
    assert [any("has no effect" in sentence for sentence in job.heading["read"]) for job in found] == [False, True]


def test_a_built_in_solver_names_what_it_lacks_in_words(command):
    done = command("--solver aad --economy B1998-beta")
    assert done.err.endswith("aad cannot solve an economy with types, borrowing_limit or home_production\n")
