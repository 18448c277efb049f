"""Where jobs run: on this machine, or on a Dask cluster. Both yield the outcomes as they finish."""

import contextlib
import dataclasses
import logging
import pickle
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Any

from jedc.errors import InputError
from jedc.harness.execute import Outcome
from jedc.harness.isolation import Setup, run_isolated, stop_processes
from jedc.harness.jobs import Job

Outcomes = Generator[tuple[Job, Outcome], None, None]

_CONNECT_SECONDS = 10


def run_locally(jobs: Sequence[Job], setup: Setup, started: Callable[[Job], None]) -> Outcomes:
    """Run the jobs in this order on `setup.workers` processes."""

    def run(job: Job) -> Outcome:
        started(job)
        return run_isolated(setup, pickle.dumps(job))

    with ThreadPoolExecutor(setup.workers) as threads:
        try:
            pending = {threads.submit(run, job): job for job in jobs}
            for future in as_completed(pending):
                yield pending.pop(future), future.result()
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
            stop_processes(setup.token)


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
            pending[client.submit(run_isolated, setup, pickle.dumps(job), key=key, priority=-rank)] = job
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
