"""Count the calibrations away from the benchmark that a Krusell-Smith solver solves without retuning.

python benchmarks/robustness.py ks-lottery [option=value ...] [--first 0] [--last 39] [--corners]
"""

import argparse
import time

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
# Converging is not enough: beyond these mean errors the answer is wrong, and is not counted as solved.
LIMITS = {"ergodic_law_error.mean": 0.01, "euler_error.mean": 0.005}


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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("solver")
    parser.add_argument("options", nargs="*")
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--last", type=int)
    parser.add_argument("--corners", action="store_true", help="the 64 corners in place of the seeded draws")
    args = parser.parse_args()
    options = dict(option.split("=") for option in args.options)
    choose, count = (corner, 64) if args.corners else (calibration, 40)
    seeds = range(args.first, count if args.last is None else args.last + 1)
    solved = 0
    for seed in seeds:
        economy, start = choose(seed), time.process_time()
        try:
            solution = jedc.solve(economy, args.solver, **options)
            seconds = time.process_time() - start
            found = jedc.score(economy, solution, periods=1000, warm_up=1000, agents=100, panel_periods=200)
        except jedc.SolverError as error:
            print(f"{seed:2} failed: {error}", flush=True)
            continue
        accurate = all(found[name] <= limit for name, limit in LIMITS.items())
        solved += accurate
        errors = "  ".join(f"{name} {found[name]:.1e}" for name in LIMITS)
        print(f"{seed:2} {'solved' if accurate else 'inaccurate'} {seconds:6.2f} s  {errors}", *found.notes, flush=True)
    print(f"{args.solver}: {solved} of {len(seeds)} solved")


if __name__ == "__main__":
    main()
