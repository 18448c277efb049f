"""The tables of Maliar, Maliar and Valli (2007): a panel (ALM-NO), and one agent under the law of motion (ALM-YES)."""

from typing import Any

import numpy as np

from jedc.krusell_smith.economy import CrossSection, KrusellSmith
from jedc.krusell_smith.history import History
from jedc.krusell_smith.household.bins import sample_panel
from jedc.krusell_smith.panel_statistics import DROPPED, panel_moments, panel_wealth
from jedc.krusell_smith.referee import den_haan_marcet
from jedc.krusell_smith.referee.contract import Checked
from jedc.krusell_smith.referee.euler import EulerTest
from jedc.krusell_smith.referee.law import regressions
from jedc.krusell_smith.referee.simulation import forecasts, panel
from jedc.krusell_smith.shocks import draw_panel_rows, drawn_once
from jedc.statistics import Statistics, mean_and_max, prefixed
from jedc.toolkit import Array

_EULER_AGENTS = 10  # as in the paper
_DHM_AGENTS = 1000


def score_panel(
    economy: KrusellSmith, solution: Checked, aggregate: Array, start: CrossSection, agents: int, seed: int
) -> Statistics:
    """The statistics `alm_no.*` and `alm_yes.*`, with agents spread as in the histogram `start`."""
    rows = drawn_once(draw_panel_rows, economy, aggregate, agents, "referee", seed)
    k = np.empty((len(aggregate) + 1, agents))
    k[0] = sample_panel(start, rows[0])
    euler = EulerTest(economy, solution, rows[:, :_EULER_AGENTS])
    capital = np.empty(len(k))
    for t, period in enumerate(panel(economy, solution, aggregate, rows, k)):
        capital[t] = period.capital
        if t == 0:
            first_state = period.state
        if solution.has_law:
            euler.note(t, period.a, period.state, period.budget, k[t], k[t + 1])
    capital[-1] = k[-1].mean()
    many = History(economy, aggregate, capital, rows, k).periods(DROPPED, len(aggregate))
    alm_no = {
        **_common(many, euler.errors if solution.has_law else None),
        **prefixed("law", regressions(economy, many.aggregate, many.capital[:-1], many.capital[1:])),
        **den_haan_marcet.rejections(many.agents(0, _DHM_AGENTS), {"dhm": len(aggregate) - DROPPED}),
        **panel_wealth(many),
    }
    found, series = prefixed("alm_no", alm_no), {"alm_no.capital": many.capital[:1000]}
    if solution.has_law:
        one, errors = _under_the_law(economy, solution, aggregate, first_state, rows[:, :1].copy(), start.capital)
        found |= mean_and_max("alm_no.law_error", one.capital[:-1] / many.capital[:-1] - 1)
        found |= prefixed("alm_yes", {**_common(one, errors), "dhm.statistic": den_haan_marcet.statistic(one).item()})
        series["alm_yes.capital"] = one.capital[:1000]
    return Statistics(found, series=series)


def _under_the_law(
    economy: KrusellSmith, solution: Checked, aggregate: Array, state: Any, rows: Array, wealth: float
) -> tuple[History, Array]:
    """One agent's life, and its Euler errors, when aggregates come from the law of motion."""
    k, capital = np.full((len(aggregate) + 1, 1), wealth), []
    euler = EulerTest(economy, solution, rows)
    for t, period in enumerate(forecasts(economy, solution, aggregate, state)):
        solution.choose(period.state, k[t], period.budget, rows[t], k[t + 1])
        euler.note(t, period.a, period.state, period.budget, k[t], k[t + 1])
        capital.append(period.capital)
    capital.append(euler.forecasts[-1, economy.staying(period.a)])
    return History(economy, aggregate, np.array(capital), rows, k).periods(DROPPED, len(aggregate)), euler.errors


def _common(history: History, euler_errors: Array | None) -> dict[str, float]:
    return panel_moments(history) | (
        {} if euler_errors is None else mean_and_max("euler_error", euler_errors[DROPPED:])
    )
