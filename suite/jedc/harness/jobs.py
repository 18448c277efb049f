"""Requests checked and made ready to run. Whatever can be refused is refused here, before any solving."""

import dataclasses
import functools
import hashlib
import json
import math
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from jedc.economy import Economy, Referee, economy_names, make_economy
from jedc.errors import InputError, Unsupported
from jedc.harness.plan import Request
from jedc.harness.plugins import Code, explain
from jedc.options import build, values_of
from jedc.registry import Kind, lookup

Record = dict[str, Any]

#: The parts of a record that say what was computed. Two records that agree in them hold the same numbers.
SETTINGS = ("economy", "solver", "study", "calibration", "options", "scoring", "inputs")


@dataclasses.dataclass(frozen=True, eq=False)
class Job:
    """One solver with its referee, or one study, on one economy.

    Attributes:
        heading: the part of its record that is known before it runs.
        code: a digest of the code that its numbers depend on.
        declined: why the solver cannot take this economy, if so.
    """

    kind: Kind
    name: str
    economy: Economy
    options: dict[str, Any]
    referee: Referee | None
    heading: Record
    code: str
    seconds: float
    declined: str | None

    @functools.cached_property
    def identity(self) -> str:
        """A digest of the settings and the draws."""
        return identity(self.heading)

    @property
    def draws(self) -> str:
        """Equal for jobs that are scored on the same economy and draws."""
        return identity(self.heading, ("economy", "calibration", "scoring", "inputs"))

    def record(self, status: str, message: str | None = None, **found: Any) -> Record:
        """The job's entry in the results."""
        seconds = dict.fromkeys(("compile", "solve", "score", "cpu"), 0.0)
        empty = {"seconds": seconds, "statistics": {}, "series": {}, "notes": []}
        return {**self.heading, "status": status, "message": message, **empty, **found}


def identity(record: Record, parts: Iterable[str] = SETTINGS) -> str:
    """A digest of these parts of a record."""
    text = json.dumps([record.get(part) or None for part in parts], sort_keys=True)
    return hashlib.sha256(re.sub(r"\.0(?=[],}])", "", text).encode()).hexdigest()  # other tools rewrite 1.0 as 1


def name_of(record: Record) -> str:
    """The solver or the study."""
    return record.get("solver") or record["study"]


def describe(record: Record) -> str:
    """The record's label and economy, with what else tells it from its neighbours."""
    changed = (record.get("changed") or {}).get("calibration") or {}
    seed = (record.get("scoring") or {}).get("seed")
    marks = _assignments(changed | ({"seed": seed} if seed else {}))
    return f"{record.get('label') or name_of(record)} on {record['economy']}" + (f" ({marks})" if marks else "")


def make_jobs(requests: Iterable[Request], code: Code) -> list[Job]:
    """The jobs in the order of the requests. Equal ones merge."""
    jobs: dict[str, Job] = {}
    referees: dict[tuple[Economy, str], tuple[Referee, Record]] = {}
    for request in requests:
        try:
            job = _make_job(request, code, referees)
        except InputError as error:
            raise InputError(f"{request.origin}: {error}" if request.origin else str(error)) from None
        first = jobs.setdefault(job.identity, job)
        if job.seconds > first.seconds:
            jobs[job.identity] = dataclasses.replace(first, seconds=job.seconds)
    if all(job.declined for job in jobs.values()):
        raise InputError(next((job.declined for job in jobs.values()), None) or "there is nothing to run")
    return list(jobs.values())


def _make_job(request: Request, code: Code, referees: dict[tuple[Economy, str], tuple[Referee, Record]]) -> Job:
    entry, economy = lookup(request.kind, request.name), make_economy(request.economy, request.calibration)
    seeded = {} if request.seed is None else {"seed": request.seed}
    options = {**(seeded if "seed" in entry.options else {}), **request.options}

    def configured(values: Mapping[str, Any]) -> Record:
        return values_of(build(entry.cls, values, f"{entry.name} option"))

    declined = None
    try:
        all_options = configured(options)
        try:
            entry.configure(economy, options)
        except InputError as error:
            if not (request.optional or isinstance(error, Unsupported)):
                raise
            declined = str(error)
    except InputError:
        raise
    except Exception as error:  # a plug-in's __post_init__ or validate
        raise InputError(f"{entry.name} failed to take its options: {explain(error)}") from None

    # A preset such as B1998 is recorded as its economy with some parameters changed.
    base = economy.name if economy.name in economy_names() else request.economy
    asked = {**type(economy).presets[request.economy], **request.calibration}
    # The seed of a repeated run is no part of its label: the report pools runs with equal labels.
    changed = {
        "calibration": _changed(asked, lambda values: make_economy(base, values).calibration),
        "options": _changed(request.options if request.kind == "solver" else options, configured),
    }
    marks = _assignments(changed["options"])
    heading = {
        "economy": economy.name,
        "family": economy.family,
        "preset": request.economy,
        "calibration": economy.calibration,
        request.kind: entry.name,
        "options": all_options,
        "label": request.label or (f"{entry.name} ({marks})" if marks else entry.name),
        "changed": changed,
        "about": entry.about,
        **({} if request.rung is None else {"rung": request.rung}),
    }
    referee = None
    if request.kind == "solver":
        scoring = {**seeded, **request.scoring}
        key = economy, repr(scoring)
        if key not in referees:
            referee = economy.referee(**scoring)
            draws = {"scoring": referee.settings(), "inputs": referee.inputs(economy)}
            referees[key] = referee, draws | {"read": getattr(referee, "read", lambda _: [])(economy)}
        referee, draws = referees[key]
        heading |= draws
    digest = code.digest_for(entry.cls, type(economy))
    return Job(entry.kind, entry.name, economy, options, referee, _plain(heading), digest, request.seconds, declined)


def _changed(asked: Mapping[str, Any], settle: Callable[[Mapping[str, Any]], Record]) -> Record:
    """The settings that would be different had they not been asked for. One default may depend on another."""
    settled, changed = _plain(settle(asked)), {}
    for name in filter(asked.__contains__, settled):
        try:
            if _plain(settle({key: value for key, value in asked.items() if key != name})[name]) == settled[name]:
                continue
        except InputError:
            pass
        changed[name] = settled[name]
    return changed


def _assignments(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={value}" for name, value in values.items())


def _plain(value: Any) -> Any:
    """The value as JSON gives it back."""
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, str | int | None) or (isinstance(value, float) and math.isfinite(value)):
        return value
    return re.sub(r" at 0x\w+", "", str(value))  # an address would differ in every run
