"""How often a pair that one run shows as different reverses on other seeds.

    python benchmarks/ranks.py [SEED ...]

Each seed changes the referee's draws and every solver's own. The rule was set on the seeds 100 to 107.
"""

import itertools
import sys
import tempfile

import jedc_tables
from jedc.cli import main
from jedc_tables.ranking import by_case
from jedc_tables.reading.file import records_of
from jedc_tables.reading.records import grouped

BRIEF = {"B": ["tests=equilibrium"], "A5": ["sphere_points=0", "dhm_samples=0"]}


def rankings(economy, seeds):
    """One for each seed, as a run with that seed alone would show it."""
    flags = [*(f"--seed={seed}" for seed in seeds), *(f"--scoring={setting}" for setting in BRIEF[economy])]
    with tempfile.TemporaryDirectory() as out:
        main(["--economy", economy, *flags, "--no-report", "--out", out])
        runs = records_of(jedc_tables.read_results(out))
    return [by_case(own)[0] for own in grouped(runs, lambda run: run.scoring["seed"]).values()]


def tally(ranked):
    """The pairs shown as different, each on every other seed, and those of them that reverse there."""
    ranks = [{pool.first.name: rank for pool, rank in ranking.ranks.items()} for ranking in ranked]
    places = [{name: place for place, name in enumerate(own)} for own in ranks]
    trials = [
        places[other][a] > places[other][b]
        for one, other in itertools.permutations(range(len(ranks)), 2)
        for a, b in itertools.combinations(ranks[one], 2)
        if ranks[one][a] < ranks[one][b] and {a, b} <= places[other].keys()
    ]
    return len(trials), sum(trials), ranks


if __name__ == "__main__":
    found = {economy: tally(rankings(economy, sys.argv[1:] or range(8))) for economy in BRIEF}
    for economy, (trials, reversed_, ranks) in found.items():
        print(f"{economy}: {reversed_} of {trials} reverse", *ranks, sep="\n")
        assert reversed_ <= trials / 10
    assert all(ranks["ks-states"] < ranks["ks-lottery"] for ranks in found["B"][2])
