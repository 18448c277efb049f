"""The causes that are named for solutions of Model B whose faults are known."""

import functools
import importlib
import re
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import jedc
from jedc.causes import find_causes
from jedc.causes.model_b.laws import Law, state_at
from jedc.krusell_smith import ReportedSeries, draw_aggregate
from jedc.truth import truth

ROOT = Path(__file__).parents[3]
ECONOMY = jedc.KrusellSmith()
SCORING = {"tests": "allocation", "periods": 500, "warm_up": 1000}
GRIDS = {"own_grid", "aggregate_grid"}


@functools.cache
def referee_and_truth(economy):
    referee = economy.referee(**SCORING)
    if economy.process:  # reference takes too long here, and this is far better than the entries
        return referee, referee.score(economy, jedc.solve(economy, "ks-lottery"))
    return referee, truth(economy, referee)


def judged(solution, economy=ECONOMY):
    referee, true = referee_and_truth(economy)
    found = referee.score(economy, solution)
    error = referee.distance(found.paths, true.paths)["allocation_error.mean"]
    causes = find_causes(economy, solution, referee, found, true)
    return SimpleNamespace(error=error, causes=causes, first=causes[0], names=[cause.cause for cause in causes])


def table(name, economy=ECONOMY):
    """From one endogenous-grid program with linear interpolation. Each differs from "honest" in one thing."""
    return jedc.load_solution(ROOT / "tests" / "checks" / "causes" / f"{name}.npz", economy)


@functools.cache
def file(name):
    return judged(table(name))


def in_python(solution, **changes):
    """The same solution with its grids hidden."""
    methods = {name: getattr(solution, name) for name in ("observe", "savings", "forecast", "capital")}
    return SimpleNamespace(**methods | changes)


@pytest.fixture
def evaluation(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    return importlib.import_module("faulty_solutions"), importlib.import_module("causes")


@pytest.fixture
def saved(tmp_path):
    def save(arrays, economy=ECONOMY):
        np.savez(tmp_path / "mine.npz", **arrays)
        return jedc.load_solution(tmp_path / "mine.npz", economy)

    return save


@pytest.mark.parametrize(
    ("name", "cause", "words"),
    [
        ("four_K", "aggregate_grid", "4 points of K from 30 to 50"),
        ("coarse_k", "own_grid", "20 points of k"),
        ("loose", "household_step", "tighter tolerance"),
        ("mixed_order", "household_step", "transition matrix is listed by row first"),
        ("no_tax", "household_step", "wages are not taxed"),
        ("no_benefit", "parameter", "judge it with --set mu=0;"),
        ("dead_law", "law", "B = [0.5"),
        ("spike", "outlier", "kprime(61, "),
        ("on_grid", "discrete_choices", "0.1 apart"),
    ],
)
def test_the_first_cause_is_the_fault_and_no_other_slip_is_alleged(name, cause, words):
    found = file(name)
    assert found.first.cause == cause
    assert words in found.first.evidence + found.first.advice
    assert set(found.names[1:]) <= GRIDS


def test_a_sound_table_is_told_only_of_its_grids():
    assert set(file("honest").names) <= GRIDS
    assert file("honest").first.predicted_error < file("honest").error / 5


def test_a_proven_slip_is_listed_however_little_it_costs():
    (slip,) = [cause for cause in file("todays_return").causes if cause.cause not in GRIDS]
    assert slip.cause == "household_step"
    assert "today's return" in slip.evidence


def test_the_error_predicted_for_a_mended_element_is_that_of_the_sound_file():
    assert file("spike").first.predicted_error == pytest.approx(file("honest").error, rel=0.02)


def test_a_file_for_log_utility_is_told_so_even_without_a_truth():
    economy, nothing = jedc.KrusellSmith(gamma=2), jedc.Statistics({})
    (cause,) = find_causes(economy, table("honest", economy), economy.referee(**SCORING), nothing, nothing)
    assert (cause.cause, "--set gamma=1;" in cause.advice) == ("parameter", True)


def test_the_same_solution_gets_the_same_words():
    assert judged(table("on_grid")).causes == file("on_grid").causes


def test_a_table_that_does_not_say_that_it_is_linear_is_not_accused(saved):
    with np.load(ROOT / "tests" / "checks" / "causes" / "coarse_k.npz") as arrays:
        found = judged(saved({name: arrays[name] for name in ("k", "km", "kprime", "B")}))
    assert set(found.names) <= GRIDS


def test_grids_are_not_blamed_for_an_error_that_the_table_does_not_have(solved, saved):
    """An accurate policy that is merely saved on a coarse grid is far better than one that is solved on it."""
    sound, k, km = solved(ECONOMY, "ks-lottery"), 400 * np.linspace(0, 1, 60) ** 3, np.linspace(36, 43, 4)
    kprime = np.array([[sound.savings(state_at(ECONOMY, sound, a, level), k) for a in (0, 1)] for level in km])
    found = judged(saved({"k": k, "km": km, "kprime": kprime.transpose(3, 0, 1, 2), "interpolation": "linear"}))
    assert found.names in (["method"], ["unknown"])


def test_a_table_without_a_law_is_not_accused(saved):
    with np.load(ROOT / "tests" / "checks" / "causes" / "four_K.npz") as arrays:
        found = judged(saved({name: arrays[name] for name in arrays if name != "B"}))
    assert found.names == ["aggregate_grid"]


@pytest.mark.parametrize(
    ("changes", "flags"),
    [
        ({"beta": 0.985}, "--set beta=0.985"),
        ({"beta": 0.989, "gamma": 1.5}, "--set beta=0.989 --set gamma=1.5"),
        (jedc.KrusellSmith.presets["B-long"], "--economy B-long"),
    ],
)
def test_a_solution_in_python_for_another_economy_gets_the_flags_that_choose_it(solved, changes, flags):
    found = judged(solved(jedc.KrusellSmith(**changes), "ks-lottery"))
    assert found.names == ["parameter"]
    assert f"judge it with {flags};" in found.first.advice


def test_swapped_times_are_named(solved):
    sound = solved(ECONOMY, "ks-lottery")
    swapped = in_python(
        sound,
        observe=lambda cross_section, a, previous: sound.observe(cross_section, 1 - a, None),
        forecast=lambda state, a_next: sound.forecast(state, 1 - a_next),
    )
    (cause,) = judged(swapped).causes
    assert "good and bad times swapped" in cause.evidence


@pytest.mark.parametrize(
    ("name", "cause"),
    [("dead_law", "law"), ("loose", "household_step"), ("honest", "unknown"), ("spike", "household_step")],
)
def test_without_its_grids_the_household_step_is_still_told_from_the_law(name, cause):
    assert judged(in_python(table(name))).names == [cause]


def test_choices_on_a_grid_are_seen_in_python(solved):
    sound = solved(ECONOMY, "ks-lottery")
    rounded = in_python(sound, savings=lambda state, k: np.floor(sound.savings(state, k) * 20 + 0.5 * (k > 1)) / 20)
    assert judged(rounded).first.cause == "discrete_choices"


@pytest.mark.parametrize(("solver", "cause"), [("ks-lottery", "method"), ("ks-states", "unknown")])
def test_only_a_solver_that_watches_mean_capital_is_told_of_that_limit(solved, solver, cause):
    assert judged(solved(ECONOMY, solver)).names == [cause]


def test_the_error_of_a_printed_law_is_the_laws():
    assert judged(jedc.solve(ECONOMY, "law", B=[0.1274, 0.965, 0.1359, 0.9642])).names == ["law"]


def test_a_series_gets_no_cause():
    referee, true = referee_and_truth(ECONOMY)
    series = object.__new__(ReportedSeries)
    assert [cause.cause for cause in find_causes(ECONOMY, series, referee, true, true)] == ["unknown"]


def test_code_that_fails_under_the_tests_gives_no_cause_and_no_traceback(solved):
    sound, (referee, true) = solved(ECONOMY, "ks-lottery"), referee_and_truth(ECONOMY)
    (cause,) = find_causes(ECONOMY, in_python(sound, forecast=lambda state, a_next: 1 / 0), referee, true, true)
    assert cause.cause == "unknown"
    assert "ZeroDivisionError" in cause.evidence


def test_a_law_is_recovered_from_its_own_path():
    B, aggregate, path = np.array([[0.12, 0.965], [0.14, 0.963]]), draw_aggregate(ECONOMY, 500, "test", 0), [3.6]
    for a in aggregate:
        path.append(B[a, 0] + B[a, 1] * path[-1])
    law = Law.fitted(ECONOMY, aggregate, np.exp(path[:-1]), np.exp(path[1:]))
    assert np.abs(law.B - B).max() < 1e-6
    assert law.error(aggregate, np.exp(path[:-1])) < 1e-7


@pytest.mark.parametrize("kind", ["narrow_K", "even_k", "other_budget", "first_law"])
def test_a_sample_of_the_evaluation(evaluation, saved, kind):
    """The advice on grids is followed from its words alone, by a program that shares nothing with the twin."""
    generator, benchmark = evaluation
    k, km = 400 * np.linspace(0, 1, 70) ** 4, np.linspace(34, 46, 5)
    program = generator.with_fault(generator.Program(ECONOMY, k, km, True, True, 0), kind, np.random.default_rng(0))
    found = judged(saved(generator.solve(program)))
    assert found.first.cause == generator.CAUSES[kind]
    if found.first.cause in GRIDS:
        referee, true = referee_and_truth(ECONOMY)
        after = referee.score(ECONOMY, saved(generator.solve(benchmark.following(program, found.causes))))
        error = referee.distance(after.paths, true.paths)["allocation_error.mean"]
        assert error < found.error / 3
        assert error == pytest.approx(found.first.predicted_error, abs=5e-4)
        assert re.search(r"falls to about [\d.]+%", found.first.advice)


def test_any_process(evaluation, saved):
    generator, _ = evaluation
    productivity, labour = (
        jedc.rouwenhorst(3, persistence=0.8, std=0.015),
        jedc.rouwenhorst(3, persistence=0.6, std=0.3),
    )
    economy = jedc.KrusellSmith(process=jedc.Process.independent(productivity=productivity, labour=labour), beta=0.98)
    level = economy.steady_capital
    k, km = 10 * level * np.linspace(0, 1, 50) ** 4, level * np.linspace(0.85, 1.2, 4)
    program = generator.Program(economy, k, km, True, True, 0)
    faults = {"--set gamma=1.5;": {"economy": replace(economy, gamma=1.5)}, "points of k": {"k": k[::7].copy()}}
    for words, changes in faults.items():
        first = judged(saved(generator.solve(replace(program, **changes)), economy), economy).first
        assert words in first.evidence + first.advice
