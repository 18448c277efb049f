import contextlib

from jedc.harness.agenda import Agenda
from jedc.harness.jobs import make_jobs
from jedc.harness.plan import Request


def jobs(seconds_of_a_study=1):
    studies = [Request("study", name, "B", seconds=seconds_of_a_study) for name in ("mmv-grid", "mmv-quirks")]
    solvers = [Request("solver", "xpa", "B"), *(Request("solver", "linear", name) for name in ("A5", "A7", "A8"))]
    return make_jobs(studies + solvers)


def taken_at_once(agenda, count):
    with contextlib.ExitStack() as running:
        return [running.enter_context(agenda.next_job(worker)).name for worker in range(count)]


def test_one_worker_takes_the_jobs_in_their_order():
    agenda = Agenda(listed := jobs(), 1)
    assert [taken_at_once(agenda, 1)[0] for _ in listed] == [job.name for job in listed]


def test_further_workers_take_another_economy_first_and_then_another_package():
    assert taken_at_once(Agenda(jobs(), 3), 3) == ["mmv-grid", "linear", "xpa"]


def test_a_long_job_does_not_wait():
    assert taken_at_once(Agenda(jobs(60), 2), 2) == ["mmv-grid", "mmv-quirks"]


def test_studies_stay_with_the_worker_that_began_them_until_the_end_is_near():
    def names(*workers):
        agenda, taken = Agenda(jobs(), 2), []
        for worker in workers:
            with agenda.next_job(worker) as job:
                taken.append(job.name)
        return taken

    assert names(0, 1, 0) == ["mmv-grid", "xpa", "mmv-quirks"]
    assert names(0, 1, 1, 1, 1) == ["mmv-grid", "xpa", "linear", "linear", "mmv-quirks"]
