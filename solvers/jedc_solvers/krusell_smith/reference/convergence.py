"""The study `reference-convergence`: how far the headline statistics move when the reference is refined."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

import jedc
from jedc.krusell_smith import StationaryEconomy, draw_aggregate, draw_employment, from_bins, to_bins
from jedc.toolkit import Array
from jedc_solvers.krusell_smith.reference.simulation import histograms
from jedc_solvers.krusell_smith.reference.solution import Policy
from jedc_solvers.krusell_smith.reference.solver import Reference

_REFINEMENTS: dict[str, dict[str, Any]] = {
    "nothing": {},
    "states": {"states": Reference.states + 8},
    "points": {"points": 2 * Reference.points},
    "histogram": {"histogram": 2 * Reference.histogram},
    "periods": {"periods": 3 * Reference.periods, "seed": Reference.seed + 1},
    "tolerance": {"tolerance": Reference.tolerance / 100},
}
_ERRORS = ("ergodic_law_error.mean", "ergodic_law_error.max", "euler_error.mean")
_THINNING = 10  # of the paths that are saved


@jedc.study("reference-convergence", economy=jedc.KrusellSmith)
@dataclass(frozen=True)
class ReferenceConvergence:
    """The reference with one setting refined, on the referee's draws."""

    refine: Literal["nothing", "states", "points", "histogram", "periods", "tolerance"] = jedc.option(
        "nothing", "the option of the reference that is refined"
    )
    scored_periods: int = jedc.option(10_000, "length of the referee's draws", at_least=200, at_most=1_000_000)

    def run(self, economy: jedc.KrusellSmith) -> jedc.Statistics:
        """The headline statistics, the referee's errors, and the refined option's value as `setting`."""
        options = _REFINEMENTS[self.refine]
        solution = jedc.solve(economy, "reference", **options)
        found = headline(solution, self.scored_periods)
        scored = jedc.score(
            economy, solution, periods=self.scored_periods, warm_up=3 * self.scored_periods // 10, agents=50
        )
        setting = {"setting": options[self.refine]} if options else {}
        errors = {name: scored[name] for name in _ERRORS}
        return jedc.Statistics({**found, **errors, **setting}, series=found.series, notes=scored.notes)


def headline(policy: Policy, periods: int) -> jedc.Statistics:
    """The referee's statistics of these names, on its draws, but on the policy's own histogram.

    The referee's histogram is fixed, so only this can show what a finer one would change.
    """
    economy, grid = policy.economy, policy.grid
    shocks = draw_aggregate(economy, periods, "referee", 0)
    employed = draw_employment(economy, shocks, 1, "referee", 0)[:, 0]
    start = to_bins(StationaryEconomy.permanent(economy, 0).quick_equilibrium(600, 1e-9).cross_section)
    k = np.array([43 * economy.scale])
    powers, rows = grid ** np.array([[2], [5]]), []
    for e, (state, mass) in zip(employed, histograms(policy, from_bins(*start, grid), shocks), strict=True):
        capital, saved = policy.capital(state), policy.savings(state, k)[e]
        consumption = economy.budget(capital, state.a).cash(k)[e] - saved
        rows.append([capital, *k, *consumption, *_wealth(grid, mass, powers)])
        k = saved
    capital, agent_capital, consumption, constrained, p5, p10, second, fifth = np.array(rows).T
    return jedc.Statistics(
        {
            "capital.mean": capital.mean(),
            "capital.std": capital.std(),
            "agent.capital.mean": agent_capital.mean(),
            "agent.consumption.mean": consumption.mean(),
            "agent.consumption.std": consumption.std(),
            "wealth.all.any.constrained": constrained.mean(),
            "wealth.all.any.p5": p5.mean(),
            "wealth.all.any.p10": p10.mean(),
            "wealth.all.any.moment2": np.mean(second ** (1 / 2) / capital),
            "wealth.all.any.moment5": np.mean(fifth ** (1 / 5) / capital),
        },
        series={"capital": capital[::_THINNING], "consumption": consumption[::_THINNING]},
    )


def _wealth(grid: Array, mass: Array, powers: Array) -> list[float]:
    """The share at the constraint, the 5th and 10th percentiles, and the means of the powers."""
    edges, everyone = to_bins(jedc.CrossSection(grid, mass))[0], mass.sum(axis=0)
    return [everyone[0], *np.interp([0.05, 0.1], everyone.cumsum(), edges), *(powers @ everyone)]
