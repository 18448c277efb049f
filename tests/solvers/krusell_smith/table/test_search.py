"""Finding the table, its law and its economy in files as people really have them."""

import io
import itertools
import re
import shlex
import zipfile

import numpy as np
import pytest

import jedc
from jedc.cli import main
from jedc.economy import make_economy
from jedc.outside import economy_of, form_of, read_arrays

ECONOMY = jedc.KrusellSmith()
STATES = [(0, 37.0), (1, 41.5)]


@pytest.fixture(scope="module")
def control(files):
    arrays = read_arrays(files / "control.mat")
    return {name: arrays.numbers(name).squeeze() for name in ("k", "km", "kprime", "B")} | {"interpolation": "linear"}


def load(path, economy=ECONOMY, **options):
    return jedc.load_solution(path, economy, **options)


def forecasts(table):
    return [table.forecast(state, 0)[1] for state in STATES]


def by_law(coefficients):
    return [np.exp(coefficients[2 * a] + coefficients[2 * a + 1] * np.log(capital)) for a, capital in STATES]


def cash(control):
    gross_return, income = ECONOMY.budget(control["km"][:, None], np.arange(2))
    return control["k"][:, None, None, None] * gross_return[..., None] + income


@pytest.mark.parametrize("seed", range(12))
def test_any_names_order_and_joining_of_axes_give_the_same_table(mat, control, seed):
    rng = np.random.default_rng(seed)
    axes, turned = rng.permutation(4), np.flatnonzero(rng.random(4) < 0.5)
    held = cash(control) - control["kprime"] if seed % 3 == 0 else control["kprime"]
    policy = np.flip(held, turned).transpose(axes)
    policy = policy.reshape([policy.shape, (*policy.shape[:2], -1), (-1, *policy.shape[2:]), (-1,)][seed % 4])
    grids = {
        own: control[name][:: -1 if axis in turned else 1] for axis, (own, name) in enumerate([("a", "k"), ("K", "km")])
    }
    decoys = {"value": np.log(cash(control)), "wealth": cash(control), "x": np.linspace(0, 1, 60), "z": [0.99, 1.01]}
    table = load(mat(grids | decoys | {"sol": {"g": policy}, "coef": control["B"], "guess": [0, 1, 0, 1]}))
    assert table.kprime == pytest.approx(control["kprime"], abs=1e-12)
    assert forecasts(table) == pytest.approx(by_law(control["B"]))
    assert f"sol.g as {'savings' if seed % 3 else 'consumption'}" in table.read[0]
    assert "not used: value, wealth, x, guess, z." in table.read[0]
    name, _, place = table.element(7, 2, 0, 1).rstrip(")").partition("(")
    assert (name, np.atleast_2d(policy)[tuple(int(i) - 1 for i in place.split(","))]) == ("sol.g", held[7, 2, 0, 1])


def test_the_files_of_one_program_all_give_its_table(files):
    usual = load(files / "law_2x2.npz")
    assert "an intercept and a slope in each row" in usual.read[0]
    for name in ("flat_states.npz", "own_names.mat", "own_names.mat:k_grid,K_grid,k_opt"):
        table = load(files / name)
        assert np.array_equal(table.kprime, usual.kprime)
        assert forecasts(table) == forecasts(usual)
    good_first = load(files / "good_law_first.npz")
    assert "B([3 4 1 2])" in good_first.read[0]
    assert good_first.B[0].tolist() == read_arrays(files / "good_law_first.npz")["B"][2:].tolist()
    indices = load(files / "indices.npz")
    assert "as indices" in indices.read[0]
    assert np.array_equal(indices.kprime, indices.k[read_arrays(files / "indices.npz")["kprime"] - 1])


@pytest.mark.parametrize(
    ("file", "said"),
    [
        ("law_with_dummy.mat", "differences from the first state's"),
        ("law_in_levels.mat", "B in levels"),
        ("pchip.mat", "pchip interpolation"),
        ("mu_is_the_distribution.mat", "not used: mu"),
    ],
)
def test_what_was_read_is_said(files, control, file, said):
    table = load(files / file)
    assert said in table.read[0]
    assert forecasts(table) == pytest.approx(by_law(control["B"]), rel=1e-4)
    assert not table.notes


@pytest.mark.parametrize(
    "written",
    [
        lambda b: b.reshape(2, 2).T,
        lambda b: b[[0, 2, 1, 3]],
        lambda b: b[[3, 2, 1, 0]],
        lambda b: np.r_[b[2:], b[:2] - b[2:]],
        lambda b: np.r_[b[0] + (b[1] - 1) * np.log(38), b[1], b[2] + (b[3] - 1) * np.log(38), b[3]],
        lambda b: np.r_[b[0] + b[1] * np.log(38), b[1], b[2] + b[3] * np.log(38), b[3]],
        lambda b: np.linalg.solve(np.c_[[1, 1], np.log([0.99, 1.01])], b.reshape(2, 2)).ravel(),
    ],
    ids=["columns", "intercepts first", "backwards", "dummy for bad", "deviations", "centred", "productivity"],
)
def test_a_law_is_read_in_the_form_that_fits(mat, control, written):
    assert forecasts(load(mat(control, B=written(control["B"]), Kss=38))) == pytest.approx(by_law(control["B"]))


def test_a_law_in_several_variables_can_be_named(mat, control):
    path = mat(control, B=None, good=control["B"][2:], bad=control["B"][:2])
    assert forecasts(load(path, law="good+bad")) == pytest.approx(by_law(control["B"]))


@pytest.mark.parametrize("law", [[3, 1, 4, 1], [0.16, 0.9655, 0.17, 0.9632], [0, 0, 0, 0]])
def test_a_law_that_fits_in_no_form_is_said_to_and_the_policy_is_scored(mat, control, law):
    found = jedc.score(ECONOMY, load(mat(control, B=law)), periods=200, warm_up=0, tests="equilibrium")
    assert "contradicts the savings in every form" in " ".join(found.notes)
    assert found["equilibrium_error.mean"] < 2e-4


def test_a_law_that_was_never_updated_is_kept_so_that_it_can_be_blamed(mat, control):
    table = load(mat(control, B=[0, 1, 0, 1]))
    assert (forecasts(table), table.notes) == (pytest.approx([37, 41.5]), ())


def test_a_rough_table_in_another_order_gets_a_warning_whose_option_works(files, typed):
    right, (warning,) = load(files / "grid_search_control.mat"), load(files / "grid_search_good_first.mat").notes
    mended = load(files / "grid_search_good_first.mat", **typed(warning)[1])
    assert np.array_equal(mended.kprime, right.kprime)
    assert (forecasts(mended), mended.notes, right.notes) == (forecasts(right), (), ())


def test_readings_that_fit_alike_are_listed_with_options_that_work(mat, control, typed):
    other = np.maximum(control["kprime"] - 1e-4, 0)
    path = mat(control, kprime=None, new=control["kprime"], old=other, B=None, B0=control["B"], B1=control["B"] + 1e-5)
    with pytest.raises(jedc.InputError, match="2 readings of the policy fit about as well") as refusal:
        load(path)
    for line in str(refusal.value).splitlines()[1:]:
        options = typed(line)[1]
        with pytest.raises(jedc.InputError, match="readings of the law of motion") as second:
            load(path, **options)
        table = load(path, **options, **typed(str(second.value).splitlines()[1])[1])
        assert np.array_equal(table.kprime, other if line.split()[0] == "old" else control["kprime"])


def test_cash_on_hand_is_read_only_if_declared(files, typed):
    with pytest.raises(jedc.InputError, match="seems to be cash on hand") as refusal:
        load(files / "cash_axis.npz")
    table, usual = load(files / "cash_axis.npz", **typed(refusal.value)[1]), load(files / "law_2x2.npz")
    k = np.linspace(3, 100, 9)
    assert table.savings((0, 38.5), k) == pytest.approx(usual.savings((0, 38.5), k), abs=3e-3)
    assert jedc.check_solution(ECONOMY, table) == []


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        ("three_states.npz", "a process with three states"),
        ("two_moments.npz", "a second moment.* as a series"),
        ("stationary.npz", "a stationary solution.* form response"),
    ],
)
def test_another_kind_of_solution_is_told_what_it_seems(files, file, cause):
    with pytest.raises(jedc.InputError, match=cause):
        load(files / file)


def test_a_large_array_is_refused_or_passed_over_unread(tmp_path, control):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<f4", "fortran_order": False, "shape": (20_000, 400, 2, 2)})
    for name, variables in {
        "kprime": {"k": np.arange(20_000), "km": np.linspace(30, 50, 400)},
        "panel": control,
    }.items():
        np.savez(tmp_path / f"{name}.npz", **variables)
        with zipfile.ZipFile(tmp_path / f"{name}.npz", "a") as archive:
            archive.writestr(f"{name}.npy", header.getvalue())  # no numbers follow, so reading them would fail
    with pytest.raises(jedc.InputError, match="too large: it has 32,000,000 numbers"):
        load(tmp_path / "kprime.npz")
    assert "not used: panel" in load(tmp_path / "panel.npz").read[0]


def test_a_series_stays_one_beside_a_table_under_other_names(mat, control, simulation):
    table = {"a": control["k"], "b": control["km"], "g": control["kprime"]}
    assert form_of(mat(table | simulation.columns)).name == "series"
    assert form_of(mat(table | {"K": simulation.columns["K"]})).name == "table"
    assert form_of(f"{mat(table | simulation.columns)}:a,b,g").name == "table"
    panel = {"t": np.arange(300), "z": [0.99, 1.01], "panel": np.ones((300, 100))}
    assert form_of(mat(panel | {"K": simulation.columns["K"]})).name == "series"


@pytest.fixture(scope="module")
def risk_averse(files):
    arrays = read_arrays(files / "parameters_in_a_struct.mat")
    return {name: arrays.numbers(name).squeeze() for name in ("k", "km", "kprime", "B")}


def test_parameters_are_seen_in_structs_and_under_other_names(tmp_path, files, risk_averse, typed):
    paths = [files / "parameters_in_a_struct.mat"]
    for name in ("γ", "sigma", "crra"):
        np.savez(path := tmp_path / f"{len(paths)}.npz", **risk_averse, **{name: 2, "β": 0.99})
        paths.append(path)
    for path in paths:
        assert economy_of(path)[:2] == ("B", {"gamma": 2})
        with pytest.raises(jedc.InputError, match="= 2, but the economy has gamma = 1") as refusal:
            load(path)
        assert typed(refusal.value)[0] == jedc.KrusellSmith(gamma=2)


@pytest.mark.parametrize(
    "other",
    [{"sigma": 0.007}, {"sigma": 2}, {"mu": 0}, {"delta": 1e-6}, {"damping": {"alpha": 0.3}}, {"p": {"gamma": 7}}],
)
def test_a_name_that_means_something_else_is_set_aside_and_said_to_be(mat, control, other):
    path = mat(control | other)
    assert economy_of(path)[:2] == ("B", {})
    assert "was not taken as our" in load(path).read[1]


def test_one_infeasible_element_is_no_reason_for_a_preset_with_more_income(mat, control):
    kprime = control["kprime"].copy()
    kprime[0, 3, 0, 0] = 0.5
    path = mat(control, kprime=kprime)
    assert economy_of(path)[:2] == ("B", {})
    with pytest.raises(
        jedc.InputError, match=r"kprime\(1, 4, 1, 1\) is 0.5, above cash on hand in this economy, [\d.]+$"
    ):
        load(path)


def test_a_repair_works_on_the_command_line(tmp_path, capsys, files):
    command = [
        "--solution",
        str(files / "cash_axis.npz"),
        "--solver",
        "ks-lottery",
        "--workers",
        "1",
        "--out",
        str(tmp_path),
    ]
    command += ["--scoring", "periods=200", "--scoring", "warm_up=0", "--scoring", "tests=equilibrium"]
    assert main(command) == 2
    repair = shlex.split(re.search(r"--(set|option) .*", " ".join(capsys.readouterr().err.split()))[0])
    assert main(command + repair) == 0


def test_a_preset_is_advised_where_the_files_own_limit_gives_no_economy(mat, typed):
    economy = jedc.KrusellSmith.preset("B1998-beta")
    ours = jedc.solve(economy, "law", B="0.09502 0.96054 0.09971 0.96054", points=60, capital_points=3)
    path = mat({"k": ours.k, "km": ours.km, "kprime": ours.kprime.clip(economy.k_min)})
    with pytest.raises(jedc.InputError, match=r"use --economy B1998-beta$") as refusal:
        load(path)
    assert typed(refusal.value)[0] == make_economy(*economy_of(path)[:2]) == economy


def test_a_transition_matrix_counts_in_any_order_and_tells_its_parameters(mat, control, typed):
    for order, turn in itertools.product(([3, 2, 1, 0], [0, 2, 1, 3]), (np.array, np.transpose)):
        load(mat(control, prob=turn(ECONOMY.transition.reshape(4, 4)[np.ix_(order, order)].round(6))))
    other = jedc.KrusellSmith(duration_bad=6, spell_good=2)
    with pytest.raises(jedc.InputError, match="prob") as refusal:
        load(mat(control, prob=other.transition.reshape(4, 4)[::-1, ::-1].round(6)))
    assert typed(refusal.value)[0] == other


@pytest.mark.parametrize(
    ("file", "preset", "form"),
    [
        ("smith_1998.mat", "B1998-beta", "table"),
        ("mmv_workspace.mat", "B", "table"),
        ("fpga_100x4.npz", "B", "table"),
        ("sequence_jacobian.npz", "B-income", "response"),
    ],
)
def test_other_peoples_files_tell_their_economy(outside, file, preset, form):
    assert (*economy_of(outside / file)[:2], form_of(outside / file).name) == (preset, {}, form)


def test_a_law_under_another_name_is_found_even_if_it_is_no_fixed_point(mat, control):
    off = control["B"] + np.tile([0.004, 0], 2)
    assert forecasts(load(mat(control, B=None, coef=off, guess=[0, 1, 0, 1]))) == pytest.approx(by_law(off))
