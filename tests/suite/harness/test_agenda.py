import contextlib

from jedc.harness.agenda import Agenda
from jedc.harness.jobs import make_jobs
from jedc.harness.plan import Request

JOBS = make_jobs(
    [
        Request("study", "mmv-grid", "B"),
        Request("study", "mmv-quirks", "B"),
        Request("solver", "xpa", "B"),
        Request("solver", "linear", "A5"),
    ]
)


def test_one_worker_takes_the_jobs_in_their_order():
    agenda, taken = Agenda(JOBS), []
    for _ in JOBS:
        with agenda.next_job() as job:
            taken.append(job)
    assert taken == JOBS


def test_further_workers_take_another_economy_first_and_then_another_package():
    agenda = Agenda(JOBS)
    with contextlib.ExitStack() as running:
        taken = [running.enter_context(agenda.next_job()).name for _ in JOBS]
    assert taken == ["mmv-grid", "linear", "xpa", "mmv-quirks"]
