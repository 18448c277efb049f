"""Model A's solvers: their accuracy, their robustness, and how their cost grows with the countries.

python benchmarks/multi_country.py accuracy | robustness | cases [SOLVER ...]
python benchmarks/multi_country.py scaling
"""

import argparse
import itertools
import time
import tracemalloc
from typing import Any

import jedc
from jedc.toolkit import uniform

VARIANTS = list(jedc.MultiCountry.presets)
SOLVERS = ["linear", "second-order", "smolyak", "galerkin", "ssa", "cluster-grid", "projection"]
MOST_COUNTRIES = dict(zip(VARIANTS, [10, 8, 6, 6] * 2, strict=True))
# Converging is not enough: beyond this mean Euler error a calibration does not count as solved.
LIMIT = 1e-3


def measure(
    economy: jedc.MultiCountry, solver: str, periods: int | None, **options: Any
) -> tuple[float, jedc.Statistics]:
    """Processor seconds to solve, and the simulation test."""
    start = time.process_time()
    solution = jedc.solve(economy, solver, **options)
    seconds = time.process_time() - start
    return seconds, jedc.score(economy, solution, periods=periods, sphere_points=0, dhm_samples=0)


def accuracy(solver: str) -> None:
    """The worst of all variants in both editions."""
    for countries in (2, 6, 10):
        cases = [jedc.MultiCountry(v, countries, edition) for v, edition in itertools.product(VARIANTS, (2007, 2011))]
        seconds, scores = zip(*(measure(economy, solver, None) for economy in cases), strict=True)
        worst = max(score["euler_error.max"] for score in scores)
        print(
            f"{solver}, {countries:2} countries: largest error {worst:.1e}, {min(seconds):.2f} to {max(seconds):.2f} s",
            flush=True,
        )


def cases(solver: str) -> None:
    """What the 30 cases of 2011 cost to solve, and to score with every test."""
    solving = scoring = worst = 0.0
    for variant, most in MOST_COUNTRIES.items():
        for countries in range(2, most + 1, 2):
            economy, start = jedc.MultiCountry(variant, countries, 2011), time.process_time()
            solution = jedc.solve(economy, solver)
            solved = time.process_time()
            worst = max(worst, jedc.score(economy, solution)["euler_error.max"])
            solving, scoring = solving + solved - start, scoring + time.process_time() - solved
    print(f"{solver}: {solving:.1f} s to solve, {scoring:.0f} s to score, largest error {worst:.1e}", flush=True)


def calibration(seed: int) -> jedc.MultiCountry:
    """Each variant in turn, with 2 to 4 countries, sigma to 0.03 and phi to 10. One in five has no adjustment cost."""
    countries, sigma, phi = uniform("multi-country calibration", seed, 3)
    phi = 0.0 if seed % 5 == 4 else 10 * phi**2  # a small cost is the harder case
    return jedc.MultiCountry(VARIANTS[seed % 8], 2 + int(3 * countries), 2011, sigma=0.03 * sigma**0.5, phi=phi)


def robustness(solver: str) -> None:
    """The count of 40 seeded calibrations that are solved without retuning."""
    converged = solved = 0
    for seed in range(40):
        economy = calibration(seed)
        case = f"{seed:2} {economy.name} N={economy.countries} sigma={economy.sigma:.3f} phi={economy.phi:.2f}"
        try:
            seconds, score = measure(economy, solver, 2_000)
        except jedc.SolverError as error:
            print(case, "failed:", error, flush=True)
            continue
        mean, largest = score["euler_error.mean"], score["euler_error.max"]
        converged, solved = converged + 1, solved + (mean <= LIMIT)
        print(case, f"{seconds:.2f} s, error {mean:.1e} mean, {largest:.1e} max", *score.notes, flush=True)
    print(f"{solver}: {solved} of 40 solved; {converged} converged and could be scored")


def scaling() -> None:
    """Time, the arrays' peak memory, and the error on 1,000 periods, for A5 of 2011."""
    solvers = [("linear", {}), ("projection", {"degree": 1}), ("projection", {"degree": 2}), ("projection", {})]
    tracemalloc.start()
    for countries, (solver, options) in itertools.product((10, 20, 40), solvers):
        tracemalloc.reset_peak()
        seconds, score = measure(jedc.MultiCountry("A5", countries, 2011), solver, 1_000, **options)
        megabytes, error = tracemalloc.get_traced_memory()[1] / 1e6, score["euler_error.max"]
        print(
            f"{countries} {solver} {options}: {seconds:.2f} s, {megabytes:.0f} MB, largest error {error:.1e}",
            flush=True,
        )


if __name__ == "__main__":
    tasks = {task.__name__: task for task in (accuracy, robustness, cases)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=[*tasks, "scaling"])
    parser.add_argument("solvers", nargs="*", default=SOLVERS)
    arguments = parser.parse_args()
    for solver in arguments.solvers:
        measure(jedc.MultiCountry(), solver, 10)  # compile
    if arguments.task == "scaling":
        scaling()
    else:
        for solver in arguments.solvers:
            tasks[arguments.task](solver)
