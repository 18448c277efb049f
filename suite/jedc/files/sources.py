"""From a path or an array to what its numbers mean."""

import functools
import itertools
import math
import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from jedc.errors import InputError
from jedc.files import text
from jedc.files.arrays import Arrays, contents, damage, split
from jedc.files.table import LayoutError, Table, check_size, listed
from jedc.toolkit import Array

Source = str | os.PathLike[str] | ArrayLike


class Data(NamedTuple):
    """What a source means, with sentences on how it was understood."""

    values: Array
    said: Sequence[str] = ()


def read(source: Source, what: str, interpret: Callable[[Table], Data]) -> Data:
    """Read a path or an array. `interpret` turns the table into the result, or raises InputError.

    "0,99" is one number or two, so a text file is read in every way that it allows, and what the numbers have to
    mean decides. If that leaves two different results, the file is refused.
    """
    return _interpreted(source, _tables(source, what), interpret)


def _interpreted(source: Source, readings: Iterable[Table | LayoutError], interpret: Callable[[Table], Data]) -> Data:
    found = list(readings)
    tables = [table for table in found if isinstance(table, Table)]
    errors: list[InputError] = [error for error in found if isinstance(error, LayoutError)]
    results = []
    for table in tables:
        # A header may change what the numbers mean, so a reading that has lost it does not count.
        if table.header or not any(other.header and np.array_equal(other.values, table.values) for other in tables):
            try:
                results.append(interpret(table))
            except InputError as error:
                errors.append(error)
    if not results:
        raise max(errors, key=lambda error: error.rank if isinstance(error, LayoutError) else (math.inf, 0))
    if not all(np.array_equal(result.values, results[0].values) for result in results):
        raise InputError(f"{source!s}: its commas may be decimal marks or separators; save it with decimal points")
    return results[0]


def read_arrays(path: str | os.PathLike[str]) -> Arrays:
    """The named arrays of a .mat, .npz, HDF5 or JSON file, or the named columns of a table.

    FILE:NAME chooses a struct, a sheet or some columns.
    """
    name = os.fspath(path)
    file, choice = split(name)
    found = contents(file, "solution")
    if isinstance(found, Arrays):
        arrays = found.unwrapped(choice)
        arrays.source = name
        return arrays
    try:
        columns, header = read(name, "solution", _named_columns)
    except InputError:  # words or gaps in one column are no reason to refuse the others
        found, choice = _text(file, found, choice)
        if not (isinstance(found, str) and (header := text.header(found))):
            raise
        names = [part.strip() for part in choice.split(",")] if choice else header
        return Arrays(name, {key: functools.partial(_column, file, found, key) for key in names})
    return Arrays(name, {key: functools.partial(np.array, column) for key, column in zip(header, columns, strict=True)})


def _column(file: str, lines: str, name: str) -> Array:
    """One column, whose last cell may be missing."""
    tables = text.readings(file, lines, [name], open_end=True)
    return _interpreted(file, tables, lambda table: Data(table.values[:, 0])).values


def _named_columns(table: Table) -> Data:
    sideways = bool(table.labels) and table.values.shape[1] > table.values.shape[0]
    names = table.labels if sideways else table.header
    columns = table.values if sideways else table.values.T
    if not names or any(not name and np.any(np.diff(column) != 1) for name, column in zip(names, columns, strict=True)):
        raise LayoutError(f"{table.extent}: the numbers need a header that names each column, such as K,K_forecast")
    if len(set(names)) < len(names):
        raise LayoutError(f"{table.name} has two columns named {max(names, key=names.count)!r}")
    return Data(columns, names)


def _tables(source: Source, what: str) -> Iterable[Table | LayoutError]:
    if not isinstance(source, str | os.PathLike):
        return [_from_array(f"the array of {what}", source)]
    name = os.fspath(source)
    file, choice = split(name)
    found = contents(file, what)
    if isinstance(found, np.ndarray):
        if choice:
            raise InputError(f"{file} holds one array, without names to choose from")
        return [_from_array(name, found)]
    found, choice = _text(file, found, choice, what)
    names = [part.strip() for part in choice.split(",") if choice]
    return [_from_variables(found, names)] if isinstance(found, Arrays) else text.readings(file, found, names)


def _text(file: str, found: Any, choice: str, what: str = "solution") -> tuple[Any, str]:
    """A workbook's sheet as text, and what is left of the choice. Anything else stays as it is."""
    if not isinstance(found, Path):
        return found, choice
    with damage(f"cannot read the {what} from {file}"), found.open("rb") as opened:
        return _sheet(file, opened, choice)


def _sheet(name: str, file: Any, choice: str) -> tuple[str, str]:
    """One sheet of a workbook as text, a row to a line, and what is left of the choice."""
    import openpyxl

    book = openpyxl.load_workbook(file, read_only=True, data_only=True)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs write wrong ones
    sheets = {sheet.title: sheet for sheet in list(filter(_has_numbers, book.worksheets)) or [book.active]}
    title, _, columns = choice.partition(":")
    if title not in sheets:
        if len(sheets) != 1:
            raise InputError(f"{name} has the sheets {listed(list(sheets))}; choose one as {name}:SHEET[:COLUMN]")
        (title,), columns = sheets, choice
    lines, cells = [], 0
    for row in sheets[title].iter_rows(values_only=True):
        check_size(name, cells := cells + max(len(row), 1))
        lines.append("\t".join("" if cell is None else " ".join(str(cell).split()) for cell in row))
    return "\n".join(lines), columns


def _has_numbers(sheet: Any) -> bool:
    rows = itertools.islice(sheet.iter_rows(values_only=True), 1000)
    return any(isinstance(cell, int | float) or str(cell).isdigit() for row in rows for cell in row)


def _from_variables(arrays: Arrays, names: list[str]) -> Table:
    if not names:
        arrays = arrays.unwrapped()
        names = [name for name in arrays if arrays.is_array(name)] or list(arrays)
        if len(names) != 1:
            raise InputError(f"{arrays.name} holds {listed(names)}; choose one as {arrays.name}:NAME")
    columns = [arrays.numbers(name) for name in names]
    if len(names) == 1 and columns[0].squeeze().ndim > 1:
        return _from_array(f"{arrays.name}:{names[0]}", columns[0])
    if len({column.size for column in columns}) > 1:
        raise arrays.error(f"{listed(names)} must be equally long")
    return _from_array(f"{arrays.name}:{','.join(names)}", np.column_stack(list(map(arrays.vector, names))), names)


def _from_array(name: str, source: Any, header: Sequence[str] = ()) -> Table:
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
    for row, column in np.argwhere(~np.isfinite(values))[:1]:
        raise InputError(f"{name}, row {row + 1}, column {column + 1}: {values[row, column]} is not a finite number")
    frame = source.to_frame() if hasattr(source, "to_frame") else source  # pandas
    return Table(name, values, header=header or [str(column) for column in getattr(frame, "columns", ())])
