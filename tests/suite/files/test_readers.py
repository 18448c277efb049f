import io

import numpy as np
import pandas
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st

import jedc
from jedc.krusell_smith import files

ECONOMY = jedc.KrusellSmith()
STATES = [0, 1, 1, 0, 1]
TABLE = np.array([[0, 0.125, 0.0625], [0.5, 0.375, 0.1875], [10.25, 0.25, 0.5], [1000.5, 0.25, 0.25]])
CLEAN = "0,0.125,0.0625\n0.5,0.375,0.1875\n10.25,0.25,0.5\n1000.5,0.25,0.25\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def read_aggregate_shocks(*arguments):
    return files.read_aggregate_shocks(*arguments).values


def read_agent_shocks(*arguments):
    return files.read_agent_shocks(*arguments).values


def read_distribution(*arguments):
    columns = files.read_distribution(*arguments).values
    return columns[0], columns[1:]


@pytest.fixture
def saved(tmp_path):
    def save(contents, name="input.csv"):
        path = tmp_path / name
        path.write_bytes(contents if isinstance(contents, bytes) else contents.encode())
        return path

    return save


def written(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


SERIES = {
    "coded 1/2": "1\n2\n2\n1\n2\n",
    "coded 0/1": "0\n1\n1\n0\n1",
    "levels": "0.99\n1.01\n1.01\n0.99\n1.01\n",
    "levels with decimal commas": "0,99\r\n1,01\r\n1,01\r\n0,99\r\n1,01\r\n",
    "whole numbers with decimal commas": "1,00\n2,00\n2,00\n1,00\n2,00\n",
    "periods and decimal commas": "1;1,00\n2;2,00\n3;2,00\n4;1,00\n5;2,00\n",
    "byte-order mark": "\ufeff1\n2\n2\n1\n2\n",
    "UTF-16": "état\n1\n2\n2\n1\n2\n".encode("utf-16"),
    "UTF-16 without a mark": "1\n2\n2\n1\n2\n".encode("utf-16-be"),
    "code page": "Conjoncture – état\n1\n2\n2\n1\n2\n".encode("cp1252"),
    "Cyrillic code page": "шок\n1\n2\n2\n1\n2\n".encode("cp1251"),
    "old Mac": "1\r2\r2\r1\r2\r",
    "title, header and footnote": "Table 1\n1 = bad, 2 = good\n\nstate\n1\n2\n\n2\n1\n2\n\nSource: ours, 2010\n",
    "row": "1,2,2,1,2\n",
    "row of levels": "0,99;1,01;1,01;0,99;1,01;;\n",
    "row with a label": "state\t1\t2\t2\t1\t2\n",
    "row below its periods": "1,2,3,4,5\n1,2,2,1,2\n",
    "MATLAB": "   1.0000000e+00   2.0000000e+00   2.0000000e+00   1.0000000e+00   2.0000000e+00\n",
    "Octave": "# name: a\n# rows: 5\n 1\n 2\n 2\n 1\n 2\n",
    "Fortran": "0.99D+00\n1.01D+00\n1.01D+00\n0.99D+00\n1.01D+00\n",
    "R": '"","x"\n"1",1\n"2",2\n"3",2\n"4",1\n"5",2\n',
    "pandas": pandas.Series(STATES).to_csv(),
    "dates": "1990Q1,1\n1990Q2,2\n1990Q3,2\n1990Q4,1\n1991Q1,2\n",
    "npy": written(lambda file: np.save(file, np.float32([0.99, 1.01])[STATES])),
    "npy of booleans": written(lambda file: np.save(file, np.array(STATES, dtype=bool))),
    "mat": written(lambda file: scipy.io.savemat(file, {"T": 5, "shocks": np.add(STATES, 1)})),
}


@pytest.mark.parametrize("form", SERIES)
def test_a_series_loads_as_people_save_it(saved, form):
    states = read_aggregate_shocks(saved(SERIES[form]), ECONOMY)
    assert states.tolist() == STATES
    assert states.dtype == np.int8


DISTRIBUTIONS = {
    "clean": CLEAN,
    "semicolons and decimal commas": "sep=;\nk;arbeitslos;beschäftigt\n" + GERMAN + ";;\n",
    "tabs and decimal commas": GERMAN.replace(";", "\t").encode("utf-16"),
    "spaces and decimal commas": GERMAN.replace(";", " "),
    "quoted decimal commas": "".join('"' + line.replace(";", '","') + '"\n' for line in GERMAN.split()),
    "thousands": GERMAN.replace("1000", "1.000"),
    "thousands with spaces": GERMAN.replace("1000", "1\xa0000"),
    "per cent": "0,12.5%,6.25%\n0.5,37.5%,18.75%\n10.25,25%,50%\n1000.5,25%,25%\n",
    "ragged tabs": "\t" + CLEAN.replace(",", "\t").replace("\n", "\t\t\r\n", 2),
    "columns named in another order": pandas.DataFrame(
        TABLE[:, ::-1], columns=["Employed", "Unemployed", "k"]
    ).to_csv(),
    "rows": written(lambda file: np.savetxt(file, TABLE.T)),
    "rows named in another order": pandas.DataFrame(TABLE.T[[0, 2, 1]], index=["k", "emp", "unemp"]).to_csv(
        header=False
    ),
    "npy": written(lambda file: np.save(file, TABLE.T)),
    "mat": written(lambda file: scipy.io.savemat(file, {"pdist": TABLE}, do_compression=True)),
}


@pytest.mark.parametrize("form", DISTRIBUTIONS)
def test_a_distribution_loads_as_people_save_it(saved, form):
    assert np.array_equal(np.vstack(read_distribution(saved(DISTRIBUTIONS[form]), ECONOMY)), TABLE.T)


def test_one_variable_of_a_matlab_file_is_chosen_by_name(saved):
    path = saved(written(lambda file: scipy.io.savemat(file, {"z": [1, 2, 2], "e": [2, 2, 1]})), "shocks.mat")
    assert read_agent_shocks(f"{path}:e", ECONOMY).tolist() == [1, 1, 0]
    with pytest.raises(jedc.InputError, match=r"holds z, e; choose one as .*shocks.mat:NAME"):
        read_agent_shocks(path, ECONOMY)


@pytest.mark.parametrize(
    ("read", "contents", "cause"),
    [
        (read_aggregate_shocks, "z\n1\n1\n1\n", "lines 2-4: a series of only 1s is ambiguous"),
        (read_aggregate_shocks, "z\n1\n2\n\n3\n2\n", "line 5: 3 is a third state"),
        (read_aggregate_shocks, "1\n0\n2\n2\n", "line 2: 0 is a third state"),
        (read_aggregate_shocks, "1 2 2 3 1\n", "line 1, value 4: 3 is a third state"),
        (read_aggregate_shocks, "0,99\n1,01\n1,05\n", "line 3: 1.05 is a third state"),
        (read_aggregate_shocks, "0.98\n1.02\n", "line 1: 0.98 is not a state; .* 0.99/1.01"),
        (read_agent_shocks, "0.99\n1.01\n", "line 1: 0.99 is not a state"),
        (read_aggregate_shocks, "1,2,,1\n", "line 1: value 3 is missing"),
        (read_aggregate_shocks, "NaN\n1\n2\n", "line 1: 'NaN' is not a finite number"),
        (read_aggregate_shocks, "1\n2\n#N/A\n", "line 3: '#N/A' is not a finite number"),
        (read_aggregate_shocks, "1x\n1\n2\n", "line 1: '1x' is not a finite number"),
        (read_aggregate_shocks, "1 first\n1\n2\n", "line 1: 'first' is not a finite number"),
        (read_aggregate_shocks, "t,z\nfrom 1,1\n2,2\n3,1\n4,1\n", "line 2: 'from 1' is not a finite number"),
        (read_aggregate_shocks, "1,1\n2,2\n3,1\nend 4,1\n", "line 4: 'end 4' is not a finite number"),
        (read_aggregate_shocks, "1,1\n2,\n3,2\n4,1\n", "line 2: expected 2 number"),
        (read_aggregate_shocks, "0,98\n1,02\n1,02\n", "line 1: 0.98 is not a state"),
        (read_aggregate_shocks, "1\ntwo\n2\n", "line 2: 'two' is not a finite number"),
        (read_aggregate_shocks, "1 2\n2 2\n1 1\n", "expected one column or one row of shocks, but found 3 rows of 2"),
        (read_aggregate_shocks, "", "has no line that holds only numbers"),
        (read_aggregate_shocks, b"PK\x03\x04\x14\x00", ": File is not a zip"),
        (read_aggregate_shocks, b"MATLAB 7.3 MAT-file\0", "is not a text, .xlsx, .mat"),
        (read_aggregate_shocks, SERIES["mat"][:-9], "cannot read shocks"),
        (read_aggregate_shocks, SERIES["npy"][:-3], ": .*file size"),
        (read_aggregate_shocks, written(lambda file: np.save(file, np.array([{}]))), "Python objects"),
        (read_aggregate_shocks, written(lambda file: np.save(file, [1, 2, 5, 2])), "row 3: 5 is a third state"),
        (read_distribution, CLEAN.replace("0.375", "-0.375"), r"line 2: mass is negative \(-0.375\)"),
        (read_distribution, GERMAN.replace("0,375", "−0,375"), r"line 2: mass is negative \(-0.375\)"),
        (read_distribution, CLEAN.replace("10.25", "0.5"), "line 3: k must rise"),
        (read_distribution, CLEAN.replace("0.1875", "0.5"), "lines 1-4: the mass of the employed sums to 1.3125"),
        (read_distribution, CLEAN.replace(",0.375", ","), "line 2: expected 3 number"),
        (read_distribution, CLEAN + "2000,oops,0\n", "line 5: 'oops' is not a finite number"),
        (read_distribution, "0,1,1\n", "all mass is at k = 0"),
    ],
)
def test_a_wrong_file_is_refused_with_its_line_and_cause(saved, read, contents, cause):
    with pytest.raises(jedc.InputError, match=rf"input\.csv.*{cause}"):
        read(saved(contents), ECONOMY)


def test_two_readings_that_both_make_sense_are_refused(saved):
    with pytest.raises(jedc.InputError, match="decimal marks or separators"):
        read_distribution(saved("0;1;0\n1,000;0;1\n"), ECONOMY)


def test_a_file_beyond_the_limits_is_refused(saved, tmp_path):
    with pytest.raises(jedc.InputError, match="the limit is 1,000,000"):
        read_aggregate_shocks(saved("1\n2\n" * 600_000), ECONOMY)
    np.lib.format.open_memmap(tmp_path / "long.npy", "w+", np.int8, (5_000_000,))
    with pytest.raises(jedc.InputError, match="too large"):
        read_aggregate_shocks(tmp_path / "long.npy", ECONOMY)
    with saved("").open("wb") as file:
        file.truncate(100_000_001)
    with pytest.raises(jedc.InputError, match="the limit is 100 MB"):
        read_aggregate_shocks(tmp_path / "input.csv", ECONOMY)


@given(st.one_of(st.binary(max_size=40), st.text("012.,;\t\n\"'e-x #%", max_size=40).map(str.encode)))
def test_any_bytes_load_or_are_refused_cleanly(tmp_path_factory, contents):
    path = tmp_path_factory.getbasetemp() / "anything"
    path.write_bytes(contents)
    try:
        assert set(read_aggregate_shocks(path, ECONOMY)) <= {0, 1}
    except jedc.InputError as error:
        assert "anything" in str(error)


@given(st.lists(st.integers(0, 1), min_size=1, max_size=9), st.integers(1, 6), st.integers(0, 99))
def test_what_is_written_reads_back_exactly(tmp_path_factory, states, points, seed):
    random = np.random.default_rng(seed)
    k, mass = np.cumsum(random.random(points)), random.dirichlet(np.ones(points), 2)
    paths = files.write_inputs(
        tmp_path_factory.getbasetemp() / "draws", np.array(states), 1 - np.array(states), k, mass
    )
    assert read_aggregate_shocks(paths[0], ECONOMY).tolist() == states
    assert (1 - read_agent_shocks(paths[1], ECONOMY)).tolist() == states
    assert np.array_equal(np.vstack(read_distribution(paths[2], ECONOMY)), np.vstack([k, mass]))


def test_the_original_inputs_load_as_they_are(jedc_2010):
    assert len(read_aggregate_shocks(jedc_2010 / "agg_switch.txt", ECONOMY)) == 10_000
    assert read_agent_shocks(jedc_2010 / "ind_switch.txt", ECONOMY).mean() == pytest.approx(0.93, abs=0.01)
    k, mass = read_distribution(jedc_2010 / "pdist.txt", ECONOMY)
    assert [0.1, 0.9] @ mass @ np.append(0, (k[1:] + k[:-1]) / 2) == pytest.approx(36.668, abs=5e-4)


@pytest.mark.parametrize(
    ("header", "is_reversed"),
    [("not_good", True), ("is_low", True), ("no_recession", False), ("not bad", False), ("low/high", False)],
)
def test_a_header_may_name_a_state_by_denying_the_other(saved, header, is_reversed):
    states = read_aggregate_shocks(saved(f"{header}\n0\n1\n1\n"), ECONOMY)
    assert states.tolist() == ([1, 0, 0] if is_reversed else [0, 1, 1])


def test_spaces_within_cells_do_not_cost_a_table_its_header(saved):
    def table(codes):
        return saved("date\trecession\n" + "".join(f"1990-0{t}-01 00:00\t{z}\n" for t, z in enumerate(codes, 1)))

    assert read_aggregate_shocks(table([1, 0, 0, 1, 0]), ECONOMY).tolist() == STATES
    with pytest.raises(jedc.InputError, match="headed 'recession'"):
        read_aggregate_shocks(table([2, 1, 1, 2, 1]), ECONOMY)


def test_a_chosen_column_is_blamed_for_its_values_and_not_called_missing(saved):
    with pytest.raises(jedc.InputError, match=r"line 2: 0\.1 is not a state"):
        read_aggregate_shocks(str(saved("t,rate\n1,0.1\n2,0.04\n3,0.1\n")) + ":rate", ECONOMY)
