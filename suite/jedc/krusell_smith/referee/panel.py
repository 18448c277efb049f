"""The tables of Maliar, Maliar and Valli (2007): a panel (ALM-NO), and one agent under the law of motion (ALM-YES)."""

import numpy as np

from jedc.krusell_smith import history as moments
from jedc.krusell_smith.economy import CrossSection, KrusellSmith
from jedc.krusell_smith.histogram import sample_panel
from jedc.krusell_smith.history import History
from jedc.krusell_smith.panel_statistics import DROPPED, mean_risk_sharing, panel_history, panel_wealth
from jedc.krusell_smith.referee import den_haan_marcet
from jedc.krusell_smith.referee.contract import Checked
from jedc.krusell_smith.referee.euler import euler_choices
from jedc.krusell_smith.referee.law import regressions
from jedc.krusell_smith.referee.simulation import follow, forecasts, panel
from jedc.krusell_smith.shocks import draw_panel_employment
from jedc.krusell_smith.solution import Solution
from jedc.statistics import Statistics, defined, mean_and_max, prefixed
from jedc.toolkit import Array

_EULER_AGENTS = 10  # as in the paper
_DHM_AGENTS = 1000


def score_panel(
    economy: KrusellSmith, solution: Solution, aggregate: Array, start: CrossSection, agents: int, seed: int
) -> Statistics:
    """The statistics `alm_no.*` and `alm_yes.*`, with agents spread as in the histogram `start`."""
    checked, periods = Checked(solution), len(aggregate)
    employed = draw_panel_employment(economy, aggregate, agents, "referee", seed)
    k = np.empty((periods + 1, agents))
    k[0] = sample_panel(start, employed[0])
    few, errors = slice(_EULER_AGENTS), []
    for t, period in enumerate(panel(economy, checked, aggregate, employed, k)):
        if t == 0:
            first_state = period.state
        errors.append(euler_choices(economy, checked, period, k[t, few], employed[t, few], k[t + 1, few]).error)
    many = panel_history(economy, aggregate, employed, k)

    own_k, own_employed = np.full((periods + 1, 1), start.capital), employed[:, :1].copy()
    by_law, own_errors = [], []
    for t, period in enumerate(
        follow(checked, forecasts(economy, checked, aggregate, first_state), own_employed, own_k)
    ):
        choices = euler_choices(economy, checked, period, own_k[t], own_employed[t], own_k[t + 1])
        by_law.append(period.capital)
        own_errors.append(choices.error)
    by_law.append(choices.next_capital[period.a])
    one = History(economy, aggregate, np.array(by_law), own_employed, own_k).periods(DROPPED, periods)

    alm_no = {
        **_common(many, errors),
        **mean_and_max("law_error", one.capital[:-1] / many.capital[:-1] - 1),
        **prefixed("law", regressions(many.aggregate, many.capital[:-1], many.capital[1:])),
        **den_haan_marcet.rejections(many.agents(0, _DHM_AGENTS), {"dhm": periods - DROPPED}),
        **panel_wealth(many),
    }
    alm_yes = {**_common(one, own_errors), "dhm.statistic": den_haan_marcet.statistic(one).item()}
    return Statistics(
        prefixed("alm_no", alm_no) | prefixed("alm_yes", alm_yes),
        series={"alm_no.capital": many.capital[:1000], "alm_yes.capital": one.capital[:1000]},
    )


def _common(history: History, euler_errors: list[Array]) -> dict[str, float]:
    found = mean_risk_sharing(history)
    found |= prefixed("prices", moments.prices(history)) | prefixed("cycle", moments.business_cycle(history))
    return defined(found) | mean_and_max("euler_error", euler_errors[DROPPED:])
