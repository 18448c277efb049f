"""Named arrays, whatever file holds them."""

import contextlib
import functools
import hashlib
import os
import stat
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from jedc.errors import InputError
from jedc.files import containers, octave
from jedc.files.encoding import decode
from jedc.files.table import MAX_BINARY_BYTES, MAX_BYTES, Sized, listed
from jedc.toolkit import Array

_DEEPEST = 2  # structs within structs that are searched
_HDF5 = b"\x89HDF\r\n\x1a\n"
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an Excel workbook of the old kind; save it as .xlsx or CSV",
    b"\x1f\x8b": "compressed; unpack it first",
    b"Octave-1-": "in Octave's own binary format; save it again with -v7",
    b"\x80\x04\x95": "a Python pickle, which could run any code; save the arrays with numpy.savez",
    b"\x80\x05\x95": "a Python pickle, which could run any code; save the arrays with numpy.savez",
}


class Arrays(Mapping[str, Any]):
    """The variables of a file, each read when it is first asked for. "M_.params" is a field of the struct `M_`.

    A value is an array, text, a list (a cell array) or a dict (a struct). An array is indexed as it was in MATLAB
    or Octave. The methods raise InputError with the names of the file and of the variable.

    Attributes:
        name: the file, as messages name it.
        source: the file with any choice after it, from which these variables can be read again.
        either_order: whether the axes may be reversed, as they are when Julia or Fortran writes HDF5 or JSON.
        chosen: the variables that the user named after the file, as in FILE:k_grid,K_grid,k_opt.
    """

    def __init__(self, name: str, variables: containers.Variables, either_order: bool = False) -> None:
        self.name, self.either_order = name, either_order
        self.source = name
        self.chosen: tuple[str, ...] = ()
        self._variables = variables
        self._loaded: dict[str, Any] = {}

    def __getitem__(self, name: str) -> Any:
        top, *fields = [name] if name in self._variables else name.split(".")
        if top not in self._loaded:
            load = self._variables[top]
            with damage(f"{self.name}: cannot read {top}"):
                self._loaded[top] = load()
        value = self._loaded[top]
        for field in fields:
            if not isinstance(value, dict):
                raise KeyError(name)
            value = value[field]
        return value

    def __contains__(self, name: object) -> bool:
        return name in self._variables or ("." in str(name) and super().__contains__(name))

    def __iter__(self) -> Iterator[str]:
        return iter(self._variables)

    def __len__(self) -> int:
        return len(self._variables)

    @functools.cached_property
    def shapes(self) -> dict[str, tuple[int, ...]]:
        """Of each array of numbers, also within structs, less its axes of length one. Large arrays stay unread."""
        found: dict[str, tuple[int, ...]] = {}

        def enter(place: str, value: Any) -> None:
            if isinstance(value, dict) and place.count(".") < _DEEPEST:
                for field in value:
                    if f"{place}.{field}" in self:
                        enter(f"{place}.{field}", value[field])
            elif isinstance(value, Sized) or (isinstance(value, np.ndarray) and value.dtype.kind in "biuf"):
                found[place] = tuple(size for size in value.shape if size != 1)

        for name, variable in self._variables.items():
            with contextlib.suppress(InputError):  # one that cannot be read does no harm until it is asked for
                enter(name, variable if isinstance(variable, Sized) else self[name])
        return found

    def unwrapped(self, struct: str = "") -> "Arrays":
        """The fields of this struct, or of the one that is all that the file holds. A list of names is `chosen`."""
        if "," in struct and struct not in self:
            whole = self.unwrapped()
            whole.chosen = tuple(name.strip() for name in struct.split(","))
            for name in whole.chosen:
                whole._required(name)
            return whole
        fields = self._required(struct or next(iter(self))) if struct or len(self) == 1 else None
        if not isinstance(fields, dict):
            if struct:
                raise self.error(f"{struct} must be a struct, to hold a solution")
            return self
        return Arrays(self.name, {name: functools.partial(fields.get, name) for name in fields}, self.either_order)

    def is_array(self, name: str) -> bool:
        """Whether this is more than one number. One that cannot be read might be."""
        try:
            return isinstance(self[name], np.ndarray) and self[name].size > 1
        except InputError:
            return True

    def error(self, cause: str) -> InputError:
        """The error for a fault in this file."""
        return InputError(f"{self.name}: {cause}")

    def numbers(self, name: str, shape: Sequence[int] | None = None, axes: str = "") -> Array:
        """Finite numbers, of this shape but for axes of length one. `axes` explains the shape in a refusal."""
        value = self._required(name)
        if not isinstance(value, np.ndarray) or value.dtype.kind not in "biuf":
            raise self.error(f"{name} must be a rectangular array of real numbers")
        if shape is not None:
            have, want = ([size for size in sizes if size != 1] for sizes in (value.shape, shape))
            if have != want and self.either_order and have[::-1] == want:
                value = value.T
            elif have != want:
                meaning = f" ({axes})" if axes else ""
                raise self.error(f"{name} is {_size(value.shape)}, but must be {_size(shape)}{meaning}")
            value = value.reshape(shape)
        if not np.isfinite(value).all():
            at = np.unravel_index(np.isfinite(value).argmin(), value.shape)
            place = f"({', '.join(str(index + 1) for index in at)})" if at else ""
            raise self.error(f"{name}{place} is {value[at]}, not a finite number".replace(" nan,", " NaN,"))
        return np.array(value, dtype=float, order="C")

    def vector(self, name: str, open_end: bool = False) -> Array:
        """Finite numbers in one row or one column. With an `open_end`, a last one that is missing is left out."""
        given = self._required(name)
        if open_end and len(self.shapes.get(name, ())) == 1 and given.size and np.isnan(given.flat[-1]):
            return Arrays(self.name, {name: lambda: given.ravel()[:-1]}).vector(name)
        value = self.numbers(name)
        if value.size != max(value.shape, default=1) and value.size:
            raise self.error(f"{name} is {_size(value.shape)}, but must be a vector")
        return value.ravel()

    def number(self, name: str) -> float:
        """One finite number."""
        return float(self.numbers(name, ()))

    def texts(self, name: str) -> list[str]:
        """A cell array of text, or the rows of a character matrix."""
        value = self._required(name)
        items = value if isinstance(value, list) else [value]
        if not all(isinstance(item, str) for item in items):
            raise self.error(f"{name} must be text (in MATLAB, in single quotes)")
        return [item.strip() for item in items]

    def choice(self, name: str, choices: Sequence[str]) -> str:
        """One of these words, in any case."""
        word = " ".join(self.texts(name))
        if word.lower() not in choices:
            raise self.error(f"{name} must be {' or '.join(map(repr, choices))}, not {word[:40]!r}")
        return word.lower()

    def _required(self, name: str) -> Any:
        if name not in self:
            raise self.error(f"{name} is missing; the file holds {listed(list(self))}")
        return self[name]


def _size(shape: Sequence[int]) -> str:
    return " x ".join(map(str, shape)) or "one number"


@contextlib.contextmanager
def damage(context: str) -> Iterator[None]:
    """Turn whatever a library raises or warns of on a damaged file, which is a dozen types, into InputError."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        cause = getattr(error, "strerror", None) or str(error) or "it ends too soon"
        raise InputError(f"{context}: {cause}") from None


def contents(name: str, what: str) -> Arrays | str | Array | Path:
    """The variables of a container, the text of a text file, the array of a .npy file, or the path of a workbook."""
    with damage(f"cannot read the {what} from {name}"):
        path = Path(name).expanduser()
        with path.open("rb") as file:
            status = os.fstat(file.fileno())
            _check_bytes(name, status.st_size, MAX_BINARY_BYTES)
            start = file.read(1024)
            for magic, advice in _UNREADABLE.items():
                if start.startswith(magic):
                    raise InputError(f"{name} is {advice}")
            if start.startswith(b"\x93NUMPY"):
                return np.load(path, mmap_mode="r", allow_pickle=False)
            if start.startswith(b"PK\x03\x04"):
                with zipfile.ZipFile(path) as archive:
                    is_workbook = "xl/workbook.xml" in archive.namelist()
                return path if is_workbook else Arrays(name, containers.npz(path))
            if _HDF5 in (start[:8], start[512:520]):
                return Arrays(name, containers.hdf5(path), either_order=not start.startswith(b"MATLAB"))
            if start[126:128] in (b"IM", b"MI") and b"\0" in start[124:126]:
                return Arrays(name, containers.matlab(path))
            data = start + file.read(MAX_BYTES)
        _check_bytes(name, len(data), MAX_BYTES)
        decoded = decode(data)
        if decoded is None:
            if path.suffix.lower() == ".mat" and stat.S_ISREG(status.st_mode):  # version 4 has no mark
                return Arrays(name, containers.matlab_4(path))
            raise InputError(f"{name} is not a text, .xlsx, .mat, .npy, .npz or HDF5 file")
        if decoded.lstrip().startswith("{") or path.suffix.lower() == ".json":
            return Arrays(name, containers.from_json(decoded), either_order=True)
        return Arrays(name, octave.variables(decoded)) if octave.MARK.search(decoded[:2000]) else decoded


def _check_bytes(name: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"{name} is too large: the limit is {limit // 10**6:,} MB")


def split(name: str) -> tuple[str, str]:
    """FILE and NAME of FILE:NAME. A path may have colons of its own."""
    for end in reversed([at for at, letter in enumerate(f"{name}:") if letter == ":"]):
        if os.path.lexists(os.path.expanduser(name[:end])):  # noqa: PTH111  Path raises for odd names
            return name[:end], name[end + 1 :]
    return name, ""


def digest(name: str) -> str:
    """The SHA-256 of the bytes of FILE or FILE:NAME."""
    with damage(f"cannot read {name}"), Path(split(name)[0]).expanduser().open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
