"""Three ways to run a solution forward: a continuum, a panel, and the solution's own forecasts."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple, Protocol

import numpy as np

from jedc.errors import SolverError
from jedc.krusell_smith.economy import Budget, CrossSection, KrusellSmith, mean_wealth
from jedc.krusell_smith.household.checked import floats, trusting
from jedc.krusell_smith.household.fine_lottery import fine_lottery
from jedc.krusell_smith.household.forward import combine
from jedc.krusell_smith.referee.contract import Checked
from jedc.toolkit import Array


class Period(NamedTuple):
    """One period: the aggregate shock, the solution's state, aggregate capital and the budget that it implies.

    `cross_section` is None where only the law of motion runs. Only a continuum has the `savings` at its points.
    """

    a: int
    state: Any
    capital: float
    budget: Budget
    cross_section: Any = None
    savings: Any = None


class Followers(Protocol):
    """Households too few to move prices, with their `rows` by [period, household] and their wealth at the `start`."""

    rows: Array
    start: Array

    def note(self, t: int, period: Period, k: Array, k_next: Array) -> None:
        """Learn what they held and chose in period t. They go on from `k_next`, which may be changed."""


class _Shown(CrossSection):
    """Both the solution and the referee ask for the mean, which is taken once."""

    @cached_property
    def capital(self) -> float:
        return super().capital


class Histogram:
    """The steps of a continuum on the grid `k`, which moves by lotteries."""

    def __init__(self, economy: KrusellSmith, solution: Checked, k: Array) -> None:
        self._economy, self._solution, self._k = economy, solution, floats(k)
        self._arrivals = [list(by_next) for by_next in economy.flows.transpose(0, 1, 3, 2).copy()]
        self._lottery, self._combine = trusting(fine_lottery), trusting(combine)

    def saved(self, period: Period) -> Array:
        """The mass at the end of a period, before anybody changes rows."""
        return self._lottery(self._k, period.savings, period.cross_section.mass)

    def arrive(self, period: Period, saved: Array, a: int) -> tuple[Any, float, Budget, CrossSection]:
        """What households find if state `a` follows: the solution's state, capital, the budget and the histogram."""
        mass = self._combine(self._arrivals[period.a][a], saved)
        return _find(self._economy, self._solution, self._k, mass, a, period.state)

    def after(self, period: Period, a: int) -> Period:
        """The next period, in state `a`."""
        state, capital, budget, shown = self.arrive(period, self.saved(period), a)
        return Period(a, state, capital, budget, shown, self._solution.savings(state, self._k, budget))


def continuum(economy: KrusellSmith, solution: Checked, aggregate: Array, start: CrossSection) -> Iterator[Period]:
    """A histogram that moves by lotteries, with households observing it each period."""
    (first, *others), after = aggregate.tolist(), Histogram(economy, solution, start.k).after
    yield (period := observed(economy, solution, start, first, None))
    for a in others:
        yield (period := after(period, a))


def panel(economy: KrusellSmith, solution: Checked, aggregate: Array, rows: Array, k: Array) -> Iterator[Period]:
    """Finitely many agents, in `rows[period, agent]`, who fill in `k`, of shape (periods + 1, agents), from k[0] on."""
    state, each_row, share = None, np.arange(economy.rows, dtype=rows.dtype)[:, None], 1 / rows.shape[1]
    for t, a in enumerate(aggregate.tolist()):
        state, capital, budget, shown = _find(economy, solution, k[t], (rows[t] == each_row) * share, a, state)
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
        for t, period in enumerate(islice(periods, last - first), first):
            k_next = np.empty(len(k))
            solution.choose(period.state, k, period.budget, rows[t - first], k_next)
            for note, part in parts:
                note(t, period, k[part], k_next[part])
            k = k_next
            yield period
        first, groups = last, groups[:-1]
    yield from periods


def observed(economy: KrusellSmith, solution: Checked, cross_section: CrossSection, a: int, previous: Any) -> Period:
    """The period in which households find this cross-section, with its true prices and their choices."""
    k, mass = map(floats, cross_section)
    state, capital, budget, shown = _find(economy, solution, k, mass, a, previous)
    return Period(a, state, capital, budget, shown, solution.savings(state, k, budget))


def _find(
    economy: KrusellSmith, solution: Checked, k: Array, mass: Array, a: int, previous: Any
) -> tuple[Any, float, Budget, CrossSection]:
    shown = _Shown(k, mass)
    capital = vars(shown)["capital"] = mean_wealth(k, mass)
    if not capital > 0:
        raise SolverError("households save nothing: aggregate capital fell to zero")
    return solution.observe(shown, a, previous), capital, economy.budget(capital, a), shown


def _iterate_law(solution: Checked, aggregate: Array, state: Any) -> Iterator[tuple[Any, float]]:
    for t, a in enumerate(aggregate.tolist()):
        state = solution.forecast(state, a) if t else state
        try:
            capital = solution.capital(state)
        except SolverError as error:
            raise SolverError(f"after {t} forecasts in a row, {error}") from None
        yield state, capital
