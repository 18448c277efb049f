import shlex

import numpy as np
import pytest
import scipy.interpolate
import scipy.io

import jedc
from jedc import outside
from jedc.economy import make_economy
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


def test_pchip_is_that_of_scipy_along_each_grid(mat, workspace):
    table = jedc.load_solution(mat(workspace, interpolation="pchip"), ECONOMY)
    (k, km), kprime = (workspace[name][:, 0] for name in ("k", "km")), workspace["kprime"]
    between = np.random.default_rng(0).uniform(0.6, 5, 50) ** 4
    along_k = scipy.interpolate.PchipInterpolator(k, kprime[:, 1, 0])(between)
    assert table.savings((0, km[1]), between) == pytest.approx(along_k.T, abs=1e-9)
    for capital in (31.0, 38.2, 49.0):
        along_km = scipy.interpolate.PchipInterpolator(km, kprime[40:90, :, 1], axis=1)(capital)
        assert table.savings((1, capital), k[40:90]) == pytest.approx(along_km.T, abs=1e-9)


def test_a_table_on_a_process_is_written_with_it_and_reads_back(tmp_path, typed):
    chains = {"productivity": jedc.rouwenhorst(3, 0.8, 0.02), "labour": jedc.rouwenhorst(3, 0.9, 0.4)}
    economy, path = jedc.KrusellSmith(process=jedc.Process.independent(**chains), beta=0.97), tmp_path / "my table.mat"
    solution = jedc.solve(economy, "ks-lottery")
    jedc.write_solution(path, economy, solution)
    with pytest.raises(jedc.InputError, match="another process") as refusal:
        jedc.load_solution(path, ECONOMY)
    for own in (typed(refusal.value)[0], make_economy(*outside.economy_of(path)[:2])):
        assert own == economy
    table, k = jedc.load_solution(path, economy), np.linspace(0, 50, 20)
    shown = jedc.CrossSection(np.array([economy.steady_capital * 1.05]), economy.row_shares[2][:, None])
    ours, theirs = (entrant.savings(entrant.observe(shown, 2, None), k) for entrant in (solution, table))
    assert theirs == pytest.approx(ours, abs=1e-5)
    assert table.B.shape == (3, 2)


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


def test_rows_are_found_grouped_by_employment_or_with_the_types_on_an_axis_of_their_own(mat, with_types):
    k, km, kprime = with_types[2]["k"][::10], with_types[2]["km"][::10], with_types[2]["kprime"][::10, ::10]
    for policy in (kprime[..., [0, 2, 1, 3]], kprime.reshape(len(k), -1, 2, 2, 2).transpose(0, 4, 1, 2, 3)):
        assert jedc.load_solution(mat({"k": k, "km": km, "kprime": policy}), TYPES).kprime == pytest.approx(kprime)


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
        ("kprime", lambda x: 0.06 * x, "keep only 6% of capital.*neither as consumption"),
        ("kprime", lambda x: x + 0j, "real numbers"),
        ("k", lambda x: changed(x, 50, 0), r"k must rise, but k\(51\) = 0 follows"),
        ("k", lambda x: x - 2, r"Nor does it load .*--set borrowing_limit=2\): .*above cash"),
        ("km", np.log, "Give km in levels"),
        ("beta", lambda x: 0.985, "beta = 0.985, but the economy has beta = 0.99.*--set beta=0.985$"),
        ("l_bar", lambda x: 0.3271, r"Nor does it load .*--set endowment=0.3271\): km runs"),
        ("prob", lambda x: np.eye(4), r"prob\(\d, \d\) is .*no other order fits"),
        ("interpolation", lambda x: "nearest", "must be cubic, spline, linear or pchip.* not 'nearest'"),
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
