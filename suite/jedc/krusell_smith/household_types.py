"""Households that differ in patience and in earnings."""

import contextlib
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from jedc.errors import InputError
from jedc.krusell_smith.chains import classes, long_run
from jedc.options import unknown, values_of
from jedc.toolkit import Array

MOST_TYPES = 30
_ROUNDING = 1e-6  # how far from one a sum of probabilities may be, as when thirds are typed to six digits


@dataclass(frozen=True)
class Types:
    """Kinds of household, which follow a Markov chain of their own, independent of both shocks.

    Row 2 x type + employment of a mass or a policy holds a type. There may be up to 30 types.

    Attributes:
        beta: each type's discount factor; today's discounts tomorrow. By default all have the economy's `beta`.
        efficiency: each type's pay and benefit, relative to a household of efficiency 1. By default all have 1.
        transition: the chance of each type tomorrow (columns) for each type today (rows). By default types are
            permanent.
        shares: the share of each type in the population. Give it if the chain does not determine it, as with
            permanent types.
    """

    beta: Any = None
    efficiency: Any = None
    transition: Any = None
    shares: Any = None

    def __post_init__(self) -> None:
        given = {name: _numbers(name, value) for name, value in values_of(self).items() if value is not None}
        count = _common_length(given)
        given.setdefault("efficiency", np.ones(count))
        given.setdefault("transition", np.eye(count))
        _check_ranges(given)
        _check_long_run(_sums_to_one("transition", given["transition"]), given.get("shares"))
        for name, values in given.items():  # tuples, so that an economy can be a key
            object.__setattr__(self, name, tuple(map(tuple, values.tolist()) if values.ndim == 2 else values.tolist()))

    @classmethod
    def of(cls, setting: Any) -> "Types":
        """From a mapping of the attributes, or from text such as "{beta = [0.98, 0.99], shares = [0.5, 0.5]}"."""
        if isinstance(setting, str):
            with contextlib.suppress(tomllib.TOMLDecodeError):
                setting = tomllib.loads(f"types = {setting}")["types"]
        if isinstance(setting, Types):
            return setting
        if not isinstance(setting, Mapping):
            raise InputError(
                f"types must be a table such as {{beta = [0.98, 0.99], shares = [0.5, 0.5]}}, not {setting!r}"
            )
        for name in setting.keys() - cls.__dataclass_fields__.keys():
            raise unknown("attribute of types", name, cls.__dataclass_fields__)
        return cls(**setting)

    def __len__(self) -> int:
        return len(self.efficiency)

    @cached_property
    def chain(self) -> Array:
        """`transition` as an array whose rows sum to one exactly."""
        return _sums_to_one("transition", np.array(self.transition))

    @cached_property
    def long_run_shares(self) -> Array:
        """The share of each type in the population."""
        return long_run(self.chain) if self.shares is None else _sums_to_one("shares", np.array(self.shares))


def patient_return(beta: Array, chain: Array, gamma: float) -> float:
    """The gross return at which the mean wealth of the very rich neither grows nor shrinks: 1 / beta for one type.

    At any higher return households' wealth has no mean, so every equilibrium lies below it.
    """
    if np.ptp(beta) == 0:
        return 1 / float(beta[0])

    def growth(gross_return: float) -> float:
        return _radius(chain * _growth_of_the_rich(gross_return, beta, chain, gamma)[:, None]) - 1

    return scipy.optimize.brentq(growth, (1 - 1e-9) / beta.max(), (1 + 1e-9) / beta.min(), xtol=1e-14)


def _growth_of_the_rich(gross_return: float, beta: Array, chain: Array, gamma: float) -> Array:
    """k'/k by type where pay no longer matters. Cash over consumption solves x = 1 + (b E x'^gamma)^(1/gamma)."""
    weights, identity = (beta * gross_return ** (1 - gamma))[:, None] * chain, np.eye(len(beta))
    if _radius(weights) >= 1:  # waiting always pays
        return np.full(len(beta), gross_return)
    x = np.linalg.solve(identity - weights, np.ones(len(beta))) ** (1 / gamma)
    for _ in range(12):  # Newton's method; the right side is homogeneous in x
        x /= x.max()
        slopes = (weights @ x**gamma)[:, None] ** (1 / gamma - 1) * weights * x ** (gamma - 1)
        x = np.linalg.solve(identity - slopes, np.ones(len(beta)))
    return gross_return * (1 - 1 / x)


def _radius(matrix: Array) -> float:
    return float(np.abs(np.linalg.eigvals(matrix)).max())


def _numbers(name: str, value: Any) -> Array:
    axes, wanted = (2, "rows of numbers, all equally long") if name == "transition" else (1, "a list of numbers")
    try:
        values = np.array(value)
    except ValueError:
        values = np.array(None)
    if values.dtype.kind not in "iuf" or values.ndim != axes or not values.size or not np.isfinite(values).all():
        raise InputError(f"types.{name} must be {wanted}, not {value!r}")
    return values.astype(float)


def _common_length(given: Mapping[str, Array]) -> int:
    if not given:
        raise InputError("types need a list for beta or for efficiency, with one number for each type")
    lengths = {size for values in given.values() for size in values.shape}
    if len(lengths) > 1:
        sizes = ", ".join(f"{name} has {' x '.join(map(str, values.shape))}" for name, values in given.items())
        raise InputError(f"the lists of types must be of equal length, but {sizes}")
    (count,) = lengths
    if count > MOST_TYPES:
        raise InputError(f"there are {count} types, and the limit is {MOST_TYPES}")
    return count


def _check_ranges(given: Mapping[str, Array]) -> None:
    for name, values in given.items():
        if name == "transition" and values.min() < 0:
            raise InputError(f"types.transition holds the negative probability {values.min():g}")
        if name != "transition" and values.min() <= 0:
            raise InputError(f"types.{name} must be above 0, not {values.min():g}")
        if name == "beta" and values.max() >= 1:
            raise InputError(
                f"types.beta must be below 1, not {values.max():g}: with such patience, wealth has no mean at any "
                "positive rate of interest"
            )


def _sums_to_one(name: str, chances: Array) -> Array:
    totals = chances.sum(axis=-1, keepdims=True)
    for row in np.flatnonzero(np.abs(totals - 1) > _ROUNDING * (1 + 1e-6)):
        what = f"row {row + 1} of types.{name}" if chances.ndim == 2 else f"types.{name}"
        raise InputError(f"{what} must sum to one, but the sum is {totals.flat[row]:.8g}")
    return chances / totals


def _check_long_run(chain: Array, shares: Array | None) -> None:
    lasting, unique = classes(chain)
    if shares is None and not unique:
        raise InputError(
            "types.transition has no unique long-run shares, because some types never become others: give "
            "types.shares, the share of each type in the population"
        )
    if not lasting.all():
        raise InputError(f"under types.transition, type {lasting.argmin() + 1} dies out: its long-run share is zero")
    if shares is not None and np.abs(_sums_to_one("shares", shares) @ chain - shares).max() > 2 * _ROUNDING:
        raise InputError("types.shares are not long-run shares of types.transition: leave them out, or mend one")
