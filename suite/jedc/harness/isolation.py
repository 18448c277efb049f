"""Run each job in a worker process that can be killed, so that a bad solver costs only its own run.

A thread, of the local pool or of a Dask worker, keeps one process for as long as that stays healthy. The process is
a fresh interpreter, as under multiprocessing's spawn. Unlike there, it does not import the user's main script again,
its thread counts are set before any library loads, and a daemonic Dask worker may start it.
"""

import contextlib
import dataclasses
import math
import os
import pickle
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from pathlib import Path
from typing import Any

import psutil

from jedc.harness.execute import Outcome
from jedc.harness.plugins import Code

_THREAD_COUNTS = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR")
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in _THREAD_COUNTS} | {"VECLIB_MAXIMUM_THREADS": "1"}
# The replies get a descriptor of their own, so that nothing a solver prints can be taken for one.
_START = (
    "import os, sys; out = os.dup(1); os.dup2(2, 1); from jedc.harness.worker import serve; serve(out, sys.argv[1])"
)
_POLL_SECONDS = 0.05
_START_SECONDS = 300
_RETIRE_BYTES = 600e6  # a process that holds this much between jobs is replaced
_LOG_BYTES = 100_000


@dataclasses.dataclass(frozen=True)
class Setup:
    """What the workers of one command share.

    Attributes:
        timeout: seconds for one job.
        memory: bytes for one process. Without it, a process is stopped only when the machine is about to run out.
        workers: how many processes share a machine.
    """

    code: Code
    timeout: float
    memory: float | None
    workers: int
    token: str = dataclasses.field(default_factory=lambda: uuid.uuid4().hex)


class _LostError(Exception):
    """The process is of no more use. The arguments are the status and the message of its job."""


class _Process:
    def __init__(self, setup: Setup) -> None:
        self.setup, self._ready, self._killed = setup, False, False
        # The log has no name and the folder is made only if needed, so that a killed command leaves no litter.
        self._log = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        self._scratch = Path(tempfile.gettempdir(), f"jedc-{uuid.uuid4().hex}")
        path = os.pathsep.join(setup.code.path or sys.path)
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-u", "-X", "faulthandler", "-c", _START, self._scratch],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=os.environ | _ONE_THREAD | {"PYTHONPATH": path, "PYTHONIOENCODING": "utf-8"},
            start_new_session=True,  # Ctrl-C goes to the command, which then stops its workers
        )
        self._usage = psutil.Process(self._child.pid)
        self._replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._child.poll() is None

    def run(self, job: bytes) -> Outcome:
        start = None
        try:
            if not self._ready and (fault := self._ask(self.setup.code, _START_SECONDS)):
                raise _LostError("failed", f"the worker could not load the solvers: {fault}")
            self._ready, start = True, time.perf_counter()
            self._take_log()
            outcome = self._ask(job, self.setup.timeout)
            spent = self._resident() > min(_RETIRE_BYTES, 0.8 * (self.setup.memory or math.inf))
        except _LostError as lost:
            seconds = {"compile": 0.0, "solve": time.perf_counter() - start if start else 0.0, "score": 0.0, "cpu": 0.0}
            outcome, spent = Outcome(lost.args[0], lost.args[1], {"seconds": seconds}), True
        if spent:
            self._kill()
        outcome.log = self._take_log()
        return outcome

    def close(self) -> None:
        """Kill the process and free what it held. Any thread may call this."""
        self._kill()
        with contextlib.suppress(OSError):
            assert self._child.stdin
            self._child.stdin.close()
        self._log.close()
        shutil.rmtree(self._scratch, ignore_errors=True)

    def _kill(self) -> None:
        """Kill the process and whatever it started."""
        if not self._killed:
            self._killed = True
            with contextlib.suppress(OSError):
                os.killpg(self._child.pid, signal.SIGKILL) if hasattr(os, "killpg") else self._child.kill()
        self._child.wait()

    def _ask(self, message: Any, timeout: float) -> Any:
        assert self._child.stdin
        with contextlib.suppress(OSError, ValueError):  # a dead process is found below
            pickle.dump(message, self._child.stdin)
            self._child.stdin.flush()
        deadline = time.monotonic() + timeout
        while True:
            with contextlib.suppress(queue.Empty):
                return self._replies.get(timeout=_POLL_SECONDS)
            if not self.alive:
                raise _LostError("failed", _cause_of_death(self._child.returncode))
            if time.monotonic() > deadline:
                raise _LostError("timeout", f"stopped after {timeout:g} s; --timeout sets the limit")
            self._check_memory()

    def _check_memory(self) -> None:
        used, limit = self._resident(), self.setup.memory
        if limit and used > limit:
            raise _LostError("failed", f"out of memory: stopped at the limit of {limit / 1e9:g} GB that --memory sets")
        machine = psutil.virtual_memory()
        if not limit and machine.available < 0.05 * machine.total and used > machine.total / (2 * self.setup.workers):
            raise _LostError("failed", f"out of memory: stopped at {used / 1e9:.1f} GB, as the machine was running out")

    def _resident(self) -> int:
        try:
            return self._usage.memory_info().rss
        except psutil.Error:
            return 0

    def _listen(self) -> None:
        assert self._child.stdout
        with self._child.stdout as replies, contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self._replies.put(pickle.load(replies))

    def _take_log(self) -> str:
        try:
            self._log.seek(max(self._log.seek(0, os.SEEK_END) - _LOG_BYTES, 0))
            text = self._log.read(_LOG_BYTES).decode(errors="replace")
            self._log.truncate(self._log.seek(0))
        except ValueError:  # another thread has closed the process
            return ""
        return text


_processes: dict[int, _Process] = {}
_finished: set[str] = set()
_lock = threading.Lock()


def run_isolated(setup: Setup, job: bytes) -> Outcome:
    """Run a pickled job in this thread's process. It stays pickled on the way, for it may need a plug-in to load."""
    with _lock:
        if setup.token in _finished:
            return Outcome("failed", "the command was stopped")
        process = _processes.get(threading.get_ident())
        if process is None or not process.alive or process.setup.token != setup.token:
            if process:
                process.close()
            process = _processes[threading.get_ident()] = _Process(setup)
    return process.run(job)


def stop_processes(token: str) -> None:
    """Kill the processes of one command, idle or busy, and start no more for it."""
    with _lock:
        _finished.add(token)
        for thread in [thread for thread, process in _processes.items() if process.setup.token == token]:
            _processes.pop(thread).close()


def _cause_of_death(status: int) -> str:
    if status >= 0:
        return f"its process exited with status {status}"
    name = signal.Signals(-status).name if -status in set(signal.Signals) else f"signal {-status}"
    return f"its process was killed by {name}" + (", perhaps for lack of memory" if name == "SIGKILL" else "")
