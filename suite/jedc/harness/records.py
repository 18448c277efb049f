"""A run's entry in the results: what names it, and when two entries are of the same run."""

import hashlib
import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from jedc.harness.plan import assignments
from jedc.statistics import Statistics, defined

Record = dict[str, Any]
Results = dict[str, Any]
FORMAT = 1

#: The parts of a record that say what was computed. Two records that agree in them hold the same numbers.
SETTINGS = ("economy", "solver", "study", "calibration", "options", "scoring", "inputs", "rung", "repeats")
_PARTS = {"calibration": "parameter", "options": "option", "scoring": "scoring setting"}


def records_of(results: Results) -> list[Record]:
    """The runs and then the studies."""
    return [*results["runs"], *(results.get("studies") or [])]


def findings_of(found: Statistics, solution: Any = None) -> Record:
    """The part of a record that a referee or a study fills in, with the `caveat` that a solution may have."""
    record = {
        "statistics": {str(name): value for name, value in found.items()},
        "series": {str(name): vector.tolist() for name, vector in found.series.items()},
        "notes": list(map(str, found.notes)),
    }
    caveat = getattr(solution, "caveat", None)
    optional = {"kinds": found.kinds, "caveat": caveat if isinstance(caveat, str) else None}
    return record | {name: value for name, value in optional.items() if value}


def add_distance(record: Record, distance: Mapping[str, float], truth: str) -> None:
    """Put the gaps from the truth among a run's statistics and series. `truth` is the "is_truth" of its record."""
    record["statistics"] |= plain(defined(distance))
    record["series"] |= plain(getattr(distance, "series", {}))
    record["truth"] = truth


def add_repeat(record: Record, repeat: Record) -> None:
    """Add a run on another of the solver's own seeds to the series `seeds.*` of the run that it repeats."""
    if record["status"] != "ok":
        return
    if repeat["status"] != "ok":
        seed, why = repeat["options"]["seed"], (repeat["message"] or "").rstrip(".")
        record["notes"].append(f"With seed={seed} it did not finish, so its medians flatter it: {why}.")
        return
    first, further = (run["statistics"] | {"seconds.solve": run["seconds"]["solve"]} for run in (record, repeat))
    for name in filter(first.__contains__, further):
        record["series"].setdefault(f"seeds.{name}", [first[name]]).append(further[name])


def identity(record: Record, parts: Iterable[str] = SETTINGS) -> str:
    """A digest of these parts of a record."""
    text = json.dumps([None if record.get(part) == {} else record.get(part) for part in parts], sort_keys=True)
    return hashlib.sha256(re.sub(r"\.0(?=[],}])", "", text).encode()).hexdigest()  # other tools rewrite 1.0 as 1


def name_of(record: Record) -> str:
    """The solver or the study."""
    return record.get("solver") or record["study"]


def describe(record: Record) -> str:
    """The record's label and economy, with what else tells it from its neighbours."""
    changed = record.get("changed") or {}
    seed = (record.get("scoring") or {}).get("seed")
    marks = (changed.get("preset", changed.get("calibration")) or {}) | ({"seed": seed} if seed else {})
    economy = record["preset"] if "preset" in changed else record["economy"]
    rung = "" if record.get("rung") is None else f", rung {record['rung'] + 1},"
    return f"{record.get('label') or name_of(record)}{rung} on {economy}" + (
        f" ({assignments(marks)})" if marks else ""
    )


def differences(old: Record, new: Record) -> Iterator[str]:
    """A sentence for each setting or set of draws that keeps two runs of one solver from being compared.

    Records may be of different releases. A setting that only one of them knows is no difference while it is at its
    default. Nor is an option's new default: whether that made the solver worse is just what a check should tell.
    """
    for part, what in _PARTS.items():
        there, here = old.get(part) or {}, new.get(part) or {}
        asked = [name for record in (old, new) for name in _asked(record, part)]
        for name in there | here:
            may_differ = name not in there or name not in here or (part == "options" and name != "seed")
            if there.get(name, ...) != here.get(name, ...) and (name in asked or not may_differ):
                yield f"{what} {name} is {there.get(name, 'absent')} there and {here.get(name, 'absent')} here"
    there, here = old.get("inputs") or {}, new.get("inputs") or {}
    yield from (f"the draws {name} differ" for name in there if here.get(name, there[name]) != there[name])


def _asked(record: Record, part: str) -> Iterable[str]:
    """The settings that may not be at their defaults."""
    return (record.get("changed") or {}).get(part, record.get(part)) or ()


def plain(value: Any) -> Any:
    """The value as JSON gives it back."""
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, str):
        return value.encode(errors="replace").decode()  # a file's name may hold bytes that are no text
    if isinstance(value, int | None) or (isinstance(value, float) and math.isfinite(value)):
        return value
    return re.sub(r" at 0x\w+", "", str(value))  # an address would differ in every run
