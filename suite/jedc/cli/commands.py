"""What the command does: run a plan, or report on saved results."""

import contextlib
import dataclasses
import re
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from jedc import reporting
from jedc.cli import terminal
from jedc.cli.arguments import DEFAULT_TIMEOUT
from jedc.cli.text import say, show
from jedc.errors import InputError
from jedc.harness import check, exports, folder, pools, store
from jedc.harness.folder import Folder
from jedc.harness.isolation import Setup, started_ahead
from jedc.harness.jobs import Job, Outcome, make_jobs
from jedc.harness.machine import usable_cores
from jedc.harness.plan import Plan
from jedc.harness.plugins import Code
from jedc.harness.records import Record, Results, records_of
from jedc.harness.selection import Selection
from jedc.harness.store import RESULTS, Store
from jedc.registry import entries
from jedc.truth import cached_truth

_AHEAD = 4  # workers that are started before the jobs are checked


def run(flags: Namespace) -> int:
    """Solve, score and report, or only write the draws out. Returns the exit status."""
    code = Code.gather(flags.plugin)
    plan, taken = _selection(flags).judging(flags.judge[0]) if flags.judge else (_selection(flags).plan(), [])
    doubtful = flags.scheduler or flags.judge or flags.resume or flags.write_draws  # that a worker will be needed
    with started_ahead(code, 0 if doubtful else min(flags.workers or usable_cores(), len(plan.requests), _AHEAD)):
        return _carry_out(plan, taken, code, flags)


def _carry_out(plan: Plan, taken: list[str], code: Code, flags: Namespace) -> int:
    jobs = make_jobs(plan.requests)
    for job in jobs[:1] if taken else ():
        job.heading["read"] = [*taken, *job.heading["read"]]
    if flags.write_draws:
        for path in exports.write_draws(jobs, flags.write_draws):
            show(str(path))
        return 0
    if flags.write_solution:
        jobs = _keeping_solutions(jobs)

    reporting.check_choices(**_choices(flags))
    baseline = _baseline(flags, [job.heading for job in jobs])
    saved = Store(flags.out, code)
    with (
        pools.connect(flags.scheduler) if flags.scheduler else contextlib.nullcontext() as client,
        Folder(flags.out).claim([RESULTS, *_fixed_names(flags)]),
    ):
        for place in filter(None, [flags.out / "runs", flags.write_solution]):
            folder.prepare(place)
        terminal.show_read([job.heading for job in jobs])
        try:
            about = _run(jobs, code, saved, client, flags)
            results = saved.results(jobs, {"command": flags.command, "title": plan.title, **about})
            statuses = {record["status"] for record in records_of(results)}
            if statuses == {"skipped"}:
                raise InputError(records_of(results)[0]["message"])
            failed = bool(statuses & {"failed", "timeout"})
            checked = _checked(baseline, results)
            if checked and checked.findings and _is_in(flags.check, flags.out):
                # Were it replaced, the same command would pass next time.
                say(f"The baseline is in {flags.out}, so the results there stay as they are.")
            else:
                _publish(results, flags, keep_earlier=failed)
            for sentence in exports.write_solutions(jobs, saved, flags.write_solution) if flags.write_solution else ():
                show(sentence)
        except KeyboardInterrupt:
            done = sum(map(saved.holds, jobs))
            raise KeyboardInterrupt(f"{done} of {len(jobs)} runs are saved; add --resume to finish.") from None
    terminal.show_failures(results)
    return int(not _passes(checked, flags) or failed)


def report(flags: Namespace) -> int:
    """Report on saved results, or check them. Returns the exit status."""
    reporting.check_choices(**_choices(flags))
    results = reporting.read(flags.report)
    baseline = _baseline(flags, records_of(results))
    if not flags.no_report:
        with folder.staging() as staging:
            (staging / RESULTS).write_bytes(_results_file(flags.report).read_bytes())
            _write(results, staging, flags)
            names = [*([] if _is_in(flags.report, flags.out) else [RESULTS]), *_fixed_names(flags)]
            with Folder(flags.out).claim(names):
                _move_in(staging, results, flags.out, keep_earlier=True)
        _conclude(results, flags)
    terminal.show_failures(results)
    return int(not _passes(_checked(baseline, results), flags))


def _selection(flags: Namespace) -> Selection:
    options: dict[str, dict[str, list[str]]] = {}
    names = sorted([*entries("solver"), *entries("study")], key=len, reverse=True)
    for text in flags.option:
        # A registered name may itself hold a dot or an equals sign.
        match = re.fullmatch(rf"({'|'.join([*map(re.escape, names), '[^=]+'])})\.([^.=]+)=(.*)", text, re.DOTALL)
        if not match:
            raise InputError(f"argument --option: expected SOLVER.NAME=VALUE, not {text!r}")
        options.setdefault(match[1], {}).setdefault(match[2].strip(), []).append(match[3].strip())
    return Selection(
        built_in="quick" if flags.quick else "full" if flags.full else None,
        economies=flags.economy,
        solvers=flags.solver,
        studies=flags.study,
        calibration=flags.set,
        options=options,
        scoring=flags.scoring,
        seeds=flags.seed,
        solutions=flags.solution,
        ladder=flags.ladder,
        own_seeds=flags.own_seeds,
    )


def _keeping_solutions(jobs: list[Job]) -> list[Job]:
    solving = {job for job in jobs if job.is_main and not (job.declared or job.cached)}
    if not solving:
        raise InputError("--write-solution needs a run of a solver")
    return [dataclasses.replace(job, keeps_solution=job in solving) for job in jobs]


def _checked(baseline: Results | None, results: Results) -> check.Comparison | None:
    return check.compare(baseline, results, reporting.declared_kind) if baseline else None


def _baseline(flags: Namespace, planned: Sequence[Record]) -> Results | None:
    if not flags.check:
        return None
    baseline = reporting.read(flags.check)
    check.refuse_other_settings(baseline, str(flags.check), planned)
    return baseline


def _run(jobs: list[Job], code: Code, saved: Store, client: Any, flags: Namespace) -> dict[str, int]:
    """Run and save whatever is not saved yet. Returns what the provenance says of it."""
    for job in jobs:
        if job.declined:
            saved.add(job, Outcome("skipped", job.declined))
    wanted = [job for job in jobs if not job.declined]
    unsaved = (job for job in wanted if not ((flags.resume and saved.holds(job)) or _from_the_cache(job, saved)))
    pending = sorted(unsaved, key=lambda job: -job.seconds)
    workers = pools.capacity(client) if client else min(flags.workers or usable_cores(), max(len(pending), 1))
    setup = Setup(code, flags.timeout or DEFAULT_TIMEOUT, flags.memory and flags.memory * 1e9, max(workers, 1))
    reused = len(wanted) - len(pending)
    with terminal.Progress(len(pending), reused, workers) as progress:
        # A solution's file is scored here, because a cluster may not see it.
        remote = [job for job in pending if client and not job.declared]
        local = [job for job in pending if not client or job.declared]
        batches = [pools.run_on_cluster(remote, setup, client)] if remote else []
        here = dataclasses.replace(setup, workers=1, token=f"{setup.token}-here") if client else setup
        first = pools.run_here(*pending) if _needs_no_worker(pending, code, flags) else None
        for outcomes in [first or pools.run_locally(local, here, progress.started), *batches]:
            with contextlib.closing(outcomes):
                for done, (job, outcome) in enumerate(outcomes, 1):
                    saved.add(job, outcome)
                    progress.finished(job, outcome, saved.log_file(job))
                    if len(pending) - done == 1 < workers and not flags.no_report:  # a core has fallen idle
                        reporting.get_ready()
    return {"workers": workers, "reused": reused}


def _needs_no_worker(pending: Sequence[Job], code: Code, flags: Namespace) -> bool:
    """A file's verdict runs only our own code, so there is nothing to isolate unless the user sets a limit."""
    only_a_file = len(pending) == 1 and pending[0].declared and not code.plugins
    return bool(flags.judge and only_a_file and not (flags.timeout or flags.memory))


def _from_the_cache(job: Job, saved: Store) -> bool:
    found = cached_truth(job.economy, job.referee) if job.cached and job.referee else None
    if found is not None:
        saved.add(job, Outcome.of_the_truth(found))
    return found is not None


def _choices(flags: Namespace) -> dict[str, Any]:
    return {"tables": flags.table, "digits": flags.digits, "templates": flags.templates}


def _fixed_names(flags: Namespace) -> list[str]:
    """The files that the output cannot do without, the page first. Any other gives way to a user's file of its name."""
    if flags.no_report:
        return []
    return (
        ["verdict.html", "verdict.tex"]
        if flags.judge
        else ["report.html", "report.tex", "statistics.csv", "ledger.csv"]
    )


def _write(results: Results, staging: Path, flags: Namespace) -> None:
    if flags.judge:
        reporting.write_verdict(results, staging, flags.templates)
    else:
        reporting.write_report(results, staging, solvers=flags.solver if flags.report else None, **_choices(flags))


def _publish(results: Results, flags: Namespace, *, keep_earlier: bool) -> None:
    with folder.staging() as staging:
        store.dump(results, staging / RESULTS)
        try:
            if not flags.no_report:
                _write(results, staging, flags)
        except Exception:
            # The numbers are not lost with the report, and no older report is left to contradict them.
            _move_in(staging, results, flags.out, keep_earlier=True)
            say(f"The report could not be made. The results are in {flags.out / RESULTS}, for --report.")
            raise
        _move_in(staging, results, flags.out, keep_earlier=keep_earlier)
    _conclude(results, flags)


def _move_in(staging: Path, results: Results, out: Path, *, keep_earlier: bool) -> None:
    if keep_earlier and (copy := store.keep_earlier(out, results)):
        say(f"The earlier results are kept as {copy}")
    for notice in Folder(out).publish(staging):
        say(notice)


def _conclude(results: Results, flags: Namespace) -> None:
    if not flags.judge:
        solvers = flags.solver if flags.report else None
        terminal.show_comparison(reporting.comparison(results, solvers, flags.digits), results)
    for verdict in reporting.verdicts(results, first=bool(flags.judge)):
        terminal.show_verdict(verdict, alone=bool(flags.judge))
    show(f"Wrote {flags.out / [*_fixed_names(flags), RESULTS][0]}")


def _results_file(path: Path) -> Path:
    return path / RESULTS if path.is_dir() else path


def _is_in(results: Path, out: Path) -> bool:
    return (out / RESULTS).exists() and _results_file(results).samefile(out / RESULTS)


def _passes(checked: check.Comparison | None, flags: Namespace) -> bool:
    if checked is None:
        return True
    terminal.show_check(checked, flags.check)
    return not checked.findings
