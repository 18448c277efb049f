"""The tests of the 2010 comparison: a continuum, and one agent who lives in it."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from jedc.krusell_smith import wealth
from jedc.krusell_smith.economy import CrossSection, KrusellSmith
from jedc.krusell_smith.histogram import sample_panel
from jedc.krusell_smith.history import History
from jedc.krusell_smith.referee.aggregates import describe_capital
from jedc.krusell_smith.referee.contract import Checked
from jedc.krusell_smith.referee.den_haan_marcet import rejections
from jedc.krusell_smith.referee.distribution import DistributionWatch
from jedc.krusell_smith.referee.euler import euler_choices
from jedc.krusell_smith.referee.inputs import agent_capital
from jedc.krusell_smith.referee.law import PECULIAR, TIMES, LawTest, den_haan_test, regressions
from jedc.krusell_smith.referee.simulation import Period, continuum, own_row
from jedc.krusell_smith.shocks import draw_rows
from jedc.statistics import Statistics, by_block, mean_and_max, prefixed
from jedc.toolkit import Array

_DHM_AGENTS = 400
_DHM_OBSERVATIONS = 4_000_000  # a longer series has fewer agents, and as many samples
_DHM_LENGTHS = {"dhm.short": 1_000, "dhm.long": 10_000}


def score_continuum(
    economy: KrusellSmith,
    solution: Checked,
    periods: Iterator[Period],
    aggregate: Array,
    agent_rows: Array,
    start: CrossSection,
    seed: int,
) -> Statistics:
    """The law-of-motion, Euler, wealth and den Haan-Marcet statistics, on the periods of a continuum from `start`."""
    agent = _Agents(economy, solution, aggregate, agent_rows, start, seed)
    watch, law = DistributionWatch(economy, solution.unchecked, start, aggregate), LawTest()
    deque(law.over(watch.over(agent.live(periods))), maxlen=0)
    capital = law.simulated
    parts = [
        describe_capital(economy, aggregate, capital),
        Statistics({}, series=_policy(economy, solution, watch.average)),
        agent.statistics(np.append(capital, watch.final_capital)),
        watch.statistics(capital),
    ]
    if solution.has_law:
        forecast = law.paths(solution)
        peculiar = den_haan_test(solution, continuum(economy, solution, PECULIAR, start.with_unemployment(economy, 0)))
        one_ahead = agent.forecasts[np.arange(len(aggregate) - 1), aggregate[1:]]
        found = mean_and_max("law_error", forecast.error) | mean_and_max("peculiar_law_error", peculiar.error)
        found |= prefixed("law", regressions(aggregate[:-1], capital[:-1], one_ahead, capital[1:]))
        series = {
            "capital.forecast": forecast.forecast[:1000],
            "peculiar.simulated": peculiar.simulated,
            "peculiar.forecast": peculiar.forecast,
            **_law_of_motion(economy, solution, watch.average, capital),
            **by_block("law_error.mean", np.abs(forecast.error)),
        }
        parts.insert(1, Statistics(found, series=series))
    return Statistics.joined(parts)


class _Agents:
    """The comparison's one agent, and followers for the den Haan-Marcet test, who share its calls to `savings`.

    The agent has two paths: column 0 follows the policy, and column 1 consumes what the Euler equation implies.
    """

    def __init__(
        self, economy: KrusellSmith, solution: Checked, aggregate: Array, rows: Array, start: CrossSection, seed: int
    ) -> None:
        self._economy, self._solution, self._aggregate = economy, solution, aggregate
        count = min(_DHM_AGENTS, _DHM_OBSERVATIONS // len(aggregate))
        followers = draw_rows(economy, aggregate, count, "referee followers", seed)
        self._rows = np.column_stack([rows, rows, followers])
        self.k = np.empty((len(rows) + 1, 2 + count))
        self.k[0, :2], self.k[0, 2:] = agent_capital(economy), sample_panel(start, followers[0])
        self._implied, self.forecasts = np.empty((2, len(rows), 2))

    def live(self, periods: Iterator[Period]) -> Iterator[Period]:
        for t, period in enumerate(periods):
            k, k_next, rows = self.k[t], self.k[t + 1], self._rows[t]
            own_row(self._solution.savings(period.state, k, period.budget), rows, k_next)
            if self._solution.has_law:
                choices = euler_choices(self._economy, self._solution, period, k[:2], rows[:2], k_next[:2])
                k_next[1] = max(choices.cash[1] - choices.implied[1], self._economy.k_min)
                self._implied[t], self.forecasts[t] = choices.implied, choices.next_capital
            yield period

    def statistics(self, capital: Array) -> Statistics:
        everyone = History(self._economy, self._aggregate, capital, self._rows, self.k)
        c, (k, second_k) = everyone.agents(0, 1).consumption[:, 0], self.k[:-1, :2].T
        found: dict[str, float] = {}
        series = {}
        if self._solution.has_law:
            series = by_block("euler_error.mean", np.abs(self._implied[:, 0] / c - 1))
            found |= mean_and_max("euler_error", self._implied[:, 0] / c - 1)
            found |= mean_and_max("dynamic_euler.consumption", self._implied[:, 1] / c - 1)
            found |= mean_and_max("dynamic_euler.capital", (second_k - k) / np.abs(k).mean())
        for name, path in {"capital": k, "consumption": c}.items():
            found |= {f"agent.{name}.mean": path.mean(), f"agent.{name}.std": path.std()}
        found |= rejections(everyone.agents(2, None), _DHM_LENGTHS)
        return Statistics(found, series=series, paths={"consumption": c, "agent_capital": k})


def _policy(economy: KrusellSmith, solution: Checked, typical: CrossSection) -> dict[str, Array]:
    """For the figures: choices at the average distribution, and on average over the types."""
    k = economy.k_min + 2.5 * economy.steady_capital * np.linspace(0, 1, 121) ** 2.5
    series, weight = {"policy.k": k}, np.repeat(economy.population.long_run_shares, 2)[:, None]
    for a, times in enumerate(TIMES):
        shown = typical.with_unemployment(economy, a)
        budget = economy.budget(shown.capital, a)
        savings = solution.savings(solution.observe(shown, a, None), k, budget)
        for name, choice in {"savings": savings, "consumption": budget.cash(k) - savings}.items():
            for status, values in zip(wealth.GROUPS, wealth.by_employment(weight * choice), strict=False):
                series[f"policy.{name}.{times}.{status}"] = values
    return series


def _law_of_motion(economy: KrusellSmith, solution: Checked, typical: CrossSection, capital: Array) -> dict[str, Array]:
    """For the figures: the forecast when the average distribution is stretched to other means."""
    levels, k_min = np.linspace(capital.min(), capital.max(), 9), economy.k_min
    series = {"law.capital": levels}
    for a, times in enumerate(TIMES):
        shown = typical.with_unemployment(economy, a)
        stretched = (k_min + (shown.k - k_min) * (level - k_min) / (shown.capital - k_min) for level in levels)
        states = (solution.observe(CrossSection(k, shown.mass), a, None) for k in stretched)
        series[f"law.next.{times}"] = np.array([solution.capital(solution.forecast(state, a)) for state in states])
    return series
