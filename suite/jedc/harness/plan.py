"""Plan files, and the plans that ship in the same format, as lists of requests."""

import dataclasses
import itertools
import math
import os
import textwrap
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from jedc.economy import Economy, economy_names
from jedc.errors import InputError
from jedc.files import as_typed, split
from jedc.options import unknown
from jedc.outside import reads_file
from jedc.registry import Kind, built_in_name, entries, lookup

PLANS = Path(__file__).parent / "plans"
MAX_JOBS, MOST_OWN_SEEDS = 10_000, 100

_NAME_LISTS = ("economies", "solvers", "without", "studies")
_TABLES = ("calibration", "options", "scoring")
_BLOCK_KEYS = (*_NAME_LISTS, *_TABLES, "seeds", "own_seeds", "label", "seconds", "ladder")
_FILE_KEYS = ("title", "include", "runs")


@dataclasses.dataclass(frozen=True)
class Request:
    """One solver or study on one economy, not yet checked.

    Attributes:
        origin: the plan file and block, for messages.
        optional: nobody asked for this solver by name, so it is skipped if it declines the economy.
        seconds: a guess of the cost. Long jobs start first, as far as the `Agenda` allows.
        rung: its place on the solver's ladder, from 0.
        own_seeds: on how many of its own seeds a solver runs, for the median of its errors.
        repeats: the identity of the job that this one repeats on another of those.
        judged: it is the entry of --judge.
        cached: it is the truth for that entry, and may come from the cache.
    """

    kind: Kind
    name: str
    economy: str
    calibration: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    options: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    scoring: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    seed: int | None = None
    label: str | None = None
    origin: str = ""
    optional: bool = False
    seconds: float = 1.0
    rung: int | None = None
    own_seeds: int = 1
    repeats: str | None = None
    judged: bool = False
    cached: bool = False


@dataclasses.dataclass(frozen=True)
class Plan:
    """Requests in the order of the report."""

    title: str
    requests: list[Request]


def family_of(economy: str) -> type[Economy]:
    """The class of a named economy."""
    families = economy_names()
    if economy not in families:
        raise unknown("economy", economy, families)
    return families[economy]


def suits(kind: Kind, name: str, economy: str) -> bool:
    """Whether the solver or study is for this economy's family."""
    return issubclass(family_of(economy), lookup(kind, name).economy)


def competitors() -> list[str]:
    """The solvers that run unless others are chosen: all but those that read a solution from a file."""
    return [name for name, entry in entries("solver").items() if not reads_file(entry)]


def rungs(request: Request) -> list[Request]:
    """The request at each rung of its solver's ladder."""
    ladder = lookup(request.kind, request.name).ladder
    return [
        dataclasses.replace(request, options={**request.options, **options}, rung=rung)
        for rung, options in enumerate(ladder)
    ]


def assignments(values: Mapping[str, Any]) -> str:
    """Settings in one line, for a label."""
    return ", ".join(f"{name}={_brief(value)}" for name, value in values.items())


def _brief(value: Any) -> str:
    if not isinstance(value, Mapping):
        return str(value)
    # A table such as `types`, without its matrices and its empty parts.
    parts = {name: str(part) for name, part in value.items() if part is not None and "[[" not in str(part)}
    return "{" + textwrap.shorten(assignments(parts), 80, placeholder=" ...") + "}"


def combinations(values: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Every way to take one value from each list. Anything else is a list of one."""
    lists = {name: value if isinstance(value, list) else [value] for name, value in values.items()}
    for name, choices in lists.items():
        if not choices:
            raise InputError(f"{name} is an empty list")
    check_count(math.prod(map(len, lists.values())))
    return [dict(zip(lists, choice, strict=True)) for choice in itertools.product(*lists.values())]


def check_count(jobs: int) -> None:
    """Refuse a sweep that is too large, before it is laid out."""
    if jobs > MAX_JOBS:
        raise InputError(f"the values combine to {jobs:,} runs or more; the limit is {MAX_JOBS:,}")


def read_plan(path: Path, including: tuple[Path, ...] = ()) -> Plan:
    """The requests of a plan file. Keys outside any [[runs]] block hold for every block."""
    if path.resolve() in including:
        raise InputError(f"{path} includes itself")
    where = str(path)
    try:
        document = _with_built_in_names(_document(path)) if path.parent == PLANS else _document(path)
        _check_keys(document, _FILE_KEYS + _BLOCK_KEYS)
        common = {key: value for key, value in document.items() if key in _BLOCK_KEYS}
        blocks = document.get("runs", [{}] if common or "include" not in document else [])
        if not isinstance(blocks, list) or not all(isinstance(block, dict) for block in blocks):
            raise InputError("runs must be blocks that each start with [[runs]]")
        title, includes = _text(document, "title") or path.stem, _names(document, "include")
        requests: list[Request] = []
        for number, block in enumerate(blocks, 1):
            where = f"{path}, block {number}" if "runs" in document else where
            _check_keys(block, _BLOCK_KEYS)
            first = len(requests)
            requests += itertools.islice(_requests(_merged(common, block), path, where), MAX_JOBS + 1)
            check_count(len(requests))
            _check_options_are_used(block, requests[first:])
        where = str(path)
        _check_options_are_used(common, requests)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    files = [path.parent / name if Path(name).suffix else PLANS / f"{name}.toml" for name in includes]
    included = [request for file in files for request in read_plan(file, (*including, path.resolve())).requests]
    if "own_seeds" in common:
        included = [dataclasses.replace(request, own_seeds=_own_seeds(common)) for request in included]
    return Plan(title, included + requests)


def _document(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(as_typed(path.read_bytes(), "the plan file"))
    except OSError as error:
        raise InputError(f"cannot read the plan file: {error.strerror}") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"not valid TOML: {error}") from None
    except RecursionError:
        raise InputError("its lists or tables are nested too deeply") from None


def _with_built_in_names(value: Any) -> Any:
    """A plan that ships means the built-in solver, even where a plug-in has taken its name."""
    if isinstance(value, dict):
        return {built_in_name(key): _with_built_in_names(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(_with_built_in_names, value))
    return built_in_name(value) if isinstance(value, str) else value


def _check_keys(table: Mapping[str, Any], known: tuple[str, ...]) -> None:
    for key in table:
        if key not in known:
            raise unknown("key", key, known)
        if key in _TABLES and not isinstance(table[key], dict):
            raise InputError(f"{key} must be a table of names and values, not {table[key]!r}")


def _check_options_are_used(block: Mapping[str, Any], requests: list[Request]) -> None:
    names = {request.name for request in requests}
    for name in block.get("options", {}):
        if name not in names:
            raise InputError(f"options for something that does not run: {unknown('name', name, names)}")


def _merged(common: Mapping[str, Any], block: Mapping[str, Any]) -> dict[str, Any]:
    both = {key for key in block if isinstance(block[key], dict) and isinstance(common.get(key), dict)}
    return {**common, **block, **{key: _merged(common[key], block[key]) for key in both}}


def _text(table: Mapping[str, Any], key: str) -> str | None:
    value = table.get(key)
    if not isinstance(value, str | None):
        raise InputError(f"{key} must be text in quotes, not {value!r}")
    return value


def _names(table: Mapping[str, Any], key: str) -> list[str]:
    value = table.get(key, [])
    names = value if isinstance(value, list) else [value]
    if not all(isinstance(name, str) for name in names):
        raise InputError(f"{key} must be a list of names in quotes, not {value!r}")
    return names


def _seeds(block: Mapping[str, Any]) -> list[Any]:
    seeds = block.get("seeds", [None])
    if "seeds" in block and not (isinstance(seeds, list) and seeds and all(type(seed) is int for seed in seeds)):
        raise InputError(f"seeds must be a list of whole numbers, such as [0, 1, 2], not {seeds!r}")
    return seeds


def _own_seeds(block: Mapping[str, Any]) -> int:
    count = block.get("own_seeds", 1)
    if type(count) is not int or not 1 <= count <= MOST_OWN_SEEDS:
        raise InputError(f"own_seeds must be a whole number from 1 to {MOST_OWN_SEEDS}, not {count!r}")
    return count


def _seconds(block: Mapping[str, Any], name: str) -> float:
    seconds = block.get("seconds", 1)
    seconds = seconds.get(name, 1) if isinstance(seconds, dict) else seconds
    if type(seconds) not in (int, float):
        raise InputError(f"seconds must be a number, or a table of numbers by solver or study, not {seconds!r}")
    return seconds


def is_file(value: Any) -> bool:
    """Whether a setting names a file, perhaps with a part of it after a colon."""
    return isinstance(value, str) and os.path.isfile(split(value)[0])  # noqa: PTH113


def _beside(value: Any, folder: Path) -> Any:
    """Settings in which any that names a file beside the plan file has a path that holds from anywhere."""
    if isinstance(value, list):
        return [_beside(each, folder) for each in value]
    if isinstance(value, dict):
        return {name: _beside(each, folder) for name, each in value.items()}
    return str(folder / value) if isinstance(value, str) and is_file(str(folder / value)) else value


def _members(block: Mapping[str, Any]) -> list[tuple[str, Kind, str]]:
    """Each economy of the block with each solver and study of its family."""
    economies, solvers, without, studies = (_names(block, key) for key in _NAME_LISTS)
    if not economies:
        raise InputError('economies is missing: write, for example, economies = ["B"]')
    named: list[tuple[Kind, str]] = [("solver", name) for name in solvers]
    named += [("study", name) for name in studies]
    for kind, name in named:
        if not any(suits(kind, name, economy) for economy in economies):
            raise InputError(f"{name} is not for the economy {' or '.join(economies)}")
    for name in without:
        lookup("solver", name)
    for economy in economies:
        family_of(economy)
        if named and not any(suits(kind, name, economy) for kind, name in named):
            raise InputError(f"none of the solvers and studies is for the economy {economy}")
    if "solvers" not in block and "studies" not in block:
        named = [("solver", name) for name in competitors()]
    pairs = itertools.product(economies, named)
    return [
        (economy, kind, name) for economy, (kind, name) in pairs if suits(kind, name, economy) and name not in without
    ]


def _requests(block: Mapping[str, Any], path: Path, where: str) -> Iterator[Request]:
    ladder = block.get("ladder", False)
    if not isinstance(ladder, bool):
        raise InputError(f"ladder must be true or false, not {ladder!r}")
    for request in _expand(block, path, where):
        yield from rungs(request) if ladder and request.kind == "solver" else [request]


def _expand(block: Mapping[str, Any], path: Path, where: str) -> Iterator[Request]:
    members, options, label = _members(block), block.get("options", {}), _text(block, "label")
    names = dict.fromkeys(name for _, _, name in members)
    for name, table in options.items():
        if not isinstance(table, dict):
            raise InputError(f"options go under a solver's name, as in options.{next(iter(names), 'NAME')}.{name}")
    scorings = combinations(_beside(block.get("scoring", {}), path.parent))
    # A part of a table, such as "types.beta", is one list and no sweep.
    parameters = _beside(block.get("calibration", {}), path.parent)
    calibrations = combinations({key: [value] if "." in key else value for key, value in parameters.items()})
    built_in = path.parent == PLANS
    for economy, group in itertools.groupby(members, key=lambda member: member[0]):
        for calibration, (_, kind, name) in itertools.product(calibrations, group):
            choices = combinations(options.get(name, {}))
            if reads_file(lookup(kind, name)):
                choices = _beside(choices, path.parent)
            swept = {key for choice in choices for key in choice if choice[key] != choices[0][key]}
            for choice, scoring, seed in itertools.product(choices, scorings, _seeds(block)):
                # A label that covers several solvers or settings must still tell them apart.
                marks = [name] * (len(names) > 1)
                marks += [f"{key}={value}" for key, value in choice.items() if key in swept]
                yield Request(
                    kind,
                    name,
                    economy,
                    calibration,
                    choice,
                    scoring if kind == "solver" else {},
                    seed,
                    label=f"{label} ({', '.join(marks)})" if label and marks else label,
                    origin="" if built_in else where,
                    optional=built_in or (kind == "solver" and "solvers" not in block),
                    seconds=_seconds(block, name),
                    own_seeds=_own_seeds(block),
                )
