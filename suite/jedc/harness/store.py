"""Finished runs, each in a file of its own, and the results that are put together from them."""

import functools
import hashlib
import json
import re
import zipfile
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from jedc.harness import folder
from jedc.harness.jobs import Job, Outcome
from jedc.harness.machine import provenance
from jedc.harness.plugins import Code
from jedc.harness.records import FORMAT, Record, Results, add_distance, add_repeat, identity, plain, records_of

RESULTS = "results.json"
_ID = 16  # digits of an identity that name a run


class Store:
    """The folder `runs`. Only a run that succeeded is saved, so a failure never replaces one."""

    def __init__(self, out: Path, code: Code) -> None:
        self._out, self._code = out, code
        self._unsaved: dict[str, Record] = {}

    def log_file(self, job: Job) -> Path:
        """Where what the job printed goes."""
        return self._file(job).with_suffix(".log")

    def holds(self, job: Job) -> bool:
        """Whether the job was saved with the same settings, draws, code, files and libraries."""
        try:
            saved = self._load(job)
            return self._stamp(job).items() <= saved.items() and not (job.keeps_solution and not saved["solution"])
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return False

    def add(self, job: Job, outcome: Outcome) -> None:
        """Save the outcome, and its log if there is one."""
        if outcome.log:
            folder.write(self.log_file(job), outcome.log.encode())
        else:
            self.log_file(job).unlink(missing_ok=True)
        if outcome.status != "ok":
            self._unsaved[job.identity] = job.record(outcome.status, outcome.message, **outcome.found)
            return
        saved = self._stamp(job) | {"provenance": outcome.provenance, "record": job.record("ok", **outcome.found)}
        arrays: dict[str, Any] = {f"paths.{name}": path for name, path in outcome.paths.items()}
        if isinstance(outcome.solution, bytes):
            arrays["solution"] = np.frombuffer(outcome.solution, dtype=np.uint8)
        else:
            saved["unwritten"] = outcome.solution
        with folder.atomically(self._file(job)) as file:
            np.savez(file, run=np.frombuffer(json.dumps(saved).encode(), dtype=np.uint8), **arrays)

    def solution(self, job: Job) -> bytes | str | None:
        """The contents of the solution's file, or why it has none. None if the run did not keep its solution."""
        return None if job.identity in self._unsaved else self._load(job)["solution"]

    def results(self, jobs: Sequence[Job], about: Mapping[str, Any]) -> Results:
        """The results of these jobs, in their order. `about` joins the provenance."""
        truths = _truths(job for job in jobs if job.identity not in self._unsaved)
        true_paths = functools.lru_cache(maxsize=4)(lambda job: self._load(job)["paths"])
        by_identity, origins = dict[str, Record](), Counter[str]()
        for job in jobs:
            if (record := self._unsaved.get(job.identity)) is None:
                saved = self._load(job)
                origins[json.dumps(saved["provenance"])] += 1
                record = saved["record"] | job.heading  # a run that is reused may have a new label
                truth = truths.get(job.draws) or truths.get(job.draws_of_the_headline)
                if truth is job:
                    record["is_truth"] = job.identity[:_ID]
                elif job.referee and truth:
                    add_distance(record, job.referee.distance(saved["paths"], true_paths(truth)), truth.identity[:_ID])
            if repeated := job.heading.get("repeats"):
                add_repeat(by_identity[repeated], record)
            else:
                by_identity[job.identity] = record
        records = by_identity.values()
        first, *others = [json.loads(origin) for origin, _ in origins.most_common()] or [provenance()]
        return {
            "format": FORMAT,
            "provenance": first | ({"also_ran_on": others} if others else {}) | plain(about),
            "runs": [record for record in records if "solver" in record],
            "studies": [record for record in records if "study" in record],
        }

    def _stamp(self, job: Job) -> dict[str, Any]:
        code = self._code.digest_for(job.modules)
        return {"identity": job.identity, "code": code, "files": job.files, "versions": provenance()["versions"]}

    def _file(self, job: Job) -> Path:
        words = re.findall(r"[A-Za-z0-9]+", f"{job.economy.name} {job.name}")
        return self._out / "runs" / f"{'-'.join(words)[:60]}-{job.identity[:_ID]}.npz".lstrip("-")

    def _load(self, job: Job) -> dict[str, Any]:
        """All that `add` saved, with the `paths` and the `solution`."""
        with self._file(job).open("rb") as file, np.load(file) as arrays:
            saved = json.loads(arrays["run"].tobytes())
            paths = {name.removeprefix("paths."): arrays[name] for name in arrays if name.startswith("paths.")}
            solution = arrays["solution"].tobytes() if "solution" in arrays else saved.get("unwritten")
        return saved | {"paths": paths, "solution": solution}


def dump(results: Results, path: Path) -> None:
    """Write results with one line for each statistic, which diffs well, and one for each series."""
    with folder.naming(path), path.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(_lines(results, ""))
        file.write("\n")


def keep_earlier(out: Path, results: Results) -> Path | None:
    """Copy the folder's results aside if they hold a run that the new ones lack."""
    try:
        contents = (out / RESULTS).read_bytes()
        if _succeeded(json.loads(contents)) <= _succeeded(results):
            return None
    except (OSError, ValueError, KeyError, TypeError):  # there is nothing to lose
        return None
    copy = out / "runs" / f"results-{hashlib.sha256(contents).hexdigest()[:16]}.json"
    folder.write(copy, contents)
    return copy


def _succeeded(results: Results) -> set[str]:
    return {identity(record) for record in records_of(results) if record["status"] == "ok"}


def _lines(value: Any, indent: str) -> Iterable[str]:
    nested = isinstance(value, dict) or (isinstance(value, list) and any(isinstance(x, dict) for x in value[:1]))
    if not (nested and value):
        yield json.dumps(value, allow_nan=False)
        return
    is_table = isinstance(value, dict)
    yield "{" if is_table else "["
    for number, item in enumerate(value):
        yield f"{',' * (number > 0)}\n{indent} " + (f"{json.dumps(item)}: " if is_table else "")
        yield from _lines(value[item] if is_table else item, indent + " ")
    yield f"\n{indent}" + ("}" if is_table else "]")


def _truths(jobs: Iterable[Job]) -> dict[str, Job]:
    """The truth on each economy and draws: the run with default options, or else the first."""
    candidates = [job for job in jobs if job.heading["about"]["reference"] and job.is_main]
    ranked = sorted(candidates, key=lambda job: bool(job.heading["changed"]["options"]))
    return {draws: job for job in reversed(ranked) for draws in (job.draws, job.draws_of_the_headline)}
