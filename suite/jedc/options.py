"""Frozen dataclasses as checked settings: calibrations, solver options and referee settings."""

import dataclasses
import difflib
import math
import numbers
import operator
import types
import typing
from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypeVar

from jedc.errors import InputError

T = TypeVar("T")

_BOUNDS = {"above": operator.gt, "at_least": operator.ge, "below": operator.lt, "at_most": operator.le}


def option(
    default: T,
    help: str,
    *,
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
    at_most: float | None = None,
) -> T:
    """A dataclass field with the line that `jedc --list` shows and the bounds that a value must meet."""
    bounds = {"above": above, "at_least": at_least, "below": below, "at_most": at_most}
    return dataclasses.field(default=default, metadata={"help": help, **bounds})


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that does not exist, with the nearest one that does."""
    known = sorted(known)
    if not known:
        return InputError(f"unknown {what} {name!r}; there are none")
    (nearest,) = difflib.get_close_matches(str(name), known, n=1, cutoff=0)
    return InputError(f"unknown {what} {name!r}; did you mean {nearest!r}? (known: {', '.join(known)})")


def build(cls: type[T], values: Mapping[str, Any], what: str) -> T:
    """Make `cls` from values, which may be the text of a command line. `what` is as in "ks-panel option"."""
    fields = {field.name: field for field in fields_of(cls)}
    hints = _hints(cls)
    for name in values:
        if name not in fields:
            raise unknown(what, name, fields)
    checked = {name: _checked(fields[name], hints.get(name), value, what) for name, value in values.items()}
    try:
        return cls(**checked)
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(f"{what}s: {error}") from error


def validate(settings: Any, what: str) -> None:
    """Check, and bring to its declared type, every field of a frozen dataclass. Call it from `__post_init__`."""
    hints = _hints(type(settings))
    for field in fields_of(settings):
        value = _checked(field, hints.get(field.name), getattr(settings, field.name), what)
        object.__setattr__(settings, field.name, value)


def values_of(settings: Any) -> dict[str, Any]:
    """The fields of a dataclass by name, uncopied."""
    return {field.name: getattr(settings, field.name) for field in fields_of(settings)}


def fields_of(cls: Any) -> list[dataclasses.Field[Any]]:
    """The fields of a dataclass that can be set."""
    return [field for field in dataclasses.fields(cls) if field.init]


def _hints(cls: type) -> dict[str, Any]:
    try:
        return typing.get_type_hints(cls)
    except NameError:  # a plug-in's annotation names something local: its default still gives the type
        return {field.name: type(field.default) for field in fields_of(cls)}


def _checked(field: dataclasses.Field[Any], hint: Any, value: Any, what: str) -> Any:
    try:
        typed = _convert(value, hint)
    except (ValueError, OverflowError):
        raise InputError(f"{what} {field.name} must be {_describe(hint)}, not {value!r}") from None
    bounds = {name: field.metadata[name] for name in _BOUNDS if field.metadata.get(name) is not None}
    if isinstance(typed, numbers.Real) and not all(_BOUNDS[name](typed, limit) for name, limit in bounds.items()):
        allowed = " and ".join(f"{name.replace('_', ' ')} {limit:,}" for name, limit in bounds.items())
        raise InputError(f"{what} {field.name} must be {allowed}, not {typed}")
    return typed


def _is_union(hint: Any) -> bool:
    return typing.get_origin(hint) in (typing.Union, types.UnionType)


def _convert(value: Any, hint: Any) -> Any:
    if _is_union(hint):
        for member in sorted(typing.get_args(hint), key=lambda member: member is not types.NoneType):
            try:
                return _convert(value, member)
            except ValueError:
                continue
        raise ValueError
    if hint in (bool, types.NoneType) or typing.get_origin(hint) is Literal:
        for choice in {bool: (True, False), types.NoneType: (None,)}.get(hint) or typing.get_args(hint):
            if str(value).lower() == str(choice).lower():
                return choice
        raise ValueError
    if hint in (int, float):
        if isinstance(value, bool) or not isinstance(value, str | numbers.Real):
            raise ValueError
        number = float(value)
        if not math.isfinite(number) or (hint is int and not number.is_integer()):
            raise ValueError
        return int(value) if hint is int and isinstance(value, numbers.Integral) else hint(number)
    if hint is str and not isinstance(value, str):
        raise ValueError
    return value


def _describe(hint: Any) -> str:
    if _is_union(hint):
        return " or ".join(_describe(member) for member in typing.get_args(hint))
    if typing.get_origin(hint) is Literal:
        return "one of " + ", ".join(map(str, typing.get_args(hint)))
    names = {int: "a whole number", float: "a finite number", bool: "true or false", types.NoneType: "none"}
    return names.get(hint, "text")
