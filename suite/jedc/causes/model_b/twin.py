"""The twin: our own solution on given grids, with a given interpolation and law of motion."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from jedc.causes.model_b.laws import Forecast, Law, state_at
from jedc.errors import SolverError
from jedc.krusell_smith import CrossSection, KrusellSmith, Outlook, draw_aggregate, iterate_savings
from jedc.krusell_smith.referee.contract import Checked
from jedc.krusell_smith.referee.simulation import continuum
from jedc.registry import built_in_name, lookup
from jedc.toolkit import Array, anderson

_TOLERANCE = 3e-8  # in log consumption; what remains is far below the error of watching only mean capital
_COLD_SWEEPS, _SWEEPS = 60, 8  # before any extrapolation, and between two
_MOST_ROUNDS, _SETTLED = 120, 1e-6  # a cubic can cycle at a kink; that is harmless if the mean change is this small
_CLOSEST = 1e-6  # of steady capital; a cubic through points that are closer is made of rounding errors
_MOST_ELEMENTS, _MOST_WEIGHTS = 1_000_000, 30_000_000  # of savings, and of the outlook
_LAW_PERIODS, _LAW_DROPPED = 800, 50
_LAW_TOLERANCE, _LAW_ITERATIONS, _LAW_DAMPING = 2e-5, 25, 0.3  # the tolerance is in a forecast of ln K


@dataclass(frozen=True, eq=False)
class Grids:
    """Grids of own wealth and of aggregate capital, and the interpolation along each.

    A program may have `solved` with another interpolation than the one by which its table is `read`.
    """

    k: Array
    km: Array
    solved: tuple[str, str]
    read: tuple[str, str]

    def is_linear(self, axis: int) -> bool:
        """Whether straight lines come in along this axis."""
        return "linear" in (self.solved[axis], self.read[axis])


def can_afford(economy: KrusellSmith, grids: Grids) -> bool:
    """Whether a twin on these grids is small enough to solve."""
    nodes = economy.states * len(grids.km)
    return nodes * economy.rows * len(grids.k) <= _MOST_ELEMENTS and nodes**2 * economy.states <= _MOST_WEIGHTS


def table_of(economy: KrusellSmith, grids: Grids, kprime: Array) -> Any:
    """The solution that a file with these savings, by [k, K, a, row], would give."""
    form: Any = lookup("solver", built_in_name("table")).cls
    return form.from_arrays(economy, grids.k, grids.km, np.ascontiguousarray(kprime), *grids.read)


def respond(economy: KrusellSmith, grids: Grids, forecast: Forecast, near: Any = None) -> Any:
    """The table of households who believe the forecast, by endogenous grid points. `near` is a table to start from.

    Raises SolverError if there is none.
    """
    km, states, cubic = grids.km, range(economy.states), grids.solved[0] != "linear"
    k = np.append(economy.k_min, grids.k[np.diff(grids.k, prepend=economy.k_min) > _CLOSEST * economy.steady_capital])
    following = forecast(km)
    outlook = Outlook.on_nodes(economy, km, following, _weights(km, following, grids.solved[1] != "linear"))
    cash = outlook.cash(k)
    if near is None:
        guess = outlook.step_back(k, outlook.first_guess(k), economy.gamma, cubic, _COLD_SWEEPS)
    else:
        guess = np.array([near.savings(state_at(economy, near, a, capital), k) for a in states for capital in km])
        guess = outlook.step_back(k, np.minimum(guess, cash - 1e-3 * (cash - k[0])), economy.gamma, cubic, _SWEEPS)
    savings = _settle(lambda savings: outlook.step_back(k, savings, economy.gamma, cubic, _SWEEPS), cash, guess)
    savings = scipy.interpolate.make_interp_spline(k, savings.clip(k[0], cash), 1, axis=2)(grids.k).clip(k[0])
    return table_of(economy, grids, savings.reshape(len(states), len(km), economy.rows, -1).transpose(3, 1, 0, 2))


def _settle(improve: Callable[[Array], Array], cash: Array, guess: Array) -> Array:
    """`iterate_savings`, but soon given up, since a user's grids may allow no solution."""
    rounds, last = itertools.count(), [guess, guess]

    def counted(savings: Array) -> Array:
        if next(rounds) == _MOST_ROUNDS:
            raise SolverError("the twin's household problem did not converge")
        last[:] = savings, improve(savings)
        return last[1]

    try:
        return iterate_savings(counted, cash, guess, _TOLERANCE)
    except SolverError:
        if np.nanmean(np.abs(last[1] - last[0]) / (cash - last[1])) < _SETTLED and np.isfinite(last[1]).all():
            return last[1]
        raise


def in_equilibrium(economy: KrusellSmith, grids: Grids, law: Law, near: Any, start: CrossSection, a: int) -> Any:
    """The table whose law is the one that its own savings imply, in a simulation from this cross-section and state."""
    aggregate = draw_aggregate(economy, _LAW_PERIODS, "twin", 0, first=a)
    # The search is in the forecasts at two typical levels of capital, which are alike in scale.
    levels = np.vstack([np.ones(2), np.log(start.capital * np.array([0.98, 1.02]))])

    def implied(forecasts: Array) -> Array:
        nonlocal near
        near = respond(economy, grids, Law(forecasts @ np.linalg.inv(levels)), near)
        periods = continuum(economy, Checked(economy, near), aggregate, start)
        capital = np.array([period.capital for period in periods])[_LAW_DROPPED:]
        return Law.fitted(economy, aggregate[_LAW_DROPPED:-1], capital[:-1], capital[1:]).B @ levels

    limits: dict[str, Any] = {"tolerance": _LAW_TOLERANCE, "max_iterations": _LAW_ITERATIONS, "damping": _LAW_DAMPING}
    anderson(implied, law.B @ levels, what="the twin's law of motion", **limits)
    return near


def _weights(km: Array, points: Array, cubic: bool) -> Array:
    """Of the value at each node, for interpolation at the points. Beyond the ends it is a straight line."""
    spline = scipy.interpolate.make_interp_spline(km, np.eye(len(km)), min(3, len(km) - 1) if cubic else 1)
    inside = points.clip(km[0], km[-1])
    return spline(inside) + (points - inside)[..., None] * spline(inside, 1)
