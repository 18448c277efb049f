"""The study `reference-convergence`: how far the headline statistics move when the reference is refined."""

from dataclasses import dataclass
from typing import Any, Literal

import jedc
from jedc_solvers.krusell_smith.reference.solver import FEATURES, Reference

_REFINEMENTS: dict[str, dict[str, Any]] = {
    "nothing": {},
    "states": {"states": Reference.states + 8},
    "points": {"points": 2 * Reference.points},
    "histogram": {"histogram": 2 * Reference.histogram},
    "periods": {"periods": 3 * Reference.periods, "seed": Reference.seed + 1},
    "tolerance": {"tolerance": Reference.tolerance / 100},
}
_STATISTICS = (
    *("capital.mean", "capital.std", "agent.capital.mean", "agent.consumption.mean", "agent.consumption.std"),
    *(f"wealth.all.any.{name}" for name in ("constrained", "p5", "p10", "moment2", "moment5")),
    *("equilibrium_error.mean", "equilibrium_error.max"),
    *("ergodic_law_error.mean", "ergodic_law_error.max", "euler_error.mean"),
)
_THINNING = 10  # of the paths that are saved


@jedc.study("reference-convergence", economy=jedc.KrusellSmith, takes=FEATURES)
@dataclass(frozen=True)
class ReferenceConvergence:
    """The reference with one setting refined, on the referee's draws."""

    refine: Literal["nothing", "states", "points", "histogram", "periods", "tolerance"] = jedc.option(
        "nothing", "the option of the reference that is refined"
    )
    scored_periods: int = jedc.option(10_000, "length of the referee's draws", at_least=200, at_most=1_000_000)

    def run(self, economy: jedc.KrusellSmith) -> jedc.Statistics:
        """The headline statistics, the referee's errors, and the refined option's value as `setting`.

        The referee's histogram is refined with the solver's, so that its error shows too.
        """
        options = _REFINEMENTS[self.refine]
        scored = jedc.score(
            economy,
            jedc.solve(economy, "reference", **options),
            periods=self.scored_periods,
            warm_up=3 * self.scored_periods // 10,
            histogram=options.get("histogram", Reference.histogram),
            agents=50,
            panel_periods=200,
        )
        found = {name: scored[name] for name in _STATISTICS} | ({"setting": options[self.refine]} if options else {})
        series = {name: scored.paths[name][::_THINNING] for name in ("capital", "consumption")}
        return jedc.Statistics(found, series=series, notes=scored.notes)
