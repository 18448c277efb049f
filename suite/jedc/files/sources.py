"""From a path or an array to what its numbers mean."""

import io
import math
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from jedc.errors import InputError
from jedc.files import text
from jedc.files.arrays import Arrays, contents
from jedc.files.table import MAX_BYTES, LayoutError, Table, check_size
from jedc.options import unknown
from jedc.toolkit import Array

Source = str | os.PathLike[str] | ArrayLike

_UNREADABLE = {
    b"PK\x03\x04": "a workbook or an archive; save the numbers as CSV or .npy",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save the sheet as CSV",
    b"MATLAB 7.3": "a MATLAB 7.3 file; save it again with -v7",
    b"\x1f\x8b": "compressed; unpack it first",
}


def read(source: Source, what: str, interpret: Callable[[Table], Array]) -> Array:
    """Read a path or an array. `interpret` turns the table into the result, or raises InputError.

    "0,99" is one number or two, so a text file is read in every way that it allows, and what the numbers have to
    mean decides. If that leaves two different results, the file is refused.
    """
    results, errors = [], []
    for table in _tables(source, what):
        try:
            if isinstance(table, LayoutError):
                raise table
            results.append(interpret(table))
        except InputError as error:
            errors.append(error)
    if not results:
        raise max(errors, key=lambda error: error.rank if isinstance(error, LayoutError) else (math.inf, 0))
    if not all(np.array_equal(result, results[0]) for result in results):
        raise InputError(f"{source!s}: its commas may be decimal marks or separators; save it with decimal points")
    return results[0]


def _tables(source: Source, what: str) -> Iterable[Table | LayoutError]:
    if not isinstance(source, str | os.PathLike):
        return [_from_array(f"the array of {what}", source)]
    name = os.fspath(source)
    stem, _, variable = name.rpartition(":")
    if not stem.lower().endswith(".mat"):
        stem, variable = name, ""
    data = _contents(stem, what)
    for magic, advice in _UNREADABLE.items():
        if data.startswith(magic):
            raise InputError(f"{name} is {advice}")
    if data.startswith(b"\x93NUMPY"):
        return [_from_array(name, _load(name, "NumPy", lambda: np.load(Path(stem).expanduser(), mmap_mode="r")))]
    decoded = text.decode(data)
    if decoded is not None:
        return text.readings(name, decoded)
    if data.startswith(b"MATLAB") or stem.lower().endswith(".mat"):
        return [_from_array(name, _load(name, "MATLAB", lambda: _matlab_variable(stem, data, variable)))]
    raise InputError(f"{name} is not a text, .mat or .npy file")


def _contents(name: str, what: str) -> bytes:
    try:
        with Path(name).expanduser().open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"cannot read the {what} from {name}: {getattr(error, 'strerror', error)}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{name} is too large: the limit is {MAX_BYTES // 10**6} MB")
    return data


def _load(name: str, kind: str, load: Callable[[], Any]) -> Any:
    try:
        return load()
    except InputError:
        raise
    except Exception as error:  # the loaders raise a dozen types on a damaged file
        raise InputError(f"{name} cannot be read as a {kind} array of numbers: {error}") from None


def _matlab_variable(name: str, data: bytes, variable: str) -> Any:
    shapes = {key: shape for key, shape, _ in scipy.io.whosmat(io.BytesIO(data))}
    if not variable:
        arrays = [key for key, shape in shapes.items() if math.prod(shape) > 1] or list(shapes)
        if len(arrays) != 1:
            raise InputError(f"{name} holds {', '.join(arrays) or 'no variables'}; choose one as {name}:NAME")
        (variable,) = arrays
    if variable not in shapes:
        raise InputError(f"{name}: {unknown('variable', variable, shapes)}")
    check_size(name, math.prod(shapes[variable]))
    return scipy.io.loadmat(io.BytesIO(data), variable_names=[variable])[variable]


def _from_array(name: str, source: Any) -> Table:
    try:
        array = np.asarray(source)
    except ValueError:
        raise InputError(f"{name} has rows of unequal length") from None
    check_size(name, array.size)
    if array.dtype.kind not in "biuf" or array.size == 0:
        raise InputError(f"{name} must hold real numbers, and holds {array.dtype if array.size else 'none'}")
    if array.ndim > 2:
        raise InputError(f"{name} must have one or two dimensions, not the shape {array.shape}")
    values = np.array(array, dtype=float).reshape(-1, array.shape[1] if array.ndim == 2 else 1)
    header = [str(column) for column in getattr(source, "columns", ())]
    for row, column in np.argwhere(~np.isfinite(values))[:1]:
        raise InputError(f"{name}, row {row + 1}, column {column + 1}: {values[row, column]} is not a finite number")
    return Table(name, values, header=header)


def read_arrays(path: str | os.PathLike[str]) -> Arrays:
    """The named arrays of a .mat, .npz, HDF5 or JSON file, or the named columns of a table."""
    found = contents(os.fspath(path), "solution")
    if not isinstance(found, Arrays):
        raise InputError(f"{path} names no arrays")
    return found
