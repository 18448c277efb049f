"""Solve, score and check from Python."""

import contextlib
import ctypes
import functools
import sys
from collections.abc import Iterator
from typing import Any

from threadpoolctl import ThreadpoolController

from jedc.economy import Economy
from jedc.errors import InputError
from jedc.registry import entries, lookup
from jedc.statistics import Statistics

_SINGLE_THREADED = 1  # Accelerate's BLAS_THREADING_SINGLE_THREADED


def solve(economy: Economy, solver: str, /, **options: Any) -> Any:
    """Solve the economy with a registered solver, whose options go by keyword.

    `start_from=earlier` starts from a solution that the same solver gave at a nearby calibration, which saves time in
    an estimation. It needs a solver with a method `solve_from(economy, earlier)`. None starts from scratch.

    Raises InputError for an unknown solver or option, and SolverError if the solver does not converge.
    """
    entry = lookup("solver", solver)
    earlier = None if "start_from" in entry.options else options.pop("start_from", None)
    configured = entry.configure(economy, options)
    if earlier is not None and not entry.restarts:
        able = [name for name, other in entries("solver").items() if other.restarts and other.economy is entry.economy]
        raise InputError(
            f"{solver} cannot start from an earlier solution: it has no method solve_from(economy, earlier)"
            + (f"; these solvers can: {', '.join(able)}" if able else "")
        )
    with one_thread():
        return configured.solve(economy) if earlier is None else configured.solve_from(economy, earlier)


def score(economy: Economy, solution: Any, /, **settings: Any) -> Statistics:
    """Score a solution with the economy's referee, whose settings (such as `seed`) go by keyword.

    Raises SolverError if the solution returns NaN, a wrong shape or an infeasible choice.
    """
    referee = economy.referee(**settings)
    with one_thread():
        return referee.score(economy, solution)


def check_solution(economy: Economy, solution: Any, /) -> list[str]:
    """Check a solution against the contract. Returns a sentence for each breach, so an empty list is a pass."""
    return economy.referee().breaches(economy, solution)


def run_study(economy: Economy, study: str, /, **options: Any) -> Statistics:
    """Run a registered study, whose options go by keyword."""
    configured = lookup("study", study).configure(economy, options)
    with one_thread():
        found = configured.run(economy)
    return found if isinstance(found, Statistics) else Statistics(found)


@contextlib.contextmanager
def one_thread() -> Iterator[None]:
    """Hold BLAS to one thread: the order of its sums, and so the last digits, depend on the thread count."""
    with _thread_pools().limit(limits=1, user_api="blas"), contextlib.ExitStack() as afterwards:
        if accelerate := _accelerate():
            afterwards.callback(accelerate.BLASSetThreading, accelerate.BLASGetThreading())
            accelerate.BLASSetThreading(_SINGLE_THREADED)
        yield


@functools.cache
def _accelerate() -> Any:
    """Apple's BLAS, which threadpoolctl cannot limit, if it has a switch of its own: that came with macOS 15."""
    if sys.platform == "darwin":
        with contextlib.suppress(OSError):
            library = ctypes.CDLL("/System/Library/Frameworks/Accelerate.framework/Accelerate")
            return library if hasattr(library, "BLASSetThreading") else None
    return None


@functools.cache
def _thread_pools() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  SciPy has a BLAS of its own, which must be loaded to be found

    return ThreadpoolController()
