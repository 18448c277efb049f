"""Where jobs run: on this machine, or on a Dask cluster. Both yield the outcomes as they finish."""

import contextlib
import dataclasses
import logging
import queue
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from jedc.errors import InputError
from jedc.harness.agenda import Agenda
from jedc.harness.isolation import Setup, run_isolated, stop_processes
from jedc.harness.jobs import Job, Outcome, Parcel

Outcomes = Generator[tuple[Job, Outcome], None, None]

_CONNECT_SECONDS = 10
_WAIT_SECONDS = 0.2  # on Windows, Ctrl-C cannot interrupt a wait that has no limit


def run_locally(jobs: Sequence[Job], setup: Setup, started: Callable[[Job], None]) -> Outcomes:
    """Run the jobs on `setup.workers` processes, in this order as far as the `Agenda` allows."""
    agenda = Agenda(jobs, setup.workers)

    def run_next() -> tuple[Job, Outcome]:
        with agenda.next_job(threading.get_ident()) as job:
            started(job)
            return job, run_isolated(setup, job.parcel())

    with ThreadPoolExecutor(setup.workers) as threads:
        try:
            finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
            for _ in jobs:
                threads.submit(run_next).add_done_callback(finished.put)
            pending = len(jobs)
            while pending:
                with contextlib.suppress(queue.Empty):
                    yield finished.get(timeout=_WAIT_SECONDS).result()
                    pending -= 1
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
            stop_processes(setup.token)


def run_here(job: Job) -> Outcomes:
    """Run one job in this process, without limits. A worker would take longer to start than a file takes to score."""
    from jedc.harness.execute import execute  # it loads Numba

    yield job, execute(job, interruptible=True)


def connect(address: str) -> Any:
    """A client of the Dask scheduler at this address."""
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install distributed") from None
    # A lost scheduler is reported with the runs that it costs; Dask would add pages of tracebacks.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None


def capacity(client: Any) -> int:
    """How many jobs the cluster runs at once."""
    return sum(client.nthreads().values())


def run_on_cluster(jobs: Sequence[Job], setup: Setup, client: Any) -> Outcomes:
    """Run the jobs on the client's cluster. Dask gives the jobs of a worker that dies to another."""
    import distributed

    setup = dataclasses.replace(setup, code=dataclasses.replace(setup.code, path=()))
    pending: dict[Any, Job] = {}
    try:
        for rank, job in enumerate(jobs):
            key = f"jedc-{setup.token}-{rank}"
            pending[client.submit(_run_as_task, setup, job.parcel(), key=key, priority=-rank)] = job
        for future in distributed.as_completed(list(pending), loop=client.loop):
            try:
                outcome = client.gather(future)
            except Exception as error:  # the task never raises, so this is the cluster's own failure
                outcome = Outcome(
                    "failed", f"the cluster lost the run: {getattr(error, 'reason', None) or repr(error)}"
                )
            yield pending.pop(future), outcome
            future.release()
    finally:
        with contextlib.suppress(Exception):  # the scheduler may be gone
            if client.status == "running":
                client.cancel(list(pending))
                client.run(stop_processes, setup.token, on_error="ignore", callback_timeout=_CONNECT_SECONDS)


def _run_as_task(setup: Setup, parcel: Parcel) -> Outcome:
    """Dask lets a task run on after its client has gone, so the task itself looks whether it is still wanted."""
    import distributed

    worker = distributed.get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    return run_isolated(setup, parcel, lambda: task.state == "cancelled")
