"""The tests of the 2010 comparison: a continuum, and one agent who lives in it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from jedc.krusell_smith.economy import Budget, CrossSection, KrusellSmith
from jedc.krusell_smith.groups import by_group, low_and_high, shown_groups
from jedc.krusell_smith.history import History
from jedc.krusell_smith.household.bins import sample_panel
from jedc.krusell_smith.referee.aggregates import describe_capital
from jedc.krusell_smith.referee.contract import Checked
from jedc.krusell_smith.referee.den_haan_marcet import rejections
from jedc.krusell_smith.referee.distribution import DistributionWatch
from jedc.krusell_smith.referee.euler import CHOSEN, IMPLIED, EulerTest
from jedc.krusell_smith.referee.inputs import agent_capital
from jedc.krusell_smith.referee.law import CapitalPaths, peculiar_test, regressions
from jedc.krusell_smith.referee.simulation import Period
from jedc.krusell_smith.shocks import draw_rows, drawn_once
from jedc.statistics import Statistics, by_block, mean_and_max, prefixed
from jedc.toolkit import Array

_DHM_AGENTS = 400
_DHM_OBSERVATIONS = 4_000_000  # a longer series has fewer agents, and as many samples
_DHM_LENGTHS = {"dhm.short": 1_000, "dhm.long": 10_000}


class ContinuumTests:
    """The law-of-motion, Euler, wealth and den Haan-Marcet statistics, on the periods of `aggregate`.

    It is the `Followers` of the comparison's one agent and of those for the den Haan-Marcet test. The agent has two
    paths: column 0 follows the policy, and column 1 consumes what the Euler equation implies. Unless `whole`, only the
    errors of the law and of that agent are taken.
    """

    def __init__(
        self,
        economy: KrusellSmith,
        solution: Checked,
        shocks: tuple[Array, Array],
        start: CrossSection,
        seed: int,
        whole: bool,
    ) -> None:
        self._economy, self._solution, self._distribution, (self._aggregate, agent) = economy, solution, start, shocks
        count = min(_DHM_AGENTS, _DHM_OBSERVATIONS // len(agent)) if whole else 0
        followers = drawn_once(draw_rows, economy, self._aggregate, count, "referee followers", seed)
        self.rows = np.column_stack([agent, agent, followers]).astype(np.int8)
        self.start = np.append([agent_capital(economy)] * 2, sample_panel(start, followers[0]))
        self._k, self._capital = np.empty((len(agent) + 1, 2 + count)), list[float]()
        self._k[0] = self.start
        self._euler = EulerTest(economy, solution, self.rows[:, :2], obedient=1) if solution.has_law else None
        self._watch = DistributionWatch(economy, solution.unchecked, start, self._aggregate) if whole else None

    def over(self, periods: Iterator[Period]) -> Iterator[Period]:
        """Pass the periods on, and take what the tests need of the continuum."""
        for t, period in zip(range(len(self._aggregate)), periods, strict=False):
            if self._watch:
                self._watch.note(t, period)
            if not t:
                self._first = period
            self._capital.append(period.capital)
            if t == len(self._aggregate) - 1:
                self._final_capital = (period.cross_section.mass * period.savings).sum()
            yield period
        yield from periods

    def note(self, t: int, a: int, state: Any, budget: Budget, k: Array, k_next: Array, own: slice) -> None:
        """What the agents hold and choose in a period."""
        if self._euler:
            self._euler.note(t, a, state, budget, k, k_next, own.start)

    def keep(self, t: int, chosen: Array) -> None:
        """All of their lives."""
        self._k[t + 1 :][: len(chosen)] = chosen

    def statistics(self) -> Iterator[Statistics]:
        """Once all periods have gone by."""
        economy, capital, watch = self._economy, np.array(self._capital), self._watch
        yield describe_capital(economy, self._aggregate, capital)
        if self._euler:
            yield self._law(capital, self._euler.forecasts)
        everyone = History(economy, self._aggregate, np.append(capital, self._final_capital), self.rows, self._k)
        yield self._agent(everyone)
        if watch:
            series = _policy(economy, self._solution, watch.average)
            series |= _law_of_motion(economy, self._solution, watch.average, capital) if self._euler else {}
            yield Statistics(rejections(everyone.agents(2, None), _DHM_LENGTHS), series=series)
            yield watch.statistics(capital)

    def _law(self, capital: Array, forecasts: Array) -> Statistics:
        economy, aggregate = self._economy, self._aggregate
        law = CapitalPaths.of(self._solution, aggregate, self._first.state, capital)
        peculiar = peculiar_test(economy, self._solution, self._distribution)
        one_ahead = forecasts[np.arange(len(aggregate) - 1), aggregate[1:]]
        found = mean_and_max("law_error", law.error) | mean_and_max("peculiar_law_error", peculiar.error)
        found |= prefixed("law", regressions(economy, aggregate[:-1], capital[:-1], one_ahead, capital[1:]))
        series = {
            "capital.forecast": law.forecast[:1000],
            "peculiar.simulated": peculiar.simulated,
            "peculiar.forecast": peculiar.forecast,
        }
        return Statistics(found, series=series | by_block("law_error.mean", np.abs(law.error)))

    def _agent(self, everyone: History) -> Statistics:
        c, (k, second_k) = everyone.agents(0, 1).consumption[:, 0], self._k[:-1, :2].T
        found: dict[str, float] = {}
        series = {}
        if self._euler:
            errors = self._euler.consumption[:, IMPLIED] / self._euler.consumption[:, CHOSEN, :1] - 1
            series = by_block("euler_error.mean", np.abs(errors[:, 0]))
            found |= mean_and_max("euler_error", errors[:, 0]) | mean_and_max("dynamic_euler.consumption", errors[:, 1])
            found |= mean_and_max("dynamic_euler.capital", (second_k - k) / np.abs(k).mean())
        for name, path in {"capital": k, "consumption": c}.items():
            found |= {f"agent.{name}.mean": path.mean(), f"agent.{name}.std": path.std()}
        return Statistics(found, series=series, paths={"consumption": c, "agent_capital": k})


def _policy(economy: KrusellSmith, solution: Checked, typical: CrossSection) -> dict[str, Array]:
    """For the figures: choices at the average distribution, and on average over a group's rows."""
    k = economy.k_min + 2.5 * economy.steady_capital * np.linspace(0, 1, 121) ** 2.5
    series, weight = {"policy.k": k}, (economy.regime_shares @ economy.row_shares)[:, None]
    for a in low_and_high(economy):
        shown = typical.with_shares(economy, a)
        budget = economy.budget(shown.capital, a)
        savings = solution.savings(solution.observe(shown, a, None), k, budget)
        for name, choice in {"savings": savings, "consumption": budget.cash(k) - savings}.items():
            means = by_group(economy, weight * choice) / by_group(economy, weight)
            for group_name, group in shown_groups(economy).items():
                series[f"policy.{name}.{economy.state_names[a]}.{group_name}"] = means[group]
    return series


def _law_of_motion(economy: KrusellSmith, solution: Checked, typical: CrossSection, capital: Array) -> dict[str, Array]:
    """For the figures: the forecast when the average distribution is stretched to other means."""
    levels, k_min = np.linspace(capital.min(), capital.max(), 9), economy.k_min
    series = {"law.capital": levels}
    for a in low_and_high(economy):
        shown, a_next = typical.with_shares(economy, a), economy.staying(a)
        stretched = (k_min + (shown.k - k_min) * (level - k_min) / (shown.capital - k_min) for level in levels)
        states = (solution.forecast(solution.observe(CrossSection(k, shown.mass), a, None), a_next) for k in stretched)
        series[f"law.next.{economy.state_names[a]}"] = np.array([solution.capital(state) for state in states])
    return series
