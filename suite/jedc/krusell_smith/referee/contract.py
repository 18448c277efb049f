"""What a Krusell-Smith solution must do, and the checks that it does."""

import copy
import math
import pickle
from collections.abc import Callable
from typing import Any, cast

import numpy as np

from jedc.errors import SolverError
from jedc.krusell_smith.economy import Budget, CrossSection, KrusellSmith
from jedc.krusell_smith.solution import Solution
from jedc.toolkit import Array, kernel

_NEEDED, _LAW = ("observe", "savings"), ("forecast", "capital")
_STATUS = ("unemployed", "employed")


class Checked:
    """A solution whose every answer is checked before the referee uses it.

    Attributes:
        has_law: whether it has both `forecast` and `capital`.
    """

    def __init__(self, economy: KrusellSmith, solution: Any) -> None:
        self.lacks = [name for name in _NEEDED + _LAW if not callable(getattr(solution, name, None))]
        if missing := [name for name in self.lacks if name in _NEEDED]:
            raise SolverError(f"the solution, a {type(solution).__name__}, has no method {', '.join(missing)}")
        self.unchecked, self.has_law = solution, not self.lacks
        self.observe, self.forecast = solution.observe, getattr(solution, "forecast", cast(Any, None))
        self._rows, self._k_min = economy.rows, economy.k_min

    def capital(self, state: Any) -> float:
        """Aggregate capital, a positive number."""
        answer = self.unchecked.capital(state)
        try:
            capital = float(answer)
        except (TypeError, ValueError):
            raise SolverError(f"capital returned a {type(answer).__name__}, not one number") from None
        if not 0 < capital < math.inf:
            raise SolverError(f"capital returned {'NaN' if math.isnan(capital) else capital}, not a positive number")
        return capital

    def savings(self, state: Any, k: Array, budget: Budget) -> Array:
        """Savings of the right shape, between the borrowing limit and cash on hand."""
        answer = self.unchecked.savings(state, k)
        try:
            savings = np.ascontiguousarray(answer, dtype=float)
        except (TypeError, ValueError):
            raise SolverError(f"savings returned a {type(answer).__name__}, not an array of numbers") from None
        if savings.shape != (self._rows, len(k)):
            raise SolverError(
                f"savings returned the shape {savings.shape} for {len(k)} points, not ({self._rows}, {len(k)})"
            )
        own = np.empty(savings.shape)  # the solution may use its array again
        if not _copy_if_feasible(savings, own, k, self._k_min, *budget):
            raise SolverError(_infeasibility(savings, k, self._k_min, budget))
        return own


def breaches(economy: KrusellSmith, solution: Solution, cross_section: CrossSection) -> list[str]:
    """One sentence for each way in which the solution breaks the contract, at a typical cross-section."""
    found = []
    for check in (check_purity, _check_memory, _check_observation, _check_law, _check_large_wealth, _check_order):
        for a in (0, 1):
            try:
                shown = copy.deepcopy(cross_section.with_unemployment(economy, a))
                check(economy, Checked(economy, solution), shown, a)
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
        if name in solution.lacks:
            continue
        before = _snapshot(state)
        call()
        if _snapshot(state) != before:
            raise SolverError(f"{name} changed the state that it was given: return a new one")
        if not all(map(np.array_equal, (*shown, k[::-1]), (*cross_section, cross_section.k))):
            raise SolverError(f"{name} changed an array that it was given: work on a copy")


def _check_memory(economy: KrusellSmith, solution: Checked, cross_section: CrossSection, a: int) -> None:
    """Ask the same questions before and after a look at another economy."""
    k, mass = cross_section
    budget, state = economy.budget(cross_section.capital, a), solution.observe(cross_section, a, None)

    def answers() -> Array:
        found = [solution.savings(state, k[::10].copy(), budget).ravel()]
        if solution.has_law:
            found.append(np.array([solution.capital(state), solution.capital(solution.forecast(state, a))]))
        seen_again = solution.observe(cross_section, a, None)
        return np.concatenate([*found, solution.savings(seen_again, k[::10].copy(), budget).ravel()])

    before = answers()
    tilt = np.exp(0.2 * np.tanh(k / cross_section.capital))
    other = solution.observe(CrossSection(k, mass * tilt).with_unemployment(economy, 1 - a), 1 - a, state)
    if solution.has_law:
        solution.forecast(other, 1 - a)
    try:  # a root search that starts from its last answer may move the final digits
        same = np.allclose(before, answers(), rtol=1e-6, atol=1e-6 * economy.scale)
    except SolverError:
        same = False
    if not same:
        raise SolverError(
            "the answers for one state changed after another was observed: the solution keeps its state on self, so "
            "its scores cannot be trusted; return all of it from observe"
        )


def _check_observation(economy: KrusellSmith, solution: Checked, cross_section: CrossSection, a: int) -> None:
    if "capital" in solution.lacks:
        return
    backwards = CrossSection(cross_section.k[::-1].copy(), cross_section.mass[:, ::-1].copy())
    for shown, order in [(cross_section, ""), (backwards, " whose points are not sorted")]:
        seen = solution.capital(solution.observe(shown, a, None))
        if abs(seen / cross_section.capital - 1) > 1e-3:
            raise SolverError(
                f"capital is {seen:.6g} after observing a cross-section{order} with a mean of "
                f"{cross_section.capital:.6g}; its mass sums to one over both rows together"
            )


def _check_law(economy: KrusellSmith, solution: Checked, cross_section: CrossSection, a: int) -> None:
    if solution.lacks == ["capital"]:
        raise SolverError("the solution has forecast but no method capital, so its law of motion cannot be scored")
    if not solution.has_law:
        return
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
    k = economy.k_min + economy.steady_capital * np.linspace(0, 2, 50) ** 2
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


def _infeasibility(savings: Array, k: Array, k_min: float, budget: Budget) -> str:
    cash = budget.cash(k)
    faults = {
        "savings returned NaN": np.isnan(savings),
        "savings are below the borrowing limit" if k_min else "savings are negative": savings < k_min,
        "consumption is negative": savings > cash + 1e-13 * np.abs(cash),
    }
    fault, where = next((fault, where) for fault, where in faults.items() if where.any())
    row, i = np.argwhere(where)[0]
    who = _STATUS[row % 2] + f" of type {row // 2 + 1}" * (len(savings) > 2)
    message = f"{fault} for the {who} at k = {k[i]:.6g}: k' = {savings[row, i]:.6g}, cash on hand {cash[row, i]:.6g}"
    if (savings[::2] > savings[1::2]).mean() > 0.9:
        message += "; the unemployed save more than the employed, as if their rows were swapped"
    return message


@kernel
def _copy_if_feasible(savings: Array, copy: Array, k: Array, k_min: float, gross_return: float, income: Array) -> bool:
    feasible = 0
    for row in range(len(savings)):
        pay = income[row]
        for i in range(len(k)):
            choice, cash = savings[row, i], gross_return * k[i] + pay
            copy[row, i] = choice
            feasible += (choice >= k_min) & (choice <= cash + 1e-12 * abs(cash))
    return feasible == savings.size
