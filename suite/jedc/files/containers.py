"""The variables of a file that names them. Each is an array, text, a list (a cell array) or a dict (a struct).

Nothing is unpickled, and nothing that a file points to outside itself is opened.
"""

import functools
import json
import math
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from jedc.files.matlab import Workspace
from jedc.files.octave import from_range
from jedc.files.table import Sized, check_count

Variables = dict[str, Callable[[], Any]]


def matlab(path: Path) -> Variables:
    """A .mat file of version 5 to 7."""
    return Workspace(path).variables(_from_matlab)


def matlab_4(path: Path) -> Variables:
    """A .mat file of version 4, which holds nothing but matrices and is never compressed."""
    found = scipy.io.loadmat(path, appendmat=False)
    return {name: functools.partial(_from_matlab, value) for name, value in found.items()}


def _from_matlab(value: Any) -> Any:
    if scipy.sparse.issparse(value):
        check_count(math.prod(value.shape))
        return value.toarray()
    if type(value) is not np.ndarray:  # an object or a function handle
        return None
    if value.dtype.names:
        structs = [{name: _from_matlab(item[name]) for name in value.dtype.names} for item in value.ravel("F")]
        return structs[0] if len(structs) == 1 else structs
    if value.dtype.kind == "O":
        return [_from_matlab(item) for item in value.ravel("F")]
    check_count(value.size)
    return _text_or_array(value)


def _text_or_array(value: Any) -> Any:
    if value.dtype.kind not in "SU":
        return value
    strings = [(item.decode() if isinstance(item, bytes) else item).rstrip() for item in value.ravel().tolist()]
    return strings[0] if len(strings) == 1 else strings


def npz(path: Path) -> Variables:
    """An archive of `numpy.savez`."""

    def load(member: str, count: int) -> Any:
        with zipfile.ZipFile(path) as archive, archive.open(member) as file:
            check_count(max(count, archive.getinfo(member).file_size // 8 - 16))
            return _text_or_array(np.lib.format.read_array(file, allow_pickle=False))

    def variable(archive: zipfile.ZipFile, member: str) -> Callable[[], Any]:
        try:
            with archive.open(member) as file:
                old = np.lib.format.read_magic(file) == (1, 0)
                header = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
                shape, _, kind = header(file)
        except Exception:  # the damage is reported if the variable is asked for
            return functools.partial(load, member, 0)
        read = functools.partial(load, member, math.prod(shape))
        return Sized(read, shape) if kind.kind in "biuf" else read

    with zipfile.ZipFile(path) as archive:
        return {name[:-4]: variable(archive, name) for name in archive.namelist() if name.endswith(".npy")}


def hdf5(path: Path) -> Variables:
    """An HDF5 file, which is also what MATLAB 7.3 and Octave's `save -hdf5` write. Attributes are variables too."""
    import h5py

    def members(group: Any) -> list[str]:
        own = [name for name in group.attrs if not name.startswith(("MATLAB_", "OCTAVE_", "H5PATH"))]
        inside = [name for name in group if name[0] != "#" and isinstance(group.get(name, getlink=True), h5py.HardLink)]
        return inside + [name for name in own if name not in group]

    def member(group: Any, name: str) -> Any:
        if name in group:
            return convert(group[name])
        return _text_or_array(np.array(np.asarray(group.attrs[name]).tolist()))  # text may come as objects

    def convert(node: Any, from_octave: bool = False) -> Any:
        kind = np.asarray(node.attrs.get("MATLAB_class", b"")).astype(str).item()
        if "OCTAVE_NEW_FORMAT" in node.attrs:
            return _from_octave(node["type"][()].decode(), convert(node["value"], from_octave=True))
        if isinstance(node, h5py.Group):
            return {name: member(node, name) for name in members(node)}
        if node.external or node.is_virtual:
            raise ValueError("its numbers are in another file")
        if node.attrs.get("MATLAB_empty") or "OCTAVE_EMPTY_MATRIX" in node.attrs or not node.size:
            return np.empty((0, 0))
        check_count(node.size * math.ceil(node.dtype.itemsize / 8))
        value = np.asarray(node[()])
        if h5py.check_string_dtype(node.dtype):
            return _text_or_array(value.astype(bytes))
        if kind == "cell":
            return [convert(node.file[reference]) for reference in value.ravel()]
        if kind == "char":
            return _characters(value.T)
        if "MATLAB_object_decode" in node.attrs:
            return None
        return value.T if kind or from_octave else value  # both store the last axis first

    def load(name: str) -> Any:
        with h5py.File(path, "r", locking=False) as file:
            return member(file, name)

    def variable(file: Any, name: str) -> Callable[[], Any]:
        read, node = functools.partial(load, name), file.get(name)
        reversed_axes = node is not None and bool({"MATLAB_class", "OCTAVE_NEW_FORMAT"} & {*node.attrs})
        if isinstance(node, h5py.Group) and "OCTAVE_NEW_FORMAT" in node.attrs:
            node = node.get("value") if isinstance(node.get("value", getlink=True), h5py.HardLink) else None
        if isinstance(node, h5py.Dataset) and node.dtype.kind == "f" and node.size:
            return Sized(read, node.shape[::-1] if reversed_axes else node.shape)
        return read

    with h5py.File(path, "r", locking=False) as file:
        return {name: variable(file, name) for name in members(file)}


def _characters(codes: Any) -> Any:
    return _text_or_array(np.array(["".join(map(chr, row)) for row in codes.tolist()]))


def _from_octave(kind: str, value: Any) -> Any:
    if kind.endswith("string"):
        return _characters(value.astype(np.uint8))
    if kind.endswith("range"):
        return from_range(*value.item())
    if kind == "cell" and isinstance(value, dict):
        return [value[name] for name in sorted(value) if name != "dims"]
    return value


def from_json(text: str) -> Variables:
    """A JSON object, or a table of pandas. Nested lists of numbers are arrays, and null is NaN."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        names = [name for name, _ in pairs]
        if len(set(names)) < len(names):
            raise ValueError(f"it has {max(set(names), key=names.count)!r} twice")
        return dict(pairs)

    found = json.loads(text, object_pairs_hook=unique)
    if (
        isinstance(found, list)
        and found
        and all(isinstance(row, dict) and row.keys() == found[0].keys() for row in found)
    ):
        found = {name: [row[name] for row in found] for name in found[0]}  # a table, row by row
    found = found if isinstance(found, dict) else {"list": found}
    if {"columns", "data"} <= found.keys() <= {"columns", "data", "index"}:  # pandas' orient="split"
        found = dict(zip(map(str, found["columns"]), map(list, zip(*found["data"], strict=True)), strict=True))
    return {name: functools.partial(_from_json, value) for name, value in found.items()}


def _from_json(value: Any) -> Any:
    if isinstance(value, dict) and value and all(map(str.isdecimal, value)):  # pandas labels each row of a column
        value = [value[row] for row in sorted(value, key=int)]
    if isinstance(value, dict):
        return {name: _from_json(item) for name, item in value.items()}
    if isinstance(value, str):
        return value
    try:
        array = np.array(value)
        if array.dtype.kind != "U":
            return array.astype(float)
    except (ValueError, TypeError):  # ragged, or not numbers
        pass
    return [_from_json(item) for item in value]
