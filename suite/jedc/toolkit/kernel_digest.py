"""A digest of all that a kernel's machine code is made from.

Numba freezes into that code every constant and function that the kernel names, in whichever file it lies.
"""

import contextlib
import dis
import enum
import functools
import hashlib
import types
import weakref
from collections.abc import Iterator
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted

# What these define is known by its name, since the cache also holds the versions of Python, NumPy and Numba.
_LIBRARIES = {"builtins", "cmath", "math", "numba", "numpy", "operator", "_operator", "random"}
_CALLABLES = (type, types.FunctionType, types.BuiltinFunctionType, type(np.sum))
_CODE = ("co_code", "co_exceptiontable", "co_names", "co_varnames", "co_freevars", "co_argcount", "co_flags")

_first_seen: "weakref.WeakKeyDictionary[Any, str]" = weakref.WeakKeyDictionary()
_renewed: "weakref.WeakSet[Any]" = weakref.WeakSet()


class UntraceableError(Exception):
    """A change in something that the kernel uses could go unnoticed, so its machine code must not be kept."""


class Ingredients:
    """The functions that one kernel reaches, each with the constants that it uses."""

    def __init__(self, function: Any) -> None:
        self._helpers: list[Any] = []  # those that were compiled by `numba.njit` itself
        self._functions = [function]
        self._callees: list[int] = []

    def digest(self, *also: Any) -> str:
        """Changes with any ingredient, and with these further values."""
        parts = [self._describe(also), *self._follow()]
        settings = [self._describe(_settings(helper)) for helper in self._helpers]
        return hashed([parts + settings, self._callees])

    def renew_helpers(self) -> None:
        """Before compiling: drop what Numba's own cache holds of the helpers, since it may be out of date."""
        with contextlib.suppress(UntraceableError):
            self._follow()
        for helper in reversed(self._helpers):
            if helper not in _renewed and helper.stats.cache_path:
                _renewed.add(helper)
                helper.recompile()

    def _follow(self) -> list[str]:
        parts = []
        for function in self._functions:  # the list grows as callees are met
            try:
                own = hashed(self._describe_function(function))
            except (AttributeError, RecursionError, ValueError) as error:
                raise UntraceableError(f"{function.__name__} cannot be read: {error}") from None
            if _first_seen.setdefault(function, own) != own:  # code with the earlier value may be in memory
                raise UntraceableError(f"a constant of {function.__name__} has changed since its first use")
            parts.append(own)
        return parts

    def _describe_function(self, function: Any) -> Any:
        cells = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
        used = []
        for is_global, name, *attributes in _names(function.__code__):
            if name in (function.__globals__ if is_global else cells):
                value = function.__globals__[name] if is_global else cells[name].cell_contents
                while attributes and isinstance(value, types.ModuleType) and not _in_library(value.__name__):
                    value = getattr(value, attributes.pop(0), None)
                used.append((name, value))
        defaults = function.__defaults__, tuple((function.__kwdefaults__ or {}).items())
        return self._describe((function.__module__, function.__code__, defaults, tuple(used)))

    def _describe(self, value: Any) -> Any:
        """The value as nested lists of text, which are equal in every process."""
        match value:
            case functools.partial() if "python_function" in vars(value):  # a kernel
                return self._callee(vars(value)["python_function"])
            case _ if is_jitted(value):
                self._helpers.append(value)
                return ["helper", self._callee(value.py_func)]
            case types.CodeType():
                return self._describe((value.co_consts, *(getattr(value, part) for part in _CODE)))
            case enum.Enum():
                return [self._describe(type(value)), value.name]
            case np.ndarray() | np.generic() if not value.dtype.hasobject:
                return [repr((type(value), value.dtype, value.shape, value.strides)), hashed(value.tobytes())]
            case None | types.EllipsisType() | int() | float() | complex() | str() | bytes() | range() | slice():
                return repr(value)
            case np.dtype() | np.ufunc():
                return repr(value)
            case tuple():
                return [self._describe(type(value)), *map(self._describe, value)]
            case set() | frozenset():
                return sorted(map(self._describe, value), key=repr)
            case numba.types.Omitted():
                return ["omitted", self._describe(value.value)]
            case numba.types.Type() if not isinstance(value, numba.types.ClassInstanceType):
                return [type(value).__name__, self._describe(value.key)]
            case types.ModuleType() if _in_library(value.__name__):
                return value.__name__
            case enum.EnumType():
                members = tuple((name, member.value) for name, member in vars(value)["_member_map_"].items())
                return [repr(value), self._describe(members)]
            case type() if issubclass(value, tuple | BaseException):
                return [repr(value), getattr(value, "_fields", None), repr(getattr(value, "_field_defaults", None))]
        if isinstance(value, _CALLABLES) and _in_library(value.__module__) and not hasattr(value, "class_type"):
            return [value.__module__, value.__qualname__]
        raise UntraceableError(f"a change in {getattr(value, '__name__', None) or repr(value)} cannot be detected")

    def _callee(self, function: Any) -> str:
        if function not in self._functions:
            self._functions.append(function)
        self._callees.append(self._functions.index(function))
        return "function"


def hashed(value: Any) -> str:
    """A digest of bytes, or of a value's text."""
    return hashlib.sha256(value if isinstance(value, bytes) else ascii(value).encode()).hexdigest()


def _settings(helper: Any) -> tuple[Any, ...]:
    declared = () if helper._can_compile else tuple(helper.signatures)
    return tuple(helper.targetoptions.items()), tuple(helper.locals.items()), declared


def _in_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES


@functools.lru_cache(maxsize=1024)
def _names(code: types.CodeType) -> list[tuple[Any, ...]]:
    """Whether it is global, the name, and the attributes taken of it, for each outer name that the code loads."""
    return list(dict.fromkeys(_loads(code)))


def _loads(code: types.CodeType) -> Iterator[tuple[Any, ...]]:
    chain: list[Any] = []
    for instruction in dis.get_instructions(code):
        if chain and instruction.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            chain.append(instruction.argval)
        elif instruction.opname != "EXTENDED_ARG":
            if chain:
                yield tuple(chain)
            is_global = instruction.opname == "LOAD_GLOBAL"
            chain = [is_global, instruction.argval] if is_global or instruction.opname == "LOAD_DEREF" else []
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _loads(constant)
