"""Requests checked and made ready to run. Whatever can be refused is refused here, before any solving."""

import contextlib
import dataclasses
import functools
import pickle
import re
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from jedc import outside
from jedc.economy import Economy, Referee, economy_names, make_economy
from jedc.errors import InputError, Unsupported
from jedc.files import digest
from jedc.harness.machine import provenance
from jedc.harness.plan import Request, assignments, check_count, is_file
from jedc.harness.plugins import explain
from jedc.harness.records import Record, findings_of, identity, plain
from jedc.options import build, values_of
from jedc.registry import Kind, Registered, lookup
from jedc.statistics import Statistics
from jedc.toolkit import Array

STAGES = ("compile", "solve", "score", "cpu")
_DRAWS = ("economy", "calibration", "scoring", "inputs")
_SEED_STEP = 1000  # between a solver's own seeds, so that those of --seed 0 and --seed 1 do not meet


@dataclasses.dataclass(frozen=True, eq=False)
class Job:
    """One solver with its referee, or one study, on one economy.

    Attributes:
        heading: the part of its record that is known before it runs.
        modules: those that define its solver and its economy.
        seconds: a guess of its cost.
        declined: why the solver cannot take this economy, if so.
        files: the digest of each file that the solver reads.
        declared: what a solution's file says of itself.
        keeps_solution: whether the solution is to be written out.
        judged: whether the causes of its error are wanted, as they always are for the user's own entry.
        cached: whether it is the truth, and may come from the cache.
    """

    kind: Kind
    name: str
    economy: Economy
    options: dict[str, Any]
    heading: Record
    modules: frozenset[str]
    seconds: float
    referee: Referee | None = None
    declined: str | None = None
    files: dict[str, str] = dataclasses.field(default_factory=dict)
    declared: outside.Declared | None = None
    keeps_solution: bool = False
    judged: bool = False
    cached: bool = False

    @functools.cached_property
    def identity(self) -> str:
        """A digest of the settings and the draws."""
        return identity(self.heading)

    @property
    def draws(self) -> str:
        """Equal for jobs that are scored on the same economy and draws."""
        return identity(self.heading, _DRAWS)

    @property
    def draws_of_the_headline(self) -> str:
        """The same, but also for jobs that differ in which further tests they get."""
        spared = self.referee.headline_only if self.referee else {}
        scoring = {name: value for name, value in self.heading.get("scoring", {}).items() if name not in spared}
        return identity(self.heading | {"scoring": scoring}, _DRAWS)

    @property
    def is_main(self) -> bool:
        """Whether it is a solver's run in its own right: no rung of a ladder, and no repeat on another seed."""
        return self.kind == "solver" and not {"rung", "repeats"} & self.heading.keys()

    def record(self, status: str, message: str | None = None, **found: Any) -> Record:
        """The job's entry in the results."""
        empty = {"seconds": dict.fromkeys(STAGES, 0.0), "statistics": {}, "series": {}, "notes": []}
        record = {**self.heading, "status": status, "message": message, **empty, **found}
        if self.declared:  # the time to load a solution says nothing of the time to find it
            record["seconds"] = record["seconds"] | {"solve": self.declared.seconds, "cpu": None}
        return record

    def parcel(self) -> "Parcel":
        """The job as it travels to a worker."""
        seed = self.referee.seed if self.referee else self.heading["options"].get("seed")
        return Parcel(pickle.dumps(self), self.modules, seed if isinstance(seed, int) else 0)


class Parcel(NamedTuple):
    """A job that stays pickled until the plug-ins that define its `modules` are loaded, from this `seed`."""

    job: bytes
    modules: frozenset[str]
    seed: int


@dataclasses.dataclass
class Outcome:
    """What came of a job.

    Attributes:
        found: seconds, statistics, series and notes, as the record holds them.
        log: what the solver printed, and the traceback if it raised.
        solution: if the job keeps it, the contents of its file, or a sentence on why it has none.
    """

    status: str
    message: str | None = None
    found: dict[str, Any] = dataclasses.field(default_factory=dict)
    paths: dict[str, Array] = dataclasses.field(default_factory=dict)
    log: str = ""
    provenance: dict[str, Any] = dataclasses.field(default_factory=dict)
    solution: bytes | str | None = None

    @classmethod
    def of_the_truth(cls, found: Statistics) -> "Outcome":
        """It may have been computed long ago, so it has no times."""
        return cls("ok", None, {"seconds": {}, **findings_of(found)}, found.paths, provenance=provenance())


def make_jobs(requests: Iterable[Request]) -> list[Job]:
    """The jobs in the order of the requests. Equal ones merge."""
    jobs: dict[str, Job] = {}
    referees: dict[tuple[Economy, str], tuple[Referee, Record, Record]] = {}

    def add(request: Request) -> Job:
        try:
            job = _solving(request)
            if request.kind == "solver":
                scoring = _scoring(request, job.economy)
                key = job.economy, repr(scoring)
                if key not in referees:
                    referees[key] = _referee(job.economy, scoring)
                job = _scored(job, *referees[key])
        except InputError as error:
            raise InputError(f"{request.origin}: {error}" if request.origin else str(error)) from None
        first = jobs.setdefault(job.identity, job)
        if job.seconds > first.seconds:
            jobs[job.identity] = dataclasses.replace(first, seconds=job.seconds)
        return job

    for request in requests:
        for repeat in _repeats(request, add(request)):
            add(repeat)
    if all(job.declined for job in jobs.values()):
        raise InputError(next((job.declined for job in jobs.values()), None) or "there is nothing to run")
    return list(jobs.values())


def _repeats(request: Request, job: Job) -> list[Request]:
    """The request on the solver's further seeds, if it has any. The referee's draws stay as they are."""
    seed = job.heading["options"].get("seed")
    if job.declined or not (job.is_main and isinstance(seed, int)):
        return []
    check_count(request.own_seeds)
    seeds = range(seed, seed + request.own_seeds * _SEED_STEP, _SEED_STEP)[1:]
    return [dataclasses.replace(request, options={**request.options, "seed": s}, repeats=job.identity) for s in seeds]


def _solving(request: Request) -> Job:
    """The job without its referee."""
    entry, calibration = lookup(request.kind, request.name), _calibration(request)
    economy = make_economy(request.economy, calibration)
    options = {**(_seed(request) if "seed" in entry.options else {}), **request.options}

    def settle(values: Mapping[str, Any]) -> Record:
        return values_of(build(entry.cls, values, f"{entry.name} option"))

    declined, files = None, []
    try:
        all_options = settle(options)
        try:
            files = _data_files(entry.configure(economy, options))
        except InputError as error:
            if not (request.optional or isinstance(error, Unsupported)):
                raise
            declined = str(error)
    except InputError:
        raise
    except Exception as error:  # a plug-in's __post_init__ or validate
        raise InputError(f"{entry.name} failed to take its options: {explain(error)}") from None

    # The seed of a repeated run is no part of its label: the report pools runs with equal labels.
    changed = _changed(request.options if request.kind == "solver" else options, settle)
    heading = {
        "economy": economy.name,
        "family": economy.family,
        "preset": request.economy,
        "calibration": economy.calibration,
        request.kind: entry.name,
        "options": all_options,
        "label": request.label or _label(entry, changed),
        "changed": {**_changed_parameters(request.economy, economy, calibration), "options": changed},
        "about": entry.about,
        **({} if request.rung is None else {"rung": request.rung}),
        **({"repeats": request.repeats} if request.repeats else {}),
    }
    digests = {file: digest(file) for file in files}
    modules = frozenset({entry.cls.__module__, type(economy).__module__})
    job = Job(entry.kind, entry.name, economy, options, plain(heading), modules, request.seconds)
    return dataclasses.replace(job, declined=declined, files=digests, judged=request.judged, cached=request.cached)


def _data_files(configured: Any) -> list[str]:
    files = configured.data_files() if hasattr(configured, "data_files") else []
    return [str(Path(file).expanduser()) for file in ([files] if isinstance(files, str | Path) else files)]


def _seed(request: Request) -> dict[str, int]:
    return {} if request.seed is None else {"seed": request.seed}


def _calibration(request: Request) -> dict[str, Any]:
    """The parameters that were set, with each part of a table, such as `types.beta`, put in its table."""
    whole = {name: value for name, value in request.calibration.items() if "." not in name}
    parts = {name: value for name, value in request.calibration.items() if "." in name}
    # A table in a file gets its parts first, since it may need them: a process may ask to be repaired.
    filed = {table: {"file": file} for table, file in whole.items() if is_file(file)}
    others = {name: value for name, value in whole.items() if name not in filed}
    before = make_economy(request.economy, others).calibration | filed if parts else {}
    for name, value in parts.items():
        table, _, part = name.partition(".")
        if not isinstance(before.get(table), Mapping | None):
            raise InputError(f"parameter {table} has no parts, so there is no {name}")
        with contextlib.suppress(ValueError, ArithmeticError):  # the economy names what it cannot use
            value = _numbers(value) if isinstance(value, str) else value
        whole[table] = before[table] = {**(before.get(table) or {}), part: value}
    return whole


def _numbers(text: str) -> list[Any]:
    """A list or a matrix as Python or MATLAB writes it, with or without brackets, and with fractions such as 1/3."""
    rows = re.split(r"\]\s*,?\s*\[|;", text.strip("[], "))
    matrix = [[float(Fraction(word)) for word in row.replace(",", " ").split()] for row in rows]
    return matrix if len(rows) > 1 or text.startswith("[[") else matrix[0]


def _changed_parameters(preset: str, economy: Economy, asked: Mapping[str, Any]) -> Record:
    """A preset such as B1998 is recorded as its economy with some parameters changed, and also as itself."""

    def from_(name: str, values: Mapping[str, Any]) -> Record:
        return _changed(values, lambda some: make_economy(name, some).calibration)

    base = economy.name if economy.name in economy_names() else preset
    changed = {"calibration": from_(base, {**type(economy).presets[preset], **asked})}
    return changed if preset == economy.name else changed | {"preset": from_(preset, asked)}


def _label(entry: Registered, changed: Record) -> str:
    marks = dict(changed)
    name = Path(marks.pop("file")).name if outside.reads_file(entry) and marks.get("file") else entry.name
    return f"{name} ({assignments(marks)})" if marks else name


def _scoring(request: Request, economy: Economy) -> dict[str, Any]:
    brief = economy.referee().headline_only if request.rung is not None or request.repeats else {}
    return {**brief, **_seed(request), **request.scoring}


def _referee(economy: Economy, scoring: Mapping[str, Any]) -> tuple[Referee, Record, Record]:
    """The referee, its part of a record, and those of its settings that are not at their defaults."""
    referee = economy.referee(**scoring)
    settings, defaults = plain(referee.settings()), plain(economy.referee().settings())
    heading = {"scoring": settings, "inputs": referee.inputs(economy), "read": referee.read(economy)}
    return referee, plain(heading), {name: value for name, value in settings.items() if value != defaults.get(name)}


def _scored(job: Job, referee: Referee, draws: Record, changed: Record) -> Job:
    """The job with its referee, and with what a solution's file declares."""
    heading = job.heading | draws | {"changed": job.heading["changed"] | {"scoring": changed}}
    entry = lookup("solver", job.name)
    solver: Any = build(entry.cls, job.options, f"{entry.name} option")
    if not job.declined and (declared := outside.declared(solver, job.economy, referee)):
        heading |= {"about": heading["about"] | {"built_in": False}, "read": plain([*heading["read"], *declared.read])}
        heading |= {"digest": declared.digest, "declared_time": True, "self_reported": declared.self_reported}
        job = dataclasses.replace(job, declared=declared, files={solver.file: declared.digest} if solver.file else {})
    is_truth = heading["about"]["reference"] and not heading["changed"]["options"]
    judged = job.is_main and not is_truth and (job.judged or not heading["about"]["built_in"])
    return dataclasses.replace(job, heading=heading, referee=referee, judged=judged)


def _changed(asked: Mapping[str, Any], settle: Callable[[Mapping[str, Any]], Record]) -> Record:
    """The settings that would be different had they not been asked for. One default may depend on another."""
    settled, changed = plain(settle(asked)) if asked else {}, {}
    for name in filter(asked.__contains__, settled):
        with contextlib.suppress(InputError):
            if plain(settle({key: value for key, value in asked.items() if key != name})[name]) == settled[name]:
                continue
        changed[name] = settled[name]
    return changed
