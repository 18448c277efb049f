"""Drawing on several cores. The figures take half the time of a large report."""

import contextlib
import ctypes
import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

_ITEMS_PER_PROCESS, _MOST_PROCESSES = 4, 4
_PR_SET_PDEATHSIG = 1
_NO_FORKS = (OSError, NotImplementedError, BrokenExecutor)


@contextlib.contextmanager
def in_forks(function: Callable[[T], R], items: Sequence[T]) -> Iterator[Iterator[R]]:
    """`map`, in forks of this process where that is safe. A new interpreter would take too long to start.

    The forks work ahead while the caller does something else.
    """
    ahead: Iterator[R] = iter(())
    with contextlib.ExitStack() as afterwards:
        if (processes := min(len(items) // _ITEMS_PER_PROCESS, _cores_for_forks())) > 1:
            with contextlib.suppress(*_NO_FORKS), warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".*multi-threaded")  # those of BLAS, which prepares for a fork
                pool = ProcessPoolExecutor(processes, multiprocessing.get_context("fork"), _end_with_the_parent)
                afterwards.callback(pool.shutdown, cancel_futures=True)
                ahead = pool.map(function, items)
        yield _completed(ahead, function, items)


def _completed(ahead: Iterator[R], function: Callable[[T], R], items: Sequence[T]) -> Iterator[R]:
    """What the forks did not deliver is done here."""
    done = 0
    with contextlib.suppress(*_NO_FORKS):
        for result in ahead:
            yield result
            done += 1
    yield from map(function, items[done:])


def _end_with_the_parent() -> None:
    """Ctrl-C is for the parent, which then waits for the items in hand. If it is killed, so is the fork."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for number in (signal.SIGTERM, signal.SIGHUP):
        if callable(signal.getsignal(number)):
            signal.signal(number, signal.SIG_DFL)
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL, 0, 0, 0)


def _cores_for_forks() -> int:
    """None beside other threads, as in a notebook: a fork could inherit a lock that one of them holds."""
    if sys.platform != "linux" or threading.active_count() > 1 or multiprocessing.current_process().daemon:
        return 0
    return min(len(os.sched_getaffinity(0)), _MOST_PROCESSES)
