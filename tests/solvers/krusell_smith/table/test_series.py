import numpy as np
import pandas
import pytest

import jedc
from jedc.outside import declared
from jedc.registry import lookup

ECONOMY = jedc.KrusellSmith()


def test_a_series_gets_the_scores_that_the_referee_gives_its_solution(tmp_path, solved, simulation):
    frame = pandas.DataFrame(simulation.columns).rename(columns={"K_forecast": "K Forecast"})
    frame.to_csv(tmp_path / "mine.csv", sep=";", decimal=",")
    reported = jedc.score(ECONOMY, jedc.load_solution(tmp_path / "mine.csv", ECONOMY), **simulation.settings)
    own = jedc.score(*solved, tests="continuum", **simulation.settings)
    shared = {name: value for name, value in reported.items() if not name.startswith("series.")}
    assert shared == pytest.approx({name: own[name] for name in shared}, rel=1e-9)
    assert {"capital.std", "law_error.max", "agent.consumption.std"} <= set(shared)
    assert reported["series.prices.r.mean"] == pytest.approx(
        ECONOMY.prices(own.paths["capital"], simulation.aggregate)[0][:-1].mean()
    )
    assert not [name for name in reported if name.startswith(("equilibrium", "euler"))]
    assert "self-reported" in reported.notes[0]
    gaps = ECONOMY.referee().distance(reported.paths, own.paths)
    assert len(gaps) == 6
    assert max(gaps.values()) < 1e-12


def test_capital_alone_will_do_if_rounded_and_with_the_last_choice(tmp_path, simulation):
    capital = simulation.columns["K"]
    np.savetxt(tmp_path / "mine.txt", np.append(capital, capital[-1]), fmt="%.2f", header="K")
    found = jedc.score(ECONOMY, jedc.load_solution(tmp_path / "mine.txt", ECONOMY), **simulation.settings)
    assert found["capital.mean"] == pytest.approx(capital.mean(), rel=1e-4)
    assert "law_error.mean" not in found


def law(capital, aggregate):
    return np.exp(np.array([0.125, 0.1378])[aggregate] + np.array([0.96526, 0.96322])[aggregate] * np.log(capital))


def by_law(first, aggregate):
    path = [first]
    for a in aggregate[:-1]:
        path.append(law(path[-1], a))
    return np.array(path)


@pytest.mark.parametrize(
    ("name", "spoil", "cause"),
    [
        ("K", lambda x, a: np.append(x[1:], law(x[-1], a[-1])), r"K is 1 period\(s\) early"),
        ("K", lambda x, a: np.append(x[0], x[:-1]), r"K is 1 period\(s\) late"),
        ("K_forecast", lambda x, a: np.append(x[0], x[:-1]), r"K_forecast is 1 period\(s\) late"),
        ("K", lambda x, a: by_law(x[0], a[::-1]), "K was not made on these draws"),
        ("K", lambda x, a: by_law(x[0], 1 - a), "K grows in bad times"),
        ("K", lambda x, a: by_law(x[0], a ^ (np.arange(300) == 40)), r"in 1 period\(s\), first from 41"),
        ("K", lambda x, a: by_law(1.02 * x[0], a), "K starts at .* the mean of initial_distribution.txt"),
        ("K", lambda x, a: x[100:], "K has 200 periods, but the draws have 300"),
        ("K", lambda x, a: -x, "K is -.* in period 1"),
        ("k", lambda x, a: np.append(x[1:], x[-1]), "not the choice made in it"),
        ("c", lambda x, a: x + 2 * (np.arange(300) == 7), r"budget in 1 period\(s\), first in 8"),
        ("c", lambda x, a: np.append(x[0], x[:-1]), r"c is 1 period\(s\) late"),
        ("c", lambda x, a: np.append(x[1:], x[-1]), r"c is 1 period\(s\) early"),
        ("c", lambda x, a: None, "c is missing"),
    ],
)
def test_a_series_that_is_not_what_it_claims_is_refused_before_solving(mat, simulation, name, spoil, cause):
    path = mat(simulation.columns, **{name: spoil(simulation.columns[name], simulation.aggregate)})
    with pytest.raises(jedc.InputError, match=rf"mine\.mat: .*{cause}"):
        solver = lookup("solver", "series").configure(ECONOMY, {"file": str(path)})
        declared(solver, ECONOMY, ECONOMY.referee(**simulation.settings))


@pytest.mark.parametrize("copied", [False, True])
def test_a_forecast_that_is_told_the_truth_is_refused(mat, simulation, copied):
    capital = simulation.columns["K"]
    forecast = capital if copied else np.append(capital[0], law(capital, simulation.aggregate)[:-1])
    with pytest.raises(jedc.InputError, match="never be reset"):
        jedc.score(
            ECONOMY, jedc.load_solution(mat({"K": capital, "K_forecast": forecast}), ECONOMY), **simulation.settings
        )


def test_numbers_without_a_header_are_refused(tmp_path, simulation):
    np.savetxt(tmp_path / "mine.txt", np.transpose(list(simulation.columns.values())))
    with pytest.raises(jedc.InputError, match="need a header"):
        jedc.load_solution(tmp_path / "mine.txt", ECONOMY)


def test_capital_and_its_forecast_must_not_be_swapped(mat, simulation):
    path = mat({"K": simulation.columns["K_forecast"], "K_forecast": simulation.columns["K"]})
    with pytest.raises(jedc.InputError, match="seem to be swapped"):
        jedc.score(ECONOMY, jedc.load_solution(path, ECONOMY), **simulation.settings)


@pytest.mark.parametrize(
    "file", ["series_last_c_missing.csv", "series_extra_word_column.csv", "series_pandas_default.json"]
)
def test_series_as_r_and_pandas_save_them(files, file):
    found = jedc.load_solution(files / file, ECONOMY)
    assert (found.capital[1], found.forecast[1], found.k[1], found.c[1]) == (37.622624, 37.62629, 43.152581, 2.835497)
    assert len(found.c) == 200
    assert ("not used: state" in found.read[0]) == ("word" in file)


@pytest.mark.parametrize("orient", ["records", "split"])
def test_other_json_of_pandas_with_a_missing_last_value(tmp_path, simulation, orient):
    frame = pandas.DataFrame(simulation.columns).assign(regime="good")
    frame.loc[299, "c"] = None
    frame.to_json(tmp_path / "mine.json", orient=orient)
    assert jedc.load_solution(tmp_path / "mine.json", ECONOMY).c == pytest.approx(simulation.columns["c"][:-1])


def test_a_gap_within_a_column_that_is_used_is_still_refused(tmp_path, files):
    (tmp_path / "mine.csv").write_text((files / "series_extra_word_column.csv").read_text().replace("37.62629", "NA"))
    with pytest.raises(jedc.InputError, match="line 3: 'NA' is not a finite number"):
        jedc.load_solution(tmp_path / "mine.csv", ECONOMY)


def test_the_noise_of_a_panel_is_pointed_out_and_a_histogram_has_none(files, mat, simulation):
    panel = jedc.score(ECONOMY, jedc.load_solution(files / "panel_series.npz", ECONOMY))
    histogram = jedc.score(ECONOMY, jedc.load_solution(mat(simulation.columns), ECONOMY), **simulation.settings)
    assert ["sampling noise" in " ".join(found.notes) for found in (panel, histogram)] == [True, False]


def test_a_series_on_a_process_is_held_against_its_draws(mat):
    economy, settings = jedc.KrusellSmith.preset("B-income"), {"periods": 400}
    referee = economy.referee(**settings)
    aggregate = referee.shocks(economy)[0]
    capital, x = [referee.start(economy, aggregate[0]).capital], np.log(economy.productivity / 0.881646)
    for a in aggregate[:-1]:
        capital.append(3.142 + 0.9 * (capital[-1] - 3.142) + 0.6 * x[a])
    found = jedc.score(economy, jedc.load_solution(mat({"K": capital}), economy), **settings)
    assert found["capital.mean"] == pytest.approx(np.mean(capital))
    with pytest.raises(jedc.InputError, match=r"1 period\(s\) late"):
        jedc.score(economy, jedc.load_solution(mat({"K": capital[:1] + capital[:-1]}), economy), **settings)
