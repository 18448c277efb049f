"""The papers' printed laws of motion, each judged as a whole.

Four coefficients can each lie within their sampling band and still not belong together: the intercept and the slope
are almost perfectly correlated, and a gap of 0.001 between them moves capital by 3%.
"""

from dataclasses import dataclass
from typing import Any

import jedc
from jedc import KrusellSmith, Statistics
from jedc.toolkit import prefixed
from jedc_solvers.krusell_smith.shared.paper_study import PaperStudy

#: The economy, and the intercept and slope in bad and in good times. They are what is judged, and no solver's input.
#: The 2007 paper's main law has four decimals, too few to judge: their rounding alone can move capital by 0.7%.
PRINTED = {
    "panel": ("B", [0.123815, 0.965565, 0.137800, 0.963238]),
    "cdf": ("B", [0.122146, 0.965942, 0.136272, 0.963582]),
    "pooled": ("B1998", [0.08799863, 0.96321271, 0.08799863 + 0.00532372, 0.96321271]),
}
_KEPT = ("law_error.mean", "law_error.max", "capital.mean")


@jedc.study("mmv-printed-laws", economy=KrusellSmith)
@dataclass(frozen=True)
class PrintedLaws(PaperStudy):
    """The errors of the laws that Maliar, Maliar and Valli (2007, 2010) print, when households respond to them."""

    def run(self, economy: KrusellSmith) -> Statistics:
        found: dict[str, float] = {}
        for name, (preset, law) in PRINTED.items():
            own = KrusellSmith.preset(preset)
            accurate = _errors(own, law)
            mean = accurate["capital.mean"]
            papers_grid = {"capital_points": 4, "lowest": 0.75 * mean, "highest": 1.25 * mean}
            found |= prefixed(f"{name}.accurate", accurate)
            for reading in ("cubic", "linear"):
                found |= prefixed(f"{name}.{reading}", _errors(own, law, interpolation=reading, **papers_grid))
        return Statistics(found)


def _errors(economy: KrusellSmith, law: list[float], **options: Any) -> dict[str, float]:
    response = jedc.solve(economy, "law", B=law, law_form="logs", **options)
    scores = jedc.score(economy, response, warm_up=0, tests="errors")
    return {name: scores[name] for name in _KEPT}
