"""Sections 5.1 and 5.2 of Maliar, Maliar and Valli (2007): the economies without aggregate risk."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy

import jedc
from jedc import CrossSection, KrusellSmith, SolverError, Statistics, option
from jedc.krusell_smith import Budget, StationaryEconomy, draw_employment, sample_panel
from jedc.toolkit import Array, mean_and_max, prefixed
from jedc_solvers.krusell_smith.ks.agents import Mover
from jedc_solvers.krusell_smith.ks.search import DROPPED
from jedc_solvers.krusell_smith.ks.studies.common import timed
from jedc_solvers.krusell_smith.shared.euler_iteration import EulerIteration, polynomial_grid
from jedc_solvers.krusell_smith.shared.paper_study import PaperStudy
from jedc_solvers.krusell_smith.shared.spline import Interpolation, Spline

_ONE_RULE = np.ones(1)
_POINTS = (100, 200, 300, 400)


class _Rule:
    """The paper's household method at constant prices. Each solve starts from the one before."""

    def __init__(
        self, stationary: StationaryEconomy, points: int, degree: float = 7, interpolation: Interpolation = "cubic"
    ) -> None:
        economy = stationary.economy
        self._stationary = stationary
        self._household = EulerIteration(economy, polynomial_grid(economy, points, degree), interpolation)
        self._consumption: Array | None = None

    def at(self, capital: float) -> Spline:
        household, outlook = self._household, self._stationary.outlook(capital)
        cash = outlook.cash(household.k)
        savings = household.solve(outlook, 1e-10, None if self._consumption is None else cash - self._consumption)
        self._consumption = cash - savings
        return Spline(household.k, savings, household.interpolation)


class _Choices(NamedTuple):
    """A decision rule at 10,000 levels of capital, and at as many of cash on hand, by [employment, level]."""

    savings: Array
    consumption: Array


class _Comparison:
    """Relative errors of a decision rule in steps of 0.1 up to 1,000, under two readings of Tables 5 and 6.

    As the paper states it, they are errors in savings, by capital; those statistics start with `savings`. We infer
    that they are errors in consumption, by cash on hand, since only that gives its Table 5.
    """

    def __init__(self, budget: Budget) -> None:
        self._k = np.tile(0.1 * np.arange(10_000), (2, 1))
        self._cash = 0.1 * (np.ceil(budget.income / 0.1)[:, None] + np.arange(10_000))

    def choices(self, budget: Budget, savings: Callable[[Array], Array]) -> _Choices:
        k = (self._cash - budget.income[:, None]) / budget.gross_return
        return _Choices(savings(self._k[0]), self._cash - [savings(k[e])[e] for e in (0, 1)])

    def errors(self, name: str, ours: _Choices, accurate: _Choices) -> dict[str, float]:
        found: dict[str, float] = {}
        for prefix, wealth, choice, exact in zip(("savings.", ""), (self._k, self._cash), ours, accurate, strict=True):
            errors = np.abs(choice[exact > 0] / exact[exact > 0] - 1)  # saving nothing has no relative error
            worst = {"wealth_at_max": wealth[exact > 0][errors.argmax()]}
            found |= prefixed(prefix + name, mean_and_max("error", errors) | worst)
        return found


@jedc.study("mmv-grid", economy=KrusellSmith)
@dataclass(frozen=True)
class GridPlacement(PaperStudy):
    """Tables 2-5 and Figure 1 of Maliar, Maliar and Valli (2007): grids and interpolation, at the prices of K = 43."""

    fine_points: int = option(100_001, "evenly spaced points of the accurate solution", at_least=1000, at_most=10**7)

    def run(self, economy: KrusellSmith) -> Statistics:
        stationary = StationaryEconomy.of_the_papers(economy)
        capital = 43.0
        budget, fine = stationary.budget(capital), polynomial_grid(economy, self.fine_points, 1)
        comparison = _Comparison(budget)
        savings = stationary.savings(capital, fine, _Rule(stationary, 400).at(capital)(_ONE_RULE, fine))
        accurate = comparison.choices(budget, partial(Spline(fine, savings[None], "linear"), _ONE_RULE))

        def errors(name: str, points: int, degree: int, interpolation: Interpolation = "cubic") -> dict[str, float]:
            rule, seconds = timed(partial(_Rule(stationary, points, degree, interpolation).at, capital))
            choices = comparison.choices(budget, partial(rule, _ONE_RULE))
            return comparison.errors(name, choices, accurate) | {f"{name}.seconds": seconds}

        found = {f"transition.{i}.{j}": p for (i, j), p in np.ndenumerate(economy.transition.reshape(4, 4))}
        found |= {f"idiosyncratic_transition.{i}.{j}": p for (i, j), p in np.ndenumerate(stationary.flows)}
        for degree in range(1, 10):
            found |= errors(f"degree{degree}", 100, degree)
            if degree % 2:
                grid = polynomial_grid(economy, 20, degree)
                found |= {f"placement.degree{degree}.point{j}": point / grid[-1] for j, point in enumerate(grid)}
        for points in _POINTS:
            found |= errors(f"points{points}", points, 7)
            found |= errors(f"linear{points}", points, 7, "linear")
        for reading in ("savings.", ""):
            largest = [found[f"{reading}degree{degree}.error.max"] for degree in range(1, 10)]
            found[f"{reading}best_degree"] = 1 + largest.index(min(largest))
        cubic, linear = (sum(found[f"{kind}{n}.seconds"] for n in _POINTS) for kind in ("points", "linear"))
        found["cubic.seconds_over_linear"] = cubic / max(linear, 1e-6)
        return Statistics(found)


@jedc.study("mmv-stationary", economy=KrusellSmith)
@dataclass(frozen=True)
class StationaryByPanel(PaperStudy):
    """Table 6 of Maliar, Maliar and Valli (2007): the stationary equilibrium, by panel and by histogram."""

    agents: int = option(10_000, "agents in the panel", at_least=100, at_most=10**6)
    periods: int = option(1_100, "length of the panel; the first 100 are dropped", at_least=200, at_most=10**5)
    fine_points: int = option(5_000, "points of the accurate solution", at_least=100, at_most=10**5)
    lowest_rate: float | None = option(None, "lower end of the bracket for the rental rate", above=0)
    highest_rate: float | None = option(None, "upper end of that bracket", above=0)

    def run(self, economy: KrusellSmith) -> Statistics:
        stationary = StationaryEconomy.of_the_papers(economy)
        stationary.quick_equilibrium(50, 1)  # compiles
        histogram, seconds = timed(partial(stationary.equilibrium, bracket=(self.lowest_rate, self.highest_rate)))
        found = prefixed("histogram", _describe(histogram.capital, histogram.cross_section, stationary, seconds))
        # A panel's rate is within a small part of the gap between the histogram's and that of complete markets.
        room = (stationary.patient_rate - histogram.rental_rate) / 2
        bracket = histogram.rental_rate - room, histogram.rental_rate + room
        comparison = _Comparison(stationary.budget(histogram.capital))

        def solve(points: int, employed: Array, near: float | None = None) -> tuple[float, _Choices, "_Panel"]:
            panel = _Panel(_Rule(stationary, points), employed, histogram.cross_section)
            rate = _secant(stationary, panel.supply, near) if near else stationary.bisect(panel.supply, bracket)
            capital = stationary.capital_demand(rate)
            savings = partial(panel.rule.at(capital), _ONE_RULE)
            return capital, comparison.choices(stationary.budget(capital), savings), panel

        first_draw = self._employment(economy, 0)
        _Panel(_Rule(stationary, 100), first_draw, histogram.cross_section).supply(histogram.capital)  # compiles
        benchmark, seconds = timed(partial(solve, 100, first_draw))
        near = stationary.rental_rate(benchmark[0])
        accurate = solve(self.fine_points, first_draw, near)
        found |= prefixed("panel", _describe(benchmark[0], benchmark[2].last, stationary, seconds))
        pairs = {f"points{n}": (benchmark if n == 100 else solve(n, first_draw, near), accurate) for n in _POINTS}
        pairs |= {f"draw{seed}": (solve(100, self._employment(economy, seed), near), benchmark) for seed in (1, 2, 3)}
        for name, (ours, base) in pairs.items():
            found |= comparison.errors(name, ours[1], base[1]) | {f"{name}.capital_error": abs(ours[0] / base[0] - 1)}
        for group, start in {"points": "points", "other_draws": "draw"}.items():
            found[f"{group}.capital_error.max"] = max(found[f"{n}.capital_error"] for n in pairs if n.startswith(start))
        return Statistics(found)

    def _employment(self, economy: KrusellSmith, seed: int) -> Array:
        always_bad = np.zeros(self.periods, dtype=np.int8)
        return draw_employment(economy, always_bad, self.agents, "stationary", seed)


class _Panel:
    """Agents' mean wealth over time, as a function of the aggregate capital that sets prices."""

    def __init__(self, rule: _Rule, employed: Array, start: CrossSection) -> None:
        self.rule, self._employed, self._first = rule, employed, sample_panel(start, employed[0])

    def supply(self, capital: float) -> float:
        mover, k, employed = Mover([self.rule.at(capital)]), self._first.copy(), self._employed
        means = mover.move(k, np.zeros(len(employed) - 1, np.int8), employed[:-1])[:, 0]
        self.last = CrossSection(k, np.array([1 - employed[-1], employed[-1]]) / len(k))
        return float(np.append(means, k.mean())[DROPPED:].mean())


def _secant(stationary: StationaryEconomy, supply: Callable[[float], float], near: float) -> float:
    """The rate that bisection finds, to the paper's 1e-10, in a fifth of the simulations."""
    demand = stationary.capital_demand
    found = scipy.optimize.root_scalar(
        lambda rate: supply(demand(rate)) - demand(rate), x0=near, x1=near * (1 - 1e-6), xtol=1e-10, maxiter=20
    )
    if not found.converged:
        raise SolverError("the panel's equilibrium is far from the histogram's: use more agents or periods")
    return found.root


def _describe(capital: float, wealth: CrossSection, stationary: StationaryEconomy, seconds: float) -> dict[str, float]:
    k, mass = wealth
    return {
        "capital": capital,
        "rental_rate": stationary.rental_rate(capital),
        "wealth_std": np.sqrt(mass.sum(axis=0) @ (k - wealth.capital) ** 2),
        "unemployed_constrained": mass[0, k == 0].sum() / mass[0].sum(),
        "seconds": seconds,
    }
