"""Solvers and studies by name."""

import dataclasses
import functools
import importlib.metadata
import inspect
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, TypeVar

from jedc.economy import Economy
from jedc.errors import InputError, Unsupported
from jedc.options import build, fields_of, unknown

Kind = Literal["solver", "study"]
#: The package of the solvers and studies that come with the suite.
BUILT_IN = "jedc_solvers"
#: A built-in solver or study also answers to this before its name, and goes by that if a user's has the same name.
_OURS = "jedc-"
#: Version 0.1.0 already refused these names to users. Any other may be in someone's plug-in, which must keep working.
_RESERVED = re.compile(
    r"aad|ks-(cdf|lottery|panel)|linear|pea|projection|reference|xpa|aad-(accuracy|shape|simulation|range)"
    r"|mmv-(2010-table1|two-moments|appendix|2007-draws|2010-draws|grid|stationary|quirks|replay)"
    r"|pea-(slides|length|allocation)|reference-convergence"
)
C = TypeVar("C", bound=type)


@dataclasses.dataclass(frozen=True)
class Registered:
    """A registered solver or study."""

    kind: Kind
    name: str
    economy: type[Economy]
    cls: type
    method: str = ""
    authors: str = ""
    cite: tuple[str, ...] = ()
    takes: tuple[str, ...] = ()
    ladder: tuple[Mapping[str, Any], ...] = ()
    reference: bool = False

    @property
    def summary(self) -> str:
        """The first line of the docstring, unless that is the signature that `dataclass` writes."""
        line = inspect.cleandoc(self.cls.__doc__ or "").partition("\n")[0]
        return "" if line.startswith(f"{self.cls.__name__}(") else line

    @property
    def options(self) -> list[str]:
        """The names of its options."""
        return [field.name for field in fields_of(self.cls)]

    @property
    def restarts(self) -> bool:
        """Whether it can start from an earlier solution."""
        return callable(getattr(self.cls, "solve_from", None))

    @property
    def built_in(self) -> bool:
        """Whether it comes with the suite."""
        return self.cls.__module__.partition(".")[0] == BUILT_IN

    @property
    def about(self) -> dict[str, Any]:
        """What the results say of it."""
        source = {"method": self.method, "authors": self.authors, "cite": self.cite}
        return source | {"built_in": self.built_in, "reference": self.reference}

    def configure(self, economy: Economy, options: dict[str, Any]) -> Any:
        """An instance with these options. Whatever can be refused before any work is refused here."""
        if not isinstance(economy, self.economy):
            raise InputError(f"{self.name} is for {self.economy.__name__} economies, not {type(economy).__name__}")
        instance: Any = build(self.cls, options, f"{self.name} option")
        if lacking := [feature for feature in economy.features if feature not in self.takes]:
            features = " or ".join(filter(None, [", ".join(lacking[:-1]), lacking[-1]]))
            hint = "" if self.built_in else f": it does not declare takes={list(economy.features)}"
            raise Unsupported(f"{self.name} cannot solve an economy with {features}{hint}")
        if hasattr(instance, "validate"):
            instance.validate(economy)
        return instance


_entries: dict[Kind, dict[str, Registered]] = {"solver": {}, "study": {}}


def solver(
    name: str,
    *,
    economy: type[Economy],
    method: str = "",
    authors: str = "",
    cite: Iterable[str] = (),
    takes: Iterable[str] = (),
    ladder: Iterable[Mapping[str, Any]] = (),
    reference: bool = False,
) -> Callable[[C], C]:
    """Register a frozen dataclass whose fields are options and whose `solve(economy)` returns a solution.

    An optional `validate(economy)` raises InputError to refuse a request before any solver starts. An optional
    `solve_from(economy, earlier)` solves from an earlier solution, for `jedc.solve(..., start_from=earlier)`. An
    optional `data_files()` lists the files that it reads, so that `--resume` notices when one has changed.

    Args:
        name: what `--solver` takes.
        economy: the family that it solves, such as `jedc.KrusellSmith`.
        method: the method's name in a few words, for the ranking.
        authors: whose method it is, as in "Den Haan and Rendahl (2010)".
        cite: keys of its sources in the report's references.bib.
        takes: the features of the family that it can solve, such as "types" or "process". It is skipped where it
            lacks one.
        ladder: sets of options from cheap to fine, for a curve of error against time.
        reference: whether it stands in for the truth, so that other runs get their distance from it. The solver that
            the family names as its `truth` always does.
    """
    declared: dict[str, Any] = {"method": method, "authors": authors, "cite": _names(cite), "takes": _names(takes)}
    declared |= {"ladder": tuple(ladder), "reference": reference or name == getattr(economy, "truth", None)}
    return functools.partial(_register, "solver", "solve", name, economy, declared)


def study(name: str, *, economy: type[Economy], takes: Iterable[str] = ()) -> Callable[[C], C]:
    """Register a frozen dataclass whose fields are options and whose `run(economy)` returns statistics."""
    return functools.partial(_register, "study", "run", name, economy, {"takes": _names(takes)})


def entries(kind: Kind) -> dict[str, Registered]:
    """All that is registered, installed packages included."""
    _load_installed()
    return dict(_entries[kind])


def lookup(kind: Kind, name: str) -> Registered:
    """The entry of this name."""
    known = entries(kind)
    if name in known:
        return known[name]
    if (entry := known.get(str(name).removeprefix(_OURS))) and entry.built_in:
        return entry
    raise unknown(kind, name, known)


def built_in_name(name: str) -> str:
    """What the built-in solver or study of this name goes by."""
    return _OURS + name if _OURS + name in entries("solver") | entries("study") else name


def _names(names: Iterable[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


def _register(kind: Kind, method: str, name: str, economy: type[Economy], declared: dict[str, Any], cls: C) -> C:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"a {kind} needs a name, not {name!r}")
    if not (isinstance(economy, type) and issubclass(economy, Economy)):
        raise InputError(f"{kind} {name!r}: economy must be a class such as jedc.KrusellSmith, not {economy!r}")
    if not dataclasses.is_dataclass(cls):
        raise InputError(f"{kind} {name!r} must be a dataclass: put @dataclass(frozen=True) below @jedc.{kind}")
    if not callable(getattr(cls, method, None)):
        raise InputError(f"{kind} {name!r} has no method {method}(self, economy)")
    features = economy.optional + economy.opt_in
    for feature in set(declared["takes"]) - set(features):
        raise InputError(f"{kind} {name!r}, in takes: {unknown('feature', feature, features)}")
    entry, taken = Registered(kind, name, economy, cls, **declared), _entries[kind].get(name)
    # A module may register a name again: that is a notebook cell run twice.
    if taken and taken.cls.__module__ != cls.__module__:
        if _RESERVED.fullmatch(name) or entry.built_in == taken.built_in:
            raise InputError(f"there are two {kind}s named {name!r}, in {taken.cls.__module__} and {cls.__module__}")
        ours, entry = (taken, entry) if taken.built_in else (entry, taken)
        _entries[kind][_OURS + name] = dataclasses.replace(ours, name=_OURS + name)
    _entries[kind][name] = entry
    return cls


@functools.cache
def _load_installed() -> None:
    for point in importlib.metadata.entry_points(group="jedc.solvers"):
        try:
            point.load()
        except Exception as error:
            raise InputError(f"cannot load the installed solvers {point.value!r}: {error!r}") from error
