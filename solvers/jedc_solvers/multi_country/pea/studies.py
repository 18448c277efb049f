"""The experiments of Maliar and Maliar's (2007) slides."""

import itertools
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

import jedc
from jedc.multi_country import den_haan_marcet, realised_residuals
from jedc.toolkit import Array, prefixed
from jedc_solvers.multi_country.pea.allocations import Method, allocator
from jedc_solvers.multi_country.pea.sample import own_path
from jedc_solvers.multi_country.pea.solver import Pea, PeaSolution

_DROPPED = 100
# The slides' method as it is: passing over a draw, or stopping short of the fixed point, would flatter it.
_FAITHFUL = {"trial_periods": 0, "redraws": 0, "standard_errors": 0}


def _check_slides(economy: jedc.MultiCountry, study: str) -> None:
    """The ledger holds a study against the slides, so it runs on their calibration only."""
    if economy != jedc.MultiCountry(economy.variant, economy.countries, 2007):
        raise jedc.InputError(f"{study} replicates the slides, so it needs edition=2007 and no changed parameter")


@contextmanager
def _timed(seconds: list[float]) -> Iterator[None]:
    start = time.process_time()
    yield
    seconds.append(time.process_time() - start)


@jedc.study("pea-slides", economy=jedc.MultiCountry)
@dataclass(frozen=True)
class Slides:
    """One column of the slides' Tables 3 to 5, over repeated draws. Its statistics start as in `A5.n2.t3000`."""

    periods: Literal[3000, 10000] = jedc.option(3000, "length of the simulation that pea is fitted on")
    draws: int = jedc.option(30, "solves, each on its own shocks; the ledger's bands need 30", at_least=1)
    scored: int = jedc.option(9, "stable solutions whose errors are measured", at_least=1)

    def validate(self, economy: jedc.MultiCountry) -> None:
        _check_slides(economy, "pea-slides")
        Pea(periods=self.periods).validate(economy)
        if self.periods < 5 * den_haan_marcet.degrees_of_freedom(economy.countries):
            raise jedc.InputError(
                f"{self.periods:,} periods are too few for den Haan-Marcet: use 10 countries or fewer"
            )

    def run(self, economy: jedc.MultiCountry) -> jedc.Statistics:
        found: defaultdict[str, list[float]] = defaultdict(list)
        counts = dict.fromkeys(("failed", "redrawn", "inexact", "scored", "explosive"), 0)
        paths: dict[str, Array] = {}
        for seed in range(self.draws):
            try:
                with _timed(found["seconds.solve"]):
                    solution = jedc.solve(economy, "pea", periods=self.periods, seed=seed, **_FAITHFUL)
            except jedc.SolverError:
                counts["failed"] += 1
                continue
            counts["redrawn"] += solution.redraws > 0
            counts["inexact"] += solution.distance > 0
            with _timed(found["seconds.dhm"]):
                scores = _own_sample_test(economy, solution)
            if counts["scored"] - counts["explosive"] < self.scored:
                counts["scored"] += 1
                try:
                    with _timed(found["seconds.simulation"]):
                        simulation = jedc.score(economy, solution, seed=seed, sphere_points=0, dhm_samples=0)
                except jedc.SolverError:  # the slides print finite errors, so their draw was not one of these
                    counts["explosive"] += 1
                else:
                    with _timed(found["seconds.spheres"]):
                        scores |= {**simulation, **jedc.score(economy, solution, periods=0, dhm_samples=0)}
                    paths = paths or simulation.series
            for name, value in scores.items():
                found[name].append(value)
        cell = f"{economy.name}.n{economy.countries}.t{self.periods}"
        medians = {name: float(np.median(values)) for name, values in found.items() if values}
        sampled = ("dhm.min", "dhm.max", "euler_error.mean", "euler_error.max")
        return jedc.Statistics(
            prefixed(cell, {**medians, **counts, "draws": self.draws}),
            series={f"draws.{cell}.{name}": found[name] for name in sampled}
            | {f"{cell}.{name}": path for name, path in paths.items() if self.periods == 10_000},
        )


def _fitted_sample(economy: jedc.MultiCountry, solution: PeaSolution) -> tuple[Array, Array]:
    a = economy.productivity(solution.shocks)
    return own_path(solution.coefficients, a), a


def _own_sample_test(economy: jedc.MultiCountry, solution: PeaSolution) -> dict[str, float]:
    """Den Haan-Marcet on the simulation that the policy was fitted on, as the slides' numbers imply."""
    k, a = (path[_DROPPED:] for path in _fitted_sample(economy, solution))
    residuals = realised_residuals(economy, k, economy.allocation(k[:-1], a[:-1], k[1:]))
    statistics = den_haan_marcet.statistics(residuals, np.hstack([k, a])[:-2])
    if statistics is None:
        return {}
    _, upper = den_haan_marcet.critical_values(economy.countries)
    return {"dhm.min": statistics.min(), "dhm.max": statistics.max(), "dhm.upper": upper}


@jedc.study("pea-length", economy=jedc.MultiCountry)
@dataclass(frozen=True)
class Length:
    """What 10,000 periods cost against 3,000."""

    draws: int = jedc.option(5, "solves of each length", at_least=1)

    def validate(self, economy: jedc.MultiCountry) -> None:
        _check_slides(economy, "pea-length")
        Pea(periods=3_000).validate(economy)

    def run(self, economy: jedc.MultiCountry) -> jedc.Statistics:
        seconds: dict[int, list[float]] = {3_000: [], 10_000: []}
        for seed, periods in itertools.product(range(self.draws), seconds):
            with suppress(jedc.SolverError), _timed(seconds[periods]):
                jedc.solve(economy, "pea", periods=periods, seed=seed, **_FAITHFUL)
        ratio = float(np.median(seconds[10_000]) / np.median(seconds[3_000]))
        return jedc.Statistics({f"{economy.name}.n{economy.countries}.seconds.ratio": ratio})


@jedc.study("pea-allocation", economy=jedc.MultiCountry)
@dataclass(frozen=True)
class WithinPeriod:
    """The slides' two ways to the within-period choice against Newton's method, along one simulation."""

    periods: int = jedc.option(10_000, "length of the simulation", at_least=1, at_most=100_000)

    def validate(self, economy: jedc.MultiCountry) -> None:
        _check_slides(economy, "pea-allocation")
        Pea(periods=self.periods).validate(economy)

    def run(self, economy: jedc.MultiCountry) -> jedc.Statistics:
        solution = jedc.solve(economy, "pea", periods=self.periods)
        k, a = _fitted_sample(economy, solution)
        k, a, k_next = k[:-1], a[:-1], k[1:]
        found: dict[str, float] = {}
        for method in get_args(Method):
            if method == "interpolation" and economy.has_labour:
                continue
            seconds: list[float] = []
            # Each from scratch; building the grid is outside the iterative cycle, and not timed.
            for _ in range(1 if method == "iteration" else 2):  # the others are too quick to time once
                allocate = allocator(economy, method)
                with _timed(seconds):
                    c, l = allocate(k, a, k_next)[:2]
            found[f"{method}.seconds"] = min(seconds)
            # The conditions, from the economy's primitives and not from any of the three methods.
            output, _, wage = economy.production(k, a, l)
            value, disutility = economy.tau * np.array(economy.marginal_utilities(c, l))
            gaps = [value / value[:, :1], (output - economy.outlay(k, k_next)).sum(axis=1) / c.sum(axis=1)]
            gaps += [disutility / (value * wage)] if economy.has_labour else []
            found[f"{method}.error"] = max(np.abs(gap - 1).max() for gap in gaps)
        return jedc.Statistics(prefixed(f"{economy.name}.n{economy.countries}", found) | _table_2(economy))


def _table_2(economy: jedc.MultiCountry) -> dict[str, float]:
    """The parameters in which countries differ, for the report's table of parameters."""
    found = {"gamma": economy.gamma} | ({"chi": economy.chi, "mu": economy.mu} if economy.has_labour else {})
    return {f"{name}.{end}": values[j] for name, values in found.items() for end, j in (("first", 0), ("last", -1))}
