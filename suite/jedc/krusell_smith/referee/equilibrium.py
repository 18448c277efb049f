"""The equilibrium error: every household's Euler error against the prices and the choices that really follow."""

from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy

from jedc.errors import SolverError
from jedc.krusell_smith.economy import KrusellSmith
from jedc.krusell_smith.groups import by_group, shown_groups, who
from jedc.krusell_smith.household.backward import euler_consumption
from jedc.krusell_smith.household.bins import evenly_mixed
from jedc.krusell_smith.household.checked import trusting
from jedc.krusell_smith.referee.contract import Checked
from jedc.krusell_smith.referee.simulation import Histogram, Period
from jedc.statistics import Statistics, by_block
from jedc.toolkit import Array, kernel

_EVERY = 10  # periods between two tests
_POPULATED = 1e-9  # the mass above which a point counts for the maximum
_EMPTY = 1e-17  # all points with less mass together cannot move the mean by 1e-12, and are not tested
_VISITS = 20  # a state that fewer tested periods hold is visited on purpose, this often
_NEVER = 1e-8  # a state with a smaller share of all periods is not
_LONGEST_VISIT = 100  # periods


def equilibrium_errors(
    economy: KrusellSmith, solution: Checked, period: Period, histogram: Histogram | None = None, empty: float = -1.0
) -> Array:
    """c_implied / c - 1 by [row, point], where c_implied = (beta E[R' c'^-gamma])^(-1/gamma), capped by the limit.

    The histogram is moved on by households' own choices, once for each a' that has a chance. That gives tomorrow's
    true prices, and the state in which they will choose again. Nothing that the solution believes is asked for.
    Beyond a row's first and last point with more mass than `empty`, the errors are left at zero.
    """
    (k, mass), errors = period.cross_section, np.zeros(period.savings.shape)
    histogram, weights = histogram or Histogram(economy, solution, k), economy.discounted_transition[period.a].copy()
    gross_return, income = np.zeros((1, economy.states)), np.zeros((1, economy.states, economy.rows))
    outcomes, k_min, gamma = [], economy.k_min, economy.gamma
    for a_next in economy.successors[period.a]:
        budget, shown = histogram.arrive(period, a_next)
        gross_return[0, a_next], income[0, a_next] = budget
        outcomes.append((a_next, solution.observe(shown, a_next, period.state), budget))
    for row, pay in enumerate(period.budget.income.tolist()):
        first, end = _held(mass, row, empty)
        if first == end:
            continue
        # A copy, since the solution may keep what it is given, and the next period writes over the savings.
        k_next, k_after = period.savings[row, first:end].copy(), np.empty((*income.shape, end - first))
        for a_next, state, budget in outcomes:
            solution.savings(state, k_next, budget, k_after[0, a_next])
        own = weights[None, row : row + 1]
        implied = trusting(euler_consumption)(own, k_next, gross_return, income, k_after, k_min, gamma)
        _compare(implied, k[first:end], k_next, period.budget.gross_return, pay, k_min, errors[row, first:end])
    return errors


class EquilibriumTest:
    """The equilibrium error in every tenth period of `aggregate`, from `start` on.

    Under a process each state weighs as its long-run share, however often the sample holds it. A rare one is also
    visited from some tested periods: by the likeliest path, and then for as long as its spells have lasted.
    """

    def __init__(self, economy: KrusellSmith, solution: Checked, aggregate: Array, start: int) -> None:
        self._economy, self._solution, self._tested = economy, solution, range(start, len(aggregate), _EVERY)
        tests = len(self._tested)
        counts = np.bincount(aggregate[start::_EVERY], minlength=economy.states)
        self._visits: dict[int, list[tuple[int, float]]] = {}  # by period: the state, and a quantile of its spell
        self._weight = np.full(economy.states, 1 / tests)  # of one test, by its state
        if economy.process:
            for a in np.flatnonzero((counts < _VISITS) & (economy.regime_shares > _NEVER)).tolist():
                counts[a] += _VISITS
                for visit, quantile in enumerate(evenly_mixed(_VISITS)):
                    self._visits.setdefault(self._tested[visit * tests // _VISITS], []).append((a, quantile))
            self._weight = economy.regime_shares / np.maximum(counts, 1) / economy.regime_shares[counts > 0].sum()
        self._means: list[tuple[int, float]] = []  # each test's state and mean error
        self._largest = 0.0

    def over(self, periods: Iterator[Period]) -> Iterator[Period]:
        """Pass the periods on, and test some."""
        for t, period in enumerate(periods):
            if t in self._tested:
                if not self._means:
                    self._k, mass = period.cross_section
                    self._histogram = Histogram(self._economy, self._solution, self._k)
                    self._mass, self._weighted = np.zeros_like(mass), np.zeros_like(mass)
                self._test(period, _POPULATED)
                for a, quantile in self._visits.get(t, ()):
                    self._test(self._visit(period, a, quantile), _POPULATED / self._economy.regime_shares[a])
            yield period

    def statistics(self) -> Statistics:
        """The mean over households and periods, the maximum, and the mean at each level of wealth."""
        k, mean, groups = self._k, self._weighted.sum(), shown_groups(self._economy)
        bins = (6 * np.log1p((k - k[0]) / (0.005 * self._economy.steady_capital))).astype(int)
        mass, weighted, held = (
            np.array([np.bincount(bins, row) for row in by_group(self._economy, values)[list(groups.values())]])
            for values in (self._mass, self._weighted, self._mass * k)
        )
        shown = mass.min(axis=0) > _POPULATED
        series: dict[str, Any] = {"equilibrium_error.k": held.sum(axis=0)[shown] / mass.sum(axis=0)[shown]}
        for name, total, households in zip(groups, weighted, mass, strict=True):
            series[f"equilibrium_error.{name}"] = total[shown] / households[shown]
        states, means = map(np.array, zip(*self._means, strict=True))
        if self._economy.process:  # the states' weights are fixed, so only the spread within a state is noise
            usual = np.bincount(states, means)[states] / np.bincount(states)[states]
            means = mean + (means - usual) * self._weight[states] * len(states)
        found = {"equilibrium_error.mean": mean, "equilibrium_error.max": self._largest}
        return Statistics(found, series=series | by_block("equilibrium_error.mean", means))

    def _visit(self, period: Period, state: int, quantile: float) -> Period:
        chances = self._economy.aggregate_transition
        with np.errstate(divide="ignore"):  # a move of no chance is infinitely long, and a sure one still has a length
            towards = scipy.sparse.csgraph.dijkstra(1e-6 - np.log(chances.T), indices=state, return_predecessors=True)
        path = [period.a]
        while path[-1] != state:
            path.append(int(towards[1][path[-1]]))
        path += [state] * np.count_nonzero(chances[state, state] ** np.arange(1, _LONGEST_VISIT) > quantile)
        if len(path) == 1:
            return period
        _, (_, mass) = self._histogram.arrive(period, path[1])
        return deque(self._histogram.run(mass, path[1:], period.state), maxlen=1)[0]

    def _test(self, period: Period, populated: float) -> None:
        (k, mass), weight = period.cross_section, self._weight[period.a]
        errors = equilibrium_errors(self._economy, self._solution, period, self._histogram, _EMPTY)
        mean, largest = _tally(errors, mass, weight, populated, self._mass, self._weighted)
        if largest == np.inf:
            row, i = np.argwhere(np.isinf(errors) & (mass > populated))[0]
            raise SolverError(f"{who(self._economy, row)} consume nothing at k = {k[i]:.6g}")
        self._means.append((period.a, mean))
        self._largest = max(self._largest, largest)


@kernel
def _held(mass: Array, row: int, empty: float) -> tuple[int, int]:
    """The first point with more mass than `empty`, and one beyond the last."""
    first, end = 0, mass.shape[1]
    while first < end and not mass[row, first] > empty:
        first += 1
    while first < end and not mass[row, end - 1] > empty:
        end -= 1
    return first, end


@kernel
def _compare(
    implied: Array, k: Array, savings: Array, gross_return: float, income: float, k_min: float, errors: Array
) -> None:
    """Whoever has nothing to consume makes no error, and whoever starves by choice an infinite one."""
    for i in range(len(k)):
        cash = gross_return * k[i] + income
        error = min(implied[0, 0, i], cash - k_min) / max(cash - savings[i], 0.0) - 1
        errors[i] = error if cash > k_min else 0.0


@kernel
def _tally(
    errors: Array, mass: Array, weight: float, populated: float, total_mass: Array, weighted: Array
) -> tuple[float, float]:
    """Add to the two sums, and return the mean error and the largest at a populated point."""
    largest: Any = 0
    mean = 0.0
    for row in range(len(mass)):
        for i in range(mass.shape[1]):
            size = abs(errors[row, i])
            own = mass[row, i] * size if size < np.inf else 0.0
            total_mass[row, i] += weight * mass[row, i]
            weighted[row, i] += weight * own
            mean += own
            # Sizes have the order of their bits, and a maximum of integers vectorises.
            largest = max(largest, np.float64(size if mass[row, i] > populated else 0.0).view(np.int64))
    return mean, np.int64(largest).view(np.float64)
