"""Solutions that were computed elsewhere and saved in a file, and ours saved for use elsewhere."""

import functools
import os
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import numpy as np
import scipy

from jedc.api import solve
from jedc.economy import Economy, Referee
from jedc.errors import InputError, Unsupported
from jedc.files import Arrays, digest, read_arrays
from jedc.files.table import listed
from jedc.options import option
from jedc.registry import Registered, entries

__all__ = ["Arrays", "FileSolver", "Unsupported", "check_parameters", "load_solution", "read_arrays", "write_solution"]

#: A parameter that was saved in single precision still agrees.
_AGREEMENT = 1e-6


@dataclass(frozen=True)
class FileSolver(ABC):
    """A form in which a file may hold a solution. Register a subclass as any solver; it runs only when chosen."""

    #: The variables that a file of this form must hold, by which the form is recognised.
    holds: ClassVar[tuple[str, ...]]
    #: The variables that may give the time to solve, in order of preference.
    times: ClassVar[tuple[str, ...]] = ("seconds",)
    #: Whether the file holds its author's own simulation, which the referee cannot repeat.
    self_reported: ClassVar[bool] = False

    file: str = option("", "the file that holds the solution")

    @abstractmethod
    def load(self, economy: Any, arrays: Arrays) -> Any:
        """The solution, or InputError. Its optional attribute `read` has sentences on how the file was understood."""

    @classmethod
    def tabulate(cls, economy: Any, solution: Any) -> Mapping[str, Any] | None:
        """The variables of a file that holds this solution, or None if the form is only read.

        Raises Unsupported, with the reason, if the solution does not fit the form.
        """
        return None

    def solve(self, economy: Economy) -> Any:
        if economy not in self._loaded:
            self._loaded[economy] = self.load(economy, self.arrays)
        return self._loaded[economy]

    def validate(self, economy: Economy) -> None:
        self.solve(economy)

    @functools.cached_property
    def arrays(self) -> Arrays:
        """The file's variables."""
        if not self.file:
            raise InputError("this solver reads a solution from a file: give --solution FILE, or the option `file`")
        return read_arrays(self.file)

    @functools.cached_property
    def _loaded(self) -> dict[Economy, Any]:
        return {}


class Declared(NamedTuple):
    """What a run's record takes from a solution's file. `seconds` is None if the file gives no time."""

    digest: str
    seconds: float | None
    self_reported: bool
    read: tuple[str, ...]


def load_solution(path: str | os.PathLike[str], economy: Economy, /, **options: Any) -> Any:
    """The solution in a file, ready for `jedc.score`. The file's contents tell its form, whose options go by keyword.

    Raises InputError if the file cannot be read, or does not fit the economy.
    """
    return solve(economy, form_of(path).name, **options | {"file": os.fspath(path)})


def reads_file(entry: Registered) -> bool:
    """Whether this solver needs a file, and so runs only when it is chosen."""
    return issubclass(entry.cls, FileSolver)


def _forms() -> list[tuple[Registered, type[FileSolver]]]:
    return [(entry, entry.cls) for entry in entries("solver").values() if issubclass(entry.cls, FileSolver)]


def form_of(path: str | os.PathLike[str]) -> Registered:
    """The solver that finds most of its variables in the file. It is left to name any that are missing."""
    arrays = read_arrays(path)
    found = [(entry, [name in arrays for name in form.holds]) for entry, form in _forms()]
    if not any(any(present) for _, present in found):
        needs = "; ".join(f"{entry.name} needs {', '.join(form.holds)}" for entry, form in _forms())
        struct = f". Choose a struct that holds them as {arrays.name}:NAME"
        raise arrays.error(f"this is no form of solution: it holds {listed(list(arrays))}, but {needs}{struct}")
    return max(found, key=lambda item: (sum(item[1]), all(item[1])))[0]


def declared(solver: Any, economy: Economy, referee: Referee) -> Declared | None:
    """What a configured solver's file declares, or None if it reads no file.

    Raises InputError for a simulation that was not made on this referee's draws.
    """
    if not isinstance(solver, FileSolver):
        return None
    arrays, solution = solver.arrays, solver.solve(economy)
    if solver.self_reported and (breaches := referee.breaches(economy, solution)):
        raise InputError(" ".join(breaches))
    seconds = None
    for name in [name for name in solver.times if name in arrays][:1]:
        times = np.unique(arrays.vector(name))  # a table of text repeats it in every row
        if len(times) != 1 or times[0] <= 0:
            raise arrays.error(f"{name}, the time to solve, must be one number above zero")
        seconds = float(times[0])
    return Declared(digest(solver.file), seconds, solver.self_reported, tuple(getattr(solution, "read", ())))


def check_parameters(arrays: Arrays, economy: Economy, aliases: Mapping[str, str] | None = None) -> None:
    """Refuse a file whose parameters contradict the economy's. `aliases` maps other programs' names to ours."""
    ours, clashes, flags = _parameters(economy), [], {}
    for name in [name for name, value in economy.calibration.items() if isinstance(value, Mapping | None)]:
        table = ours.pop(name, {})  # a struct, such as the types
        known = economy.calibration[name] or (arrays[name] if isinstance(arrays.get(name), dict) else ())
        places = {field: f"{name}.{field}" for field in known if f"{name}.{field}" in arrays}
        for field in table.keys() & ours.keys():  # the types' beta overrides the economy's, so `beta` may mean either
            if field in arrays and arrays.is_array(field):
                places.setdefault(field, field)
                del ours[field]
        theirs = {field: arrays.numbers(place).squeeze() for field, place in places.items()}
        agreed = (_agree(value, table.get(field, value), arrays.either_order) for field, value in theirs.items())
        if theirs and not (table and all(agreed)):
            fields = ", ".join(f"{field} = {np.asarray(value).tolist()}" for field, value in (table | theirs).items())
            clashes.append(f"other {name} than the economy")
            flags[name] = f'--set "{name}={{{fields}}}"'
    for name, own in ({name: name for name in ours} | dict(aliases or {})).items():
        if name not in arrays or own not in ours:
            continue
        if not _agree(value := arrays.number(name), ours[own]):
            clashes.append(f"{name} = {value:.9g}, but the economy has {own} = {ours[own]:.9g}")
            flags[own] = f"--set {own}={value:.12g}"
    if clashes:
        raise arrays.error(
            f"it has {'; '.join(clashes)}. To score it in its own economy, add {' '.join(flags.values())}"
        )


def _agree(theirs: Any, ours: Any, either_order: bool = False) -> bool:
    candidates, ours = (theirs, np.transpose(theirs) if either_order else theirs), np.squeeze(ours)
    return any(np.shape(value) == ours.shape and np.allclose(value, ours, _AGREEMENT, 0) for value in candidates)


def _parameters(economy: Economy) -> dict[str, Any]:
    """Those that are numbers, or tables of numbers."""
    found: dict[str, Any] = {}
    for name, value in economy.calibration.items():
        if isinstance(value, int | float):
            found[name] = float(value)
        elif isinstance(value, Mapping):
            found[name] = {field: np.array(item, dtype=float) for field, item in value.items() if item is not None}
    return found


def write_solution(path: str | os.PathLike[str], economy: Economy, solution: Any, seconds: float | None = None) -> None:
    """Save a solution as a .mat file that `load_solution` reads, with the economy's parameters and the time to solve.

    Raises Unsupported, with the reason, if no form fits the solution.
    """
    reasons = []
    for entry, form in _forms():
        try:
            variables = form.tabulate(economy, solution) if isinstance(economy, entry.economy) else None
        except Unsupported as reason:
            reasons.append(str(reason))
            continue
        if variables is not None:
            numbers = _parameters(economy) | ({"seconds": float(seconds)} if seconds else {})
            scipy.io.savemat(
                Path(path).expanduser(),
                numbers | dict(variables),
                appendmat=False,
                do_compression=True,
                oned_as="column",
            )
            return
    raise Unsupported("; ".join(reasons) or f"no form holds a solution of economy {economy.name}")
