"""The main loop of a worker process: read a job, run it, write its outcome."""

import contextlib
import ctypes
import gc
import importlib
import os
import pickle
import queue
import signal
import sys
import threading
import traceback
from pathlib import Path
from typing import Any, BinaryIO

from jedc.errors import InputError
from jedc.harness.execute import execute
from jedc.harness.plugins import explain

# SciPy loads these at first use, which would count as the first solver's time.
_SCIPY = ("interpolate", "linalg", "optimize", "sparse.linalg", "special", "stats")
_PR_SET_PDEATHSIG = 1


def serve(replies_descriptor: int, scratch: str) -> None:
    """Serve until the parent closes the pipe. The first message is the code to load, and the rest are jobs."""
    replies, requests = os.fdopen(replies_descriptor, "wb"), os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    _be_expendable()
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()

    def reply(message: Any) -> None:
        pickle.dump(message, replies)
        replies.flush()

    try:
        for name in _SCIPY:
            importlib.import_module(f"scipy.{name}")
        inbox.get().load(Path(scratch))
    except BaseException as error:
        traceback.print_exc()
        reply(str(error) if isinstance(error, InputError) else explain(error))
    else:
        reply(None)
    folder = Path.cwd()
    gc.freeze()  # collections then pass over the libraries' objects, and cost a job next to nothing
    while True:
        outcome = execute(pickle.loads(inbox.get()))
        os.chdir(folder)
        gc.collect()
        reply(outcome)


def _listen(requests: BinaryIO, inbox: "queue.SimpleQueue[Any]") -> None:
    try:
        while True:
            inbox.put(pickle.load(requests))
    except EOFError:
        os._exit(0)
    except BaseException:
        traceback.print_exc()
        os._exit(1)


def _be_expendable() -> None:
    """On Linux, die with the parent even inside a compiled loop, and be the first to go when memory runs out."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
            Path("/proc/self/oom_score_adj").write_text("1000")
