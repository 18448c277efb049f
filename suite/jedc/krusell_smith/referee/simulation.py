"""Three ways to run a solution forward: a continuum, a panel, and the solution's own forecasts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count, pairwise
from typing import Any, Protocol

import numpy as np

from jedc.errors import SolverError
from jedc.krusell_smith.economy import Budget, CrossSection, KrusellSmith, mean_wealth
from jedc.krusell_smith.household.checked import floats
from jedc.krusell_smith.household.forward import change_rows, fine_lottery
from jedc.krusell_smith.referee.budgets import budget_at, unit_budgets
from jedc.krusell_smith.referee.contract import Checked, copy_feasible
from jedc.toolkit import Array, kernel


@dataclass(slots=True)
class Period:
    """One period: the aggregate shock, the solution's state, aggregate capital and the budget that it implies.

    `cross_section` is None where only the law of motion runs. Only a continuum has the `savings` at its points, and
    the mass that they lead to, `saved`, before anybody changes rows. The next period writes over these two.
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

    def over(self, periods: Iterator[Period]) -> Iterator[Period]:
        """Pass the periods on, and take what is needed of the continuum."""

    def note(self, t: int, a: int, state: Any, budget: Budget, k: Array, k_next: Array, own: slice) -> None:
        """Learn what they held and chose in period t, which is their `own` part of the arrays. They may change it."""

    def keep(self, t: int, chosen: Array) -> None:
        """Take what is needed of their choices, by [period, household], in some periods from t on."""


class _Shown(CrossSection):
    """Both the solution and the referee ask for the mean, which is taken once."""

    @cached_property
    def capital(self) -> float:
        return super().capital


class Histogram:
    """The steps of a continuum on the grid `k`, which moves by lotteries."""

    def __init__(self, economy: KrusellSmith, solution: Checked, k: Array) -> None:
        self._economy, self._solution, self._k = economy, solution, floats(k)
        self._per_step, self._budgets = 1 / np.diff(self._k), list(unit_budgets(economy))
        self._shape = economy.rows, len(k)
        self._work = np.empty((2, *self._shape))
        self._arrivals = [list(by_next) for by_next in economy.flows.transpose(0, 1, 3, 2).copy()]

    def run(self, mass: Array, aggregate: Sequence[int], previous: Any = None) -> Iterator[Period]:
        """The periods in these states, with their true prices and households' choices, from this mass on."""
        solution, k, k_min, (savings, saved), state = self._solution, self._k, self._economy.k_min, self._work, previous
        capital = mean_wealth(k, mass := floats(mass))
        budget = self._economy.budget(capital, aggregate[0])
        for a, a_next in pairwise([*aggregate, aggregate[-1]]):
            state = solution.observe(shown := _shown(k, mass, capital), a, state)
            answer, period = solution.shaped(state, k), Period(a, state, capital, budget, shown, savings, saved)
            today = answer, k, k_min, budget.gross_return, budget.income, self._per_step, mass, savings, saved
            mass, income = np.empty(self._shape), np.empty(self._shape[0])
            sound, capital, gross_return = _step(*today, self._arrivals[a][a_next], self._budgets[a_next], mass, income)
            if not sound:
                raise solution.refusal(answer, k, budget)
            yield period
            budget = Budget(gross_return, income)

    def arrive(self, period: Period, a: int) -> tuple[Budget, CrossSection]:
        """What households find if state `a` follows."""
        k, mass, income = self._k, np.empty(self._shape), np.empty(self._shape[0])
        capital, gross_return = _arrive(self._arrivals[period.a][a], period.saved, k, self._budgets[a], mass, income)
        return Budget(gross_return, income), _shown(k, mass, capital)


def continuum(economy: KrusellSmith, solution: Checked, aggregate: Array, start: CrossSection) -> Iterator[Period]:
    """A histogram that moves by lotteries, with households observing it each period."""
    return Histogram(economy, solution, start.k).run(start.mass, aggregate.tolist())


def panel(economy: KrusellSmith, solution: Checked, aggregate: Array, rows: Array, k: Array) -> Iterator[Period]:
    """Finitely many agents, in `rows[period, agent]`, who fill in `k`, of shape (periods + 1, agents), from k[0] on."""
    state = None
    for t, a in enumerate(aggregate.tolist()):
        mass = np.empty((economy.rows, k.shape[1]))
        shown = _shown(k[t], mass, capital := _share_out(k[t], rows[t], mass))
        state, budget = solution.observe(shown, a, state), economy.budget(capital, a)
        solution.choose(state, k[t], budget, rows[t], k[t + 1])
        yield Period(a, state, capital, budget, shown)


def forecasts(economy: KrusellSmith, solution: Checked, aggregate: Array, state: Any) -> Iterator[Period]:
    """The solution's law of motion from the first period's state, never reset."""
    for a, (current, capital) in zip(aggregate.tolist(), _iterate_law(solution, aggregate, state), strict=True):
        yield Period(a, current, capital, economy.budget(capital, a))


def forecast_capital(solution: Checked, aggregate: Array, state: Any) -> Array:
    """Aggregate capital alone along `forecasts`."""
    return np.array([capital for _, capital in _iterate_law(solution, aggregate, state)])


def follow(solution: Checked, periods: Iterator[Period], groups: Sequence[Followers], lag: int = 1) -> Iterator[Period]:
    """Pass the periods on, while the groups live in them for as long as their rows last and share one call.

    They catch up every `lag` periods, which is faster, since a histogram pushes all else out of the processor's cache.
    A solution that keeps its state on itself needs a lag of one.
    """
    groups = sorted(groups, key=lambda group: -len(group.rows))
    for group in groups:
        periods = group.over(periods)
    k, first = np.concatenate([np.empty(0), *(group.start for group in groups)]), 0
    while groups:
        last, ends = len(groups[-1].rows), np.cumsum([len(group.start) for group in groups]).tolist()
        parts = [(group, slice(end - len(group.start), end)) for group, end in zip(groups, ends, strict=True)]
        rows, k, waiting = np.hstack([group.rows[first:last] for group in groups]), k[: ends[-1]], []
        for now, period in zip(range(first + 1, last + 1), periods, strict=False):
            waiting.append((period.a, period.state, period.budget))
            if len(waiting) == lag or now == last:
                k = _catch_up(solution, now - len(waiting), waiting, rows[now - len(waiting) - first :], k, parts)
                waiting.clear()
            yield period
        first, groups = last, groups[:-1]
    yield from periods


def _catch_up(solution: Checked, t: int, waiting: list[Any], rows: Array, k: Array, parts: list[Any]) -> Array:
    """Live through the waiting periods from t on, and return the wealth at their end."""
    chosen, notes = np.empty((len(waiting), len(k))), [(group.note, own) for group, own in parts]
    for now, (a, state, budget), rows_now, k_next in zip(count(t), waiting, rows, chosen):
        solution.choose(state, k, budget, rows_now, k_next)
        for note, own in notes:
            note(now, a, state, budget, k, k_next, own)
        k = k_next
    for group, own in parts:
        group.keep(t, chosen[:, own])
    return k


def _shown(k: Array, mass: Array, capital: float) -> CrossSection:
    if not capital > 0:
        raise SolverError("households save nothing: aggregate capital fell to zero")
    shown = tuple.__new__(_Shown, (k, mass))  # in half the time of `_Shown(k, mass)`
    shown.capital = capital
    return shown


def _iterate_law(solution: Checked, aggregate: Array, state: Any) -> Iterator[tuple[Any, float]]:
    for t, a in enumerate(aggregate.tolist()):
        state = solution.forecast(state, a) if t else state
        try:
            capital = solution.capital(state)
        except SolverError as error:
            raise SolverError(f"after {t} forecasts in a row, {error}") from None
        yield state, capital


@kernel
def _step(
    answer: Array,
    k: Array,
    k_min: float,
    gross_return: float,
    income: Array,
    per_step: Array,
    mass: Array,
    savings: Array,
    saved: Array,
    arrivals: Array,
    budget: Array,
    next_mass: Array,
    next_income: Array,
) -> tuple[bool, float, float]:
    """A whole period in one call: whether the `answer` is feasible, and then tomorrow's capital and gross return."""
    if not copy_feasible(answer, k, k_min, gross_return, income, savings):
        return False, 0.0, 0.0
    fine_lottery(k, per_step, savings, mass, saved)
    capital, next_return = _arrive(arrivals, saved, k, budget, next_mass, next_income)
    return True, capital, next_return


@kernel
def _arrive(arrivals: Array, saved: Array, k: Array, budget: Array, mass: Array, income: Array) -> tuple[float, float]:
    capital = change_rows(arrivals, saved, k, mass)
    return capital, budget_at(budget, capital, income)


@kernel
def _share_out(k: Array, rows: Array, mass: Array) -> float:
    """Fill in each agent's equal share of the `mass`, in its own row, and return mean wealth."""
    share, total = 1 / len(k), 0.0
    for row in range(len(mass)):
        for i in range(len(k)):
            mass[row, i] = share if rows[i] == np.int8(row) else 0.0
    for i in range(len(k)):
        total += k[i]
    return total * share
