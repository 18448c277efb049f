"""Dynare's results and polynomials in files."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy
from numpy.testing import assert_allclose

import jedc
from jedc.multi_country import euler_errors
from jedc.outside import load_solution, read_arrays, write_solution
from jedc.toolkit import normal
from jedc_solvers.multi_country.dynare.rules import Rules
from jedc_solvers.multi_country.monomials import complete

DYNARE = Path(__file__).parent / "dynare"
A5_FILE, A5 = DYNARE / "a5_results.mat", jedc.MultiCountry("A5", 2, 2011)


def states(countries, size=0.05):
    return np.exp(size * normal("test", 0, (2, 30, countries)))


def dynare(name, **changes):
    """The economy that a test file is named for, and its solution."""
    variant, countries, edition = name.split("_")[:3]
    economy = jedc.MultiCountry(variant, int(countries[1:]), int(edition), **changes)
    return economy, load_solution(DYNARE / f"{name}.mat", economy)


@pytest.fixture
def edited(tmp_path):
    """A copy of a Dynare file, with fields such as `oo_.dr.ys` replaced, changed by a function, or dropped by None."""

    def edit(changes, source=DYNARE / "A7_N2_2007_order1_logs.mat"):
        saved = scipy.io.loadmat(source, simplify_cells=True)
        for name, value in changes.items():
            *parents, last = name.split(".")
            owner = saved
            for parent in parents:
                owner = owner[parent]
            old = owner.pop(last)
            if value is not None:
                owner[last] = value(old) if callable(value) else value
        scipy.io.savemat(tmp_path / "edited.mat", {name: saved[name] for name in ("M_", "oo_", "options_")})
        return tmp_path / "edited.mat"

    return edit


def test_dynares_own_file_has_its_known_error():
    solution = load_solution(A5_FILE, A5)
    assert jedc.check_solution(A5, solution) == []
    assert "a5_results.mat as Dynare's rule of order 2" in solution.read[0]
    assert "k1 to k2 in levels" in solution.read[0]
    scores = jedc.score(A5, solution, sphere_points=0, dhm_samples=0)
    assert scores["euler_error.mean"] == pytest.approx(1.7e-6, abs=0.05e-6)


@pytest.mark.parametrize(
    ("name", "solver"),
    [
        ("A7_N2_2007_order1_logs", "linear"),
        ("A6_N2_2007_order1_loglinear", "linear"),
        ("A6_N2_2007_order2_logs", "second-order"),
        ("A8_N3_2011_order2_logs", "second-order"),
    ],
)
def test_our_perturbations_agree_with_dynares_in_logs(name, solver):
    economy, theirs = dynare(name)
    k, a = states(economy.countries, 0.1)
    assert_allclose(jedc.solve(economy, solver).next_capital(k, a), theirs.next_capital(k, a), rtol=0, atol=2e-9)


@pytest.mark.skipif(not (shutil.which("octave") and Path("/usr/lib/dynare").exists()), reason="needs Debian's dynare")
def test_the_example_model_runs_in_dynare(tmp_path):
    command = ["octave", "-q", "--no-gui", DYNARE / "make_case.m", "made", "-Dvariant=4 -Dcountries=4 -Dlogs=1"]
    subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=300, check=True)
    economy, (k, a) = jedc.MultiCountry("A4", 4), states(4)
    theirs = load_solution(tmp_path / "economy" / "Output" / "economy_results.mat", economy)
    assert_allclose(
        theirs.next_capital(k, a), jedc.solve(economy, "second-order").next_capital(k, a), atol=2e-9, rtol=0
    )


@pytest.mark.parametrize("name", ["A3_N2_2011_order3_logs", "A8_N2_2011_order3_levels"])
def test_a_third_order_rule_has_errors_of_fourth_order(name):
    economy, solution = dynare(name)
    far, near = (np.abs(euler_errors(economy, solution, *states(2, size))).mean() for size in (0.08, 0.04))
    assert far / near == pytest.approx(16, rel=0.2)
    k, a = states(2, 0.002)  # here the slopes' correction for risk matters
    ours, theirs = (each.next_capital(k, a) for each in (jedc.solve(economy, "projection"), solution))
    assert (ours - theirs).std(axis=0).max() < 1e-9


def test_without_persistence_productivity_enters_through_the_shocks():
    economy, solution = dynare("A2_N1_2007_order2_rho0", rho=0)
    assert "through the shocks" in solution.read[0]
    k, a = states(1, 0.01)
    assert_allclose(
        solution.next_capital(k, a), jedc.solve(economy, "projection").next_capital(k, a), atol=1e-7, rtol=0
    )


def test_the_terms_in_the_shocks_give_the_same_rule_as_those_in_the_past():
    rules, terms = Rules(read_arrays(str(DYNARE / "A3_N2_2011_order3_logs.mat"))), complete(4, 3)
    assert rules.states == ["a1", "a2", "k1", "k2"]
    shocks = np.linalg.pinv(rules.derivatives("ghu", ["a1", "a2"])) @ np.eye(2, 4)
    past, mixed = (
        rules.coefficients(["k1", "k2"], terms, np.diag([share / 0.95] * 2 + [1, 1]), (1 - share) * shocks)
        for share in (1, 0.3)
    )
    assert_allclose(mixed, past, atol=1e-9)


@pytest.mark.parametrize(
    ("economy", "clash", "flags"),
    [
        (
            {"edition": 2007},
            r"edition = 2011, phi = 0.5 \(its ph\), but the economy has edition = 2007",
            "--set edition=2011",
        ),
        ({"edition": 2007, "phi": 3}, "phi = 0.5", "--set phi=0.5"),
        ({"beta": 0.98}, r"beta = 0.99 \(its be\)", "--set beta=0.99"),
        ({"alpha": 0.3, "phi": 1}, "alpha = 0.36", "--set phi=0.5 --set alpha=0.36"),
        ({"rho": 0.9, "sigma": 0.02}, r"rho = 0.95, sigma = 0.01 \(its sig\)", "--set rho=0.95 --set sigma=0.01"),
        ({"countries": 4}, "countries = 2", "--set countries=2"),
        ({"variant": "A8", "edition": 2007}, "variant = A5", "--set edition=2011 --economy A5"),
    ],
)
def test_another_economy_is_refused_with_the_flags_that_fit(typed, economy, clash, flags):
    with pytest.raises(jedc.InputError, match=clash) as refusal:
        load_solution(A5_FILE, jedc.MultiCountry(**{"variant": "A5", "edition": 2011} | economy))
    assert all(flag in str(refusal.value) for flag in re.findall(r"--\S+ \S+", flags))
    load_solution(A5_FILE, typed(refusal.value, "A5")[0])


def test_the_variables_may_have_any_names(edited):
    economy, original = dynare("A7_N2_2007_order1_logs")

    def rename(names):
        return np.array([re.sub(r"^k(\d)", r"K_\1_end", name) for name in names], dtype=object)

    path = edited({"M_.endo_names": rename})
    with pytest.raises(jedc.InputError, match=r"no variable k1 for capital.*K_1_end.*dynare\.capital="):
        load_solution(path, economy)
    renamed = load_solution(path, economy, capital="K_{j}_end")
    assert_allclose(renamed.next_capital(*states(2)), original.next_capital(*states(2)))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"oo_.dr": None}, "stoch_simul"),
        ({"options_.order": 4}, "order 4"),
        ({"options_.order": 2}, "ghs2 is missing"),
        ({"oo_.dr.ys": lambda ys: ys + 3}, "steady state of k1 to k2 is 3, 3"),
        ({"oo_.dr.ghx": lambda ghx: ghx * np.nan}, "NaN"),
        ({"oo_.dr.order_var": lambda order: 0 * order}, "order_var"),
        ({"M_.nspred": 5, "oo_.dr.ghx": lambda ghx: np.c_[ghx, np.ones(len(ghx))]}, "its states are"),
        ({"M_.Sigma_e": np.diag([0.0, 1, 1])}, "a world shock"),
    ],
)
def test_a_faulty_dynare_file_is_refused_by_its_fault(edited, changes, cause):
    with pytest.raises(jedc.InputError, match=cause):
        load_solution(edited(changes), jedc.MultiCountry("A7"))


def test_a_rule_that_no_economy_explains_is_refused(edited):
    def steeper(ghx):
        ghx[8, 2] += 0.01
        return ghx

    with pytest.raises(jedc.InputError, match=r"another model than A7.*1\.0e-02"):
        load_solution(edited({"oo_.dr.ghx": steeper}), jedc.MultiCountry("A7"))


@pytest.mark.parametrize("solver", ["linear", "second-order", "smolyak", "galerkin", "ssa", "cluster-grid", "pea"])
def test_a_written_solution_reads_back_and_follows_the_documented_formula(solver, tmp_path):
    solution, (k, a) = jedc.solve(A5, solver), states(2)
    write_solution(tmp_path / "ours.mat", A5, solution)
    assert_allclose(
        load_solution(tmp_path / "ours.mat", A5).next_capital(k, a), solution.next_capital(k, a), rtol=1e-14
    )
    saved = scipy.io.loadmat(tmp_path / "ours.mat")
    forth, back = (np.log, np.exp) if saved["logs"] else (np.array, np.array)
    x = forth(np.hstack([k, a])) - saved["centre"]
    by_formula = back((x[:, None] ** saved["exponents"]).prod(axis=2) @ saved["coefficients"])
    assert_allclose(by_formula, solution.next_capital(k, a), rtol=1e-14)


def test_projection_does_not_fit_a_polynomial(tmp_path):
    with pytest.raises(jedc.InputError, match="not a polynomial"):
        write_solution(tmp_path / "ours.mat", A5, jedc.solve(A5, "projection", degree=1))


A8 = jedc.MultiCountry("A8", 2, 2011)
LINEAR = {
    "exponents": np.eye(4)[[1, 2, 0, 3]],
    "coefficients": jedc.solve(A8, "linear").policy.T[[1, 2, 0, 3]],
    "logs": True,
}


def as_json(tmp_path, **changes):
    variables = {name: np.asarray(value).tolist() for name, value in (LINEAR | changes).items() if value is not None}
    (tmp_path / "mine.json").write_text(json.dumps(variables))
    return tmp_path / "mine.json"


def test_a_column_major_writer_may_reverse_the_axes(tmp_path):
    path = as_json(tmp_path, exponents=LINEAR["exponents"].T, coefficients=LINEAR["coefficients"].T)
    assert_allclose(load_solution(path, A8).next_capital(*states(2)), jedc.solve(A8, "linear").next_capital(*states(2)))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"logs": None}, "needs logs = 1"),
        ({"logs": False}, "mends it: logs = 1; centre = 0;"),
        ({"centre": 1}, "mends it: logs = 1; centre = 0;"),
        ({"exponents": LINEAR["exponents"][:, [2, 3, 0, 1]]}, "mends it: exponents = exponents(:, [3:4, 1:2]);"),
        ({"exponents": LINEAR["exponents"][:, [0, 2, 1, 3]]}, "mends it: exponents = exponents(:, [1:2:4, 2:2:4]);"),
        ({"coefficients": LINEAR["coefficients"][:, ::-1]}, "mends it: coefficients = fliplr(coefficients);"),
        ({"coefficients": np.ones((3, 2))}, "coefficients is 3 x 2, but must be 4 x 2"),
        ({"coefficients": None}, "coefficients is missing"),
        ({"exponents": np.eye(6), "coefficients": np.ones((6, 3))}, "--set countries=3"),
        ({"exponents": 0.5 * np.eye(4)}, "whole numbers"),
        ({"exponents": 1e9 * np.eye(4)}, "at most 20"),
        ({"edition": 2007}, "--set edition=2007"),
        ({"variant": "A5"}, "--economy A5"),
    ],
)
def test_a_faulty_polynomial_is_refused_by_its_fault(tmp_path, changes, cause):
    with pytest.raises(jedc.InputError, match=re.escape(cause)):
        load_solution(as_json(tmp_path, **changes), A8)


def test_a_state_that_only_serves_a_report_does_no_harm(edited):
    k, a = states(2)
    path = DYNARE / "a5_growth.mat"
    assert_allclose(load_solution(path, A5).next_capital(k, a), load_solution(A5_FILE, A5).next_capital(k, a), 1e-12)
    with pytest.raises(jedc.InputError, match="its states are c1, k1"):
        load_solution(edited({"oo_.dr.ghxx": lambda second: second + 1e-3}, path), A5)


def test_a_model_declared_linear_is_of_order_one():
    path, economy = A5_FILE.with_name("a1_linear_results.mat"), jedc.MultiCountry("A1")
    k, a = np.exp(np.random.default_rng(0).normal(0, 0.05, (2, 10, 2)))
    ours = jedc.solve(economy, "linear").next_capital(k, a)
    assert load_solution(path, economy).next_capital(k, a) == pytest.approx(ours, abs=1e-12)
    assert jedc.outside.economy_of(path)[:2] == ("A1", {})
    assert jedc.outside.economy_of(A5_FILE)[:2] == ("A5", {"edition": 2011})
