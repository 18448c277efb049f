import re
import shlex

import numpy as np
import pytest
import scipy.interpolate
import scipy.io

import jedc
from jedc import outside
from jedc.registry import lookup

ECONOMY = jedc.KrusellSmith()
SHORT = {"periods": 300, "warm_up": 100, "agents": 200, "panel_periods": 200, "seed": 101}
TYPES = jedc.KrusellSmith(
    types=jedc.Types(efficiency=[0.7, 1.3], transition=[[0.9, 0.1], [0.2, 0.8]]), borrowing_limit=1, home_production=0.1
)


def declared(path, economy=ECONOMY):
    return outside.declared(
        lookup("solver", "table").configure(economy, {"file": str(path)}), economy, economy.referee()
    )


@pytest.fixture(scope="module")
def with_types(tmp_path_factory):
    solution, path = jedc.solve(TYPES, "ks-lottery"), tmp_path_factory.mktemp("types") / "types.mat"
    jedc.write_solution(path, TYPES, solution)
    return solution, path, {name: value for name, value in scipy.io.loadmat(path).items() if name[0] != "_"}


@pytest.mark.parametrize("interpolation", ["cubic", "linear"])
def test_between_its_points_a_table_is_the_spline_of_scipy(mat, workspace, interpolation):
    table, degree = (
        jedc.load_solution(mat(workspace, interpolation=interpolation), ECONOMY),
        1 + 2 * (interpolation == "cubic"),
    )
    assert f"{interpolation} interpolation (as the file says)" in table.read[0]
    k = np.random.default_rng(0).uniform(0.6, 5, 50) ** 4
    for a, capital in [(0, 30.0), (1, 38.2), (0, 49.0), (1, 50.0)]:
        at_capital = scipy.interpolate.make_interp_spline(workspace["km"][:, 0], workspace["kprime"], degree, axis=1)(
            capital
        )
        expected = scipy.interpolate.make_interp_spline(workspace["k"][:, 0], at_capital[:, a], degree)(k).T
        assert table.savings((a, capital), k) == pytest.approx(expected.clip(0), abs=1e-9)


def test_the_option_overrides_the_file(mat, workspace):
    table = jedc.load_solution(mat(workspace, interpolation="spline"), ECONOMY, interpolation="linear")
    assert "linear interpolation (by the option)" in table.read[0]


def test_a_small_table_is_extended_soundly_and_with_a_warning(mat, solved):
    _, solution = solved
    k, km = np.geomspace(0.5, 60, 40), np.array([39.0, 39.5, 40.0])

    def savings(solution, a, capital, k):
        return solution.savings(
            solution.observe(jedc.CrossSection(np.array([capital]), np.array([[0.1], [0.9]])), a, None), k
        )

    kprime = np.transpose([[savings(solution, a, capital, k) for a in (0, 1)] for capital in km], (3, 0, 1, 2))
    table, beyond = jedc.load_solution(mat({"k": k, "km": km, "kprime": kprime}), ECONOMY), np.array([0, 0.3, 100, 200])
    assert savings(table, 1, 41.0, beyond) == pytest.approx(savings(solution, 1, 41.0, beyond), abs=0.03)
    found = jedc.score(ECONOMY, table, **SHORT)
    for warning in ("outside the solver's grid", "above the solver's top", "extended down", "no law of motion"):
        assert warning in " ".join(found.notes)
    assert "equilibrium_error.mean" in found
    assert "law_error.mean" not in found


def assert_same_scores(economy, solution, path):
    ours, theirs = (jedc.score(economy, entrant, **SHORT) for entrant in (solution, jedc.load_solution(path, economy)))
    assert dict(theirs) == pytest.approx(dict(ours), rel=0.05)


def test_a_written_table_reads_back_with_the_same_scores(tmp_path, solved, with_types):
    jedc.write_solution(tmp_path / "ours.mat", *solved, seconds=2.5)
    assert_same_scores(*solved, tmp_path / "ours.mat")
    assert declared(tmp_path / "ours.mat").seconds == 2.5
    assert_same_scores(TYPES, *with_types[:2])


class Changed:
    def __init__(self, solution, **methods):
        vars(self).update({name: getattr(solution, name) for name in ("observe", "savings", "forecast", "capital")})
        vars(self).update(methods)


def test_a_law_that_is_not_log_linear_is_written_as_values(tmp_path, solved):
    _, solution = solved

    def forecast(state, a_next):
        return a_next, [solution.capital(solution.forecast(state, a_next)) + 0.002 * a_next]

    jedc.write_solution(tmp_path / "ours.mat", ECONOMY, Changed(solution, forecast=forecast))
    table = jedc.load_solution(tmp_path / "ours.mat", ECONOMY)
    assert table.forecast((0, 38.3), 1)[1] == pytest.approx(forecast((0, [38.3]), 1)[1][0], rel=1e-9)


@pytest.mark.parametrize(
    ("watched", "cause"),
    [
        (lambda shown, previous: shown.mass[:, 0].sum(), "the distribution's shape"),
        (lambda shown, previous: previous[0] if previous else 0, "the past"),
    ],
)
def test_a_solution_with_a_larger_state_is_passed_over(tmp_path, solved, watched, cause):
    changed = Changed(solved[1], observe=lambda shown, a, previous: (a, [shown.capital + watched(shown, previous)]))
    with pytest.raises(outside.Unsupported, match=f"depend on {cause}"):
        jedc.write_solution(tmp_path / "ours.mat", ECONOMY, changed)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "spoil", "mend"),
    [
        ("kprime", lambda x: x[:, :, ::-1], "kprime = kprime(:, :, end:-1:1, :);"),
        ("kprime", lambda x: x[..., ::-1], "kprime = kprime(:, :, :, [2 1]);"),
        ("kprime", lambda x: x[:, ::-1], "kprime = kprime(:, end:-1:1, :, :);"),
        ("kprime", lambda x: x.swapaxes(2, 3), "kprime = permute(kprime, [1 2 4 3]);"),
        ("kprime", lambda x: x.transpose(3, 0, 2, 1), "kprime = permute(kprime, [2 4 3 1]);"),
        ("B", lambda x: x[:, [2, 3, 0, 1]], "B = B([3 4 1 2]);"),
        ("B", lambda x: x[:, [1, 0, 3, 2]], "B = B([2 1 4 3]);"),
    ],
)
def test_another_order_is_refused_with_the_line_that_mends_it(mat, workspace, name, spoil, mend):
    with pytest.raises(jedc.InputError, match=f"run: {re.escape(mend)}$"):
        jedc.load_solution(mat(workspace, **{name: spoil(workspace[name])}), ECONOMY)


def test_rows_that_are_grouped_by_employment_are_refused(mat, with_types):
    variables = with_types[2]
    with pytest.raises(jedc.InputError, match=r"grouped by employment.*kprime\(:, :, :, \[1 3 2 4\]\);"):
        jedc.load_solution(mat(variables, kprime=variables["kprime"][..., [0, 2, 1, 3]]), TYPES)


@pytest.mark.parametrize("types", [None, jedc.Types(efficiency=[0.6, 1.3], transition=TYPES.types.transition)])
def test_other_types_are_refused_with_the_setting_that_fits(with_types, types):
    other = jedc.KrusellSmith(types=types)
    with pytest.raises(jedc.InputError, match="other types") as refusal:
        jedc.load_solution(with_types[1], other)
    settings = dict(flag.split("=", 1) for flag in shlex.split(str(refusal.value).partition(" use ")[2])[1::2])
    assert jedc.KrusellSmith.preset("B", **settings) == TYPES


def changed(array, at, value):
    array = array.copy()
    array[at] = value
    return array


@pytest.mark.parametrize(
    ("name", "spoil", "cause"),
    [
        ("km", lambda x: None, "km is missing; the file holds k, kprime"),
        ("kprime", lambda x: x[:-1], r"kprime is 99 x 4 x 2 x 2, but must be 100 x 4 x 2 x 2 \(k by km"),
        ("kprime", lambda x: changed(x, (4, 1, 0, 1), np.nan), r"kprime\(5, 2, 1, 2\) is NaN"),
        ("kprime", lambda x: changed(x, (0, 3, 0, 0), 0.5), r"kprime\(1, 4, 1, 1\) is 0.5, above cash on hand"),
        ("kprime", lambda x: changed(x, (0, 3, 0, 0), -0.1), "below the borrowing limit"),
        ("kprime", lambda x: 0.06 * x, "keep only 6% of capital.*not consumption"),
        ("kprime", lambda x: x + 0j, "real numbers"),
        ("k", lambda x: changed(x, 50, 0), r"k must rise, but k\(51\) = 0 follows"),
        ("k", lambda x: x - 2, r"Nor does it load .*--set borrowing_limit=2\): .*above cash"),
        ("km", np.log, "Give km in levels"),
        ("B", lambda x: x.reshape(2, 2), "B is 2 x 2, but must be 4"),
        ("beta", lambda x: 0.985, "beta = 0.985, but the economy has beta = 0.99.*--set beta=0.985$"),
        ("l_bar", lambda x: 0.3271, r"Nor does it load .*--set endowment=0.3271\): km runs"),
        ("prob", lambda x: x[::-1, ::-1], r"prob\(1, 1\) is 0.850694, but 0.525"),
        ("interpolation", lambda x: "pchip", "must be 'cubic' or 'spline' or 'linear', not 'pchip'"),
        ("et", lambda x: -1, "et, the time to solve, must be"),
    ],
)
def test_a_fault_is_named(mat, workspace, name, spoil, cause):
    with pytest.raises(jedc.InputError, match=rf"mine\.mat: .*{cause}"):
        declared(mat(workspace, **{name: spoil(workspace.get(name))}))


def test_the_time_is_the_files_and_the_digest_follows_its_bytes(mat, workspace):
    timed, untimed = declared(mat(workspace)), declared(mat(workspace, et=None))
    assert (timed.seconds, untimed.seconds, timed.self_reported) == (38.5, None, False)
    assert timed.digest != untimed.digest


def test_single_precision_is_accepted(mat, workspace):
    table = jedc.load_solution(mat({name: np.float32(value) for name, value in workspace.items()}), ECONOMY)
    assert jedc.check_solution(ECONOMY, table) == []


def test_a_file_of_no_form_is_told_what_each_needs(mat):
    with pytest.raises(jedc.InputError, match=r"it holds x, but .*table needs k, km, kprime"):
        jedc.load_solution(mat({"x": 1}), ECONOMY)


def test_a_vector_beta_is_that_of_the_types(mat):
    economy = jedc.KrusellSmith.preset("B1998-beta")
    outside.check_parameters(outside.read_arrays(mat({"beta": economy.types.beta})), economy)
    with pytest.raises(jedc.InputError, match="other types"):
        outside.check_parameters(outside.read_arrays(mat({"beta": economy.types.beta[::-1]})), economy)
