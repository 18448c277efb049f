"""Model B's times as ratios to version 0.1.0 (commit aabe2fd), of which JEDC_RELEASED names a checkout.

The two versions take turns, warm and on one thread, and the best of each counts.
"""

import json
import os
import subprocess
import sys

import pytest

OLD_SOLVERS = ["ks-lottery", "ks-cdf", "ks-panel", "xpa", "aad", "reference"]
TIMING = """
import json, sys, timeit, jedc
economy, seconds = jedc.KrusellSmith(), {}
def best(work, repeat):
    return min(timeit.repeat(work, number=1, repeat=repeat))
for name in sys.argv[1:]:
    solution = jedc.solve(economy, name)
    seconds[f"solve {name}"] = best(lambda: jedc.solve(economy, name), 1 if name == "reference" else 5)
    seconds[f"score {name}"] = best(lambda: jedc.score(economy, solution), 2)
    if hasattr(jedc, "Types"):
        seconds[f"equilibrium {name}"] = best(lambda: jedc.score(economy, solution, tests="equilibrium"), 2)
print(json.dumps(seconds))
"""


@pytest.fixture(scope="module")
def seconds(released):
    """The old and the new times, by job."""
    versions, found = [(OLD_SOLVERS, released), ([*OLD_SOLVERS, "ks-states"], {})], ({}, {})
    for _ in range(2):
        for (solvers, environment), best in zip(versions, found, strict=True):
            printed = subprocess.check_output([sys.executable, "-c", TIMING, *solvers], env=os.environ | environment)
            best |= {job: min(time, best.get(job, time)) for job, time in json.loads(printed).items()}
    return found


@pytest.mark.parametrize(
    ("new", "old", "target"),
    [
        ("solve ks-lottery", "solve ks-lottery", 1),
        ("solve ks-states", "solve ks-lottery", 4),
        ("solve reference", "solve reference", 0.5),
        *((f"solve {name}", f"solve {name}", 1.1) for name in OLD_SOLVERS[1:-1]),
        *((f"score {name}", f"score {name}", 1) for name in OLD_SOLVERS),
        *((f"equilibrium {name}", f"score {name}", 0.4) for name in OLD_SOLVERS),
    ],
)
def test_ratio(seconds, new, old, target, capsys):
    before, now = seconds[0][old], seconds[1][new]
    with capsys.disabled():
        print(f"\n{new}: {now:.3f} s, or {now / before:.2f} of the old {old}, {before:.3f} s (target {target})")
    assert now / before <= target
