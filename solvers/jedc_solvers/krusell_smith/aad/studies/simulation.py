"""The simulation by fitted densities beside a panel and a histogram, under one policy: Figures 4-6."""

import time
from dataclasses import dataclass

import numpy as np

import jedc
from jedc import CrossSection, KrusellSmith, Statistics, option
from jedc.krusell_smith import draw_panel_employment, from_bins, lottery_step, referee_grid, sample_panel, to_bins
from jedc.toolkit import Array
from jedc_solvers.krusell_smith.aad.continuum import simulate
from jedc_solvers.krusell_smith.aad.solution import Solution
from jedc_solvers.krusell_smith.aad.studies.common import PAPER, PERIODS, by_moment, draw_economies, gaps, solved
from jedc_solvers.krusell_smith.shared.paper_study import PaperStudy

_SPELL = 100  # periods of each regime once the discarded random ones are over
_SHOWN = 400


@jedc.study("aad-simulation", economy=KrusellSmith)
@dataclass(frozen=True)
class Simulation(PaperStudy):
    """The cost and noise of aad's simulation of a continuum, beside a panel and a fine histogram."""

    agents: int = option(10_000, "agents in the panel", at_least=100, at_most=200_000)

    def run(self, economy: KrusellSmith) -> Statistics:
        solution, kept = solved(economy, PAPER), PERIODS // 2
        shocks = draw_economies(economy, 1)[:, 0]
        shocks[kept:] = np.arange(kept) // _SPELL % 2
        series: dict[str, Array] = {}
        found, ends = {}, {}
        for name, method in {"histogram": _histogram, "densities": _densities, "panel": self._panel}.items():
            method(solution, shocks[:2])  # so that compiling is not timed
            start = time.process_time()
            ends[name] = method(solution, shocks)[kept:]
            found[f"{name}.seconds"] = (time.process_time() - start) * 1000 / PERIODS
            series |= by_moment(name, ends[name][:_SHOWN])
        for name in ("densities", "panel"):
            found |= gaps(f"{name}.error", ends[name], ends["histogram"])
        found["densities.seconds_over_panel"] = found["densities.seconds"] / found["panel.seconds"]
        return Statistics(found, series=series)

    def _panel(self, solution: Solution, shocks: Array) -> Array:
        employed = draw_panel_employment(solution.policy.economy, shocks, self.agents, "aad studies", 0)
        k, state, ends = sample_panel(solution.start, employed[0]), None, []
        for a, jobs in zip(shocks.tolist(), employed, strict=True):
            mass = np.array([1 - jobs, jobs]) / self.agents
            state = solution.observe(CrossSection(k, mass), a, state)
            saved = solution.savings(state, k)
            k = np.where(jobs, saved[1], saved[0])
            ends.append(_ends(mass, saved))
        return np.array(ends)


def _densities(solution: Solution, shocks: Array) -> Array:
    family = solution.reference.family
    return simulate(solution.policy, family, solution.start, shocks[:, None]).ends(family)[:, 0]


def _histogram(solution: Solution, shocks: Array) -> Array:
    economy = solution.policy.economy
    k, state, ends = referee_grid(economy), None, []
    mass = from_bins(*to_bins(solution.start), k) * solution.start.mass.sum(axis=1, keepdims=True)
    for a, a_next in zip(shocks.tolist(), np.roll(shocks, -1).tolist(), strict=True):
        state = solution.observe(CrossSection(k, mass), a, state)
        saved = solution.savings(state, k)
        ends.append(_ends(mass, saved))
        mass = lottery_step(k, mass, saved, economy.employment_transition[a, a_next])
    return np.array(ends)


def _ends(mass: Array, saved: Array) -> list[float]:
    unemployed, employed = mass.sum(axis=1)
    constrained = mass[0, saved[0] == 0].sum()
    return [constrained / unemployed, mass[0] @ saved[0] / (unemployed - constrained), mass[1] @ saved[1] / employed]
