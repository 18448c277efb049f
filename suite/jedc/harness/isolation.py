"""Run each job in a worker process that can be killed, so that a bad solver costs only its own run.

A thread, of the local pool or of a Dask worker, keeps one process for as long as that stays healthy. The process is
a fresh interpreter, as under multiprocessing's spawn. Unlike there, it does not import the user's main script again,
its thread counts are set before any library loads, and a daemonic Dask worker may start it.
"""

import contextlib
import dataclasses
import itertools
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
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import psutil

from jedc.harness import process_tree
from jedc.harness.jobs import STAGES, Outcome, Parcel
from jedc.harness.plugins import Code

_THREAD_COUNTS = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR")
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in _THREAD_COUNTS} | {"VECLIB_MAXIMUM_THREADS": "1"}
# The replies get a descriptor of their own, so that nothing a solver prints can be taken for one.
_START = (
    "import gc, os, sys; gc.disable(); out = os.dup(1); os.dup2(2, 1); "  # the collector would only slow the imports
    "from jedc.harness.worker import serve; serve(out, sys.argv[1])"
)
_POLL_SECONDS = 0.1
_POLLS_PER_SEARCH = 5  # for new members of the process tree
_START_SECONDS = 300
_RETIRE_BYTES = 600e6  # a process that holds this much between jobs is replaced
_LOG_BYTES = 100_000
_STOPPED = "the command was stopped"
_NEW_PROCESS_GROUP = 0x200  # of Windows


@dataclasses.dataclass(frozen=True)
class Setup:
    """What the workers of one command share.

    Attributes:
        timeout: seconds for one job.
        memory: bytes for one process and all that it starts. Without it, the limit is the machine's running out.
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
    setup: Setup  # that of its first job

    def __init__(self, code: Code) -> None:
        self._killing = threading.Lock()
        self._at_rest: set[Any] | None = None
        # The log has no name and the folder is made only if needed, so that a killed command leaves no litter.
        self._log = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        self._scratch = Path(tempfile.gettempdir(), f"jedc-{uuid.uuid4().hex}")
        path = os.pathsep.join(code.path or sys.path)
        environment = os.environ | _ONE_THREAD | {"PYTHONPATH": path, "PYTHONIOENCODING": "utf-8"}
        worker = ["-u", "-X", "faulthandler", "-c", _START, str(self._scratch)]
        self._child = _python(worker, environment, subprocess.PIPE, self._log)
        self._tree = process_tree.ProcessTree(self._child.pid)
        self._guard = _python([process_tree.__file__, str(self._child.pid)], environment, subprocess.DEVNULL, self._log)
        self._replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._child.poll() is None

    def run(self, parcel: Parcel, abandoned: Callable[[], bool]) -> Outcome:
        start = None
        try:
            if self._at_rest is None:
                if fault := self._ask(self.setup.code, _START_SECONDS, abandoned):
                    raise _LostError("failed", f"the worker could not load the solvers: {fault}")
                self._at_rest = self._tree.descendants()  # on Windows, python.exe may only launch the interpreter
            start = time.perf_counter()
            self._take_log()
            outcome = self._ask(parcel, self.setup.timeout, abandoned)
            spent = self._is_spent() or self.setup.code.leaves_state(parcel.modules)
        except _LostError as lost:
            seconds = dict.fromkeys(STAGES, 0.0) | {"solve": time.perf_counter() - start if start else 0.0}
            outcome, spent = Outcome(lost.args[0], lost.args[1], {"seconds": seconds}), True
        if spent:
            self._kill()
        outcome.log = self._take_log()
        return outcome

    def close(self) -> None:
        """Kill the process and free what it held. Any thread may call this."""
        self._kill()
        for process in (self._child, self._guard):
            with contextlib.suppress(OSError):
                assert process.stdin
                process.stdin.close()
        self._log.close()
        shutil.rmtree(self._scratch, ignore_errors=True)

    def _kill(self) -> None:
        """Kill the process and whatever it started."""
        with self._killing:
            if self._guard.returncode is None:
                self._tree.kill()
                self._guard.kill()
            self._child.wait()
            self._guard.wait()

    def _is_spent(self) -> bool:
        """Whether the job left a program running, or too much in memory."""
        most = min(_RETIRE_BYTES, 0.8 * (self.setup.memory or math.inf))
        return self._tree.descendants() != self._at_rest or self._tree.memory(most) > most

    def _ask(self, message: Any, timeout: float, abandoned: Callable[[], bool]) -> Any:
        assert self._child.stdin
        with contextlib.suppress(OSError, ValueError):  # a dead process is found below
            pickle.dump(message, self._child.stdin)
            self._child.stdin.flush()
        deadline, polls = time.monotonic() + timeout, itertools.count(1)
        while True:
            with contextlib.suppress(queue.Empty):
                return self._replies.get(timeout=_POLL_SECONDS)
            if not self.alive:
                raise _LostError("failed", _cause_of_death(self._child.returncode))
            if abandoned():
                raise _LostError("failed", _STOPPED)
            if time.monotonic() > deadline:
                raise _LostError("timeout", f"stopped after {timeout:g} s; --timeout sets the limit")
            if next(polls) % _POLLS_PER_SEARCH == 0:
                self._tree.descendants()
            self._check_memory()

    def _check_memory(self) -> None:
        machine = psutil.virtual_memory()
        limit = self.setup.memory or machine.total / (2 * self.setup.workers)
        if (self.setup.memory or machine.available < 0.05 * machine.total) and self._tree.memory(limit) > limit:
            cause = "the limit that --memory sets" if self.setup.memory else "as the machine was running out"
            raise _LostError("failed", f"out of memory: stopped above {limit / 1e9:.3g} GB, {cause}")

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
_spares: list[_Process] = []
_finished: set[str] = set()
_lock = threading.Lock()


@contextlib.contextmanager
def started_ahead(code: Code, count: int) -> Iterator[None]:
    """Start processes that import their libraries while the command still checks its jobs."""
    try:
        _spares.extend(_Process(code) for _ in range(count))
        yield
    finally:
        with _lock:
            while _spares:
                _spares.pop().close()


def run_isolated(setup: Setup, parcel: Parcel, abandoned: Callable[[], bool] = lambda: False) -> Outcome:
    """Run a job in this thread's process, unless it is abandoned on the way."""
    with _lock:
        if setup.token in _finished:
            return Outcome("failed", _STOPPED)
        process = _processes.get(threading.get_ident())
        if process is None or not process.alive or process.setup.token != setup.token:
            if process:
                process.close()
            process = _processes[threading.get_ident()] = _spares.pop() if _spares else _Process(setup.code)
            process.setup = setup
    return process.run(parcel, abandoned)


def stop_processes(token: str) -> None:
    """Kill the processes of one command, idle or busy, and start no more for it."""
    with _lock:
        _finished.add(token)
        for thread in [thread for thread, process in _processes.items() if process.setup.token == token]:
            _processes.pop(thread).close()


def _python(arguments: list[str], environment: dict[str, str], output: Any, log: Any) -> "subprocess.Popen[bytes]":
    """Start Python where Ctrl-C does not reach it. That goes to the command, which then stops its workers."""
    apart: dict[str, Any] = {"creationflags": _NEW_PROCESS_GROUP} if psutil.WINDOWS else {"start_new_session": True}
    command = [sys.executable, "-P", *arguments]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=output, stderr=log, env=environment, **apart)


def _cause_of_death(status: int) -> str:
    if status >= 0:  # Windows reports a crash by a code that is known in hexadecimal
        return f"its process exited with status {status if status < 256 else hex(status)}"
    name = signal.Signals(-status).name if -status in set(signal.Signals) else f"signal {-status}"
    return f"its process was killed by {name}" + (", perhaps for lack of memory" if name == "SIGKILL" else "")
