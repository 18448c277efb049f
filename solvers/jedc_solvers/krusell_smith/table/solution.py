"""A table of savings as a function, between its points and beyond them."""

import bisect
import math
from collections.abc import Callable

import numpy as np
import scipy

from jedc import CrossSection, KrusellSmith
from jedc.toolkit import Array
from jedc_solvers.krusell_smith.shared.spline import Interpolation, Spline, end_slopes

State = tuple[int, float]  # a, and aggregate capital
#: K' from K, a and a'.
Law = Callable[[float, int, int], float]

_FAR = 1e6  # the last straight piece ends at this multiple of the grid's width
_RIPPLE = 1e-5  # savings that stay this close to the limit over a whole interval are at the limit


class CapitalAxis:
    """Interpolation in aggregate capital: MATLAB's spline or straight lines, and straight lines beyond the ends.

    Attributes:
        weights: of the value at each point of `km` in each piece's polynomial, by [piece, power, point].
    """

    def __init__(self, km: Array, interpolation: Interpolation) -> None:
        self.km, each = km.tolist(), np.eye(len(km))
        self.weights = np.zeros((len(km) + 1, 4, len(km)))
        if interpolation == "cubic":
            spline = scipy.interpolate.CubicSpline(km, each)
            self.weights[1:-1], slopes = spline.c[::-1].transpose(1, 0, 2), spline(km[[0, -1]], 1)
        else:
            secants = np.diff(each, axis=0) / np.diff(km)[:, None]
            self.weights[1:-1, 0], self.weights[1:-1, 1], slopes = each[:-1], secants, secants[[0, -1]]
        self.weights[[0, -1], 0], self.weights[[0, -1], 1] = each[[0, -1]], slopes

    def locate(self, capital: float) -> tuple[int, Array]:
        """The piece, and the powers of the distance from its start."""
        piece = bisect.bisect(self.km, capital)
        x = capital - self.km[piece - 1 if piece else 0]
        return piece, np.array((1.0, x, x * x, x * x * x))


class Table:
    """Savings `kprime`, by [k, K, a, row]. Beyond the grid of k they go on along the first and the last secant."""

    def __init__(
        self, economy: KrusellSmith, k: Array, axis: CapitalAxis, kprime: Array, interpolation: Interpolation
    ) -> None:
        self.economy, self.k, self.axis, self.kprime, self.interpolation = economy, k, axis, kprime, interpolation
        self.capital_range, self.wealth_limit = (axis.km[0], axis.km[-1]), float(k[-1])
        self.notes: tuple[str, ...] = ()
        self.read: tuple[str, ...] = ()
        self._splines: dict[tuple[int, int], Spline] = {}

    def observe(self, cross_section: CrossSection, a: int, previous: State | None) -> State:
        return a, cross_section.capital

    def savings(self, state: State, k: Array) -> Array:
        piece, powers = self.axis.locate(state[1])
        key = state[0], piece
        if key not in self._splines:
            self._splines[key] = self._spline(*key)
        return self._splines[key](powers, k)

    def _spline(self, a: int, piece: int) -> Spline:
        """The rules that multiply each power of aggregate capital on one piece."""
        weights, k, k_min = self.axis.weights[piece], self.k, self.economy.k_min
        used = np.flatnonzero(weights.any(axis=0))
        weights, values = weights[:, used], self.kprime[:, used, a].transpose(1, 2, 0)  # by [K, row, k]
        gross_return, income = self.economy.budget(np.array(self.axis.km)[used], a)

        # The extensions must leave something to consume, and savings must not fall as wealth rises.
        far = _FAR * (k[-1] - k[0])
        slope = np.clip((values[..., -1] - values[..., -2]) / (k[-1] - k[-2]), 0, gross_return[:, None])
        lowest = values[..., 0] - (k[0] - k_min) * (values[..., 1] - values[..., 0]) / (k[1] - k[0])
        lowest = np.minimum(lowest, gross_return[:, None] * k_min + income)
        values = np.tensordot(weights, np.dstack([lowest, values, values[..., -1] + far * slope]), 1)
        below = int(k[0] == k_min)  # then there is nothing to extend downwards
        wide, wide_values = np.concatenate([[k_min], k, [k[-1] + far]])[below:], values[..., below:]

        left, right = (np.diff(wide_values) / np.diff(wide) for _ in range(2))
        inside = end_slopes(k, np.ascontiguousarray(values[..., 1:-1]), self.interpolation)
        left[..., 1 - below : -1], right[..., 1 - below : -1] = inside

        # A spline ripples where the limit binds, and a choice a hair above the limit would not count as at it.
        limit, widths = np.array([k_min, 0, 0, 0])[:, None, None], np.diff(self.axis.km)
        gaps = np.abs(wide_values - limit)
        ripple = gaps[..., 1:] + gaps[..., :-1] + (np.abs(left) + np.abs(right)) * np.diff(wide)
        reach = widths[np.clip(piece - 1, 0, len(widths) - 1)] ** np.arange(4)
        flat = np.tensordot(reach, ripple, 1) < _RIPPLE * self.economy.scale
        left[:, flat] = right[:, flat] = 0
        wide_values[..., :-1][:, flat] = wide_values[..., 1:][:, flat] = limit[..., 0]
        return Spline(wide, wide_values, (left, right))


class TableWithLaw(Table):
    """A table whose file also gives the law of motion by which households forecast."""

    def __init__(self, table: Table, law: Law) -> None:
        super().__init__(table.economy, table.k, table.axis, table.kprime, table.interpolation)
        self.law = law

    def forecast(self, state: State, a_next: int) -> State:
        return a_next, self.law(state[1], state[0], a_next)

    def capital(self, state: State) -> float:
        return state[1]


def log_linear_law(coefficients: Array) -> Law:
    """ln K' = intercept + slope ln K, from the two coefficients of bad and then of good times."""
    pairs = coefficients.reshape(2, 2).tolist()
    # The cap lets the referee report a law that explodes, where `exp` would raise.
    return lambda capital, a, a_next: math.exp(min(pairs[a][0] + pairs[a][1] * math.log(capital), 700))


def tabulated_law(axis: CapitalAxis, km_next: Array) -> Law:
    """K' between its values, which are by [K, a, a']."""
    pieces = np.ascontiguousarray(np.tensordot(axis.weights, km_next, 1).transpose(0, 2, 3, 1))

    def law(capital: float, a: int, a_next: int) -> float:
        piece, powers = axis.locate(capital)
        return float(pieces[piece, a, a_next].dot(powers))

    return law
