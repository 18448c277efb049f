"""The equilibrium error: every household's Euler error against the prices and the choices that really follow."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from jedc.errors import SolverError
from jedc.krusell_smith.economy import BAD, GOOD, CrossSection, KrusellSmith
from jedc.krusell_smith.histogram import mix_rows, move_by_lottery
from jedc.krusell_smith.preferences import to_consumption, to_marginal_utility
from jedc.krusell_smith.referee.contract import Checked
from jedc.krusell_smith.referee.simulation import Period, mean_wealth
from jedc.krusell_smith.wealth import GROUPS, by_employment
from jedc.statistics import Statistics, by_block
from jedc.toolkit import Array, kernel

_EVERY = 10  # periods between two tests
_POPULATED = 1e-9  # the mass above which a point counts for the maximum
_EXAMPLES = 16


class Example(NamedTuple):
    """A tested period, with its errors by [row, point]."""

    period: Period
    errors: Array


def equilibrium_errors(economy: KrusellSmith, solution: Checked, period: Period) -> Array:
    """c_implied / c - 1 by [row, point], where c_implied = (beta E[R' c'^-gamma])^(-1/gamma), capped by the limit.

    The histogram is moved on by households' own choices, once for each a'. That gives tomorrow's true prices, and
    the state in which they will choose again. Nothing that the solution believes is asked for.
    """
    (k, mass), savings = period.cross_section, period.savings
    saved, expected = move_by_lottery(k, mass, savings), np.zeros_like(mass)
    for a_next in (BAD, GOOD):
        if economy.aggregate_transition[period.a, a_next] == 0:
            continue
        following = CrossSection(k, mix_rows(saved, economy.flows[period.a, a_next].copy()))
        state = solution.observe(following, a_next, period.state)
        budget = economy.budget(mean_wealth(following), a_next)
        weights = budget.gross_return * economy.discounted_transition[period.a, :, a_next]
        for row, k_next in enumerate(savings):
            k_after = solution.savings(state, k_next, budget)
            _add_marginal_utility(expected[row], weights[row], k_next, *budget, k_after, economy.gamma)
    return _errors(expected, k, savings, *period.budget, economy.gamma, economy.k_min)


class EquilibriumTest:
    """The equilibrium error in every tenth period from `start` on.

    Attributes:
        examples: some of those periods, evenly spread, for a closer look at what is wrong.
    """

    def __init__(self, economy: KrusellSmith, solution: Checked, start: int) -> None:
        self._economy, self._solution, self._start = economy, solution, start
        self.examples: list[Example] = []
        self._sums: list[float] = []  # of the errors so far, after each test
        self._tests, self._spacing, self._largest = 0, 1, 0.0

    def over(self, periods: Iterator[Period]) -> Iterator[Period]:
        """Pass the periods on, and test some."""
        for t, period in enumerate(periods):
            if t >= self._start and (t - self._start) % _EVERY == 0:
                self._test(period)
            yield period

    def statistics(self) -> Statistics:
        """The mean over households and periods, the maximum, and the mean at each level of wealth."""
        k, scale = self._k, self._economy.steady_capital
        found = {"equilibrium_error.mean": self._weighted.sum() / self._tests, "equilibrium_error.max": self._largest}
        bins = (6 * np.log1p((k - k[0]) / (0.005 * scale))).astype(int)
        mass, weighted, held = (
            np.array([np.bincount(bins, row) for row in by_employment(values)])
            for values in (self._mass, self._weighted, self._mass * k)
        )
        shown = mass.min(axis=0) > _POPULATED * self._tests
        series = {"equilibrium_error.k": held.sum(axis=0)[shown] / mass.sum(axis=0)[shown]}
        for e, status in enumerate(GROUPS[:2]):
            series[f"equilibrium_error.{status}"] = weighted[e, shown] / mass[e, shown]
        return Statistics(found, series=series | by_block("equilibrium_error.mean", np.diff(self._sums, prepend=0)))

    def _test(self, period: Period) -> None:
        k, mass = period.cross_section
        if not self._tests:
            self._k, self._mass, self._weighted = k, np.zeros_like(mass), np.zeros_like(mass)
        errors = equilibrium_errors(self._economy, self._solution, period)
        self._largest = max(self._largest, _tally(errors, mass, self._mass, self._weighted))
        if self._largest == np.inf:
            row, i = np.argwhere(np.isinf(errors) & (mass > _POPULATED))[0]
            raise SolverError(f"the {GROUPS[row % 2]} consume nothing at k = {k[i]:.6g}")
        if self._tests % self._spacing == 0:
            self.examples.append(Example(period, errors))
            if len(self.examples) == 2 * _EXAMPLES:
                self.examples, self._spacing = self.examples[::2], 2 * self._spacing
        self._sums.append(self._weighted.sum())
        self._tests += 1


@kernel
def _add_marginal_utility(
    expected: Array, weights: Array, k: Array, gross_return: float, income: Array, savings: Array, gamma: float
) -> None:
    """Add the sum over tomorrow's rows of weight times u'(c'), for households that arrive with k."""
    tomorrow = np.empty(len(k))
    for row in range(len(weights)):
        if weights[row] > 0:
            for i in range(len(k)):
                tomorrow[i] = max(gross_return * k[i] + income[row] - savings[row, i], 1e-300)
            to_marginal_utility(tomorrow, gamma)
            for i in range(len(k)):
                expected[i] += weights[row] * tomorrow[i]


@kernel
def _errors(
    expected: Array, k: Array, savings: Array, gross_return: float, income: Array, gamma: float, k_min: float
) -> Array:
    """In place of `expected`. Whoever has nothing to consume makes no error, and whoever starves by choice inf."""
    for row in range(len(expected)):
        implied = expected[row]
        to_consumption(implied, gamma)
        for i in range(len(k)):
            cash = gross_return * k[i] + income[row]
            error = min(implied[i], cash - k_min) / max(cash - savings[row, i], 0.0) - 1
            implied[i] = error if cash > k_min else 0.0
    return expected


@kernel
def _tally(errors: Array, mass: Array, total_mass: Array, weighted: Array) -> float:
    """Add to the two sums, and return the largest error at a populated point."""
    largest: Any = 0
    for row in range(len(mass)):
        for i in range(mass.shape[1]):
            size = abs(errors[row, i])
            total_mass[row, i] += mass[row, i]
            weighted[row, i] += mass[row, i] * size if size < np.inf else 0.0
            # Sizes have the order of their bits, and a maximum of integers vectorises.
            largest = max(largest, np.float64(size if mass[row, i] > _POPULATED else 0.0).view(np.int64))
    return np.int64(largest).view(np.float64)
