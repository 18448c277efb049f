"""A sample of households' choices, whose Euler errors can be taken under any economy or slip."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from jedc.causes.model_b.laws import Forecast, state_at
from jedc.krusell_smith import CrossSection, KrusellSmith, lottery_step
from jedc.krusell_smith.household.bins import evenly_mixed, to_bins
from jedc.krusell_smith.referee.simulation import Period
from jedc.toolkit import Array

#: A solution's state, and aggregate capital, if a' follows this period.
Tomorrow = Callable[[Period, int], tuple[Any, float]]

_HOUSEHOLDS, _MOST_OUTCOMES = 3_000, 60_000  # the second bounds households times outcomes, in a large process
_COVERED = 0.8  # of the top of a table, below which all but the richest hundredth of the sample lie
_LEAST = 1e-9  # consumption under another economy's budget may be negative


def own_forecast(solution: Any) -> Tomorrow:
    """What the solution's households expect."""

    def tomorrow(period: Period, a_next: int) -> tuple[Any, float]:
        state = solution.forecast(period.state, a_next)
        return state, solution.capital(state)

    return tomorrow


def what_follows(economy: KrusellSmith, solution: Any) -> Tomorrow:
    """What their savings really lead to."""

    def tomorrow(period: Period, a_next: int) -> tuple[Any, float]:
        k, mass = period.cross_section
        following = CrossSection(k, lottery_step(k, mass, period.savings, economy.flows[period.a, a_next]))
        return solution.observe(following, a_next, period.state), following.capital

    return tomorrow


def within_grids(economy: KrusellSmith, table: Any, looks: Sequence[Period]) -> list[Period]:
    """The periods, moved where need be to capital and wealth that a table covers. Beyond, it is only extrapolated."""
    capital, (low, high) = np.array([period.capital for period in looks]), table.km[[0, -1]]
    outside = (capital < low) | (capital > high)
    capital[outside] = low + (high - low) * (0.1 + 0.8 * evenly_mixed(int(outside.sum())))
    moved = []
    for period, level in zip(looks, capital.tolist(), strict=True):
        k, mass = period.cross_section
        rich = max(k[np.searchsorted(mass.sum(axis=0).cumsum(), 0.99)], period.capital)
        stretch = min((level - k[0]) / (period.capital - k[0]), (_COVERED * table.k[-1] - k[0]) / (rich - k[0]))
        k = k[0] + stretch * (k - k[0])
        state = state_at(economy, table, period.a, level)
        moved.append(
            Period(
                period.a, state, level, economy.budget(level, period.a), CrossSection(k, mass), table.savings(state, k)
            )
        )
    return moved


class Choices:
    """Households that are typical of some periods, what they save, and what they would save after each outcome.

    Attributes:
        k, saved, weights: by [period, row, household]. The weights sum to one.
    """

    def __init__(self, economy: KrusellSmith, solution: Any, looks: Sequence[Period], tomorrow: Tomorrow) -> None:
        states, rows = economy.transition.shape[:2]
        count = max(min(_HOUSEHOLDS, _MOST_OUTCOMES // (states * rows)) // (len(looks) * rows), 1)
        ranks = (np.arange(count) + evenly_mixed(len(looks) * rows).reshape(-1, rows, 1)) / count
        self.economy, self.a = economy, np.array([period.a for period in looks])
        self.capital = np.array([period.capital for period in looks])
        self.k, self.saved = np.empty((2, *ranks.shape))
        self.weights = np.repeat(economy.row_shares[self.a][..., None] / (count * len(looks)), count, axis=2)
        self._next_capital = np.repeat(self.capital[:, None], states, axis=1)
        self._next_saved = np.zeros((len(looks), states, rows, rows, count))  # by [period, a', row', row, household]
        for t, period in enumerate(looks):
            edges, mass = to_bins(period.cross_section)
            self.k[t] = [np.interp(ranks[t, row], np.nan_to_num(mass[row]).cumsum(), edges) for row in range(rows)]
            every = np.reshape(solution.savings(period.state, self.k[t].flatten()), (rows, rows, count))
            self.saved[t] = every[range(rows), range(rows)]
            for a_next in np.flatnonzero(economy.aggregate_transition[period.a]).tolist():
                state, self._next_capital[t, a_next] = tomorrow(period, a_next)
                self._next_saved[t, a_next] = np.reshape(solution.savings(state, self.saved[t].flatten()), every.shape)

    @classmethod
    def of_table(cls, economy: KrusellSmith, table: Any, looks: Sequence[Period], forecast: Forecast) -> "Choices":
        """Under a table whose households believe this forecast."""
        states = economy.states
        capital = [period.capital for period in looks]
        following = np.broadcast_to(forecast(np.array(capital)), (states, len(looks), states))

        def tomorrow(period: Period, a_next: int) -> tuple[Any, float]:
            level = following[period.a, capital.index(period.capital), a_next]
            return state_at(economy, table, a_next, level), level

        seen = [replace(period, state=state_at(economy, table, period.a, period.capital)) for period in looks]
        return cls(economy, table, seen, tomorrow)

    def errors(
        self,
        economy: KrusellSmith | None = None,
        *,
        transition: Array | None = None,
        income_factor: Array | None = None,
        todays_return: bool = False,
    ) -> Array:
        """c_implied / c - 1 by [period, row, household], if the choices were made in this economy or with a slip."""
        economy = economy or self.economy
        gross_return, income = economy.budget(self.capital, self.a)
        next_return, next_income = economy.budget(self._next_capital, np.arange(economy.states))
        if income_factor is not None:
            income, next_income = income * income_factor[self.a], next_income * income_factor
        cash = gross_return[:, None, None] * self.k + income[..., None]
        next_cash = next_return[..., None, None, None] * self.saved[:, None, None] + next_income[..., None, None]
        marginal_utility = np.maximum(next_cash - self._next_saved, _LEAST) ** -economy.gamma
        chances = (economy.transition if transition is None else transition)[self.a]
        paid = gross_return[:, None] if todays_return else next_return
        gains = economy.discount[:, None, None] * chances * paid[:, None, :, None]
        implied = np.einsum("trbs,tbsrn->trn", gains, marginal_utility) ** (-1 / economy.gamma)
        errors = np.minimum(implied, cash - economy.k_min) / np.maximum(cash - self.saved, _LEAST) - 1
        return np.nan_to_num(errors, nan=1.0).clip(-1, 1) * (cash > economy.k_min)

    def size(self, errors: Array | None = None) -> float:
        """The mean absolute error."""
        return float((self.weights * np.abs(self.errors() if errors is None else errors)).sum())

    @property
    def typical_consumption(self) -> float:
        """The mean."""
        gross_return, income = self.economy.budget(self.capital, self.a)
        return float((self.weights * (gross_return[:, None, None] * self.k + income[..., None] - self.saved)).sum())
