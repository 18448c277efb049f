"""Count the calibrations away from the benchmark that a Krusell-Smith solver solves without retuning.

python benchmarks/robustness.py ks-lottery [option=value ...] [--set random|types|corners|presets|chains] [--first N]
"""

import argparse
import dataclasses
import runpy
import time
from pathlib import Path

import numpy as np

import jedc
from jedc.toolkit import uniform

RANGES = {
    "gamma": (0.5, 5.0),
    "beta": (0.96, 0.995),
    "mu": (0.0, 0.65),
    "alpha": (0.25, 0.4),
    "delta": (0.01, 0.1),
    "productivity_shock": (0.0, 0.03),
    "unemployment_bad": (0.07, 0.14),
    "unemployment_good": (0.03, 0.06),
    "duration_bad": (4.0, 16.0),
    "duration_good": (4.0, 16.0),
    "spell_bad": (2.0, 3.5),
    "spell_good": (1.2, 2.0),
}
# Converging is not enough: beyond this mean equilibrium error the answer is wrong, and is not counted as solved.
LIMIT = 0.005
PRESETS = ["B-risk", "B-slump", "B-long", "B-earnings", "B1998-beta"]


def calibration(seed: int) -> jedc.KrusellSmith:
    """A uniform draw from the ranges, redrawn while it implies a negative probability. One in eight has no benefit."""
    for draw in uniform("calibration", seed, (100, len(RANGES))):
        values = {name: low + u * (high - low) for u, (name, (low, high)) in zip(draw, RANGES.items(), strict=True)}
        try:
            return jedc.KrusellSmith(**(values | ({"mu": 0.0} if seed % 8 == 7 else {})))
        except jedc.InputError:
            continue
    raise ValueError(f"no valid calibration for seed {seed}")


def corner(number: int) -> jedc.KrusellSmith:
    """The first six parameters at their extremes, as the number's binary digits say."""
    names = list(RANGES)[:6]
    return jedc.KrusellSmith(**{name: RANGES[name][number >> place & 1] for place, name in enumerate(names)})


def with_types(seed: int) -> jedc.KrusellSmith:
    """Another draw, with two to four types and some borrowing. The types of every fifth are permanent."""
    economy, count = calibration(100 + seed), 2 + seed % 3
    patience, earnings, persistence, debt, home = uniform("types", seed, 5)
    rank, leave = np.linspace(-1, 1, count), 0.002 * 25**persistence
    moves = leave * (np.eye(count, k=1) + np.eye(count, k=-1))
    chain = {"shares": [1 / count] * count} if seed % 5 == 4 else {"transition": moves + np.diag(1 - moves.sum(axis=1))}
    types = jedc.Types(
        beta=economy.beta + 0.3 * patience * (1 - economy.beta) * rank,
        efficiency=np.exp(0.7 * earnings * rank[:: -1 if seed % 2 else 1]),
        **chain,
    )
    pay = economy.budget(economy.steady_capital, 0).income[1]
    economy = dataclasses.replace(economy, types=types, home_production=(0.02 + 0.08 * home) * pay, beta=0.99)
    gross_return, income = economy.budget(0.9 * economy.steady_capital, 1)
    return dataclasses.replace(economy, borrowing_limit=min(2 * pay, 0.5 * income.min() / (gross_return - 1)) * debt)


SETS = {
    "random": (calibration, 40),
    "types": (with_types, 20),
    "corners": (corner, 64),
    "presets": (lambda number: jedc.KrusellSmith.preset(PRESETS[number]), len(PRESETS)),
    "chains": (runpy.run_path(str(Path(__file__).with_name("random_chains.py")))["random_economy"], 40),
}


def count_solved(solver: str, options: dict[str, str], cases: str, seeds: range) -> int:
    """Print a line for each seed, and a summary."""
    errors, periods = [], 300 if cases == "chains" else 1000
    for seed in seeds:
        economy, start = SETS[cases][0](seed), time.process_time()
        try:
            solution = jedc.solve(economy, solver, **options)
            seconds = time.process_time() - start
            found = jedc.score(economy, solution, tests="equilibrium", periods=periods, warm_up=periods)
        except (jedc.SolverError, jedc.InputError) as error:
            print(f"{seed:2} failed: {error}", flush=True)
            continue
        errors.append(error := found["equilibrium_error.mean"])
        verdict = "solved" if error <= LIMIT else "inaccurate"
        print(f"{seed:2} {verdict} {seconds:6.2f} s  error {error:.1e}", *found.notes, flush=True)
    solved = [error for error in errors if error <= LIMIT]
    summary = f"; their median error is {np.median(solved):.1e}, and the worst {max(solved):.1e}" if solved else ""
    print(f"{solver}: {len(solved)} of {len(seeds)} solved{summary}")
    return len(solved)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("solver")
    parser.add_argument("options", nargs="*")
    parser.add_argument("--set", choices=SETS, default="random")
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--last", type=int)
    args = parser.parse_args()
    options = dict(option.split("=") for option in args.options)
    last = args.first + SETS[args.set][1] - 1 if args.set == "chains" else SETS[args.set][1] - 1
    count_solved(args.solver, options, args.set, range(args.first, 1 + (last if args.last is None else args.last)))


if __name__ == "__main__":
    main()
