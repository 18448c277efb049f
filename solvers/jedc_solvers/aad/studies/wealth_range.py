"""What the top of the range of k changes: the check that section 5 asks for."""

from dataclasses import dataclass

import numpy as np

import jedc
from jedc import KrusellSmith, Statistics, option
from jedc_solvers.aad.solver import AlganAllaisDenHaan

_SCORED = ("capital.mean", "ergodic_law_error.mean", "ergodic_law_error.max", "euler_error.mean")


@jedc.study("aad-range", economy=KrusellSmith)
@dataclass(frozen=True)
class WealthRange:
    """aad with its range of k ending at 100%, 125%, 150% and 300% of the default, scored by the referee."""

    periods: int = option(2000, "periods scored, and as many of warm-up", at_least=1000, at_most=100_000)

    def run(self, economy: KrusellSmith) -> Statistics:
        default, found = AlganAllaisDenHaan().solve(economy), {}
        for percent in (100, 125, 150, 300):
            top = default.wealth_limit * percent / 100
            solution = default if percent == 100 else AlganAllaisDenHaan(top=top).solve(economy)
            scored = jedc.score(
                economy, solution, periods=self.periods, warm_up=self.periods, agents=100, panel_periods=200
            )
            spread = np.sqrt(economy.regime_shares @ solution.reference.moments[:, 1, 1])
            row = {"top": top, "reference.std": spread} | {name: scored[name] for name in _SCORED}
            found |= {f"range{percent}.{name}": value for name, value in row.items()}
        return Statistics(found)
