"""The calibration under which a solution's Euler equations hold best."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from jedc.causes.cause import Cause, times
from jedc.errors import InputError
from jedc.files import Arrays
from jedc.options import fields_of
from jedc.stated import as_flags
from jedc.toolkit import Array

_NUDGE = 1e-5  # the relative change in a parameter from which its effect is taken
_STEPS, _REWEIGHTINGS = 5, 12
_PROMISING = 0.7  # a fit is followed up if, to first order, it leaves at most this share of the residual
_FOLLOWED = 3  # single parameters, and as many pairs
_AS_GOOD = 1.25  # a simpler answer is preferred while its residual is at most this multiple of the best
_ROUNDER = 1.6  # and a rounder one up to this multiple, since the error of a grid biases a fit,
_NEGLIGIBLE = 1e-3  # or beyond that by this share of the residual that is to be explained
_WORTH_A_SECOND = 4  # two parameters must fit this many times better than one, since they fit more by chance


class Fit(NamedTuple):
    """Another economy, how it differs in words, and the mean residual in it."""

    economy: Any
    words: str
    size: float

    def cause(self, judged: Any, before: float) -> Cause:
        """Given the economy that was asked for, and the mean residual in that."""
        flags = as_flags(self.economy, judged, Arrays("", {}))
        return Cause(
            "parameter",
            f"Its Euler equations hold {times(before, self.size)} better with {self.words}.",
            f"If it was solved for that economy, judge it with {flags}; if not, check the calibration and the terms "
            "that it enters.",
        )


class Calibration:
    """A search over economies. `residuals(economy)` gives the Euler errors of fixed choices, which have `weights`."""

    def __init__(self, economy: Any, residuals: Callable[[Any], Array], weights: Array) -> None:
        self._economy, self._residuals, self._weights = economy, residuals, weights
        self._own = residuals(economy)

    def best(self, named: Iterable[tuple[str, Any]]) -> Fit:
        """The best of the `named` economies, each with its words, and of changes in one or two parameters."""
        values = {field.name: getattr(self._economy, field.name) for field in fields_of(self._economy)}
        effects = {name: self._effect({}, name, self._own) for name, value in values.items() if type(value) is float}
        effects = {name: effect for name, effect in effects.items() if effect.any()}
        own = Fit(self._economy, "", self._size(self._own))
        single, pair = (min([own, *self._fits(effects, count)], key=lambda fit: fit.size) for count in (1, 2))
        fitted = pair if _WORTH_A_SECOND * pair.size < single.size else single
        presets = [Fit(other, words, self._size(self._residuals(other))) for words, other in named]
        preset = min([own, *presets], key=lambda fit: fit.size)
        simpler = _AS_GOOD if fitted is pair or "preset" not in preset.words else 1 / _AS_GOOD
        return preset if preset.size < simpler * fitted.size else fitted

    def _fits(self, effects: dict[str, Array], count: int) -> Iterator[Fit]:
        left = {}
        # A feature that is off would, with a second parameter, mimic almost any slip in the budget.
        off = set(self._economy.optional) - set(self._economy.features) if count > 1 else set()
        for names in itertools.combinations([name for name in effects if name not in off], count):
            slopes = np.array([effects[name] for name in names])
            left[names] = self._size(self._own + self._step(slopes, self._own) @ slopes)
        for names in sorted(left, key=left.__getitem__)[:_FOLLOWED]:
            if left[names] < _PROMISING * self._size(self._own):
                changes = self._round(self._descend(names))
                words = " and ".join(f"{name} = {value:.10g}" for name, value in changes.items())
                yield Fit(replace(self._economy, **changes), words, self._size(self._at(changes)))

    def _descend(self, names: tuple[str, ...]) -> dict[str, float]:
        """Gauss-Newton steps on the mean absolute residual."""
        changes, errors = {name: getattr(self._economy, name) for name in names}, self._own
        for _ in range(_STEPS):
            step = self._step(np.array([self._effect(changes, name, errors) for name in names]), errors)
            for share in (1, 0.5, 0.1):
                # Zero is a likely value, and the bound of most parameters.
                tried = {name: max(changes[name] + share * by, 0.0) for name, by in zip(names, step, strict=True)}
                if self._size(following := self._at(tried)) < 0.99 * self._size(errors):
                    changes, errors = tried, following
                    break
            else:
                break
        return changes

    def _round(self, changes: dict[str, float]) -> dict[str, float]:
        """The values with the fewest decimals that fit about as well, since people choose round numbers."""
        allowed = _ROUNDER * self._size(self._at(changes)) + _NEGLIGIBLE * self._size(self._own)
        for decimals in sorted(itertools.product(range(8), repeat=len(changes)), key=sum):
            tried = {name: round(float(changes[name]), places) for name, places in zip(changes, decimals, strict=True)}
            if self._size(self._at(tried)) <= allowed:
                return tried
        return changes

    def _effect(self, changes: dict[str, float], name: str, errors: Array) -> Array:
        """The derivative of the residuals, or zeros if this economy does not let the parameter move."""
        value = changes.get(name, getattr(self._economy, name))
        for nudge in _NUDGE * max(value, 0.01) * np.array([1, -1]):
            if np.isfinite(moved := self._at(changes | {name: value + nudge})).all():
                return (moved - errors) / nudge
        return np.zeros_like(errors)

    def _step(self, slopes: Array, errors: Array) -> Array:
        """The x that minimises the mean of |errors + x slopes|, by reweighted least squares."""
        x: Array = np.zeros(len(slopes))
        least = 1e-4 * self._size(errors) + 1e-300
        for _ in range(_REWEIGHTINGS):
            weighted = slopes * (self._weights / np.maximum(np.abs(errors + x @ slopes), least))
            gram = weighted @ slopes.T
            x = np.linalg.solve(gram + np.diag(1e-10 * gram.diagonal() + 1e-300), -weighted @ errors)
        return x

    def _at(self, changes: dict[str, float]) -> Array:
        try:
            return self._residuals(replace(self._economy, **changes))
        except InputError:
            return np.full_like(self._own, np.inf)

    def _size(self, errors: Array) -> float:
        return float(self._weights @ np.abs(errors))
