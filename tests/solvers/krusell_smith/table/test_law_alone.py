import numpy as np
import pytest

import jedc

ECONOMY = jedc.KrusellSmith()
SHORT = {"periods": 400, "warm_up": 0, "tests": "continuum", "seed": 101}
LAW = np.array([0.125, 0.96526, 0.1378, 0.96322])


def test_a_solvers_own_law_gives_back_its_policy_and_a_wrong_one_shows(mat, solved, workspace):
    own = jedc.score(*solved, **SHORT)
    response = jedc.load_solution(mat({"B": workspace["B"]}), ECONOMY)
    found = jedc.score(ECONOMY, response, **SHORT)
    assert found["capital.mean"] == pytest.approx(own["capital.mean"], rel=2e-4)
    assert found["euler_error.mean"] < 1e-6
    assert "not its authors' policy" in response.caveat
    wrong = jedc.solve(ECONOMY, "law", B=workspace["B"].ravel() + np.tile([1e-3, 0], 2))
    assert jedc.score(ECONOMY, wrong, **SHORT)["law_error.mean"] > 10 * found["law_error.mean"]


@pytest.mark.parametrize(
    "written",
    [
        "0.125 0.96526 0.1378 0.96322",
        "[0.1378, 0.96322, 0.125, 0.96526]",
        "0.125;0.96526;0.0128;−0.00204",
        LAW.reshape(2, 2).T,
    ],
)
def test_the_coefficients_are_taken_as_papers_print_them(written):
    assert jedc.solve(ECONOMY, "law", B=written, points=30).B.ravel() == pytest.approx(LAW)


def test_a_form_that_is_stated_is_obeyed():
    found = jedc.solve(ECONOMY, "law", B=LAW, law_form="logs/reversed", points=30)
    assert found.B.ravel() == pytest.approx(LAW[[2, 3, 0, 1]])


def test_the_law_of_another_economy_is_refused_with_the_presets_that_fit(typed):
    printed = "0.095 0.962 0.085 0.965"  # Krusell and Smith (1998), with good times first
    with pytest.raises(jedc.InputError, match="in no form") as refusal:
        jedc.solve(ECONOMY, "law", B=printed)
    economy = typed(str(refusal.value).rpartition(" or ")[0])[0]
    assert jedc.solve(economy, "law", B=printed, points=30).B[0].tolist() == [0.085, 0.965]


def test_a_law_on_a_process_may_be_a_regression_on_productivity():
    process = jedc.Process.independent(jedc.rouwenhorst(3, 0.8, 0.02), jedc.rouwenhorst(3, 0.9, 0.2))
    economy = jedc.KrusellSmith(process=process)
    found = jedc.solve(economy, "law", B=[0.04 * np.log(39), 0.96, 0.08], points=60)
    assert found.B[:, 0] == pytest.approx(0.04 * np.log(39) + 0.08 * np.log(economy.productivity))
    assert jedc.check_solution(economy, found) == []


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "either a file with B, or --option"),
        ({"B": "1 2"}, "has 2 number.s., but must have 4"),
        ({"B": "a b c d"}, "must be numbers"),
        ({"B": "0.1 nan 0.1 0.96"}, "is NaN"),
        ({"B": LAW, "law_form": "cubes"}, "not 'cubes'"),
        ({"B": LAW, "lowest": 50, "highest": 30}, "must be below highest"),
    ],
)
def test_bad_input_is_named(options, cause):
    with pytest.raises(jedc.InputError, match=cause):
        jedc.solve(ECONOMY, "law", **options)
