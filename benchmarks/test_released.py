"""Model B's times as ratios to version 0.2.0 (commit 3c2a658), of which JEDC_RELEASED names a checkout.

The two versions take turns at each job, warm and on one core, so that a busy host slows both alike.
"""

import contextlib
import os
import statistics
import subprocess
import sys

import pytest

TIMER = """
import functools, os, sys, timeit, jedc
if hasattr(os, "sched_setaffinity"):  # the cores of a shared host can differ in speed by half
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
economy = jedc.KrusellSmith()
solve = lambda name: jedc.solve(economy, name)
solved = functools.cache(solve)
jobs = {"solve": solve, "score": lambda name: jedc.score(economy, solved(name))}
for job, name in map(str.split, sys.stdin):
    print(timeit.timeit(lambda: jobs[job](name), number=1), flush=True)
"""


@pytest.fixture(scope="module")
def timers(released):
    """A process of the old version, and one of the new."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with contextlib.ExitStack() as stack:
        yield [
            stack.enter_context(subprocess.Popen([sys.executable, "-c", TIMER], env=os.environ | version, **pipes))
            for version in (released, {})
        ]


def seconds(timer, job):
    print(job, file=timer.stdin, flush=True)
    return float(timer.stdout.readline())


@pytest.mark.parametrize(
    ("job", "target"),
    [
        *((f"solve {name}", 1.0) for name in ("ks-lottery", "ks-states", "reference")),
        *((f"score {name}", 0.6) for name in ("ks-lottery", "reference")),
    ],
)
def test_ratio(timers, job, target, capsys):
    turns = []
    while len(turns) < 11 or sum(map(sum, turns)) < 10:
        turns.append([seconds(timer, job) for timer in timers])
    before, now = map(statistics.fmean, zip(*turns[1:], strict=True))  # the first turn loads the kernels
    with capsys.disabled():
        print(f"\n{job}: {now:.3f} s, or {now / before:.2f} of the old {before:.3f} s (target {target})")
    assert now / before <= target
