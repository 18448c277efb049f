"""What a Krusell-Smith solution must do, and the checks that it does."""

import copy
import math
import pickle
from collections.abc import Callable
from typing import Any, cast

import numpy as np

from jedc.errors import SolverError
from jedc.krusell_smith.economy import Budget, CrossSection, KrusellSmith
from jedc.krusell_smith.groups import who
from jedc.krusell_smith.solution import Solution
from jedc.toolkit import Array, kernel

LAG = 50  # periods for which the referee may keep a state before it asks for households' choices in it
_NEEDED, _LAW = ("observe", "savings"), ("forecast", "capital")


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
        self._economy, self._rows, self._k_min = economy, economy.rows, economy.k_min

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

    def savings(self, state: Any, k: Array, budget: Budget, out: Array | None = None) -> Array:
        """Savings between the borrowing limit and cash on hand. They are copied: the solution may reuse its array."""
        savings, out = self.shaped(state, k), np.empty((self._rows, len(k))) if out is None else out
        if not copy_feasible(savings, k, self._k_min, budget.gross_return, budget.income, out):
            raise self.refusal(savings, k, budget)
        return out

    def choose(self, state: Any, k: Array, budget: Budget, rows: Array, k_next: Array) -> None:
        """Fill in `k_next` with the `savings` of households who are in these `rows`."""
        savings = self.shaped(state, k)
        if not _choose(savings, k, self._k_min, budget.gross_return, budget.income, rows, k_next):
            raise self.refusal(savings, k, budget)

    def shaped(self, state: Any, k: Array) -> Array:
        """Savings of the right shape. The caller must see to it that they are `feasible`."""
        answer = self.unchecked.savings(state, k)
        try:
            savings = np.ascontiguousarray(answer, float)
        except (TypeError, ValueError):
            raise SolverError(f"savings returned a {type(answer).__name__}, not an array of numbers") from None
        if savings.shape != (self._rows, len(k)):
            raise SolverError(
                f"savings returned the shape {savings.shape} for {len(k)} points, not ({self._rows}, {len(k)})"
            )
        return savings

    def refusal(self, savings: Array, k: Array, budget: Budget) -> SolverError:
        """The error for savings that are not `feasible`."""
        cash, k_min = budget.cash(k), self._k_min
        faults = {
            "savings returned NaN": np.isnan(savings),
            "savings are below the borrowing limit" if k_min else "savings are negative": savings < k_min,
            "consumption is negative": savings > cash + 1e-13 * np.abs(cash),
        }
        fault, where = next((fault, where) for fault, where in faults.items() if where.any())
        row, i = np.argwhere(where)[0]
        message = f"{fault} for {who(self._economy, row)} at k = {k[i]:.6g}: k' = {savings[row, i]:.6g}, "
        message += f"cash on hand {cash[row, i]:.6g}"
        if self._economy.process is None and (savings[::2] > savings[1::2]).mean() > 0.9:
            message += "; the unemployed save more than the employed, as if their rows were swapped"
        return SolverError(message)


def breaches(economy: KrusellSmith, solution: Solution, cross_section: CrossSection) -> list[str]:
    """One sentence for each way in which the solution breaks the contract, at a typical cross-section."""
    found = []
    for check in (check_purity, _check_memory, _check_observation, _check_law, _check_large_wealth, _check_order):
        for a in range(economy.states):
            try:
                shown = copy.deepcopy(cross_section.with_shares(economy, a))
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
        "observe": lambda: solution.observe(shown, economy.staying(a), state),
        "capital": lambda: solution.capital(state),
        "forecast": lambda: solution.forecast(state, _another(economy, a)),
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
    (k, mass), staying, b = cross_section, economy.staying(a), _another(economy, a)
    budget, state = economy.budget(cross_section.capital, a), solution.observe(cross_section, a, None)

    def answers() -> Array:
        found = [solution.savings(state, k[::10].copy(), budget).ravel()]
        if solution.has_law:
            found.append(np.array([solution.capital(state), solution.capital(solution.forecast(state, staying))]))
        seen_again = solution.observe(cross_section, a, None)
        return np.concatenate([*found, solution.savings(seen_again, k[::10].copy(), budget).ravel()])

    before = answers()
    tilt = np.exp(0.2 * np.tanh(k / cross_section.capital))
    tilted = CrossSection(k, mass * tilt).with_shares(economy, b)
    for _ in range(1 if a else 2 * LAG):  # a few buffers that take turns would pass a single look
        other = solution.observe(tilted, b, state)
    if solution.has_law:
        solution.forecast(other, economy.staying(b))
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
                f"{cross_section.capital:.6g}; its mass sums to one over all rows together"
            )


def _check_law(economy: KrusellSmith, solution: Checked, cross_section: CrossSection, a: int) -> None:
    if solution.lacks == ["capital"]:
        raise SolverError("the solution has forecast but no method capital, so its law of motion cannot be scored")
    if not solution.has_law:
        return
    state = solution.observe(cross_section, a, None)
    for a_next in economy.successors[a]:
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


def _another(economy: KrusellSmith, a: int) -> int:
    """The likeliest other state after `a`, if there is any."""
    return int((economy.aggregate_transition[a] * (np.arange(economy.states) != a)).argmax())


def _snapshot(state: Any) -> bytes | str:
    try:
        return pickle.dumps(state)
    except Exception:  # such as a class defined inside a function
        return repr((state, getattr(state, "__dict__", None)))


@kernel
def feasible(choice: float, cash: float, k_min: float) -> bool:
    """Whether it lies between the borrowing limit and cash on hand."""
    return (choice >= k_min) & (choice <= cash + 1e-12 * abs(cash))


@kernel
def copy_feasible(savings: Array, k: Array, k_min: float, gross_return: float, income: Array, copy: Array) -> bool:
    """Fill in the `copy`, and return whether every choice is `feasible`."""
    sound = 0
    for row in range(len(savings)):
        pay = income[row]
        for i in range(len(k)):
            copy[row, i] = choice = savings[row, i]
            sound += feasible(choice, gross_return * k[i] + pay, k_min)
    return sound == savings.size


@kernel
def _choose(
    savings: Array, k: Array, k_min: float, gross_return: float, income: Array, rows: Array, own: Array
) -> bool:
    sound = 0
    for row in range(0, len(savings), 2):  # a pass for each two rows vectorises, where a look-up does not
        other = min(row + 1, len(savings) - 1)
        pay, other_pay = income[row], income[other]
        for i in range(len(k)):
            one, another, wealth = savings[row, i], savings[other, i], gross_return * k[i]
            choice = one if rows[i] == np.int8(row) else another
            own[i] = choice if not row or rows[i] >= row else own[i]
            sound += feasible(one, wealth + pay, k_min) & feasible(another, wealth + other_pay, k_min)
    return sound == (len(savings) + 1) // 2 * len(k)
