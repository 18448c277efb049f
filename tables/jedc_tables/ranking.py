"""Which solution is best: the error that ranks a family's runs, which gaps are real, and the cases that are ranked."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from jedc_tables.measures import Line, lines_of
from jedc_tables.noise import noise, separation
from jedc_tables.reading.cases import Pool, case_labels, over_seeds, short_labels
from jedc_tables.reading.families import ALLOCATION, Family, family
from jedc_tables.reading.records import Record, grouped
from jedc_tables.rendering.cells import Cell
from jedc_tables.text import csv_text

MOST_ROWS = 40
#: The truth counts as such for an entry whose residual is at least this many times its own.
TRUTH_IS_BETTER = 10
TOO_CLOSE = "Close: the truth's residual is not ten times smaller, so it cannot tell the error."
#: A gap of so many standard deviations reverses on new seeds once in ten times: 1.28 times the root of two.
REAL_GAP = 1.8


@dataclass(frozen=True)
class Ranking:
    """Pools of runs on one case, the best first and those without a rank last.

    The allocation error ranks the pools for which the residual vouches for the truth. The truth itself, and whatever
    comes close to it, stand above those and are ranked by the residual.

    Attributes:
        case: the label of the case; empty where each pool holds all the runs of a solver.
        residual: None if no run has one.
    """

    case: str
    residual: Line | None
    pools: Sequence[Pool]

    @classmethod
    def of(cls, case: str, pools: Sequence[Pool]) -> "Ranking":
        """Rank the pools."""
        scored, name = [pool for pool in pools if not pool.first.self_reported], pools[0].first.family
        residuals = lines_of(name, family(name).residuals)
        residual = next((line for line in residuals if any(pool.values(line.statistic) for pool in scored)), None)
        unsorted = cls(case, residual, pools)

        def place(pool: Pool) -> tuple[bool, bool, float, bool]:
            error = unsorted.error(pool)
            return error is None, pool in unsorted.measured, error or 0, not pool.finished

        return cls(case, residual, sorted(pools, key=place))

    @property
    def family(self) -> Family:
        """What the pools' family declares."""
        return family(self.pools[0].first.family)

    @cached_property
    def measured(self) -> set[Pool]:
        """The pools that the allocation error ranks. None, if some were not compared with a truth."""
        scored = [pool for pool in self.pools if pool.finished and not pool.first.self_reported]
        if not all(pool.values(ALLOCATION) or pool.is_truth for pool in scored):
            return set()
        return {pool for pool in scored if not pool.is_truth and self.vouches(pool)}

    def vouches(self, pool: Pool) -> bool:
        """Whether the truth's residual is small enough beside the pool's, as far as both are known."""
        if not (self.residual and pool.truth):
            return True
        own, truth = (each.median(self.residual.statistic) for each in (pool, pool.truth))
        return own is None or truth is None or own >= TRUTH_IS_BETTER * truth

    @property
    def key(self) -> Line | None:
        """The error that ranks most of them."""
        return Line.of(ALLOCATION, family=self.pools[0].first.family) if self.measured else self.residual

    def measure(self, statistic: str) -> str:
        """The name of an error that ranks, for a sentence."""
        return "allocation error" if statistic == ALLOCATION else self.family.residuals[statistic]

    def ranked_by(self, pool: Pool) -> str | None:
        """The statistic that ranks the pool. What an entrant reports of itself gives no rank."""
        if pool in self.measured:
            return ALLOCATION
        ranked = self.residual and pool.values(self.residual.statistic) and not pool.first.self_reported
        return self.residual.statistic if self.residual and ranked else None

    def error(self, pool: Pool) -> float | None:
        """The value of that statistic."""
        return pool.median(statistic) if (statistic := self.ranked_by(pool)) else None

    @property
    def ranked(self) -> list[Pool]:
        """The pools that have a rank."""
        return [pool for pool in self.pools if self.ranked_by(pool)]

    @cached_property
    def ranks(self) -> dict[Pool, int]:
        """As in a race: pools that cannot be told apart share a rank, and the next one leaves a gap."""
        ranked = self.ranked
        gaps = [[self._separation(better, worse) for worse in ranked] for better in ranked]
        return {ranked[i]: tie.start + 1 for tie in _ties(gaps, range(len(ranked))) for i in tie}

    def _separation(self, better: Pool, worse: Pool) -> float:
        own, other = self.ranked_by(better), self.ranked_by(worse)
        if own == other or not self.residual:
            return separation(better, worse, own or ALLOCATION)
        return separation(better, worse, self.residual.statistic)

    def name(self, pool: Pool) -> str:
        """A short name for a sentence or a figure."""
        if not self.case:
            return pool.first.solver
        short = short_labels([other.first for other in self.pools])[pool.first]
        return short if short == pool.first.name else pool.label

    def cells(self, line: Line) -> dict[str, Cell]:
        """By label: the statistic, or how the runs ended if none finished."""
        cells: dict[str, Cell] = {pool.label: line.over(pool) or pool.first.status for pool in self.pools}
        if line.statistic == ALLOCATION:
            close = [pool for pool in self.pools if pool.is_truth or not self.vouches(pool)]
            cells |= {pool.label: "truth" if pool.is_truth else "close" for pool in close}
        return cells


def _ties(gaps: Sequence[Sequence[float]], among: range) -> Iterator[range]:
    """Cut a ranking wherever all that stand above are really better than all that stand below.

    A long chain of close neighbours has no such place. If its ends are twice a real gap apart, it is cut at its
    weakest link, so that a large difference always shows.
    """
    if len(among) > 1:
        first, end = among.start, among.stop
        cuts = {cut: min(min(gaps[i][cut:end]) for i in range(first, cut)) for cut in among[1:]}
        cut = max(cuts, key=cuts.__getitem__)
        if cuts[cut] > REAL_GAP or gaps[first][end - 1] > 2 * REAL_GAP:
            yield from _ties(gaps, range(first, cut))
            yield from _ties(gaps, range(cut, end))
            return
    yield among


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


def ranking_csv(runs: Sequence[Record]) -> str:
    """A row for each ranked entry of every case, with its headline numbers and the standard deviation of each."""
    ranked = [ranking for own in grouped(runs, lambda run: run.family).values() for ranking in by_case(own)]
    names = list(dict.fromkeys(name for ranking in ranked for name in ranking.family.headline))
    rows = []
    for ranking in ranked:
        for pool, rank in ranking.ranks.items():
            statistic = ranking.ranked_by(pool) or ""
            row: list[object] = [ranking.case, pool.label, rank, statistic, len(pool.values(statistic))]
            for name in names:
                value = pool.median(name) if name in ranking.family.headline else None
                share = None if value is None else noise(pool, name)
                row += [value, None if value is None or share is None else abs(value) * share]
            rows.append(row)
    columns = [column for name in names for column in (name, f"{name}.noise")]
    return csv_text(["economy", "label", "rank", "ranked_by", "seeds", *columns], rows)
