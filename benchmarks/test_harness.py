"""Whole commands, as a user starts them. They need a quiet machine. `extra_info` gets memory and speed-up.

JEDC_RELEASED names a checkout of version 0.2.0 (commit 3c2a658), which the plans are timed against.
"""

import contextlib
import os
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import jedc_tables
from jedc.harness.machine import usable_cores

_SAMPLE_SECONDS = 0.1  # between two looks at memory
THREE_SOLVERS = ["--solver", "ks-panel", "--solver", "ks-cdf", "--solver", "ks-lottery"]


def jedc(*flags, **settings):
    subprocess.run([sys.executable, "-m", "jedc", *flags], check=True, stdout=subprocess.DEVNULL, **settings)


def resident(process):
    """The MB in a process and all that it started."""
    return sum(member.memory_info().rss for member in [process, *process.children(recursive=True)]) / 1e6


def watched(out, *flags, **environment):
    """Run the command. Returns its seconds, and samples of (runs saved, MB in all its processes)."""
    samples, start = [], time.perf_counter()
    command = [sys.executable, "-m", "jedc", *flags, "--out", out]
    with psutil.Popen(command, stdout=subprocess.DEVNULL, env=os.environ | environment) as process:
        while process.poll() is None:
            try:
                megabytes = resident(process)
            except psutil.NoSuchProcess:
                continue
            samples.append((len(list(out.glob("runs/*.npz"))), megabytes))
            time.sleep(_SAMPLE_SECONDS)
    assert process.returncode == 0
    return time.perf_counter() - start, samples


def peak(samples, first=0, last=float("inf")):
    return round(max(megabytes for saved, megabytes in samples if first <= saved <= last))


@pytest.mark.parametrize("flag", ["--help", "--list"])
def test_answer(benchmark, flag):
    benchmark.pedantic(jedc, (flag,), rounds=5, warmup_rounds=1)


@pytest.mark.parametrize("cache", ["warm", "empty"])
def test_three_solvers_with_report(benchmark, tmp_path, cache):
    environment = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")} if cache == "empty" else {}
    if cache == "warm":
        jedc(*THREE_SOLVERS, "--no-report", cwd=tmp_path)
    _, samples = benchmark.pedantic(watched, (tmp_path / "out", *THREE_SOLVERS), environment)
    benchmark.extra_info["peak_mb"] = peak(samples)


class Paused:
    """A command that runs only in its turns."""

    def __init__(self, out, flags, environment):
        self._start = [sys.executable, "-m", "jedc", *flags, "--out", out], os.environ | environment
        self._process, self._members, self.seconds, self.megabytes, self.done = None, [], 0.0, 0, False

    def turn(self, seconds):
        start, (command, environment) = time.perf_counter(), self._start
        self._process = self._process or psutil.Popen(command, stdout=subprocess.DEVNULL, env=environment)
        self._each(psutil.Process.resume)
        while not self.done and (left := start + seconds - time.perf_counter()) > 0:
            with contextlib.suppress(psutil.TimeoutExpired, psutil.NoSuchProcess):
                self.megabytes = max(self.megabytes, round(resident(self._process)))
                assert self._process.wait(min(left, _SAMPLE_SECONDS)) == 0
                self.done = True
        self._each(psutil.Process.suspend)
        self.seconds += time.perf_counter() - start
        if not self.done:
            self._members = [self._process, *self._process.children(recursive=True)]
            self._each(psutil.Process.suspend)  # the new ones too

    def _each(self, action):
        for member in self._members:
            with contextlib.suppress(psutil.NoSuchProcess):
                action(member)


def against_released(tmp_path, released, target, flags, old_flags=None, *, cold=False):
    """Hold the command's time, over that of version 0.2.0, to the target. Returns its peak memory in MB.

    A shared host's speed drifts by half within a minute. So the two take turns of a second or less, of such lengths
    that they would end together at the target.
    """
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")} if cold else {}
    versions = [(old_flags or flags, released | cache), (flags, cache)]
    for number, (own, environment) in enumerate([] if cold else versions):  # fills the caches
        jedc(*own, "--out", tmp_path / f"first{number}", env=os.environ | environment)
    old, new = (Paused(tmp_path / f"out{number}", *version) for number, version in enumerate(versions))
    while not (old.done and new.done):
        for command, seconds in ((old, 1.0), (new, target)):
            if not command.done:
                command.turn(seconds)
    ratio = new.seconds / old.seconds
    print(f"\n{flags}: {new.seconds:.1f} s, or {ratio:.3f} of {old.seconds:.1f} s, in {new.megabytes} MB")
    assert ratio <= target
    return new.megabytes


def test_standard_plan(tmp_path, released):
    assert against_released(tmp_path, released, 0.6, []) <= 1000


def test_the_first_run_after_installing(tmp_path, released):
    against_released(tmp_path, released, 0.65, [], cold=True)


def test_a_verdict_with_its_causes(tmp_path, released):
    """On a table of the papers' size, with the truth in the cache."""
    table = str(next(Path(__file__).parents[1].glob("tests/**/four_K.npz")))
    against_released(tmp_path, released, 0.3, ["--judge", table], ["--solution", table])


@pytest.mark.parametrize("plan", ["quick", "full"])
def test_plan(benchmark, tmp_path, plan):
    jedc("--quick", "--no-report", cwd=tmp_path)
    seconds, samples = benchmark.pedantic(watched, (tmp_path / "out", f"--{plan}"))
    benchmark.extra_info["peak_mb"] = peak(samples)
    assert seconds <= 20 * 60


def test_the_studies_of_model_b(benchmark, tmp_path):
    """Each variant once, without the ledger's repeated draws."""
    aad = ["aad-accuracy", "aad-shape", "aad-simulation", "aad-range"]
    mmv = ["mmv-2010-table1", "mmv-grid", "mmv-stationary", "mmv-two-moments"]
    plan = tmp_path / "studies.toml"
    plan.write_text(
        f'[[runs]]\neconomies = ["B"]\nstudies = {mmv + aad}\noptions.mmv-two-moments.draws = 1\n'
        '[[runs]]\neconomies = ["B1998"]\nstudies = ["mmv-appendix"]\noptions.mmv-appendix.draws = 1\n'
    )
    _, samples = benchmark.pedantic(watched, (tmp_path / "out", "--study", plan))
    benchmark.extra_info["peak_mb"] = peak(samples)


@pytest.mark.skipif(usable_cores() < 2, reason="needs two cores")
def test_100_runs_on_two_workers(benchmark, tmp_path):
    """The time is that of two workers, with scoring and the report."""
    jedc("--solver", "ks-lottery", "--no-report", cwd=tmp_path)
    flags = ["--solver", "ks-lottery", *(f"--seed={seed}" for seed in range(100))]
    alone, _ = watched(tmp_path / "one", *flags, "--workers", "1")
    together, samples = benchmark.pedantic(watched, (tmp_path / "two", *flags, "--workers", "2"))
    benchmark.extra_info.update(
        one_worker_seconds=round(alone, 1),
        speed_up=round(alone / together, 2),
        peak_mb_in_runs_1_to_20=peak(samples, 1, 20),
        peak_mb_in_runs_80_to_99=peak(samples, 80, 99),
        peak_mb=peak(samples),
    )
    print(benchmark.extra_info)
    assert alone / together >= 1.7
    assert peak(samples, 80, 99) <= 1.1 * peak(samples, 1, 20)
    one, two = (jedc_tables.load_results(tmp_path / name) for name in ("one", "two"))
    numbers = ~one.statistic.str.startswith("seconds")
    assert one.value[numbers].tolist() == two.value[numbers].tolist()
