"""How often the first cause is the planted one, how often a sound solution is accused, and whether advice holds.

    python benchmarks/causes.py FIRST_SEED SEEDS [--keep FOLDER]

Each seed gives one sound program and four faulty versions of it. A line is printed for each case, and then the tallies.
"""

import argparse
import functools
import re
import tempfile
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
from faulty_solutions import CAUSES, faulty_program, planted, solve, sound_program

import jedc
from jedc.causes import find_causes
from jedc.truth import truth

SCORING = {"tests": "allocation", "periods": 4_000, "warm_up": 3_000}
FAULTS = 4
GRIDS = {"own_grid", "aggregate_grid"}
NO_SLIP = GRIDS | {"method", "unknown"}


@functools.cache
def referee_and_truth(economy):
    referee = economy.referee(**SCORING)
    return referee, truth(economy, referee)


class Case:
    """A program's file, judged in an economy. Its `error` is NaN if it has no solution, or that is refused."""

    def __init__(self, economy, program, file):
        self.economy, self.program, self.error, self.fate = economy, program, np.nan, "scored"
        if not file.exists():
            np.savez(file, **(solve(program) or {}))
        referee, true = referee_and_truth(economy)
        try:
            self.solution = jedc.load_solution(file, economy)
            self.found = referee.score(economy, self.solution)
            self.error = referee.distance(self.found.paths, true.paths)["allocation_error.mean"]
        except (jedc.InputError, jedc.SolverError) as refusal:
            self.fate = f"refused ({str(refusal)[:120]})" if file.stat().st_size > 100 else "did not converge"

    @functools.cached_property
    def causes(self):
        referee, true = referee_and_truth(self.economy)
        start = time.process_time()
        causes = find_causes(self.economy, self.solution, referee, self.found, true)
        self.seconds = time.process_time() - start
        return causes

    def __str__(self):
        return f"{self.error:.1e} {' '.join(cause.cause for cause in self.causes)} ({self.seconds:.1f} s)"


def following(program, causes):
    """The program with the advice on grids followed, from its words alone."""
    advice = " ".join(cause.advice for cause in causes if cause.cause in GRIDS).lower()
    k, km = program.k, program.km
    if found := re.search(r"let k run evenly from ([\d.]+) to ([\d.]*\d)", advice):
        km = np.linspace(*map(float, found.groups()), len(km))
    if found := re.search(r"put k at ([\d.e+]+) x\^(\d+)", advice):
        k = float(found[1]) * np.linspace(0, 1, len(k)) ** int(found[2])
    for count, name in re.findall(r"se ([\d,]+) points of ([kK])", " ".join(cause.advice for cause in causes)):
        x, old = np.linspace(0, 1, int(count.replace(",", ""))), k if name == "k" else km
        if name == "K":
            km = np.linspace(old[0], old[-1], len(x))
        else:  # the cube root of either kind of grid is smooth
            k = np.interp(x, np.linspace(0, 1, len(old)), np.cbrt(old)) ** 3
    return replace(program, k=k, km=km, cubic=program.cubic or "cubic" in advice)


def evaluate(seeds, folder):
    tally, ratios = Counter(), []
    for seed in seeds:
        program = sound_program(seed)
        economy = program.economy
        sound = Case(economy, program, folder / f"{seed}.npz")
        if sound.fate != "scored":
            print(seed, "sound", sound.fate)
            continue
        accused = any(cause.cause not in NO_SLIP for cause in sound.causes)
        tally.update({("sound", "cases"): 1, ("sound", "accused"): accused})
        print(seed, "sound", sound, "ACCUSED" * accused, flush=True)
        for number in range(FAULTS):
            kinds, faulty = faulty_program(seed, number)
            case, name = Case(economy, faulty, folder / f"{seed}-{number}.npz"), f"{seed}-{number} {'+'.join(kinds)}"
            if not case.error >= 3 * sound.error:
                fate = "too small" if case.fate == "scored" else case.fate
                tally["left out", fate.partition(" (")[0]] += 1
                print(name, fate, flush=True)
                continue
            if (
                len(kinds) > 1
            ):  # a fault is a right answer unless, alone, it does not triple the error and the other does
                alone = [Case(economy, planted(seed, number, [k]), folder / f"{seed}-{number}-{k}.npz") for k in kinds]
                kinds = [k for k, each in zip(kinds, alone, strict=True) if not each.error < 3 * sound.error] or kinds
            first = case.causes[0]
            right, group = (
                first.cause in [CAUSES[kind] for kind in kinds],
                "two at once" if "+" in name else CAUSES[kinds[0]],
            )
            for row in (group, "all faulty"):
                tally.update({(row, "cases"): 1, (row, "right"): right, (row, "unknown"): first.cause == "unknown"})
            print(name, case, "" if right else f"WRONG: {first.evidence}", flush=True)
            if "+" not in name and first.cause in GRIDS and first.predicted_error:
                after = Case(economy, following(faulty, case.causes), folder / f"{seed}-{number}-advised.npz")
                ratios.append(after.error / first.predicted_error)
                tally.update({("advice", "cases"): 1, ("advice", "within a factor of 2"): 0.5 <= ratios[-1] <= 2})
                tally["advice", "error cut to a third"] += after.error < case.error / 3
                print(f"    {first.advice} Followed: {after.error:.2%} {after.fate}", flush=True)
    for row in sorted({row for row, _ in tally}):
        print(f"{row}:", ", ".join(f"{count} {column}" for (own, column), count in tally.items() if own == row))
    print("error after the advice, over the prediction:", np.sort(ratios).round(2))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", type=int)
    parser.add_argument("seeds", type=int)
    parser.add_argument("--keep", type=Path, help="a folder in which the programs' files are kept for another run")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        (folder := arguments.keep or Path(scratch)).mkdir(exist_ok=True)
        evaluate(range(arguments.first, arguments.first + arguments.seeds), folder)
