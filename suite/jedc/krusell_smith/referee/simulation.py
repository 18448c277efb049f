"""Three ways to run a solution forward: a continuum, a panel, and the solution's own forecasts."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from jedc.errors import SolverError
from jedc.krusell_smith.economy import Budget, CrossSection, KrusellSmith
from jedc.krusell_smith.histogram import lottery_step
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


def continuum(economy: KrusellSmith, solution: Checked, aggregate: Array, start: CrossSection) -> Iterator[Period]:
    """A histogram that moves by lotteries, with households observing it each period."""
    (k, mass), shocks, state = start, aggregate.tolist(), None
    for t, a in enumerate(shocks):
        period = _observe(economy, solution, CrossSection(k, mass), a, state)
        yield period
        if t + 1 < len(shocks):
            state, mass = (
                period.state,
                lottery_step(k, mass, period.savings, economy.employment_transition[a, shocks[t + 1]]),
            )


def panel(economy: KrusellSmith, solution: Checked, aggregate: Array, employed: Array, k: Array) -> Iterator[Period]:
    """Finitely many agents, who fill in the rows of `k`, of shape (periods + 1, agents), from the first on."""
    state, agents = None, k.shape[1]
    for t, a in enumerate(aggregate.tolist()):
        mass = np.empty((2, agents))
        np.multiply(employed[t], 1 / agents, out=mass[1])
        np.subtract(1 / agents, mass[1], out=mass[0])
        period = _observe(economy, solution, CrossSection(k[t], mass), a, state)
        state, k[t + 1] = period.state, own_row(period.savings, employed[t])
        yield period


def forecasts(economy: KrusellSmith, solution: Checked, aggregate: Array, state: Any) -> Iterator[Period]:
    """The solution's law of motion from the first period's state, never reset."""
    for a, (current, capital) in zip(aggregate.tolist(), _iterate_law(solution, aggregate, state), strict=True):
        yield Period(a, current, capital, economy.budget(capital, a))


def forecast_capital(solution: Checked, aggregate: Array, state: Any) -> Array:
    """Aggregate capital alone along `forecasts`."""
    return np.array([capital for _, capital in _iterate_law(solution, aggregate, state)])


def follow(solution: Checked, periods: Iterable[Period], employed: Array, k: Array) -> Iterator[Period]:
    """Pass the periods on while agents too small to move prices fill in the rows of `k`, as in `panel`."""
    for t, period in enumerate(periods):
        k[t + 1] = own_row(solution.savings(period.state, k[t], period.budget), employed[t])
        yield period


@kernel
def own_row(by_employment: Array, employed: Array) -> Array:
    """Each agent's entry of an array of shape (2, agents)."""
    own = np.empty(len(employed))
    for i in range(len(own)):
        own[i] = by_employment[1, i] if employed[i] else by_employment[0, i]
    return own


def _observe(economy: KrusellSmith, solution: Checked, cross_section: CrossSection, a: int, previous: Any) -> Period:
    state, capital = solution.observe(cross_section, a, previous), cross_section.capital
    if not capital > 0:
        raise SolverError("households save nothing: aggregate capital fell to zero")
    budget = economy.budget(capital, a)
    return Period(a, state, capital, budget, cross_section, solution.savings(state, cross_section.k, budget))


def _iterate_law(solution: Checked, aggregate: Array, state: Any) -> Iterator[tuple[Any, float]]:
    for t, a in enumerate(aggregate.tolist()):
        state = solution.forecast(state, a) if t else state
        try:
            capital = solution.capital(state)
        except SolverError as error:
            raise SolverError(f"after {t} forecasts in a row, {error}") from None
        yield state, capital
