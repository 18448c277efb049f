import pytest

from jedc.harness.check import compare
from jedc.reporting import declared_kind


def results(statistics):
    return {"runs": [{"economy": "B", "solver": "s", "status": "ok", "statistics": statistics}]}


@pytest.mark.parametrize(
    ("statistic", "before", "now", "problem"),
    [
        ("law_error.mean", 6.0e-4, 6.1e-4, None),
        ("law_error.mean", 6.0e-4, 6.2e-4, "grew"),
        ("law_error.mean", 6.0e-4, 1e-4, None),
        ("euler_error.max", 1e-15, 5e-14, None),
        ("euler_error.max", 1e-7, 1.1e-7, None),
        ("euler_error.max", 1e-10, 1e-9, "grew"),
        ("dynamic_euler.capital.max", 0.01, 0.005, None),
        ("distance.p5.mean", 0.01, 0.02, "grew"),
        ("capital.mean", 39.327, 39.32701, None),
        ("capital.mean", 39.327, 39.32, "moved"),
        ("capital.mean", 39.327, None, "missing"),
        ("dhm.short.above", 0.05, 0.06, None),
        ("dhm.short.above", 0.05, 0.15, "moved"),
        ("seconds.bisection", 1, 9, None),
        ("grid.seconds", 1, None, None),
        ("outer_iterations", 30, 31, None),
    ],
)
def test_what_counts_as_worse(statistic, before, now, problem):
    verdict = compare(results({statistic: before}), results({} if now is None else {statistic: now}))
    assert [finding.problem for finding in verdict.findings] == ([problem] if problem else [])


@pytest.fixture
def check(toy, folder):
    (folder / "weights.txt").write_text("1 2")
    toy("--economy T --scoring weights=weights.txt --out baseline")
    return lambda line: toy(f"{line} --scoring weights=weights.txt --check baseline/results.json")


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


def test_a_degraded_solver_fails_the_check(check, command, folder):
    done = check("--economy T")
    assert (done.status, "Check passed: 4 statistics" in done.out) == (0, True)
    edit(folder / "toy.py", "return root", "return root * 1.001")
    done = check("--economy T")
    assert done.status == 1
    assert ["newton", "on", "T", "root_error", "grew", "0.000304878", "0.00130518"] in [
        line.split()[:7] for line in done.out.splitlines()
    ]
    assert command("--report results --check baseline --no-report").status == 1


def test_a_failed_check_does_not_become_its_own_baseline(toy, folder):
    toy("--economy T")
    edit(folder / "toy.py", "return root", "return root * 1.001")
    assert [toy("--economy T --check results/results.json").status for _ in range(2)] == [1, 1]


def test_a_missing_or_failed_run_fails_the_check(check, folder):
    done = check("--solver newton")
    assert (done.status, "moody on T missing" in " ".join(done.out.split())) == (1, True)
    edit(folder / "toy.py", "getattr(self, self.does)()", "self.diverge()")
    done = check("--economy T")
    assert (done.status, "Runs missing or failed: 1" in done.out, "no convergence" in done.out) == (1, True, True)


def test_more_runs_than_the_baseline_has_are_no_fault(check):
    done = check("--economy T --economy T9")
    assert (done.status, "Not in the baseline" in done.out) == (0, True)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("--set target=5", "parameter target is 4.0 there and 5.0 here"),
        ("--option newton.steps=4", "option steps is 3 there and 4 here"),
        ("--scoring length=9", "scoring setting length is 5 there and 9 here"),
        ("", "the draws weights differ"),
    ],
)
def test_a_baseline_with_other_settings_or_draws_is_refused_before_solving(check, folder, line, cause):
    if not line:
        edit(folder / "weights.txt", "2", "3")
    done = check(f"--economy T {line}")
    assert (done.status, done.solved) == (2, [])
    assert cause in done.err


@pytest.mark.parametrize(
    ("before", "flag"),
    [
        ("    target: float", "--set extra=2"),
        ("    steps: int", "--option newton.extra=2"),
        ("    weights: str", "--scoring extra=2"),
    ],
    ids=["parameter", "option", "scoring"],
)
def test_a_setting_that_is_added_at_its_default_keeps_the_baseline(check, command, folder, before, flag):
    edit(folder / "toy.py", before, f"    extra: int = 1\n{before}")
    edit(folder / "toy.py", '"length": self.length', '"length": self.length, "extra": getattr(self, "extra", 1)')
    assert "Check passed: 4 statistics" in check("--economy T").out
    assert command("--report results --check baseline --no-report").status == 0
    done = check(f"--economy T {flag}")
    assert (done.status, "extra is absent there and 2 here" in done.err) == (2, True)


def test_a_worse_default_fails_the_check(check, folder):
    edit(folder / "toy.py", 'option(3, "how many"', 'option(2, "how many"')
    done = check("--economy T")
    assert (done.status, "Errors grew: 1" in done.out) == (1, True)


def test_a_declared_kind_counts_and_not_a_statistics_spelling():
    def problems(catalogue=lambda record, statistic: None, **declared):
        old, new = results({"gap": 2, "error_correction": 2}), results({"gap": 1, "error_correction": 1})
        new["runs"][0] |= declared
        return [finding.statistic for finding in compare(old, new, catalogue).findings]

    kinds = {"gap": "error", "error_correction": "level"}
    assert problems() == ["gap"]
    assert problems(kinds=kinds) == problems(lambda record, statistic: kinds[statistic]) == ["error_correction"]
    assert declared_kind({"economy": "B", "solver": "s"}, "equilibrium_error.max") == "error"


def test_a_plugins_study_declares_the_kinds_of_its_statistics(toy, folder):
    found = '{"product": self.factor * economy.target}'
    edit(folder / "toy.py", found, f'jedc.Statistics({found}, kinds={{"product": "error"}})')
    toy("--study doubling --out baseline")
    edit(folder / "toy.py", "self.factor *", "0.5 *")
    assert "1 error fell" in toy("--study doubling --check baseline").out
    edit(folder / "toy.py", '"error"}', '"eror"}')
    assert "did you mean 'error'" in toy("--study doubling").out
