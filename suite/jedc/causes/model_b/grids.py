"""What each of a table's two grids costs, and the cheapest change that mends it."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import scipy

from jedc.causes.cause import Cause, per_cent, rounded
from jedc.causes.model_b.laws import Forecast
from jedc.causes.model_b.trials import Run, Trials
from jedc.causes.model_b.twin import Grids, can_afford, in_equilibrium, respond
from jedc.errors import SolverError
from jedc.krusell_smith import log_grid, wealth_top
from jedc.toolkit import Array

OWN, AGGREGATE = 0, 1  # the axes, in the order of `Grids.solved`

_FINE_POINTS, _FINE_NODES = 100, 5  # with cubics, twice as many change the allocation error by less than a tenth
_CUBIC = ("cubic", "cubic")
_WORKS, _ENOUGH = 8, 0.01  # a remedy cuts its grid's error so many times and to this, or comes near the method's limit
_NEAR_THE_LIMIT = 2.5
_MARGIN, _LEAST_MARGIN = 0.25, 0.01  # around the range of K, as shares of its width and of its mean
_LEFT = 0.02  # the share of periods, or of wealth, beyond a grid from which its range is too small
_WASTED = 2.5  # a range or a spacing is worth changing if its steps are this many times longer than need be
_TOP, _MEAN_AT = 0.4, 0.55  # an advised grid of k ends at this share of `wealth_top`, with this share below mean wealth
_MORE = (2, 4, 8)  # steps for each of the present ones


class _Change(NamedTuple):
    grids: Grids
    words: tuple[str, ...] = ()


class GridTests:
    """Twins with fine grids, into which one thing of the user's is put at a time."""

    def __init__(self, trials: Trials) -> None:
        self._trials, self._economy, self._law = trials, trials.economy, trials.true_law()
        economy, capital = trials.economy, trials.true_capital
        margin = max(_MARGIN * np.ptp(capital), _LEAST_MARGIN * capital.mean())
        self._range = float(rounded(capital.min() - margin, 3)), float(rounded(capital.max() + margin, 3))
        self._bend = economy.budget(capital.mean(), 0).income @ economy.row_shares[0] / 20
        k = log_grid(economy.k_min, wealth_top(economy), self._bend, _FINE_POINTS)
        self.fine = Grids(k, np.linspace(*self._range, _FINE_NODES), _CUBIC, _CUBIC)
        self.best = respond(economy, self.fine, self._law)
        self._best_run = trials.run(self.best)

    @functools.cached_property
    def limit(self) -> float:
        """The allocation error that comes of watching only mean capital."""
        return self._trials.error(self._best_run)

    def under(self, forecast: Forecast) -> Run:
        """The run of a fine twin who believes this forecast. Raises SolverError if there is none."""
        return self._trials.run(respond(self._economy, self.fine, forecast, self.best))

    def settled(self, grids: Grids, like: Run | None = None) -> Any:
        """The twin on these grids, with the law that its savings imply where wealth is as in the truth, or a run.

        Raises SolverError if there is none.
        """
        start = (like or self._best_run).looks[0]
        return in_equilibrium(self._economy, grids, self._law, self.best, start.cross_section, start.a)

    def error(self, grids: Grids, like: Run | None = None) -> float:
        """That twin's allocation error, or NaN."""
        try:
            return self._trials.error(self._trials.run(self.settled(grids, like)))
        except SolverError:
            return np.nan

    def error_of_axis(self, grids: Grids, axis: int) -> float:
        """The same with only one axis of these grids."""

        def keep(words: tuple[str, str]) -> tuple[str, str]:
            return (words[0], "cubic") if axis == OWN else ("cubic", words[1])

        k, km = (grids.k, self.fine.km) if axis == OWN else (self.fine.k, grids.km)
        return self.error(Grids(k, km, keep(grids.solved), keep(grids.read)))

    def beyond(self, grids: Grids, axis: int) -> float:
        """The share of the truth's wealth above the grid of k, or of its periods outside that of K."""
        if axis == OWN:
            k, mass = self._wealth
            return float((mass * k)[k > grids.k[-1]].sum() / (mass @ k))
        capital = self._trials.true_capital
        return float(np.mean((capital < grids.km[0]) | (capital > grids.km[-1])))

    def causes(self, grids: Grids, errors: dict[int, float], alone: bool) -> dict[int, Cause]:
        """A cause for each axis in `errors`, the weightiest first. The prediction is for all their advice together."""
        advised, steps = grids, {}
        for axis, error in errors.items():
            advised, steps[axis] = self._remedy(
                advised, axis, error, changed=(advised.solved, advised.read) != (grids.solved, grids.read)
            )
        predicted, causes = self._predict(advised), dict[int, Cause]()
        for axis, error in errors.items():
            advice, outcome = " and ".join(steps[axis]), "."
            if predicted is not None and not causes:
                together = " with the other grid changed too," * (len(errors) > 1 and len(set(steps.values())) > 1)
                whose = "the error" if alone else "the error of a program with no other fault"
                outcome = f":{together} {whose} falls to about {per_cent(predicted)}."
            effect = "leave our own solver without an equilibrium"
            if error < np.inf:
                effect = f"alone put our own solution {per_cent(error)} off in a short trial"
            causes[axis] = Cause(
                "own_grid" if axis == OWN else "aggregate_grid",
                f"{self._describe(grids, axis)} {effect}.",
                advice[0].upper() + advice[1:] + outcome,
                predicted,
            )
        return causes

    def _describe(self, grids: Grids, axis: int) -> str:
        linear, beyond = grids.is_linear(axis), self.beyond(grids, axis)
        if axis == OWN:
            points, left = f"{len(grids.k):,} points of k up to {grids.k[-1]:.4g}", "below {} of all wealth"
        else:
            points = f"{len(grids.km)} points of K from {grids.km[0]:.4g} to {grids.km[-1]:.4g}"
            left = "which K leaves in {} of periods"
        asides = [left.format(per_cent(beyond))] * (beyond > _LEFT) + ["joined by straight lines"] * linear
        return f"Your {points}{''.join(f', {aside}' for aside in asides)}{',' * bool(asides)}"

    def _remedy(self, grids: Grids, axis: int, error: float, changed: bool) -> _Change:
        """The first change that works, or else the best. `changed` is whether other advice has made it cubic."""
        tried = []
        for change in self._changes(grids, axis, changed):
            tried.append((np.nan_to_num(self.error_of_axis(change.grids, axis), nan=np.inf), change))
            if tried[-1][0] < max(min(error / _WORKS, _ENOUGH), min(_NEAR_THE_LIMIT * self.limit, error / 2)):
                break
        return min(tried, key=lambda pair: pair[0])[1]

    def _changes(self, grids: Grids, axis: int, changed: bool) -> Iterator[_Change]:
        """From cheap to dear: the same number of points in better places, cubics, and more points."""
        name, cubic = "k" if axis == OWN else "K", "interpolate with cubic splines"
        if changed:
            yield _Change(grids, (cubic,))
        placed = self._respaced(grids) if axis == OWN else self._ranged(grids)
        if placed.words:
            yield placed
        grids, points = placed.grids, placed.grids.k if axis == OWN else placed.grids.km
        if grids.is_linear(axis) and len(points) >= 4:
            yield _Change(replace(grids, solved=_CUBIC, read=_CUBIC), (*placed.words, cubic))
        for factor in _MORE:
            count = factor * (len(points) - 1) + 1
            finer = _refined(points, count)
            more = replace(grids, k=finer) if axis == OWN else replace(grids, km=finer)
            if factor == _MORE[0] or can_afford(self._economy, more):
                yield _Change(
                    more,
                    (*placed.words, f"use {count:,} points of {name}{', spaced as now' * (not placed.words)}"),
                )

    def _ranged(self, grids: Grids) -> _Change:
        (low, high), km = self._range, grids.km
        if self.beyond(grids, AGGREGATE) <= _LEFT and km[-1] - km[0] < _WASTED * (high - low):
            return _Change(grids)
        words = f"let K run evenly from {low:g} to {high:g}"
        return _Change(replace(grids, km=np.linspace(low, high, len(km))), (words,))

    def _respaced(self, grids: Grids) -> _Change:
        k_min, (wealth, mass) = self._economy.k_min, self._wealth
        span = float(rounded(_TOP * wealth_top(self._economy) - k_min))
        power = max(round(np.log((mass @ wealth - k_min) / span) / np.log(_MEAN_AT)), 2)
        k = k_min + span * np.linspace(0, 1, len(grids.k)) ** power

        def coarseness(k: Array) -> float:  # policies bend in proportion to wealth
            steps = np.diff(k)[(np.searchsorted(k, wealth) - 1).clip(0, len(k) - 2)]
            return float(np.sqrt(mass @ (steps / (wealth - k_min + self._bend)) ** 2))

        if self.beyond(grids, OWN) <= _LEFT and coarseness(grids.k) < _WASTED * coarseness(k):
            return _Change(grids)
        words = f"put k at {span:g} x^{power}{f' - {-k_min:g}' * bool(k_min)} for even steps of x from 0 to 1"
        return _Change(replace(grids, k=k), (words,))

    @functools.cached_property
    def _wealth(self) -> tuple[Array, Array]:
        return average_wealth(self._best_run.looks)

    def _predict(self, grids: Grids) -> float | None:
        try:
            return self._trials.full_error(self.settled(grids)) if can_afford(self._economy, grids) else None
        except SolverError:
            return None


def average_wealth(looks: Sequence[Any]) -> tuple[Array, Array]:
    """The points of the histogram, and the mean mass at each."""
    return looks[0].cross_section.k, np.mean([look.cross_section.mass.sum(axis=0) for look in looks], axis=0)


def _refined(points: Array, count: int) -> Array:
    """More points by the same formula, as nearly as that can be told."""
    return scipy.interpolate.PchipInterpolator(np.linspace(0, 1, len(points)), points)(np.linspace(0, 1, count))
