"""Other settings of the algorithm: grids and lengths, two moments, and three ways to update the law."""

from dataclasses import dataclass
from typing import Any

import jedc
from jedc import KrusellSmith, Statistics, option
from jedc.toolkit import prefixed
from jedc_solvers.krusell_smith.ks.studies.common import (
    continuum_errors,
    law_of_capital,
    paper_solver,
    pooled_law,
    variance_terms,
)
from jedc_solvers.krusell_smith.shared.paper_study import PaperStudy

_RACES = 5  # draws on which the updates are compared
_RACE: dict[str, Any] = {"start": "random-walk", "weight": 0.5, "tolerance": 1e-5}
_UPDATING = {"update": "damped", "stopping": "norm"}


@jedc.study("mmv-2010-table1", economy=KrusellSmith)
@dataclass(frozen=True)
class GridAndLength(PaperStudy):
    """Table 1 of Maliar, Maliar and Valli (2010): Euler errors with more grid points or a longer simulation."""

    def run(self, economy: KrusellSmith) -> Statistics:
        columns: dict[str, dict[str, Any]] = {
            "benchmark": {},
            "points300": {"points": 300},
            "periods10100": {"periods": 10_100},
        }
        found: dict[str, float] = {}
        for name in ("panel", "cdf"):
            for column, options in columns.items():
                solution, _ = paper_solver(economy, name, **options)
                found |= prefixed(f"{name}.{column}", continuum_errors(economy, solution))
                found |= prefixed(f"linear.{name}.{column}", continuum_errors(economy, solution, linear=True))
        return Statistics(found)


@jedc.study("mmv-two-moments", economy=KrusellSmith)
@dataclass(frozen=True)
class TwoMoments(PaperStudy):
    """Section 5.3 of Maliar, Maliar and Valli (2007): the mean alone against the mean and the variance."""

    draws: int = option(30, "independent repetitions of the two-moment solution", at_least=1)

    def run(self, economy: KrusellSmith) -> Statistics:
        with_two = [paper_solver(economy, "panel", moments=2, seed=seed) for seed in range(self.draws)]
        solved = {
            "panel1": paper_solver(economy, "panel"),
            "panel2": with_two[0],
            **{f"lottery{moments}": paper_solver(economy, "lottery", moments=moments) for moments in (1, 2)},
        }
        side_by_side: dict[str, float] = {}
        for name, (solution, seconds) in solved.items():
            side_by_side |= prefixed(name, {**continuum_errors(economy, solution), "seconds": seconds})
        samples = [
            {**prefixed("law", law_of_capital(two.fit)), **variance_terms(two.fit), "seconds.solve": seconds}
            for two, seconds in with_two
        ]
        return Statistics.joined([Statistics.over_draws(samples), Statistics(side_by_side)])


@jedc.study("mmv-appendix", economy=KrusellSmith)
@dataclass(frozen=True)
class Updates(PaperStudy):
    """Appendix A of Maliar, Maliar and Valli (2007): three ways to update a pooled law, in the economy B1998."""

    preset = "B1998"

    draws: int = option(30, "independent repetitions, for the spread of the coefficients", at_least=1)

    def run(self, economy: KrusellSmith) -> Statistics:
        races = [_race(economy, seed) for seed in range(min(self.draws, _RACES))]
        # All updates reach one law, so the races stand for their draws, and the fastest update for the others.
        samples = []
        for seed in range(self.draws):
            raced = seed < len(races)
            pooled, _ = paper_solver(economy, "panel", law="pooled", seed=seed, **(_RACE if raced else {}))
            by_state, _ = paper_solver(economy, "panel", seed=seed, **(_RACE | _UPDATING if raced else {}))
            samples.append(
                prefixed("pooled", pooled_law(pooled.fit)) | prefixed("by_state", law_of_capital(by_state.fit))
            )
        return Statistics.joined([Statistics.over_draws(races), Statistics.over_draws(samples)])


def _race(economy: KrusellSmith, seed: int) -> dict[str, float]:
    """Each update from the paper's guess K' = K, with its weight. Its own two also have its stopping rule."""
    found: dict[str, float] = {}
    updates = {"damped": _UPDATING, "bisection": _UPDATING | {"update": "bisection"}, "accelerated": {}}
    for update, options in updates.items():
        solution, seconds = paper_solver(economy, "panel", law="pooled", seed=seed, **_RACE, **options)
        found |= prefixed(update, pooled_law(solution.fit) | {"iterations": solution.iterations, "seconds": seconds})
    solution, seconds = paper_solver(economy, "panel", seed=seed, **_RACE, **_UPDATING)
    return found | {"by_state.iterations": solution.iterations, "by_state.seconds": seconds}
