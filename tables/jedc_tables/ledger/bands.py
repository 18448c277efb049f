"""Where one more draw of a sample statistic would fall, and whether that says anything."""

import math
import statistics
from collections.abc import Callable, Sequence
from typing import NamedTuple

import scipy

COVERAGE = 0.99
#: A band is informative if it rejects this multiple of its centre or, for a correlation, is at most this wide.
REJECTED_MULTIPLE, WIDEST_CORRELATION = 1.5, 0.2


class _Scale(NamedTuple):
    """A scale on which draws are about normal, and the way back. It maps the open range `low` to `high`."""

    there: Callable[[float], float]
    back: Callable[[float], float]
    low: float
    high: float


MEASURES = {
    "signed": _Scale(float, float, -math.inf, math.inf),
    "positive": _Scale(math.log, lambda x: math.exp(min(x, 700)), 0, math.inf),
    "correlation": _Scale(math.atanh, math.tanh, -1, 1),
    "r2": _Scale(lambda r2: -math.log1p(-r2), lambda x: -math.expm1(min(-x, 700)), -math.inf, 1),
}


class Band(NamedTuple):
    """The published values that agree with our draws."""

    low: float
    high: float
    informative: bool = True


def sampling_band(draws: Sequence[float], measure: str, rounding: float) -> Band:
    """The prediction interval on the measure's own scale, widened by the rounding of the published number.

    Draws on the edge of the range, such as a share of zero, have no place on that scale. Their band is in levels.
    """
    limits = MEASURES[measure or "signed"]
    scale = limits if all(limits.low < draw < limits.high for draw in draws) else MEASURES["signed"]
    start, end = prediction_interval([scale.there(draw) for draw in draws])
    centre = scale.back((start + end) / 2)
    low, high = max(scale.back(start) - rounding, limits.low), min(scale.back(end) + rounding, limits.high)
    if measure == "correlation":
        return Band(low, high, high - low <= WIDEST_CORRELATION)
    larger = 1 - REJECTED_MULTIPLE * (1 - centre) if measure == "r2" else REJECTED_MULTIPLE * centre
    return Band(low, high, not low <= larger <= high)


def prediction_interval(draws: Sequence[float]) -> tuple[float, float]:
    """Where one more normal draw falls with probability 0.99, by Student's distribution.

    Thirty draws have no 0.5% quantile to read off; their whole range covers only 94%.
    """
    n, mean = len(draws), statistics.fmean(draws)
    deviation = math.sqrt(math.fsum((draw - mean) * (draw - mean) for draw in draws) / (n - 1))
    reach = float(scipy.special.stdtrit(n - 1, (1 + COVERAGE) / 2)) * deviation * math.sqrt(1 + 1 / n)
    return mean - reach, mean + reach
