"""A table of savings as a function, between its points and beyond them."""

import bisect
import math
from collections.abc import Callable
from typing import Literal

import numpy as np
import scipy

from jedc import CrossSection, KrusellSmith
from jedc.toolkit import Array
from jedc_solvers.krusell_smith.shared.spline import Spline, end_slopes

Interpolation = Literal["cubic", "linear", "pchip"]
State = tuple[int, float]  # a, and aggregate capital

_FAR = 1e6  # the last straight piece ends at this multiple of the grid's width
_RIPPLE = 1e-5  # savings that stay this close to the limit over a whole interval are at the limit


class CapitalAxis:
    """Interpolation in aggregate capital by MATLAB's spline, its pchip or straight lines, and straight beyond the ends.

    Attributes:
        weights: of the value at each point of `km` in each piece's polynomial, by [piece, power, point]. Pchip is no
            weighted sum, and has the spline's.
    """

    def __init__(self, km: Array, interpolation: Interpolation) -> None:
        self.km, self.interpolation, each = km.tolist(), interpolation, np.eye(len(km))
        self.weights = np.zeros((len(km) + 1, 2 if interpolation == "linear" else 4, len(km)))
        if interpolation == "linear":
            secants = np.diff(each, axis=0) / np.diff(km)[:, None]
            self.weights[1:-1, 0], self.weights[1:-1, 1], slopes = each[:-1], secants, secants[[0, -1]]
        else:
            spline = scipy.interpolate.CubicSpline(km, each)
            self.weights[1:-1], slopes = spline.c[::-1].transpose(1, 0, 2), spline(km[[0, -1]], 1)
        self.weights[[0, -1], 0], self.weights[[0, -1], 1] = each[[0, -1]], slopes

    def locate(self, capital: float) -> tuple[int, float]:
        """The piece, and the distance from its start."""
        piece = bisect.bisect(self.km, capital)
        return piece, capital - self.km[piece - 1 if piece else 0]

    def at(self, capital: float) -> Array:
        """The weight of each point of `km` in the value at this capital."""
        piece, x = self.locate(capital)
        return x ** np.arange(self.weights.shape[1]) @ self.weights[piece]

    def points(self, piece: int) -> Array:
        """The points of `km` on which a piece depends."""
        if self.interpolation == "pchip":
            return np.arange(max(piece - 3, 0), min(piece + 3, len(self.km)))
        return np.flatnonzero(self.weights[piece].any(axis=0))

    def polynomial(self, piece: int, values: Array) -> Array:
        """A piece's coefficients by [power, ...], from the values at its `points` by [point, ...]."""
        used = self.points(piece)
        if self.interpolation != "pchip":
            return np.tensordot(self.weights[piece][:, used], values, 1)
        curve = scipy.interpolate.PchipInterpolator(np.array(self.km)[used], values)
        start, highest = self.km[max(piece - 1, 0)], 3 if 0 < piece < len(self.km) else 1
        return np.array([curve(start, power) / math.factorial(power) * (power <= highest) for power in range(4)])


class Table:
    """Savings `kprime`, by [k, K, a, row]. Beyond the grid of k they go on along the first and the last secant.

    Attributes:
        in_k: the interpolation in own wealth. `in_km` is that in aggregate capital.
        on_cash: whether `k` is a grid of cash on hand, and not of wealth.
        element: how the file's author would name kprime[i, j, a, row].
    """

    def __init__(
        self,
        economy: KrusellSmith,
        k: Array,
        axis: CapitalAxis,
        kprime: Array,
        in_k: Interpolation,
        on_cash: bool = False,
    ) -> None:
        self.economy, self.k, self.axis, self.kprime, self.on_cash = economy, k, axis, kprime, on_cash
        self.km, self.in_k, self.in_km = np.array(axis.km), in_k, axis.interpolation
        self.interpolation = in_k if in_k == self.in_km else f"{in_k}/{self.in_km}"
        self.resampled = on_cash
        self.capital_range, self.wealth_limit = (axis.km[0], axis.km[-1]), float(k[-1])
        self.element: Callable[..., str] = lambda *at: f"kprime({', '.join(str(index + 1) for index in at)})"
        self.notes: tuple[str, ...] = ()
        self.read: tuple[str, ...] = ()
        self.misfit, self.caveat = 0.0, ""
        self._splines: dict[tuple[int, int], Spline] = {}

    def observe(self, cross_section: CrossSection, a: int, previous: State | None) -> State:
        return a, cross_section.capital

    def savings(self, state: State, k: Array) -> Array:
        a, capital = state
        piece, x = self.axis.locate(capital)
        if (spline := self._splines.get((a, piece))) is None:
            spline = self._splines[a, piece] = self._spline(a, piece)
        if not self.on_cash:
            return spline.polynomial(x, k)
        cash = np.maximum(self.economy.budget(capital, a).cash(np.asarray(k, dtype=float)), self.economy.k_min)
        return np.array([spline.polynomial(x, own)[row] for row, own in enumerate(cash)])

    def _spline(self, a: int, piece: int) -> Spline:
        """The rules that multiply each power of aggregate capital on one piece."""
        used, k, k_min = self.axis.points(piece), self.k, self.economy.k_min
        given = self.kprime[:, used, a].transpose(1, 2, 0)  # by [K, row, k]
        gross_return, income = self.economy.budget(self.km[used], np.full(len(used), a))
        if self.on_cash:
            gross_return, income = np.ones_like(gross_return), np.zeros_like(income)

        # The extensions must leave something to consume, and savings must not fall as wealth rises.
        far = _FAR * (k[-1] - k[0])
        slope = np.clip((given[..., -1] - given[..., -2]) / (k[-1] - k[-2]), 0, gross_return[:, None])
        lowest = given[..., 0] - (k[0] - k_min) * (given[..., 1] - given[..., 0]) / (k[1] - k[0])
        lowest = np.minimum(lowest, gross_return[:, None] * k_min + income)
        values = self.axis.polynomial(piece, np.dstack([lowest, given, given[..., -1] + far * slope]))
        below = int(k[0] == k_min)  # then there is nothing to extend downwards
        wide, wide_values = np.concatenate([[k_min], k, [k[-1] + far]])[below:], values[..., below:]

        left, right = (np.diff(wide_values) / np.diff(wide) for _ in range(2))
        if self.in_k == "pchip":  # its slopes are no sum of the values, so they are found at each point of km
            slopes = self.axis.polynomial(piece, scipy.interpolate.PchipInterpolator(k, given, axis=2)(k, 1))
            inside = slopes[..., :-1], slopes[..., 1:]
        else:
            inside = end_slopes(k, np.ascontiguousarray(values[..., 1:-1]), self.in_k)
        left[..., 1 - below : -1], right[..., 1 - below : -1] = inside

        # A spline ripples where the limit binds, and a choice a hair above the limit would not count as at it.
        limit, widths = k_min * np.eye(len(values))[0, :, None, None], np.diff(self.km)
        gaps = np.abs(wide_values - limit)
        ripple = gaps[..., 1:] + gaps[..., :-1] + (np.abs(left) + np.abs(right)) * np.diff(wide)
        reach = widths[np.clip(piece - 1, 0, len(widths) - 1)] ** np.arange(len(values))
        flat = np.tensordot(reach, ripple, 1) < _RIPPLE * self.economy.scale
        left[:, flat] = right[:, flat] = 0
        wide_values[..., :-1][:, flat] = wide_values[..., 1:][:, flat] = limit[..., 0]
        return Spline(wide, wide_values, (left, right))


class LinearLaw:
    """K' = intercept + slope K, or the same in logs. `B[a]` holds the two."""

    def __init__(self, coefficients: Array, form: str = "logs") -> None:
        self.B, self.form, self._pairs = coefficients, form, coefficients.tolist()

    def __call__(self, capital: float, a: int, a_next: int) -> float:
        intercept, slope = self._pairs[a]
        if self.form == "levels":
            return intercept + slope * capital
        # The cap lets the referee report a law that explodes, where `exp` would raise.
        following = intercept + slope * math.log(capital)
        return math.exp(700 if following > 700 else following)


class TabulatedLaw:
    """K' between its values, which are by [K, a, a']."""

    B, form = None, "values"

    def __init__(self, axis: CapitalAxis, km_next: Array) -> None:
        self._axis, self._pieces = axis, np.tensordot(axis.weights, km_next, 1).transpose(0, 2, 3, 1)

    def __call__(self, capital: float, a: int, a_next: int) -> float:
        (piece, x), following = self._axis.locate(capital), 0.0
        for coefficient in reversed(self._pieces[piece, a, a_next].tolist()):
            following = following * x + coefficient
        return following


#: K' from K, a and a'.
Law = LinearLaw | TabulatedLaw


class TableWithLaw(Table):
    """A table whose file also gives the law of motion by which households forecast."""

    def __init__(self, table: Table, law: Law) -> None:
        super().__init__(table.economy, table.k, table.axis, table.kprime, table.in_k, table.on_cash)
        self.law, self.law_form, self.B = law, law.form, law.B

    def forecast(self, state: State, a_next: int) -> State:
        return a_next, self.law(state[1], state[0], a_next)

    def capital(self, state: State) -> float:
        return state[1]
