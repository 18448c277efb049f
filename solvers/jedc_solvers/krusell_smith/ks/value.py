"""ks-value: the Krusell-Smith algorithm on the value function, after Young (2010)."""

from dataclasses import dataclass

import numpy as np

import jedc
from jedc import KrusellSmith, SolverError, option
from jedc.krusell_smith import Outlook, locate, log_grid, to_consumption, wealth_top
from jedc.toolkit import Array, kernel
from jedc_solvers.krusell_smith.ks.lottery import WithLottery
from jedc_solvers.krusell_smith.shared.household import Household, lowest_pay
from jedc_solvers.krusell_smith.shared.spline import hermite, spline_slopes

_LEAST_INCOME = 1e-5  # as a share of pay: with none at all, the value at the borrowing limit is minus infinity
_MOST_MAXIMISATIONS = 5_000


@jedc.solver(
    "ks-value",
    economy=KrusellSmith,
    method="Krusell-Smith, value function",
    authors="after Young (2010)",
    cite=["krusell1998", "young2010"],
    takes=["types", "borrowing_limit", "home_production", "process"],
    ladder=[
        {"points": 40, "histogram_points": 100, "periods": 500, "tolerance": 1e-4},
        {"points": 70, "histogram_points": 200, "periods": 1_000, "tolerance": 1e-5},
        {},
        {"points": 400, "histogram_points": 1_500, "periods": 6_000},
    ],
)
@dataclass(frozen=True)
class KSValue(WithLottery):
    """Krusell-Smith on the value function, with splines, Howard's steps and a histogram, after Young (2010)."""

    points: int = option(150, "points of the household's grid", at_least=30, at_most=100_000)
    howard_steps: int = option(30, "sweeps at a fixed policy after each maximisation", at_least=0, at_most=1_000)

    def household(self, economy: KrusellSmith) -> Household:
        return ValueIteration(economy, self.points, self.howard_steps)


class ValueIteration(Household):
    """V(k) = max u(cash - k') + W(k'), where W = beta E V' is a cubic spline in k' and a polynomial in the moments.

    It keeps V from one law of motion to the next, so it needs no guess of savings.
    """

    def __init__(self, economy: KrusellSmith, points: int, howard_steps: int) -> None:
        gross_return, income = economy.budget(economy.steady_capital, 0)
        self._least, self._howard_steps = _LEAST_INCOME * lowest_pay(economy), howard_steps
        # The value bends on the scale of what the poorest can consume.
        bend = max(income.min() + (gross_return - 1) * economy.k_min, self._least)
        super().__init__(economy, log_grid(economy.k_min, wealth_top(economy), bend, points))
        # Above the grid, W follows the utility of all wealth, pay included. A cap on savings would put kinks in it.
        self._knots = np.append(self.k, self.k[-1] + (self.k[-1] - self.k[-2]) * np.array([1, 2, 4, 8]))
        shape = self._utility(
            self._knots[points - 2 :] + economy.row_shares[0] @ income / (1 - economy.discount.mean())
        )
        rises = (shape[2:] - shape[1]) / (shape[1] - shape[0])
        self._beyond = np.array([-rises, 1 + rises])  # takes W at the last two points to W at the further knots
        self._value: Array | None = None

    def solve(self, outlook: Outlook, tolerance: float, guess: Array | None = None) -> Array:
        k, cash = self._knots, outlook.cash(self.k)
        cash += np.maximum(k[0] + self._least - cash[..., :1], 0)
        value = self._first_value(cash) if self._value is None else self._value
        before = np.zeros_like(cash)
        for _ in range(_MOST_MAXIMISATIONS):
            later, slopes = self._continuation(outlook, value)
            savings = _maximise(cash, k, later, slopes, self.economy.gamma)
            choice = savings.clip(k[0], cash - 1e-3 * self._least)
            consumption = cash - choice
            # The level of V settles far later than its slope, so the test is on the policy.
            change = np.abs(before / consumption - 1).max()
            if change <= tolerance * (1 + self._howard_steps) / 8:
                self._value = value
                return savings
            if not np.isfinite(change):
                break
            utility, before = self._utility(consumption), consumption
            value = utility + _spline_at(choice, k, later, slopes)
            # Held for long, a policy that is still far off gives a V that is not concave.
            for _ in range(int(min(self._howard_steps, 0.3 / change))):
                value = utility + _spline_at(choice, k, *self._continuation(outlook, value))
        raise SolverError(f"the value function did not converge: consumption last changed by {change:.1e}")

    def _continuation(self, outlook: Outlook, value: Array) -> tuple[Array, Array]:
        """W and its slope, by [s, row, k']."""
        nodes, rows, points = value.shape
        later = outlook.weights.reshape(nodes, rows, -1) @ outlook.tomorrow(value).reshape(nodes, -1, points)
        later = np.concatenate([later, later[..., -2:] @ self._beyond], axis=-1)
        return later, spline_slopes(self._knots, later)

    def _first_value(self, cash: Array) -> Array:
        """That of consuming, for ever, the mean income and the annuity of wealth."""
        impatience = 1 - self.economy.discount.mean()
        spare = (cash[..., :1] - self.k[0]).mean(axis=1, keepdims=True)
        return self._utility(np.broadcast_to(spare + impatience * (self.k - self.k[0]), cash.shape)) / impatience

    def _utility(self, consumption: Array) -> Array:
        power = 1 - self.economy.gamma
        return np.log(consumption) if abs(power) < 1e-6 else consumption**power / power


@kernel
def _maximise(cash: Array, k: Array, later: Array, slopes: Array, gamma: float) -> Array:
    """Solve u'(cash - k') = W'(k') by Newton's method, within the interval of the grid that brackets the root.

    Where the limit binds, savings are one Newton step below it, so that they interpolate as a smooth function.
    """
    n = cash.shape[2]
    savings, below = np.empty_like(cash), np.empty(n, dtype=np.int64)
    needed, consumption, curvature = np.empty(len(k)), np.empty(n), np.empty(n)
    for s, row in np.ndindex(cash.shape[:2]):
        steepest = 1e-300
        for i in range(len(k) - 1, -1, -1):  # W is concave, though its spline may not be at first
            needed[i] = steepest = max(slopes[s, row, i], steepest)
        to_consumption(needed, gamma)
        j = 0
        for i in range(n):
            while j < len(k) - 2 and cash[s, row, i] > k[j + 1] + needed[j + 1]:
                j += 1
            below[i], savings[s, row, i] = j, k[j]
        for _ in range(5):
            for i in range(n):
                j = below[i]
                savings[s, row, i] = min(max(savings[s, row, i], k[j]), k[j + 1])
                step, left, right = k[j + 1] - k[j], slopes[s, row, j], slopes[s, row, j + 1]
                t = (savings[s, row, i] - k[j]) / step
                hump = 6 * (later[s, row, j + 1] - later[s, row, j]) / step - 3 * (left + right)
                consumption[i] = slope = max(left + t * (right - left) + t * (1 - t) * hump, 1e-300)
                curvature[i] = max(-(right - left + (1 - 2 * t) * hump) / step / slope, 0.0)
            to_consumption(consumption, gamma)
            for i in range(n):
                excess = cash[s, row, i] - consumption[i] - savings[s, row, i]
                move = excess / (1 + consumption[i] * curvature[i] / gamma)
                savings[s, row, i] = min(savings[s, row, i] + move, k[below[i] + 1])
                if below[i]:
                    savings[s, row, i] = max(savings[s, row, i], k[below[i]])
    return savings


@kernel
def _spline_at(points: Array, k: Array, values: Array, slopes: Array) -> Array:
    """Each spline by [s, row] at its own points."""
    found, one = np.empty_like(points), np.uint64(1)
    for s, row in np.ndindex(points.shape[:2]):
        for i, j in enumerate(locate(k, points[s, row])):
            ends = values[s, row, j], values[s, row, j + one], slopes[s, row, j], slopes[s, row, j + one]
            step = k[j + one] - k[j]
            found[s, row, i] = hermite(*ends, step, (points[s, row, i] - k[j]) / step)
    return found
