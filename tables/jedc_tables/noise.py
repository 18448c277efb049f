"""How far a statistic would move on other seeds: the referee's, and the solver's own."""

import math
import statistics

from jedc_tables.reading.cases import Pool
from jedc_tables.reading.families import family
from jedc_tables.reading.records import Record

# Both are relative, and near the largest that any built-in solver showed on the seeds 100 to 107.
OWN_SEED = 0.5  # what a solver's seed is taken to do to its errors, until several seeds show it
_DRAWS = 0.2  # what the referee's draws do to an error whose blocks were not saved
_MEDIAN = math.pi / 2  # the variance of a median over that of a mean


def noise(pool: Pool, statistic: str) -> float | None:
    """The standard deviation of the pool's median on other seeds, as a share of it. None if nothing tells."""
    runs = [run for run in pool.runs if run.ok and run.get(statistic)]
    values = [math.log(value) for value in pool.values(statistic) if value > 0]
    if not (runs and values):
        return None
    is_error = runs[0].declared(statistic).kind == "error"
    measured = [found for run in runs if (found := _of_the_draws(run, statistic)) is not None]
    if not (measured or is_error or len(values) > 1):
        return None
    draws = statistics.fmean(measured or [_DRAWS * is_error]) ** 2 / len({run.case for run in runs})
    # The allowance counts as one more seed, so that two seeds that happen to agree prove little.
    allowance = OWN_SEED * (is_error and "seed" in pool.first.options)
    spread = allowance**2 / len(values) + statistics.pvariance(values)
    return math.sqrt(draws + spread / len(values) * (_MEDIAN if len(values) > 2 else 1))


def separation(better: Pool, worse: Pool, statistic: str) -> float:
    """How many standard deviations the second pool's error lies above the first one's."""
    low, high = (max(pool.median(statistic) or 0, 1e-300) for pool in (better, worse))
    together = math.hypot(noise(better, statistic) or 0, noise(worse, statistic) or 0)
    return math.log(high / low) / max(together, 1e-6)


def _of_the_draws(run: Record, statistic: str) -> float | None:
    """From the statistic in blocks of periods, and in groups of households where those were saved."""
    variances = []
    for kind in ("blocks", "groups"):
        parts = run.series.get(f"{kind}.{statistic}", ())
        if len(parts) > 1 and (mean := statistics.fmean(parts)):
            together = kind == "blocks" and statistic in family(run.family).persistent
            variance = math.fsum((part / mean - 1) ** 2 for part in parts) / (len(parts) - 1)
            variances.append(variance / (1 if together else len(parts)))
    return math.sqrt(sum(variances)) if variances else None
