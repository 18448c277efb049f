"""Solutions that were computed elsewhere and saved in a file, and ours saved for use elsewhere."""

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

__all__ = ["Arrays", "FileSolver", "check_parameters", "load_solution", "read_arrays", "write_solution"]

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
        if not self.file:
            raise InputError("this solver reads a solution from a file: give --solution FILE, or the option `file`")
        return self.load(economy, read_arrays(self.file))

    def validate(self, economy: Economy) -> None:
        self.solve(economy)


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
        raise arrays.error(f"this is no form of solution: it holds {listed(list(arrays))}, but {needs}")
    return max(found, key=lambda item: (sum(item[1]), all(item[1])))[0]


def declared(solver: Any, economy: Economy, referee: Referee) -> Declared | None:
    """What a configured solver's file declares, or None if it reads no file.

    Raises InputError for a simulation that was not made on this referee's draws.
    """
    if not isinstance(solver, FileSolver):
        return None
    arrays = read_arrays(solver.file)
    solution = solver.load(economy, arrays)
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
    ours = {name: value for name, value in economy.calibration.items() if isinstance(value, int | float)}
    names = {name: name for name in ours} | dict(aliases or {})
    theirs = {name: arrays.number(name) for name in names if name in arrays}
    wrong = [name for name, value in theirs.items() if abs(value - ours[names[name]]) > _AGREEMENT * abs(value)]
    if wrong:
        clashes = [
            f"{name} = {theirs[name]:.9g}, but the economy has {names[name]} = {ours[names[name]]:.9g}"
            for name in wrong
        ]
        flags = " ".join(f"--set {names[name]}={theirs[name]:.12g}" for name in wrong)
        raise arrays.error(f"it has {'; '.join(clashes)}. To score it in its own economy, add {flags}")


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
            numbers = {**economy.calibration, "seconds": seconds}
            numbers = {name: float(value) for name, value in numbers.items() if isinstance(value, int | float)}
            scipy.io.savemat(Path(path).expanduser(), numbers | dict(variables), appendmat=False, oned_as="column")
            return
    raise Unsupported("; ".join(reasons) or f"no form holds a solution of economy {economy.name}")
