"""Three ways to run a solution forward: a continuum, a panel, and the solution's own forecasts."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from jedc.errors import SolverError
from jedc.krusell_smith.economy import Budget, CrossSection, KrusellSmith, mean_wealth
from jedc.krusell_smith.household.checked import floats
from jedc.krusell_smith.household.forward import combine, fine_lottery
from jedc.krusell_smith.referee.contract import Checked, feasible
from jedc.toolkit import Array, kernel


class Period(NamedTuple):
    """One period: the aggregate shock, the solution's state, aggregate capital and the budget that it implies.

    `cross_section` is None where only the law of motion runs. Only a continuum has the `savings` at its points, and
    the mass that they lead to, `saved`, before anybody changes rows.
    """

    a: int
    state: Any
    capital: float
    budget: Budget
    cross_section: Any = None
    savings: Any = None
    saved: Any = None


class Followers(Protocol):
    """Households too few to move prices, with their `rows` by [period, household] and their wealth at the `start`."""

    rows: Array
    start: Array

    def note(self, t: int, period: Period, k: Array, k_next: Array, own: slice) -> None:
        """Learn what they held and chose in period t, which is their `own` part of the arrays. They may change it."""


class _Shown(CrossSection):
    """Both the solution and the referee ask for the mean, which is taken once."""

    @cached_property
    def capital(self) -> float:
        return super().capital


class Histogram:
    """The steps of a continuum on the grid `k`, which moves by lotteries."""

    def __init__(self, economy: KrusellSmith, solution: Checked, k: Array) -> None:
        self._economy, self._solution, self._k, self._k_min = economy, solution, floats(k), economy.k_min
        self._per_step = 1 / np.diff(self._k)
        self._arrivals = [list(by_next) for by_next in economy.flows.transpose(0, 1, 3, 2).copy()]

    def first(self, mass: Array, a: int, previous: Any = None) -> Period:
        """The period in which households find this mass, with its true prices and their choices."""
        k, mass = self._k, floats(mass)
        return self._choose(a, *_find(self._economy, self._solution, k, mass, mean_wealth(k, mass), a, previous))

    def arrive(self, period: Period, a: int) -> tuple[Any, float, Budget, CrossSection]:
        """What households find if state `a` follows: the solution's state, capital, the budget and the histogram."""
        mass, capital = _arrive(self._arrivals[period.a][a], period.saved, self._k)
        return _find(self._economy, self._solution, self._k, mass, capital, a, period.state)

    def after(self, period: Period, a: int) -> Period:
        """The next period, in state `a`."""
        return self._choose(a, *self.arrive(period, a))

    def _choose(self, a: int, state: Any, capital: float, budget: Budget, shown: CrossSection) -> Period:
        k, mass = shown
        answer, savings, saved = self._solution.shaped(state, k), np.empty(mass.shape), np.empty(mass.shape)
        if not _save(answer, k, self._k_min, *budget, self._per_step, mass, savings, saved):
            raise self._solution.refusal(answer, k, budget)
        return Period(a, state, capital, budget, shown, savings, saved)


def continuum(economy: KrusellSmith, solution: Checked, aggregate: Array, start: CrossSection) -> Iterator[Period]:
    """A histogram that moves by lotteries, with households observing it each period."""
    (first, *others), histogram = aggregate.tolist(), Histogram(economy, solution, start.k)
    yield (period := histogram.first(start.mass, first))
    for a in others:
        yield (period := histogram.after(period, a))


def panel(economy: KrusellSmith, solution: Checked, aggregate: Array, rows: Array, k: Array) -> Iterator[Period]:
    """Finitely many agents, in `rows[period, agent]`, who fill in `k`, of shape (periods + 1, agents), from k[0] on."""
    state = None
    for t, a in enumerate(aggregate.tolist()):
        mass = _masses(rows[t], economy.rows)
        state, capital, budget, shown = _find(economy, solution, k[t], mass, mean_wealth(k[t], mass), a, state)
        solution.choose(state, k[t], budget, rows[t], k[t + 1])
        yield Period(a, state, capital, budget, shown)


def forecasts(economy: KrusellSmith, solution: Checked, aggregate: Array, state: Any) -> Iterator[Period]:
    """The solution's law of motion from the first period's state, never reset."""
    for a, (current, capital) in zip(aggregate.tolist(), _iterate_law(solution, aggregate, state), strict=True):
        yield Period(a, current, capital, economy.budget(capital, a))


def forecast_capital(solution: Checked, aggregate: Array, state: Any) -> Array:
    """Aggregate capital alone along `forecasts`."""
    return np.array([capital for _, capital in _iterate_law(solution, aggregate, state)])


def follow(solution: Checked, periods: Iterable[Period], groups: Sequence[Followers]) -> Iterator[Period]:
    """Pass the periods on, while the groups live in them for as long as their rows last and share one call."""
    periods, groups = iter(periods), sorted(groups, key=lambda group: -len(group.rows))
    k, first = np.concatenate([np.empty(0), *(group.start for group in groups)]), 0
    while groups:
        last, ends = len(groups[-1].rows), np.cumsum([len(group.start) for group in groups]).tolist()
        parts = [(group.note, slice(end - len(group.start), end)) for group, end in zip(groups, ends, strict=True)]
        rows, k = np.hstack([group.rows[first:last] for group in groups]), k[: ends[-1]]
        for t, rows_now, period in zip(range(first, last), rows, periods, strict=False):
            k_next = np.empty(len(k))
            solution.choose(period.state, k, period.budget, rows_now, k_next)
            for note, own in parts:
                note(t, period, k, k_next, own)
            k = k_next
            yield period
        first, groups = last, groups[:-1]
    yield from periods


def _find(
    economy: KrusellSmith, solution: Checked, k: Array, mass: Array, capital: float, a: int, previous: Any
) -> tuple[Any, float, Budget, CrossSection]:
    if not capital > 0:
        raise SolverError("households save nothing: aggregate capital fell to zero")
    shown = _Shown(k, mass)
    shown.capital = capital
    return solution.observe(shown, a, previous), capital, economy.budget(capital, a), shown


def _iterate_law(solution: Checked, aggregate: Array, state: Any) -> Iterator[tuple[Any, float]]:
    for t, a in enumerate(aggregate.tolist()):
        state = solution.forecast(state, a) if t else state
        try:
            capital = solution.capital(state)
        except SolverError as error:
            raise SolverError(f"after {t} forecasts in a row, {error}") from None
        yield state, capital


@kernel
def _save(
    answer: Array,
    k: Array,
    k_min: float,
    gross_return: float,
    income: Array,
    per_step: Array,
    mass: Array,
    savings: Array,
    saved: Array,
) -> bool:
    """If the solution's `answer` is feasible, copy it, since the solution may reuse its array, and move the mass."""
    if not feasible(answer, k, k_min, gross_return, income):
        return False
    for row in range(len(mass)):
        for i in range(len(k)):
            savings[row, i] = answer[row, i]
    fine_lottery(k, per_step, savings, mass, saved)
    return True


@kernel
def _arrive(arrivals: Array, saved: Array, k: Array) -> tuple[Array, float]:
    mass = combine(arrivals, saved)
    return mass, mean_wealth(k, mass)


@kernel
def _masses(rows: Array, count: int) -> Array:
    """Each agent's equal share, in its own row."""
    mass, share = np.empty((count, len(rows))), 1 / len(rows)
    for row in range(count):
        for i in range(len(rows)):
            mass[row, i] = share if rows[i] == np.int8(row) else 0.0
    return mass
