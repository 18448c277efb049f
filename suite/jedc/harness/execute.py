"""One job from start to finish, timed."""

import contextlib
import os
import time
import traceback
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from jedc.api import one_thread
from jedc.causes import find_causes
from jedc.errors import InputError, SolverError, Unsupported
from jedc.files import digest
from jedc.harness.folder import staging
from jedc.harness.jobs import STAGES, Job, Outcome
from jedc.harness.machine import provenance
from jedc.harness.plugins import explain
from jedc.harness.process_tree import ProcessTree
from jedc.harness.records import findings_of, plain
from jedc.outside import write_solution
from jedc.registry import lookup
from jedc.statistics import Statistics
from jedc.toolkit import compiling
from jedc.truth import truth


class _Stopwatch:
    """Times the stages of a job, less the time that Numba spends in compiling and in loading its cache."""

    def __init__(self) -> None:
        self.seconds = dict.fromkeys(STAGES, 0.0)
        self._compile_cpu = 0.0
        self._depth = 0
        self._tree = ProcessTree(os.getpid())
        self._descendants_before = self._tree.descendants_seconds()

    def on_start(self, event: Any) -> None:
        self._depth += 1
        if self._depth == 1:
            self._since = time.perf_counter(), time.process_time()

    def on_end(self, event: Any) -> None:
        self._depth -= 1
        if self._depth == 0:
            self.seconds["compile"] += time.perf_counter() - self._since[0]
            self._compile_cpu += time.process_time() - self._since[1]

    @contextlib.contextmanager
    def stage(self, name: str) -> Iterator[None]:
        wall, cpu = self._now()
        try:
            with compiling.watched(self):
                yield
        finally:
            now = self._now()
            self.seconds[name] = now[0] - wall
            if name == "solve":
                self.seconds["cpu"] = now[1] - cpu + self._tree.descendants_seconds() - self._descendants_before

    def _now(self) -> tuple[float, float]:
        return time.perf_counter() - self.seconds["compile"], time.process_time() - self._compile_cpu


def execute(job: Job, *, interruptible: bool = False) -> Outcome:
    """Run the job in this process. Whatever it raises becomes a failed outcome, but Ctrl-C only in a worker."""
    watch = _Stopwatch()
    try:
        with one_thread():
            return _run(job, watch)
    except Unsupported as error:
        return Outcome("skipped", str(error))
    except BaseException as error:  # sys.exit() too
        if interruptible and isinstance(error, KeyboardInterrupt):
            raise
        if not isinstance(error, SolverError | InputError):
            traceback.print_exc()
        return Outcome("failed", " ".join(explain(error).split())[:1000], {"seconds": watch.seconds})


def _run(job: Job, watch: _Stopwatch) -> Outcome:
    for file in (file for file, expected in job.files.items() if digest(file) != expected):
        raise InputError(f"{file} is not the file that this command read when it began")
    if job.cached and job.referee:
        return Outcome.of_the_truth(truth(job.economy, job.referee))
    configured = lookup(job.kind, job.name).configure(job.economy, job.options)
    with watch.stage("solve"):
        result = configured.solve(job.economy) if job.referee else configured.run(job.economy)
    if job.referee:
        with watch.stage("score"):
            statistics = job.referee.score(job.economy, result)
    else:
        statistics = result if isinstance(result, Statistics) else Statistics(result)
    found = {"seconds": watch.seconds, **findings_of(statistics, result if job.referee else None)}
    if job.judged and job.referee:
        with watch.stage("causes"):
            found["causes"] = plain(list(map(asdict, find_causes(job.economy, result, job.referee, statistics))))
    solution = _as_file(job, result, watch.seconds["solve"]) if job.keeps_solution else None
    return Outcome("ok", None, found, statistics.paths, provenance=provenance(), solution=solution)


def _as_file(job: Job, solution: Any, seconds: float) -> bytes | str:
    try:
        with staging() as folder:
            file = folder / "solution.mat"
            write_solution(file, job.economy, solution, seconds)
            return file.read_bytes()
    except Exception as error:  # the scores stand all the same
        return explain(error)
