"""Three ways to run a solution forward: a continuum, a panel, and the solution's own forecasts."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from jedc.errors import SolverError
from jedc.krusell_smith.economy import Budget, CrossSection, KrusellSmith
from jedc.krusell_smith.histogram import mix_rows, move_by_lottery
from jedc.krusell_smith.referee.contract import Checked
from jedc.toolkit import Array, kernel


class Period(NamedTuple):
    """One period: the aggregate shock, the solution's state, aggregate capital and the budget that it implies.

    `cross_section` and the `savings` at its points are None where only the law of motion runs.
    """

    a: int
    state: Any
    capital: float
    budget: Budget
    cross_section: Any = None
    savings: Any = None


class _Shown(CrossSection):
    """Both the solution and the referee ask for the mean, which is taken once."""

    _mean: float | None = None

    @property
    def capital(self) -> float:
        if self._mean is None:
            self._mean = super().capital
        return self._mean


def continuum(economy: KrusellSmith, solution: Checked, aggregate: Array, start: CrossSection) -> Iterator[Period]:
    """A histogram that moves by lotteries, with households observing it each period."""
    (k, mass), shocks, state = start, aggregate.tolist(), None
    flows = [list(by_next) for by_next in economy.flows.copy()]
    for t, a in enumerate(shocks):
        period = observed(economy, solution, _Shown(k, mass), a, state)
        yield period
        if t + 1 < len(shocks):
            state, mass = period.state, mix_rows(move_by_lottery(k, mass, period.savings), flows[a][shocks[t + 1]])


def panel(economy: KrusellSmith, solution: Checked, aggregate: Array, rows: Array, k: Array) -> Iterator[Period]:
    """Finitely many agents, in `rows[period, agent]`, who fill in `k`, of shape (periods + 1, agents), from k[0] on."""
    state = None
    for t, a in enumerate(aggregate.tolist()):
        period = observed(economy, solution, _Shown(k[t], _equal_mass(rows[t], economy.rows)), a, state)
        state = period.state
        own_row(period.savings, rows[t], k[t + 1])
        yield period


def forecasts(economy: KrusellSmith, solution: Checked, aggregate: Array, state: Any) -> Iterator[Period]:
    """The solution's law of motion from the first period's state, never reset."""
    for a, (current, capital) in zip(aggregate.tolist(), _iterate_law(solution, aggregate, state), strict=True):
        yield Period(a, current, capital, economy.budget(capital, a))


def forecast_capital(solution: Checked, aggregate: Array, state: Any) -> Array:
    """Aggregate capital alone along `forecasts`."""
    return np.array([capital for _, capital in _iterate_law(solution, aggregate, state)])


def follow(solution: Checked, periods: Iterable[Period], rows: Array, k: Array) -> Iterator[Period]:
    """Pass the periods on while agents too small to move prices fill in `k`, as in `panel`."""
    for t, period in enumerate(periods):
        own_row(solution.savings(period.state, k[t], period.budget), rows[t], k[t + 1])
        yield period


def observed(economy: KrusellSmith, solution: Checked, cross_section: CrossSection, a: int, previous: Any) -> Period:
    """The period in which households find this cross-section, with its true prices and their choices."""
    state, capital = solution.observe(cross_section, a, previous), mean_wealth(cross_section)
    budget = economy.budget(capital, a)
    return Period(a, state, capital, budget, cross_section, solution.savings(state, cross_section.k, budget))


def mean_wealth(cross_section: CrossSection) -> float:
    """Aggregate capital. Raises SolverError if there is none."""
    capital = cross_section.capital
    if not capital > 0:
        raise SolverError("households save nothing: aggregate capital fell to zero")
    return capital


@kernel
def own_row(by_row: Array, rows: Array, own: Array) -> None:
    """Fill in each agent's entry of an array of shape (rows, agents)."""
    for i in range(len(own)):
        own[i] = by_row[np.uint8(rows[i]), i]


@kernel
def _equal_mass(rows: Array, count: int) -> Array:
    mass = np.empty((count, len(rows)))
    for row in range(count):
        for i in range(len(rows)):
            mass[row, i] = (rows[i] == row) / len(rows)
    return mass


def _iterate_law(solution: Checked, aggregate: Array, state: Any) -> Iterator[tuple[Any, float]]:
    for t, a in enumerate(aggregate.tolist()):
        state = solution.forecast(state, a) if t else state
        try:
            capital = solution.capital(state)
        except SolverError as error:
            raise SolverError(f"after {t} forecasts in a row, {error}") from None
        yield state, capital
