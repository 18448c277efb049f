"""The tests of the 2010 comparison: a continuum, and one agent who lives in it."""

from collections.abc import Iterator

import numpy as np

from jedc.krusell_smith import wealth
from jedc.krusell_smith.economy import CrossSection, KrusellSmith
from jedc.krusell_smith.histogram import sample_panel, to_bins
from jedc.krusell_smith.history import History
from jedc.krusell_smith.referee.contract import Checked
from jedc.krusell_smith.referee.den_haan_marcet import rejections
from jedc.krusell_smith.referee.euler import euler_choices
from jedc.krusell_smith.referee.law import PECULIAR, TIMES, den_haan_test, regressions
from jedc.krusell_smith.referee.simulation import Period, continuum, own_row
from jedc.krusell_smith.shocks import draw_employment
from jedc.krusell_smith.solution import Solution
from jedc.statistics import Statistics, mean_and_max, prefixed
from jedc.toolkit import Array

_DHM_AGENTS = 400
_DHM_OBSERVATIONS = 4_000_000  # a longer series has fewer agents, and as many samples
_DHM_LENGTHS = {"dhm.short": 1_000, "dhm.long": 10_000}
_NEGLIGIBLE_MASS = 1e-6


def score_continuum(
    economy: KrusellSmith,
    solution: Solution,
    periods: Iterator[Period],
    aggregate: Array,
    agent_shocks: Array,
    start: CrossSection,
    seed: int,
) -> Statistics:
    """The law-of-motion, Euler, wealth and den Haan-Marcet statistics, on the periods of a continuum from `start`."""
    checked = Checked(solution)
    agent = _Agents(economy, checked, aggregate, agent_shocks, start, seed)
    watch = _Watch(solution, start, len(aggregate))
    capital = den_haan_test(checked, watch.over(agent.live(periods)))
    peculiar = den_haan_test(checked, continuum(economy, checked, PECULIAR, start.with_unemployment(economy, 0)))

    followers = agent.followers(np.append(capital.simulated, watch.final_capital))
    one_ahead = agent.forecasts[np.arange(len(aggregate) - 1), aggregate[1:]]
    found = {
        "capital.mean": capital.simulated.mean(),
        "capital.std": capital.simulated.std(),
        **mean_and_max("law_error", capital.error),
        **mean_and_max("peculiar_law_error", peculiar.error),
        **agent.statistics(),
        **prefixed("law", regressions(aggregate[:-1], capital.simulated[:-1], one_ahead, capital.simulated[1:])),
        **rejections(followers, _DHM_LENGTHS),
        "mass_at_top": watch.mass_at_top,
    }
    for column, group in enumerate(wealth.GROUPS):
        found |= prefixed(f"wealth.{group}", wealth.wealth_statistics(watch.summaries[:, column], aggregate))
    typical = CrossSection(start.k, watch.average_mass)
    return Statistics(
        found,
        series={
            "capital.simulated": capital.simulated[:1000],
            "capital.forecast": capital.forecast[:1000],
            "peculiar.simulated": peculiar.simulated,
            "peculiar.forecast": peculiar.forecast,
            **_portrait(economy, checked, typical, capital.simulated),
        },
        paths={
            "capital": capital.simulated,
            "consumption": agent.consumption[:, 0],
            "agent_capital": agent.k[:-1, 0],
            "p5": watch.summaries[:, -1, wealth.P5],
            "p10": watch.summaries[:, -1, wealth.P10],
        },
        notes=watch.notes(capital.simulated),
    )


class _Agents:
    """The comparison's one agent, and followers for the den Haan-Marcet test, who share its calls to `savings`.

    The agent has two paths: column 0 follows the policy, and column 1 consumes what the Euler equation implies.
    """

    def __init__(
        self, economy: KrusellSmith, solution: Checked, aggregate: Array, shocks: Array, start: CrossSection, seed: int
    ) -> None:
        self._economy, self._solution, self._aggregate = economy, solution, aggregate
        count = min(_DHM_AGENTS, _DHM_OBSERVATIONS // len(aggregate))
        followers = draw_employment(economy, aggregate, count, "referee followers", seed)
        self._employed = np.column_stack([shocks, shocks, followers])
        self.k = np.empty((len(shocks) + 1, 2 + count))
        self.k[0, :2], self.k[0, 2:] = 43 * economy.scale, sample_panel(start, followers[0])
        self.consumption, self.implied, self.forecasts = np.empty((3, len(shocks), 2))

    def live(self, periods: Iterator[Period]) -> Iterator[Period]:
        for t, period in enumerate(periods):
            k, employed = self.k[t], self._employed[t]
            self.k[t + 1] = k_next = own_row(self._solution.savings(period.state, k, period.budget), employed)
            choices = euler_choices(self._economy, self._solution, period, k[:2], employed[:2], k_next[:2])
            self.consumption[t, 0], self.consumption[t, 1] = choices.consumption[0], choices.implied[1]
            self.k[t + 1, 1] = choices.cash[1] - choices.implied[1]
            self.implied[t], self.forecasts[t] = choices.implied, choices.next_capital
            yield period

    def followers(self, capital: Array) -> History:
        return History(self._economy, self._aggregate, capital, self._employed[:, 2:], self.k[:, 2:])

    def statistics(self) -> dict[str, float]:
        (c, second_c), (k, second_k) = self.consumption.T, self.k[:-1, :2].T
        return {
            **mean_and_max("euler_error", self.implied[:, 0] / c - 1),
            **mean_and_max("dynamic_euler.consumption", second_c / c - 1),
            **mean_and_max("dynamic_euler.capital", (second_k - k) / k.mean()),
            "agent.capital.mean": k.mean(),
            "agent.capital.std": k.std(),
            "agent.consumption.mean": c.mean(),
            "agent.consumption.std": c.std(),
        }


class _Watch:
    """Records the distribution as it goes by, and looks out for grids that bind."""

    def __init__(self, solution: Solution, start: CrossSection, periods: int) -> None:
        self._solution, self._k = solution, start.k
        self.summaries = np.empty((periods, len(wealth.GROUPS), wealth.SUMMARY_SIZE))
        self.average_mass = np.zeros_like(start.mass)
        self.mass_at_top = self._capped = self._cap = self.final_capital = 0.0

    def over(self, periods: Iterator[Period]) -> Iterator[Period]:
        for t, period in enumerate(periods):
            mass, savings = period.cross_section.mass, period.savings
            self.summaries[t] = wealth.summarise_histogram(period.cross_section)
            self.average_mass += mass
            self.mass_at_top = max(self.mass_at_top, mass[0, -1] + mass[1, -1])
            if savings[1, -2] >= savings[1, -1] > 0:  # the policy is cut off at some level
                self._cap = savings[1, -1]
                self._capped = max(self._capped, mass[savings >= self._cap].sum())
            yield period
        self.average_mass /= len(self.summaries)
        self.final_capital = (mass * savings).sum()

    def notes(self, capital: Array) -> Iterator[str]:
        yield from getattr(self._solution, "notes", ())
        low, high = getattr(self._solution, "capital_range", (0, np.inf))
        if outside := np.count_nonzero((capital < low) | (capital > high)):
            yield (
                f"Aggregate capital is outside the solver's grid, {low:.4g} to {high:.4g}, in {outside:,} of "
                f"{len(capital):,} periods: it runs from {capital.min():.4g} to {capital.max():.4g}."
            )
        limit = getattr(self._solution, "wealth_limit", np.inf)
        if (beyond := self.average_mass[:, self._k > limit].sum()) > _NEGLIGIBLE_MASS:
            yield f"On average {100 * beyond:.2g}% of households are above the solver's top, k = {limit:.4g}."
        if self._capped > _NEGLIGIBLE_MASS:
            yield f"Up to {100 * self._capped:.2g}% of households pile up at k = {self._cap:.4g}, a cap on savings."
        if self.mass_at_top > _NEGLIGIBLE_MASS:
            yield (
                f"Up to {100 * self.mass_at_top:.2g}% of households pile up at the top of the referee's grid, "
                f"k = {self._k[-1]:.4g}, so its moments of wealth are too low."
            )


def _portrait(economy: KrusellSmith, solution: Checked, typical: CrossSection, capital: Array) -> dict[str, Array]:
    """What the figures show: the average distribution, and the policy and the law of motion around it."""
    k = 2.5 * economy.steady_capital * np.linspace(0, 1, 121) ** 2.5
    edges = np.linspace(0, 4 * economy.steady_capital, 161)
    bins, mass = to_bins(typical)
    levels = np.linspace(capital.min(), capital.max(), 9)
    series = {"policy.k": k, "wealth.k": (edges[1:] + edges[:-1]) / 2, "law.capital": levels}
    for e, status in enumerate(wealth.GROUPS[:2]):
        series[f"wealth.density.{status}"] = np.diff(np.interp(edges, bins, mass[e].cumsum())) / edges[1]
    for a, times in enumerate(TIMES):
        shown = typical.with_unemployment(economy, a)
        budget = economy.budget(shown.capital, a)
        savings = solution.savings(solution.observe(shown, a, None), k, budget)
        for e, status in enumerate(wealth.GROUPS[:2]):
            series[f"policy.savings.{times}.{status}"] = savings[e]
            series[f"policy.consumption.{times}.{status}"] = budget.cash(k)[e] - savings[e]
        states = (solution.observe(shown._replace(k=shown.k * level / shown.capital), a, None) for level in levels)
        series[f"law.next.{times}"] = np.array([solution.capital(solution.forecast(state, a)) for state in states])
    return series
