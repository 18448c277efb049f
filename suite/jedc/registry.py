"""Solvers and studies by name."""

import dataclasses
import functools
import importlib.metadata
import inspect
from collections.abc import Callable
from typing import Any, Literal, TypeVar

from jedc.economy import Economy
from jedc.errors import InputError
from jedc.options import build, unknown

Kind = Literal["solver", "study"]
C = TypeVar("C", bound=type)


@dataclasses.dataclass(frozen=True)
class Registered:
    """A registered solver or study."""

    kind: Kind
    name: str
    economy: type[Economy]
    cls: type

    @property
    def summary(self) -> str:
        """The first line of the docstring, unless that is the signature that `dataclass` writes."""
        line = inspect.cleandoc(self.cls.__doc__ or "").partition("\n")[0]
        return "" if line.startswith(f"{self.cls.__name__}(") else line

    def configure(self, economy: Economy, options: dict[str, Any]) -> Any:
        """An instance with these options. Whatever can be refused before any work is refused here."""
        if not isinstance(economy, self.economy):
            raise InputError(f"{self.name} is for {self.economy.__name__} economies, not {type(economy).__name__}")
        instance: Any = build(self.cls, options, f"{self.name} option")
        if hasattr(instance, "validate"):
            instance.validate(economy)
        return instance


_entries: dict[Kind, dict[str, Registered]] = {"solver": {}, "study": {}}


def solver(name: str, *, economy: type[Economy]) -> Callable[[C], C]:
    """Register a frozen dataclass whose fields are options and whose `solve(economy)` returns a solution.

    An optional `validate(economy)` raises InputError to refuse a request before any solver starts.
    """
    return functools.partial(_register, "solver", "solve", name, economy)


def study(name: str, *, economy: type[Economy]) -> Callable[[C], C]:
    """Register a frozen dataclass whose fields are options and whose `run(economy)` returns statistics."""
    return functools.partial(_register, "study", "run", name, economy)


def entries(kind: Kind) -> dict[str, Registered]:
    """All that is registered, installed packages included."""
    _load_installed()
    return dict(_entries[kind])


def lookup(kind: Kind, name: str) -> Registered:
    """The entry of this name."""
    known = entries(kind)
    if name not in known:
        raise unknown(kind, name, known)
    return known[name]


def _register(kind: Kind, method: str, name: str, economy: type[Economy], cls: C) -> C:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"a {kind} needs a name, not {name!r}")
    if not (isinstance(economy, type) and issubclass(economy, Economy)):
        raise InputError(f"{kind} {name!r}: economy must be a class such as jedc.KrusellSmith, not {economy!r}")
    if not dataclasses.is_dataclass(cls):
        raise InputError(f"{kind} {name!r} must be a dataclass: put @dataclass(frozen=True) below @jedc.{kind}")
    if not callable(getattr(cls, method, None)):
        raise InputError(f"{kind} {name!r} has no method {method}(self, economy)")
    taken = _entries[kind].get(name)
    # A module may register a name again: that is a notebook cell run twice.
    if taken and taken.cls.__module__ != cls.__module__:
        raise InputError(f"there are two {kind}s named {name!r}, in {taken.cls.__module__} and {cls.__module__}")
    _entries[kind][name] = Registered(kind, name, economy, cls)
    return cls


@functools.cache
def _load_installed() -> None:
    for point in importlib.metadata.entry_points(group="jedc.solvers"):
        try:
            point.load()
        except Exception as error:
            raise InputError(f"cannot load the installed solvers {point.value!r}: {error!r}") from error
