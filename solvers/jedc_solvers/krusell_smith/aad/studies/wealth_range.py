"""What the top of the range of k changes: the check that section 5 asks for."""

from dataclasses import dataclass

import numpy as np

import jedc
from jedc import KrusellSmith, Statistics, option
from jedc.toolkit import prefixed
from jedc_solvers.krusell_smith.aad.solver import AlganAllaisDenHaan

_SCORED = ("capital.mean", "ergodic_law_error.mean", "ergodic_law_error.max", "euler_error.mean")


@jedc.study("aad-range", economy=KrusellSmith)
@dataclass(frozen=True)
class WealthRange:
    """aad with savings cut at the top of its range of k, with the default range, and with 1.5 and 3 times it."""

    periods: int = option(2000, "periods scored, and as many of warm-up", at_least=1000, at_most=100_000)

    def run(self, economy: KrusellSmith) -> Statistics:
        default = AlganAllaisDenHaan().solve(economy)
        solutions = {"cut": AlganAllaisDenHaan(cut=True).solve(economy), "default": default}
        for name, factor in {"wide": 1.5, "widest": 3}.items():
            solutions[name] = AlganAllaisDenHaan(top=factor * default.wealth_limit).solve(economy)
        found: dict[str, float] = {}
        for name, solution in solutions.items():
            scored = jedc.score(economy, solution, periods=self.periods, warm_up=self.periods, tests="errors")
            spread = np.sqrt(economy.regime_shares @ solution.reference.moments[:, 1, 1])
            row = {"top": solution.wealth_limit, "reference.std": spread} | {key: scored[key] for key in _SCORED}
            found |= prefixed(name, row)
        return Statistics(found)
