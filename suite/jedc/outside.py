"""Solutions that were computed elsewhere and saved in a file, and ours saved for use elsewhere."""

import contextlib
import functools
import math
import os
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import numpy as np
import scipy

from jedc.api import one_thread, solve
from jedc.economy import Economy, Referee, make_economy
from jedc.errors import InputError, Unsupported
from jedc.files import Arrays, digest, read_arrays
from jedc.files.table import listed
from jedc.options import build, option
from jedc.registry import Registered, entries
from jedc.stated import OtherEconomyError, as_flags, as_preset, changed, check_parameters, stated

__all__ = [
    "Arrays",
    "FileSolver",
    "OtherEconomyError",
    "Unsupported",
    "check_parameters",
    "economy_of",
    "listed",
    "load_solution",
    "read_arrays",
    "stated",
    "write_solution",
]

#: A preset brings parameters that the file does not state, so it must fit this many times better than none.
_PRESET_BETTER = 2
#: Without another economy to compare with, its `misfit` must be below this, as that of a rough table is.
_PRESET_FITS = 0.01
_MOST_CORRECTIONS = 4  # a file's parameters, its matrix and its grid may each tell of one


@dataclass(frozen=True)
class FileSolver(ABC):
    """A form in which a file may hold a solution. Register a subclass as any solver; it runs only when chosen."""

    #: The variables that a file of this form must hold, by which the form is recognised.
    holds: ClassVar[tuple[str, ...]]
    #: The variables that may give the time to solve, in order of preference.
    times: ClassVar[tuple[str, ...]] = ("seconds",)
    #: Whether the file holds its author's own simulation, which the referee cannot repeat. Where that
    #: depends on the file, the solution's attribute of this name says.
    self_reported: ClassVar[bool] = False

    file: str = option("", "the file that holds the solution")

    @abstractmethod
    def load(self, economy: Any, arrays: Arrays) -> Any:
        """The solution, or InputError. Its optional attribute `read` has sentences on how the file was understood.

        Raise OtherEconomyError if the file is of another economy; the user is then told which one it loads in. The
        solution's optional `misfit`, such as a mean Euler error, decides where it loads in several.
        """

    @classmethod
    def claim(cls, arrays: Arrays) -> float:
        """How surely the file is of this form: 1 for each variable of `holds`, and a half more for all."""
        present = [name in arrays for name in cls.holds]
        return sum(present) + all(present) / 2

    @classmethod
    def tabulate(cls, economy: Any, solution: Any) -> Mapping[str, Any] | None:
        """The variables of a file that holds this solution, or None if the form is only read.

        Raises Unsupported, with the reason, if the solution does not fit the form.
        """
        return None

    def solve(self, economy: Economy) -> Any:
        try:
            return self.loaded(economy)
        except OtherEconomyError as error:
            raise InputError(f"{error}{_repair(self, economy, error)}") from None

    def loaded(self, economy: Economy) -> Any:
        """`load`, but only once for each economy."""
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
    claims = [(entry, form.claim(arrays)) for entry, form in _forms()]
    if not any(claim for _, claim in claims):
        needs = "; ".join(f"{entry.name} needs {', '.join(form.holds)}" for entry, form in _forms())
        struct = f". Choose a struct that holds them as {arrays.name}:NAME"
        raise arrays.error(f"this is no form of solution: it holds {listed(list(arrays))}, but {needs}{struct}")
    return max(claims, key=lambda item: item[1])[0]


def economy_of(path: str | os.PathLike[str], /, **options: Any) -> tuple[str, dict[str, Any], str]:
    """The economy of a solution's file: a preset, the changes to it, and a sentence on how they were told.

    It is the family's default unless the file states otherwise, or loads only under a preset. `options` are the form's.
    """
    entry = form_of(path)
    return economy_for(build(entry.cls, options | {"file": os.fspath(path)}, f"{entry.name} option"), entry.economy())


def economy_for(solver: FileSolver, default: Economy) -> tuple[str, dict[str, Any], str]:
    """`economy_of`, for a form that has its options."""
    with one_thread():
        found = _own_economy(solver, default)
    preset, changes = as_preset(found.economy)
    words = [
        f"{name} = {value:.9g}"
        if isinstance(value, float)
        else f"its own {name}"
        if isinstance(value, Mapping)
        else f"{name} = {value}"
        for name, value in changes.items()
    ]
    name = solver.arrays.name
    if found.economy == default:
        source = f"the default, since {name} states no other"
    elif found.start == default:
        source = f"as {name} states"
    else:
        source = f"the preset that {name} fits best; the file does not state all of its parameters"
    return preset, changes, f"The economy is {preset}{' with ' * bool(words)}{', '.join(words)}, {source}."


class _Attempt(NamedTuple):
    """Where a file's own corrections lead from the economy `start`, and whether it loads there."""

    start: Economy
    economy: Economy
    error: InputError | None = None
    misfit: float = math.inf


def _attempt(solver: FileSolver, start: Economy) -> _Attempt:
    economy, failure = start, None
    for _ in range(_MOST_CORRECTIONS):
        try:
            return _Attempt(start, economy, None, getattr(solver.loaded(economy), "misfit", 0.0))
        except InputError as error:
            failure = error
        if not (isinstance(failure, OtherEconomyError) and failure.changes):
            break
        try:
            economy = changed(economy, failure.changes)
        except InputError as error:
            return _Attempt(start, economy, OtherEconomyError(f"{failure}. That gives no economy: {error}"))
    return _Attempt(start, economy, failure, getattr(failure, "misfit", math.inf))


def _own_economy(solver: FileSolver, start: Economy) -> _Attempt:
    """The economy `start` with the file's corrections, or else a preset with them, if the file fits that far better."""
    own = _attempt(solver, start)
    if own.misfit == 0 or (own.economy == start and not isinstance(own.error, OtherEconomyError)):
        return own
    best, enough = own, min(own.misfit / _PRESET_BETTER, _PRESET_FITS)
    for preset, values in start.presets.items():
        if own.error is None and not any(_is_new(name, value, own) for name, value in values.items()):
            continue
        with contextlib.suppress(InputError):
            if (other := _attempt(solver, make_economy(preset, {}))).error is None and other.misfit < enough:
                best, enough = other, other.misfit / _PRESET_BETTER
    return best


def _is_new(name: str, value: Any, own: _Attempt) -> bool:
    """Whether the file has moved this parameter to this value, which speaks for a preset that has it."""
    return bool(getattr(own.start, name) != value == getattr(own.economy, name))


def _repair(solver: FileSolver, economy: Economy, error: OtherEconomyError) -> str:
    """The rest of a refusal. Flags are advised only once the file has loaded under them."""
    found = _own_economy(solver, economy)
    flags = as_flags(found.economy, economy, solver.arrays)
    if found.error is None:
        return f". To score it in its own economy, use {flags}"
    further = str(found.error).removeprefix(str(error)).removeprefix(f"{solver.arrays.name}: ")
    return f". Nor does it load in its own economy ({flags}): {further}" if found.economy != economy else further


def declared(solver: Any, economy: Economy, referee: Referee) -> Declared | None:
    """What a configured solver's file declares, or None if it reads no file.

    Raises InputError for a simulation that was not made on this referee's draws.
    """
    if not isinstance(solver, FileSolver):
        return None
    arrays, solution = solver.arrays, solver.solve(economy)
    self_reported = getattr(solution, "self_reported", solver.self_reported)
    if self_reported and (breaches := referee.breaches(economy, solution)):
        if any(len(shape) > 2 for shape in arrays.shapes.values()):
            breaches.append(f"To enter its policy instead, name the two grids and the policy: {arrays.name}:k,K,policy")
        raise InputError(" ".join(breaches))
    seconds = None
    for name in [name for name in solver.times if name in arrays][:1]:
        times = np.unique(arrays.vector(name))  # a table of text repeats it in every row
        if len(times) != 1 or times[0] <= 0:
            raise arrays.error(f"{name}, the time to solve, must be one number above zero")
        seconds = float(times[0])
    fingerprint = digest(solver.file) if solver.file else ""
    return Declared(fingerprint, seconds, self_reported, tuple(getattr(solution, "read", ())))


def _parameters(economy: Economy) -> dict[str, Any]:
    """Those that are numbers, or tables of numbers."""
    found: dict[str, Any] = {}
    for name, value in economy.calibration.items():
        if isinstance(value, int | float):
            found[name] = float(value)
        elif isinstance(value, Mapping):
            found[name] = {field: np.array(item) for field, item in value.items() if item is not None}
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
