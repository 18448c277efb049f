"""Model B's times as ratios to version 0.1.0 (commit aabe2fd), of which JEDC_RELEASED names a checkout.

The two versions take turns at each job, warm and on one core, so that a busy host slows both alike. The best counts.
"""

import contextlib
import os
import subprocess
import sys

import pytest

OLD_SOLVERS = ["ks-lottery", "ks-cdf", "ks-panel", "xpa", "aad", "reference"]
DEAR_POLICY = pytest.mark.xfail(reason="the equilibrium error adds calls to aad's polynomial, which is dear")
TIMER = """
import functools, os, sys, timeit, jedc
if hasattr(os, "sched_setaffinity"):  # the cores of a shared host can differ in speed by half
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
economy = jedc.KrusellSmith()
solve = lambda name: jedc.solve(economy, name)
solved = functools.cache(solve)
score = lambda name, tests="all": jedc.score(economy, solved(name), tests=tests)
jobs = {"solve": solve, "score": score, "equilibrium": functools.partial(score, tests="equilibrium")}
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
    ("new", "old", "target"),
    [
        ("solve ks-lottery", "solve ks-lottery", 1),
        ("solve ks-states", "solve ks-lottery", 4),
        ("solve reference", "solve reference", 0.5),
        *((f"solve {name}", f"solve {name}", 1.1) for name in OLD_SOLVERS[1:-1]),
        *(
            pytest.param(f"{job} {name}", f"score {name}", target, marks=[DEAR_POLICY] * (name == "aad"))
            for job, target in {"score": 1, "equilibrium": 0.4}.items()
            for name in OLD_SOLVERS
        ),
    ],
)
def test_ratio(timers, new, old, target, capsys):
    turns = []
    while len(turns) < 5 or sum(map(sum, turns)) < 4:
        turns.append((seconds(timers[0], old), seconds(timers[1], new)))
    before, now = map(min, zip(*turns, strict=True))
    with capsys.disabled():
        print(f"\n{new}: {now:.3f} s, or {now / before:.2f} of the old {old}, {before:.3f} s (target {target})")
    assert now / before <= target
