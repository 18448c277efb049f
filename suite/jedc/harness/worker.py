"""The main loop of a worker process: read a job, run it, write its outcome."""

import contextlib
import ctypes
import gc
import importlib
import os
import pickle
import random
import sys
import traceback
from pathlib import Path
from typing import Any

import numpy as np

from jedc.harness import global_state
from jedc.harness.execute import execute
from jedc.harness.jobs import Outcome, Parcel
from jedc.harness.plugins import Code, explain
from jedc.toolkit import compiling

# SciPy loads these at first use, which would count as the first solver's time.
_SCIPY = ("interpolate", "linalg", "optimize", "sparse.linalg", "special")
_PR_SET_CHILD_SUBREAPER = 36


def serve(replies_descriptor: int, scratch: str) -> None:
    """Serve until the parent closes the pipe. The first message is the code to load, and the rest are jobs."""
    replies, requests = os.fdopen(replies_descriptor, "wb"), os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    _tell_linux()

    def reply(message: Any) -> None:
        pickle.dump(message, replies)
        replies.flush()

    try:
        for name in _SCIPY:
            importlib.import_module(f"scipy.{name}")
        compiling.warm_up()
        code = pickle.load(requests)
        with global_state.preserved():
            code.load_installed()
    except BaseException as error:
        traceback.print_exc()
        reply(explain(error))
        return
    reply(None)
    gc.enable()
    gc.freeze()  # collections then pass over the libraries' objects, and cost a job next to nothing
    with contextlib.suppress(EOFError, BrokenPipeError):
        while True:
            parcel = pickle.load(requests)
            outcome = _run(parcel, code, Path(scratch))
            gc.collect()
            if not code.owners(parcel.modules):  # what is left is Numba's, but a plug-in's module must be collected
                gc.freeze()
            reply(outcome)


def _run(parcel: Parcel, code: Code, scratch: Path) -> Outcome:
    """Every job finds the process in one state, whichever jobs came before it."""
    with global_state.preserved():
        _seed_generators(parcel.seed)
        try:
            code.load_plugins(parcel.modules, scratch)
            job = pickle.loads(parcel.job)
        except BaseException as error:
            traceback.print_exc()
            return Outcome("failed", f"the worker could not load the solvers: {explain(error)}")
        return execute(job)


def _seed_generators(seed: int) -> None:
    """The global generators of Python and NumPy, and the two that compiled code draws from."""
    seed %= 2**32
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002
    compiling.seed_compiled_generators(seed)


def _tell_linux() -> None:
    """Adopt the orphans of a solver's programs, so that none escapes, and be the first to go when memory runs out."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
            Path("/proc/self/oom_score_adj").write_text("1000")
