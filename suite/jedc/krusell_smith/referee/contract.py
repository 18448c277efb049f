"""What a Krusell-Smith solution must do, and the checks that it does."""

import copy
import math
import pickle
from collections.abc import Callable
from typing import Any

import numpy as np

from jedc.errors import SolverError
from jedc.krusell_smith.economy import Budget, CrossSection, KrusellSmith
from jedc.krusell_smith.solution import Solution
from jedc.toolkit import Array, kernel

_METHODS = ("observe", "forecast", "capital", "savings")
_STATUS = ("unemployed", "employed")


class Checked:
    """A solution whose every answer is checked before the referee uses it."""

    def __init__(self, solution: Solution) -> None:
        missing = [name for name in _METHODS if not callable(getattr(solution, name, None))]
        if missing:
            raise SolverError(f"the solution, a {type(solution).__name__}, has no method {', '.join(missing)}")
        self._solution = solution
        self.observe, self.forecast = solution.observe, solution.forecast

    def capital(self, state: Any) -> float:
        """Aggregate capital, a positive number."""
        answer = self._solution.capital(state)
        try:
            capital = float(answer)
        except (TypeError, ValueError):
            raise SolverError(f"capital returned a {type(answer).__name__}, not one number") from None
        if not 0 < capital < math.inf:
            raise SolverError(f"capital returned {'NaN' if math.isnan(capital) else capital}, not a positive number")
        return capital

    def savings(self, state: Any, k: Array, budget: Budget) -> Array:
        """Savings of the right shape, between zero and cash on hand."""
        savings = np.ascontiguousarray(self._solution.savings(state, k), dtype=float)
        if savings.shape != (2, len(k)):
            raise SolverError(f"savings returned the shape {savings.shape} for {len(k)} points, not (2, {len(k)})")
        if _any_infeasible(savings, k, budget.gross_return, budget.income):
            raise SolverError(_infeasibility(savings, k, budget.cash(k)))
        return savings


def breaches(economy: KrusellSmith, solution: Solution, cross_section: CrossSection) -> list[str]:
    """One sentence for each way in which the solution breaks the contract, at a typical cross-section."""
    found = []
    for check in (check_purity, _check_observation, _check_feasibility, _check_large_wealth, _check_order):
        for a in (0, 1):
            try:
                check(economy, Checked(solution), copy.deepcopy(cross_section.with_unemployment(economy, a)), a)
            except SolverError as error:
                found.append(str(error))
                break
            except Exception as error:
                found.append(f"the solution raised {type(error).__name__}: {error}")
                break
    return list(dict.fromkeys(found))


def check_purity(economy: KrusellSmith, solution: Checked, cross_section: CrossSection, a: int) -> None:
    """No method may change its arguments: the referee goes on to use them."""
    shown = copy.deepcopy(cross_section)
    state = solution.observe(shown, a, None)
    k, budget = cross_section.k[::-1].copy(), economy.budget(cross_section.capital, a)
    calls: dict[str, Callable[[], Any]] = {
        "observe": lambda: solution.observe(shown, a, state),
        "capital": lambda: solution.capital(state),
        "forecast": lambda: solution.forecast(state, 1 - a),
        "savings": lambda: solution.savings(state, k, budget),
    }
    for name, call in calls.items():
        before = _snapshot(state)
        call()
        if _snapshot(state) != before:
            raise SolverError(f"{name} changed the state that it was given: return a new one")
        if not all(map(np.array_equal, (*shown, k[::-1]), (*cross_section, cross_section.k))):
            raise SolverError(f"{name} changed an array that it was given: work on a copy")


def _check_observation(economy: KrusellSmith, solution: Checked, cross_section: CrossSection, a: int) -> None:
    backwards = CrossSection(cross_section.k[::-1].copy(), cross_section.mass[:, ::-1].copy())
    for shown, order in [(cross_section, ""), (backwards, " whose points are not sorted")]:
        seen = solution.capital(solution.observe(shown, a, None))
        if abs(seen / cross_section.capital - 1) > 1e-3:
            raise SolverError(
                f"capital is {seen:.6g} after observing a cross-section{order} with a mean of "
                f"{cross_section.capital:.6g}; its mass sums to one over both rows together"
            )


def _check_feasibility(economy: KrusellSmith, solution: Checked, cross_section: CrossSection, a: int) -> None:
    state = solution.observe(cross_section, a, None)
    for a_next in (0, 1):
        following = solution.forecast(state, a_next)
        budget = economy.budget(solution.capital(following), a_next)
        for k in (cross_section.k.copy(), np.array([economy.steady_capital])):
            solution.savings(following, k, budget)


def _check_large_wealth(economy: KrusellSmith, solution: Checked, cross_section: CrossSection, a: int) -> None:
    k = economy.steady_capital * np.array([10.0, 30.0, 100.0, 1e4])
    savings = solution.savings(solution.observe(cross_section, a, None), k, economy.budget(cross_section.capital, a))
    if (np.diff(savings) < 0).any():
        raise SolverError(f"savings fall as wealth rises from k = {k[0]:.4g} to {k[-1]:.4g}: extrapolate linearly")


def _check_order(economy: KrusellSmith, solution: Checked, cross_section: CrossSection, a: int) -> None:
    state, budget = solution.observe(cross_section, a, None), economy.budget(cross_section.capital, a)
    k = economy.steady_capital * np.linspace(0, 2, 50) ** 2
    mixed = np.arange(60) * 37 % 50  # with repeats
    in_order = solution.savings(state, k, budget)
    try:
        same = np.allclose(in_order[:, mixed], solution.savings(state, k[mixed], budget))
    except SolverError:
        same = False
    if not same:
        raise SolverError("savings depend on the order of k: they must not assume that it is sorted")


def _snapshot(state: Any) -> bytes | str:
    try:
        return pickle.dumps(state)
    except Exception:  # such as a class defined inside a function
        return repr((state, getattr(state, "__dict__", None)))


def _infeasibility(savings: Array, k: Array, cash: Array) -> str:
    faults = {
        "savings returned NaN": np.isnan(savings),
        "savings are negative": savings < 0,
        "consumption is negative": savings > cash * (1 + 1e-13),
    }
    fault, where = next((fault, where) for fault, where in faults.items() if where.any())
    e, i = np.argwhere(where)[0]
    return f"{fault} for the {_STATUS[e]} at k = {k[i]:.6g}: k' = {savings[e, i]:.6g}, cash on hand {cash[e, i]:.6g}"


@kernel
def _any_infeasible(savings: Array, k: Array, gross_return: float, income: Array) -> bool:
    feasible = 0
    for e in range(2):
        for i in range(len(k)):
            feasible += (savings[e, i] >= 0) & (savings[e, i] <= (gross_return * k[i] + income[e]) * (1 + 1e-12))
    return feasible < savings.size
