import itertools
import json
import pickle
import struct

import h5py
import numpy as np
import pandas
import pytest
import scipy.io

import jedc
from jedc.files import digest, read_arrays

X = np.arange(24.0).reshape(4, 3, 2)
VARIABLES = {"x": X, "word": "linear", "s": {"beta": 0.99}}


def matlab_73(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        word = np.array([[ord(letter)] for letter in "linear"], np.uint16)
        for name, (value, kind) in {
            "x": (X.T, "double"),
            "word": (word, "char"),
            "s/beta": ([[0.99]], "double"),
        }.items():
            file.create_dataset(name, data=value).attrs["MATLAB_class"] = np.bytes_(kind)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def hdf5(path, x):
    with h5py.File(path, "w") as file:
        file.update({"x": x, "word": "linear", "s/beta": 0.99})


def with_attributes(path):
    with h5py.File(path, "w") as file:
        file["x"], file.attrs["word"], file.create_group("s").attrs["beta"] = X, "linear", 0.99


def npz(path):
    with path.open("wb") as file:
        np.savez_compressed(file, x=np.asfortranarray(X), word="linear", **{"s.beta": 0.99})


def with_an_object(path):
    """MATLAB's strings, tables and dates have a name but no shape."""
    scipy.io.savemat(path, VARIABLES, appendmat=False)
    body = struct.pack("<4I", 6, 8, 17, 0) + struct.pack("<2H4s2H4s", 1, 4, b"when", 1, 4, b"MCOS")
    data = path.read_bytes()
    path.write_bytes(data[:128] + struct.pack("<2I", 14, len(body)) + body + data[128:])


WRITERS = {
    "mat": lambda path: scipy.io.savemat(path, VARIABLES, appendmat=False, do_compression=True),
    "mat of one struct": lambda path: scipy.io.savemat(path, {"solution": VARIABLES}, appendmat=False),
    "mat with an object": with_an_object,
    "mat 7.3": matlab_73,
    "npz": npz,
    "HDF5 by rows": lambda path: hdf5(path, X),
    "HDF5 by columns": lambda path: hdf5(path, X.T),
    "HDF5 with attributes": with_attributes,
    "JSON by rows": lambda path: path.write_text(json.dumps(VARIABLES | {"x": X.tolist()})),
    "JSON by columns": lambda path: path.write_text(json.dumps(VARIABLES | {"x": X.T.tolist()}), "utf-16"),
}


@pytest.mark.parametrize("form", WRITERS)
def test_every_container_gives_the_same_variables(tmp_path, form):
    WRITERS[form](tmp_path / "any")
    arrays = read_arrays(tmp_path / "any")
    assert np.array_equal(arrays.numbers("x", X.shape), X)
    assert (arrays.choice("word", ["linear"]), arrays.number("s.beta")) == ("linear", 0.99)
    assert "s.gamma" not in arrays


@pytest.mark.parametrize("form", WRITERS)
def test_a_file_that_was_cut_short_is_refused(tmp_path, form):
    WRITERS[form](path := tmp_path / "any")
    data = path.read_bytes()
    for size in range(0, len(data) - 8, len(data) // 23):
        path.write_bytes(data[:size])
        with pytest.raises(jedc.InputError, match="any"):
            arrays = read_arrays(path)
            arrays.numbers("x", X.shape), arrays.texts("word"), arrays.number("s.beta")


@pytest.mark.parametrize("compressed", [False, True])
def test_a_matlab_file_with_any_one_byte_changed_is_read_or_refused(tmp_path, compressed):
    scipy.io.savemat(path := tmp_path / "any.mat", {"s": {"x": [1.0, 2.0], "word": "a"}}, do_compression=compressed)
    data, refused = path.read_bytes(), 0
    for at, value in itertools.product(range(128, len(data)), (8, 14, 200)):
        path.write_bytes(data[:at] + bytes([value]) + data[at + 1 :])
        try:
            x = read_arrays(path).vector("x")
        except jedc.InputError:
            refused += 1
        else:
            assert not compressed or x.tolist() == [1, 2]
    assert refused > len(data) - 128


def test_nothing_is_unpickled(tmp_path):
    np.savez(tmp_path / "objects.npz", x=np.array([{}]), y=1)
    with pytest.raises(jedc.InputError, match="cannot read x: Object arrays"):
        read_arrays(tmp_path / "objects.npz").numbers("x")
    (tmp_path / "solution.pkl").write_bytes(pickle.dumps(VARIABLES))
    with pytest.raises(jedc.InputError, match="is a Python pickle"):
        read_arrays(tmp_path / "solution.pkl")


def test_a_large_array_is_refused_at_once_and_only_if_it_is_wanted(tmp_path):
    with h5py.File(tmp_path / "large.h5", "w") as file:
        file.create_dataset("panel", (100_000, 100_000), float, chunks=True)
        file["beta"] = 0.99
    arrays = read_arrays(tmp_path / "large.h5")
    assert arrays.number("beta") == 0.99
    with pytest.raises(jedc.InputError, match=r"panel: it is too large.*25,000,000"):
        arrays.numbers("panel")
    with (tmp_path / "large.h5").open("r+b") as file:
        file.truncate(1_000_000_001)
    with pytest.raises(jedc.InputError, match="the limit is 1,000 MB"):
        read_arrays(tmp_path / "large.h5")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"x": [1, null], "y": 1}', r"x\(2\) is NaN"),
        ('{"x": [[1, 2], [3]], "y": 1}', "x must be a rectangular array"),
        ('{"x": ["a", null], "y": 1}', "x must be a rectangular array"),
        ('{"x": 1, "x": 2}', "'x' twice"),
        ("# name: x\n# type: matrix\n# rows: 2\n# columns: 2\n1 2\n3\n", "3 numbers where its size is 2 x 2"),
    ],
)
def test_a_fault_in_a_variable_is_named(tmp_path, text, cause):
    (tmp_path / "any").write_text(text)
    with pytest.raises(jedc.InputError, match=cause):
        read_arrays(tmp_path / "any").numbers("x")


def test_a_struct_a_sheet_or_columns_are_chosen_after_a_colon(tmp_path):
    scipy.io.savemat(tmp_path / "all.mat", {"fine": {"K": [1.0, 2.0]}, "rough": {"K": [3.0, 4.0]}, "T": 2})
    with pandas.ExcelWriter(tmp_path / "all.xlsx") as book:
        for sheet, values in {"fine": [1.0, 2.0], "rough": [3.0, 4.0]}.items():
            pandas.DataFrame({"K": values}).to_excel(book, sheet_name=sheet, index=False)
    (tmp_path / "all.csv").write_text("K,note\n3,7\n4,\n")
    for name, choice in {"all.mat": "rough", "all.xlsx": "rough", "all.csv": "K"}.items():
        assert read_arrays(f"{tmp_path / name}:{choice}").vector("K").tolist() == [3, 4]
        assert digest(f"{tmp_path / name}:{choice}") == digest(str(tmp_path / name))
    with pytest.raises(jedc.InputError, match="T must be a struct"):
        read_arrays(f"{tmp_path}/all.mat:T")
