"""Which job a free worker takes next."""

import contextlib
import math
import threading
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from functools import partial

from jedc.harness.jobs import Job


class Agenda:
    """Hands out the jobs in their order, but keeps the workers on different code for as long as it can.

    Jobs from one package need the same kernels, and its studies the same solutions. Two workers that ran them side by
    side would both compile the one and both solve the other. So a worker also goes on with the studies that it began.
    A job so long that it would end last never waits.
    """

    def __init__(self, jobs: Sequence[Job], workers: int) -> None:
        self._workers, self._seconds_left = workers, sum(job.seconds for job in jobs)
        self._waiting: dict[frozenset[str], deque[tuple[int, Job]]] = {}
        for place, job in enumerate(jobs):
            packages = frozenset(module.rpartition(".")[0] for module in job.modules)  # its solver's and its economy's
            self._waiting.setdefault(packages, deque()).append((place, job))
        self._begun_by: dict[frozenset[str], int] = {}  # the worker that took the first study
        self._in_use, self._lock = Counter[str](), threading.Lock()

    @contextlib.contextmanager
    def next_job(self, worker: int) -> Iterator[Job]:
        """A job, which counts as running meanwhile. Any thread may ask, once for each job."""
        with self._lock:
            packages = min(filter(self._waiting.get, self._waiting), key=partial(self._precedence, worker))
            _, job = self._waiting[packages].popleft()
            self._in_use.update(packages)
            if job.kind == "study":
                self._begun_by.setdefault(packages, worker)
            self._seconds_left -= job.seconds
        try:
            yield job
        finally:
            with self._lock:
                self._in_use.subtract(packages)

    def _precedence(self, worker: int, packages: frozenset[str]) -> tuple[float, int]:
        place, job = self._waiting[packages][0]
        if job.seconds * self._workers >= self._seconds_left:
            return -1, place
        if packages in self._begun_by:
            return -1 if self._begun_by[packages] == worker else math.inf, place
        return sum(self._in_use[package] for package in packages), place
