"""Files as R, Stata, FRED, pandas, Octave and Excel write them, and what the referee says of them."""

from pathlib import Path

import numpy as np
import openpyxl
import pandas
import pytest

import jedc
from jedc.files import as_typed
from jedc.krusell_smith import draw_aggregate, draw_employment

ECONOMY = jedc.KrusellSmith()
TYPES = jedc.KrusellSmith.preset("B1998-beta")
INPUTS = Path(__file__).with_name("inputs")
STATES = [0, 0, 1, 1, 1, 0, 1, 0, 0, 1, 1, 1]
EMPLOYED = [1, 1, 1, 0, 0, 1, 1, 1, 1, 0, 1, 1]
BINS = [[0, 10.5, 30.25, 60, 120.5], [0.125, 0.375, 0.25, 0.2, 0.05], [0.05, 0.15, 0.3, 0.375, 0.125]]


def read(economy=ECONOMY, **settings):
    return " ".join(economy.referee(**settings).read(economy))


def saved(tmp_path, text):
    (tmp_path / "input.csv").write_text(text, encoding="utf-8")
    return f"{tmp_path}/input.csv"


@pytest.mark.parametrize(
    "name",
    "oct_two.mat:z oct_gamma.mat pdseries_noindex.csv both.csv:aggregate both.csv:1 R_period.csv pdbool.csv "  # noqa: SIM905
    "statadate.csv Rwrite.txt fred.csv".split(),
)
def test_aggregate_shocks(name):
    referee = ECONOMY.referee(aggregate_shocks=f"{INPUTS}/agg_{name}")
    assert referee.aggregate_shocks.tolist() == STATES
    assert "12 periods, 41.7% bad and 58.3% good" in referee.read(ECONOMY)[0]


@pytest.mark.parametrize("name", ["agg_oct_two.mat:e", "agg_both.csv:employed", "ind_unemployed.csv"])
def test_agent_shocks(name):
    assert ECONOMY.referee(agent_shocks=f"{INPUTS}/{name}").agent_shocks.tolist() == EMPLOYED


@pytest.mark.parametrize("name", ["swapped_a.csv", "swapped_f.csv", "pd_noindex.csv", "fortran3.txt", "tinyneg.txt"])
def test_distributions(name):
    columns = np.vstack(ECONOMY.referee(initial_distribution=INPUTS / f"dist_{name}").initial_distribution)
    assert columns[:, :5].tolist() == BINS
    assert columns[1:, 5:].ravel().tolist() == {"fortran3.txt": [1.2345e-105, 3.1e-101], "tinyneg.txt": [0, 0]}.get(
        name, []
    )


@pytest.mark.parametrize(
    ("header", "swapped"),
    [
        ("k,pu,pe", 0),
        ("a,u=0,u=1", 1),
        ("k,eps1,eps2", 0),
        ("V1,V2,V3", 0),
        ("wealth,working,other", 1),
        ("k,x,f(u)", 1),
    ],
)
def test_a_header_orders_the_masses(tmp_path, header, swapped):
    path = saved(tmp_path, header + "\n" + pandas.DataFrame(np.transpose(BINS)).to_csv(index=False, header=False))
    assert ECONOMY.referee(initial_distribution=path).initial_distribution[1][swapped].tolist() == BINS[1]


@pytest.mark.parametrize(
    ("above", "first"),
    [("good=1, bad=2", 1), ("state (2 = recession)", 1), ("bad=1, good=2", 0), ("spell_bad = 2", 0), ("bad = 20%", 0)],
)
def test_only_a_legend_turns_the_codes_round(tmp_path, above, first):
    referee = ECONOMY.referee(aggregate_shocks=saved(tmp_path, f"{above}\n1\n2\n2\n"))
    assert referee.aggregate_shocks[0] == first


def test_the_run_says_how_the_codes_were_taken(tmp_path):
    fred = INPUTS / "agg_fred.csv"
    assert "with 1 for bad and 0 for good, as its header says" in read(aggregate_shocks=fred)
    assert "with 0 for bad and 1 for good, as bad_code says. It has 12 periods, 58.3% bad" in read(
        aggregate_shocks=fred, bad_code=0
    )
    assert "with 2 for bad and 1 for good" in read(aggregate_shocks=saved(tmp_path, "1 = good, 2 = bad\nz\n1\n2\n2\n"))
    assert "with 1 for bad and -1 for good" in read(aggregate_shocks=[1, -1, -1], bad_code=1)
    assert "with 1 for unemployed" in read(agent_shocks=pandas.Series([0, 0, 1], name="jobless"))
    assert "1 blank or comment line(s) were skipped" in read(aggregate_shocks=saved(tmp_path, "z\n1\n\n2\n2\n"))
    assert "mean wealth is 20: 20 for the unemployed" in read(initial_distribution=[[0, 0, 0], [40, 1, 1]])


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"aggregate_shocks": "agg_both.csv"}, "choose among the columns aggregate, employed as .*both.csv:COLUMN"),
        ({"aggregate_shocks": "agg_both.csv:z"}, "no columns named 'z'; its columns are aggregate, employed"),
        ({"aggregate_shocks": "agg_oct_two.mat"}, "holds z, e; choose one"),
        ({"aggregate_shocks": "agg_oct_two.mat:y"}, "y is missing; the file holds z, e"),
        (
            {"aggregate_shocks": "agg_pdseries01_noindex.csv", "agent_shocks": "ind_unemployed.csv"},
            "13 periods.*01_noindex.csv starts with the 0",
        ),
        ({"aggregate_shocks": "agg_fred.csv", "bad_code": 2}, "bad_code is 2, but no period has that code"),
        ({"bad_code": 1}, "aggregate_shocks, which is not given"),
    ],
)
def test_what_cannot_be_told_is_refused(monkeypatch, settings, cause):
    monkeypatch.chdir(INPUTS)
    with pytest.raises(jedc.InputError, match=cause):
        ECONOMY.referee(**settings)


@pytest.mark.parametrize(
    ("text", "column", "cause"),
    [
        ("unemployed\n1\n2\n2\n", "", "say which with --scoring unemployed_code=1 or 2"),
        ('e\n1\n""\n2\n', "", "line 3: 'NA' is not a finite number"),
        ("z,e\n1,2\n2,\n1,2\n", ":e", "line 3: a value is missing"),
        ("z e\n1 2\n2\n1 2\n", ":z", "line 3: expected 2 cells"),
        ("date,jobless\n1990-01,about 1\n1990-02,0\n1990-03,1\n", "", "line 2: .* has a date as the rows do"),
        ("e,z\nidle,1\nbusy,2\nbusy,2\nidle,1\n", "", "line 2: 'idle' is not a finite number"),
        ("1\n2²\n1\n", "", "line 2: '2²' is not a finite number"),
    ],
)
def test_a_doubtful_series_is_refused(tmp_path, text, column, cause):
    with pytest.raises(jedc.InputError, match=cause):
        ECONOMY.referee(agent_shocks=saved(tmp_path, text) + column)


def test_the_other_columns_may_hold_anything(tmp_path):
    text = "month,gdp,z,place\nJan-90,NA,1,US\nFeb-90,,2,US\nMar-90,1.5,2,New York\nApr-90,2,1,\nMay-90,none,2,US\n"
    assert ECONOMY.referee(aggregate_shocks=saved(tmp_path, text) + ":z").aggregate_shocks.tolist() == [0, 1, 1, 0, 1]


def test_a_workbook_is_read_by_sheet_and_column(tmp_path):
    book, dates = openpyxl.Workbook(), pandas.date_range("1990", periods=12, freq="QS")
    for row in [["Our draws"], [], ["date", "good", "employed"], *zip(dates, map(bool, STATES), EMPLOYED, strict=True)]:
        book.active.append(row)
    book.create_sheet("Read me").append(["Simulated in 2010"])
    book.save(path := tmp_path / "book.xlsx")
    assert ECONOMY.referee(aggregate_shocks=f"{path}:good").aggregate_shocks.tolist() == STATES
    start = book.create_sheet("Start")
    for row in zip(*BINS, strict=True):
        start.append(row)
    book.save(path)
    referee = ECONOMY.referee(agent_shocks=f"{path}:Sheet:employed", initial_distribution=f"{path}:Start")
    assert (referee.agent_shocks.tolist(), np.vstack(referee.initial_distribution).tolist()) == (EMPLOYED, BINS)
    with pytest.raises(jedc.InputError, match="has the sheets Sheet, Start; choose one"):
        ECONOMY.referee(agent_shocks=path)


def test_text_stays_as_typed_or_is_refused():
    assert 'label="R² fit"' in as_typed((INPUTS / "nfkc.toml").read_bytes(), "nfkc.toml")
    with pytest.raises(jedc.InputError, match=r"plan\.toml, line 2: .*legacy code page"):
        as_typed('seed = 1\ntitle = "шок"'.encode("cp1251"), "plan.toml")


@pytest.mark.parametrize("preset", ["B", "B-long", "B1998-beta"])
def test_written_draws_read_back_as_the_same_and_draw_no_warning(tmp_path, preset):
    economy = jedc.KrusellSmith.preset(preset)
    for seed in range(101, 106):
        referee = economy.referee(seed=seed, periods=200 * (seed - 100) ** 2)
        paths = {path.stem: path for path in referee.export(economy, tmp_path)}
        again = economy.referee(**{name: paths[name] for name in referee.inputs(economy)})
        assert all(map(np.array_equal, again.shocks(economy), referee.shocks(economy)))
        assert np.array_equal(again.start(economy, 0).mass, referee.start(economy, 0).mass)
        assert not again.warnings
    assert np.array_equal(np.loadtxt(paths["transition"]).ravel(), economy.transition.ravel())


def test_implausible_data_gets_a_warning_with_its_likely_cause():
    aggregate = draw_aggregate(ECONOMY, 10_000, "test", 101)
    employed = draw_employment(ECONOMY, aggregate, 1, "test", 101)[:, 0]
    assert "unemployed_code=CODE" in read(aggregate_shocks=aggregate, agent_shocks=1 - employed)
    assert "bad and good are swapped" in read(aggregate_shocks=1 - aggregate, agent_shocks=employed)
    exchanged = read(aggregate_shocks=employed, agent_shocks=aggregate)
    assert "may be an agent's employment" in exchanged
    assert "may be of aggregate shocks" in exchanged
    assert "or sorted" in read(aggregate_shocks=np.sort(aggregate))
    long = jedc.KrusellSmith.preset("B-long")
    assert "bad_code=CODE" in read(long, aggregate_shocks=1 - draw_aggregate(long, 10_000, "test", 101))
    assert "not employment alone" in read(TYPES, aggregate_shocks=aggregate, agent_shocks=employed)
    assert "other units" in read(initial_distribution=[[0, 0, 0], [2, 1, 1]])
    assert "columns may be swapped" in read(initial_distribution=np.array(BINS)[[0, 2, 1]])


def test_a_warning_reaches_the_scores(solved):
    economy, poor = jedc.KrusellSmith(), [[0, 0, 0], [50, 1, 1]]
    solution = solved(economy, "ks-lottery")
    assert (
        "other units"
        in jedc.score(economy, solution, initial_distribution=poor, periods=200, tests="continuum").notes[0]
    )


def test_with_types_two_masses_serve_all_and_wealth_may_be_negative():
    start = TYPES.referee(initial_distribution=[[-2, 0.5, 0], [30, 0.5, 1]]).start(TYPES, 0)
    assert start.mass @ start.k / TYPES.row_shares[0] == pytest.approx([6, 14] * 3)
    with pytest.raises(jedc.InputError, match=r"k is -3, below the least that this economy allows, -2\.4"):
        TYPES.referee(initial_distribution=[[-3, 0.5, 0], [30, 0.5, 1]])


def test_with_types_rows_are_numbered_from_zero_or_from_one():
    rows = [3, 3, 3, 2, 3, 3]
    for given in (rows, np.add(rows, 1)):
        assert TYPES.referee(agent_shocks=given).agent_shocks.tolist() == rows
    assert TYPES.referee(agent_shocks=rows, unemployed_code=1).agent_shocks.tolist() == [2, 2, 2, 1, 2, 2]
    with pytest.raises(jedc.InputError, match="row 2: 7 is none of the rows 1 to 6"):
        TYPES.referee(agent_shocks=[4, 7, 4])
