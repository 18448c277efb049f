"""The text that Octave's `save` writes by default."""

import contextlib
import functools
import math
import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from jedc.files.table import Sized, check_count

MARK = re.compile(r"^[#%] name: (.*)\n[#%] type: (?:global )?(.*)\n", re.MULTILINE)
_KEY = re.compile(r"[#%] (rows|columns|ndims|length|nnz|elements): *(\d+) *\n")
_LONG = 1000  # letters; a shorter variable costs nothing to read


def variables(text: str) -> dict[str, Callable[[], Any]]:
    """A function that reads each variable, so that one which nobody asks for can do no harm."""
    parts = MARK.split(text)[1:]
    blocks = zip(parts[::3], parts[1::3], parts[2::3], strict=True)
    return dict(_variable(block, blocks) for block in blocks)


def _variable(block: tuple[str, ...], following: Iterator[tuple[str, ...]]) -> tuple[str, Callable[[], Any]]:
    name, kind, body = block[0].strip(), block[1].strip(), block[2]
    sizes = {key: int(size) for key, size in _KEY.findall(body)}
    if kind.endswith("string"):
        strings = [row.partition("\n")[0] for row in re.split(r"[#%] length: \d+\n", body)[1:]]
        return name, lambda: strings[0] if len(strings) == 1 else strings
    if kind == "cell":
        cells = [_variable(next(following), following)[1] for _ in range(math.prod(_shape(sizes, _words(body))))]
        return name, lambda: [cell() for cell in cells]
    if "length" in sizes:  # a struct's fields, or what a function handle has captured
        fields = dict(_variable(next(following), following) for _ in range(sizes["length"]))
        return name, lambda: {key: field() for key, field in fields.items()}
    read = functools.partial(_numbers, kind, sizes, body)
    if kind.endswith("matrix") and len(body) > _LONG:
        with contextlib.suppress(KeyError, ValueError):  # damage is reported if the variable is asked for
            return name, Sized(read, tuple(_shape(sizes, _words(body[:_LONG]))))
    return name, read


def from_range(first: float, last: float, step: float) -> Any:
    """The numbers first:step:last."""
    return first + step * np.arange(check_count(math.floor((last - first) / step + 1e-10) + 1))


def _words(body: str) -> list[str]:
    return re.sub(r"(?m)^[#%].*", "", body).replace("NA", "nan").replace("D", "e").split()


def _shape(sizes: dict[str, int], words: list[str]) -> list[int]:
    return list(map(int, words[: sizes["ndims"]])) if "ndims" in sizes else [sizes["rows"], sizes["columns"]]


def _numbers(kind: str, sizes: dict[str, int], body: str) -> Any:
    if not re.fullmatch(r"bool|(double_)?range|((float|bool|u?int\d+|sparse|diagonal) |null_)?(scalar|matrix)", kind):
        return None
    words = _words(body)
    values = np.array(words[sizes.get("ndims", 0) :], dtype=float)
    if kind.endswith("range"):
        return from_range(*values)
    if not sizes:
        return values.reshape(())
    shape = _shape(sizes, words)
    check_count(math.prod(shape))
    if kind == "diagonal matrix":
        return np.eye(shape[0], len(values)) @ (values[:, None] * np.eye(len(values), shape[1]))
    if kind == "sparse matrix":
        dense, (rows, columns, entries) = np.zeros(shape), values.reshape(sizes["nnz"], 3).T
        dense[rows.astype(int) - 1, columns.astype(int) - 1] = entries
        return dense
    if values.size != math.prod(shape):
        raise ValueError(f"it has {values.size:,} numbers where its size is {' x '.join(map(str, shape))}")
    return values.reshape(shape, order="F" if "ndims" in sizes else "C")
