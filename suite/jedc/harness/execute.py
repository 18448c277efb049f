"""One job from start to finish, timed."""

import contextlib
import dataclasses
import time
import traceback
from collections.abc import Iterator
from typing import Any

from numba.core import event

from jedc.api import one_thread
from jedc.errors import InputError, SolverError, Unsupported
from jedc.harness.jobs import Job
from jedc.harness.machine import provenance
from jedc.harness.plugins import explain
from jedc.registry import lookup
from jedc.statistics import Statistics
from jedc.toolkit import Array


@dataclasses.dataclass
class Outcome:
    """What came of a job.

    Attributes:
        found: seconds, statistics, series and notes, as the record holds them.
        log: what the solver printed, and the traceback if it raised.
    """

    status: str
    message: str | None = None
    found: dict[str, Any] = dataclasses.field(default_factory=dict)
    paths: dict[str, Array] = dataclasses.field(default_factory=dict)
    log: str = ""
    provenance: dict[str, Any] = dataclasses.field(default_factory=dict)


class _Stopwatch(event.Listener):
    """Times the stages of a job, less the time that Numba spends in compiling and in loading its cache."""

    def __init__(self) -> None:
        self.seconds = dict.fromkeys(("compile", "solve", "score", "cpu"), 0.0)
        self._compile_cpu = 0.0
        self._depth = 0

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
            with event.install_listener("numba:compiler_lock", self):
                yield
        finally:
            now = self._now()
            self.seconds[name] = now[0] - wall
            if name == "solve":
                self.seconds["cpu"] = now[1] - cpu

    def _now(self) -> tuple[float, float]:
        return time.perf_counter() - self.seconds["compile"], time.process_time() - self._compile_cpu


def execute(job: Job) -> Outcome:
    """Run the job in this process. Whatever it raises becomes a failed outcome."""
    watch = _Stopwatch()
    try:
        with one_thread():
            statistics = _run(job, watch)
        found = {
            "seconds": watch.seconds,
            "statistics": {str(name): value for name, value in statistics.items()},
            "series": {str(name): vector.tolist() for name, vector in statistics.series.items()},
            "notes": list(map(str, statistics.notes)),
        }
        return Outcome("ok", None, found, statistics.paths, provenance=provenance())
    except Unsupported as error:
        return Outcome("skipped", str(error))
    except (SolverError, InputError) as error:
        message = str(error) or explain(error)
    except BaseException as error:  # sys.exit() too
        traceback.print_exc()
        message = f"out of memory: {explain(error)}" if isinstance(error, MemoryError) else explain(error)
    return Outcome("failed", " ".join(message.split())[:1000], {"seconds": watch.seconds})


def _run(job: Job, watch: _Stopwatch) -> Statistics:
    configured = lookup(job.kind, job.name).configure(job.economy, job.options)
    if job.referee is None:
        with watch.stage("solve"):
            found = configured.run(job.economy)
        return found if isinstance(found, Statistics) else Statistics(found)
    with watch.stage("solve"):
        solution = configured.solve(job.economy)
    with watch.stage("score"):
        return job.referee.score(job.economy, solution)
