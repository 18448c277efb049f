"""How often the PEA's first draw is of no use, with the slides' regression and with the cure of Judd et al. (2011)."""

from collections import Counter
from dataclasses import dataclass
from typing import get_args

import jedc
from jedc.toolkit import normal
from jedc_solvers.multi_country.pea.sample import Expectation, survival
from jedc_solvers.multi_country.pea.solver import Pea

_OUTCOMES = ("failed", "explosive", "stable")


@jedc.study("pea-stability", economy=jedc.MultiCountry)
@dataclass(frozen=True)
class Stability:
    """How many of pea's first draws fail or explode on new shocks, with and without expectation=quadrature."""

    periods: int = jedc.option(3_000, "length of the simulation that pea is fitted on", at_least=1)
    draws: int = jedc.option(20, "solves of each kind, each on its own shocks", at_least=1)
    trial_periods: int = jedc.option(200_000, "new periods that a stable solution lasts", at_least=1, at_most=200_000)

    def validate(self, economy: jedc.MultiCountry) -> None:
        Pea(periods=self.periods, trial_periods=self.trial_periods).validate(economy)

    def run(self, economy: jedc.MultiCountry) -> jedc.Statistics:
        counts = Counter[str]()
        for seed in range(self.draws):
            trial = economy.productivity(normal("pea/trial", seed, (self.trial_periods, economy.countries)))
            for expectation in get_args(Expectation):
                as_drawn = Pea(
                    self.periods, seed, redraws=0, trial_periods=0, standard_errors=0, expectation=expectation
                )
                try:
                    stable = survival(as_drawn.solve(economy).coefficients, trial) == len(trial)
                except jedc.SolverError:
                    counts[f"{expectation}.failed"] += 1
                else:
                    counts[f"{expectation}.{'stable' if stable else 'explosive'}"] += 1
        names = [f"{expectation}.{outcome}" for expectation in get_args(Expectation) for outcome in _OUTCOMES]
        return jedc.Statistics({name: counts[name] for name in names})
