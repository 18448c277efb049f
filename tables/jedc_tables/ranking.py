"""Which solution is best: the error that ranks a family's runs, and the cases on which they are ranked."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from jedc_tables.measures import Line, lines_of
from jedc_tables.reading.cases import Pool, case_labels, over_seeds, short_labels
from jedc_tables.reading.records import Record, grouped
from jedc_tables.rendering.cells import Cell

#: The first of these that a run has ranks them all. Model A has only the last, and Model B of 0.1.0 lacks the first.
KEYS = {
    "equilibrium_error.mean": "mean equilibrium error",
    "law_error.mean": "mean error of the law of motion",
    "euler_error.mean": "mean Euler error",
}
MOST_ROWS = 40


@dataclass(frozen=True)
class Ranking:
    """Pools of runs on one case, the best first and those without a rank last.

    Attributes:
        case: the label of the case; empty where each pool holds all the runs of a solver.
        key: the error that ranks them; None if no run has one.
    """

    case: str
    key: Line | None
    pools: Sequence[Pool]

    @classmethod
    def of(cls, case: str, pools: Sequence[Pool]) -> "Ranking":
        """Rank the pools."""
        scored = [pool for pool in pools if not pool.first.self_reported]
        keys = lines_of(pools[0].first.family, KEYS)
        key = next((key for key in keys if any(pool.values(key.statistic) for pool in scored)), None)
        unsorted = cls(case, key, pools)

        def place(pool: Pool) -> tuple[float, bool]:
            error = unsorted.error(pool)
            return math.inf if error is None else error, not pool.finished

        return cls(case, key, sorted(pools, key=place))

    def error(self, pool: Pool) -> float | None:
        """The error that ranks the pool. What an entrant reports of itself gives no rank."""
        return None if self.key is None or pool.first.self_reported else pool.median(self.key.statistic)

    def name(self, pool: Pool) -> str:
        """A short name for a sentence or a figure."""
        if not self.case:
            return pool.first.solver
        short = short_labels([other.first for other in self.pools])[pool.first]
        return short if short == pool.first.name else pool.label

    def cells(self, line: Line) -> dict[str, Cell]:
        """By label: the statistic, or how the runs ended if none finished."""
        return {pool.label: line.over(pool) or pool.first.status for pool in self.pools}

    @property
    def ranked(self) -> list[Pool]:
        """The pools that have a rank."""
        return [pool for pool in self.pools if self.error(pool) is not None]


def by_case(runs: Sequence[Record]) -> list[Ranking]:
    """A ranking for each case among the runs of one family, with the seeds pooled."""
    labels = case_labels(runs)
    cases = grouped(over_seeds(runs), lambda pool: labels[pool.first])
    return [Ranking.of(case, pools) for case, pools in cases.items()]


def rankings(runs: Sequence[Record]) -> list[Ranking]:
    """What opens the report for one family.

    That is every case if they are few, or else those with no changed parameter, or else the first preset. A choice
    must hold every solver. If none will do, each solver is ranked by its median over all its runs.
    """
    solvers = grouped(runs, lambda run: run.solver)
    plain = [run for run in runs if not run.changed_calibration]
    first_preset = [run for run in runs if run.preset == runs[0].preset and not run.changed_preset]
    for chosen in (runs, plain, first_preset):
        if {run.solver for run in chosen} == set(solvers) and len(over_seeds(chosen)) <= MOST_ROWS:
            return by_case(sorted(chosen, key=lambda run: bool(run.changed_calibration)))
    return [Ranking.of("", [Pool(own) for own in solvers.values()])]


def best_first(runs: Sequence[Record]) -> list[Record]:
    """The runs in the order of their ranks. Cases keep their order."""
    cases = grouped(runs, lambda run: run.case).values()
    return [pool.first for case in cases for pool in Ranking.of("", [Pool([run]) for run in case]).pools]
