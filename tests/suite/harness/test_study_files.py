from pathlib import Path

import pytest

from jedc.harness.jobs import make_jobs
from jedc.harness.plan import read_plan


@pytest.fixture
def study(toy, folder):
    def run(text, flags="", encoding="utf-8"):
        (folder / "study.toml").write_text(text, encoding=encoding)
        return toy(f"--study study.toml {flags}")

    return run


def test_lists_expand_to_all_combinations(study):
    done = study(
        """
        title = "Été"
        economies = ["T"]
        seeds = [0, 1]
        calibration.target = [2, 3]
        options.newton.steps = [1, 2, 3]
        """,
        encoding="utf-8-sig",
    )
    found = {(run["label"], run["calibration"]["target"], run["scoring"]["seed"]) for run in done.runs}
    labels = ["newton (steps=1)", "newton (steps=2)", "newton", "moody"]
    assert found == {(label, target, seed) for label in labels for target in (2, 3) for seed in (0, 1)}
    assert len(done.runs) == 16
    assert done.results["provenance"]["title"] == "Été"


def test_blocks_inherit_keep_their_order_and_long_jobs_start_first(study, folder):
    (folder / "base.toml").write_text('economies = "T"\nsolvers = "moody"')
    done = study("""
        include = ["base.toml"]
        economies = ["T"]
        options.newton = { steps = 5, seed = 2 }
        [[runs]]
        without = ["moody"]
        label = "mine"
        options.newton.steps = [1, 2]
        [[runs]]
        solvers = ["moody", "newton"]
        seconds = { newton = 9 }
        [[runs]]
        studies = ["doubling"]
        seconds = 99
    """)
    labels = ["moody", "mine (steps=1)", "mine (steps=2)", "newton (steps=5, seed=2)"]
    assert [run["label"] for run in done.runs] == labels
    assert done.runs[1]["options"] == {"steps": 1, "seed": 2}
    assert done.solved == ["doubling", labels[3], *labels[:3]]


def test_flags_choose_within_a_study_and_override_it(study):
    done = study(
        'economies = ["T"]\noptions.newton.steps = 5\ncalibration.target = 7', "--solver newton --set target=8"
    )
    assert [(run["label"], run["calibration"]) for run in done.runs] == [("newton (steps=5)", {"target": 8})]


def test_files_are_found_beside_the_study_file(toy, folder):
    (folder / "paper").mkdir()
    (folder / "paper" / "weights.txt").write_text("1 3")
    (folder / "paper" / "study.toml").write_text('economies = "T"\nsolvers = "moody"\nscoring.weights = "weights.txt"')
    assert toy("--study paper/study.toml").runs[0]["statistics"]["path.mean"] == 4


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('solver = ["newton"]', "unknown key 'solver'; did you mean 'solvers'"),
        ("[[runs]]\n[[runs]]\nseed = 1", "block 2: unknown key 'seed'; did you mean 'seeds'"),
        ("calibration.targt = 1", "did you mean 'target'"),
        ("calibration.target = [1, -1]", "target must be above 0"),
        ("calibration.target = []", "target is an empty list"),
        ("calibration = 3", "calibration must be a table"),
        ("options.newton.step = 1", "did you mean 'steps'"),
        ("options.newtom.steps = 1", "did you mean 'newton'"),
        ("options.steps = 1", "options go under a solver's name"),
        ("scoring.lenght = 1", "did you mean 'length'"),
        ("seeds = 5", "seeds must be a list"),
        ("seeds = [-1]", "seed must be at least 0"),
        ("label = 3", "label must be text"),
        ('solvers = ["ks-cdf"]', "ks-cdf is not for the economy T"),
        ("solvers = []", "nothing to run"),
        ('include = ["study.toml"]', "includes itself"),
        ("seeds = [1,", "not valid TOML"),
        (f"seeds = {list(range(200))}\ncalibration.target = {list(range(1, 200))}", "the limit is 10,000"),
    ],
    ids=lambda text: text[:30],
)
def test_a_wrong_study_file_is_refused_by_name(study, text, cause):
    done = study(f'economies = ["T"]\n{text}')
    assert (done.status, done.solved, done.err.count("\n")) == (2, [], 1)
    assert cause in done.err


def test_the_example_is_a_valid_study():
    plan = read_plan(Path(__file__).parents[3] / "examples" / "study.toml")
    assert len(make_jobs(plan.requests)) == 24
