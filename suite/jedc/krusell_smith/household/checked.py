"""Kernels that anybody may call. Compiled code checks nothing, so a call from Python is checked first."""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from jedc.errors import InputError
from jedc.toolkit import Array
from jedc.toolkit.kernels import Kernel

F = TypeVar("F", bound=Callable[..., Any])


class _Guarded(Kernel):
    """Other kernels call the compiled function itself. Python calls `guard` with it and the arguments."""

    guard: Callable[..., Any]

    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        if keywords:
            arguments = inspect.signature(vars(self)["__wrapped__"]).bind(*arguments, **keywords).args
        return self.guard(self.compiled, *arguments)


def guarded_kernel(guard: Callable[..., Any]) -> Callable[[F], F]:
    """Like `kernel`, but a call from Python becomes `guard(compiled, *arguments)`."""

    def decorate(function: F) -> F:
        guarded = cast(_Guarded, _Guarded(function))
        guarded.guard = guard
        return cast(F, guarded)

    return decorate


def checked_kernel(**axes: str) -> Callable[[F], F]:
    """A kernel whose arrays have the named axes, as in `mass="rows points"`.

    From Python, any numbers will do: they are converted to the one signature for which it is compiled. An axis called
    `grid` needs two points. An array called `below` is written to, so it must be of type uint64 already.
    """

    def decorate(function: F) -> F:
        kinds = {name: each.annotation for name, each in inspect.signature(function).parameters.items()}
        named = {name: own.split() for name, own in axes.items()}

        def guard(compiled: Any, *arguments: Any) -> Any:
            sizes: dict[str, int] = {}
            converted = []
            for (name, kind), value in zip(kinds.items(), arguments, strict=True):
                if name not in named:
                    converted.append(kind(value))
                    continue
                converted.append(_memory(value) if name == "below" else floats(value, name))
                shape = converted[-1].shape
                if len(shape) != len(named[name]) or shape != tuple(map(sizes.setdefault, named[name], shape)):
                    wanted = ", ".join(f"{axis}={sizes[axis]}" if axis in sizes else axis for axis in named[name])
                    raise InputError(f"{function.__name__} needs {name} of the shape ({wanted}), not {shape}")
            if sizes.get("grid", 2) < 2:
                raise InputError(f"{function.__name__} needs a grid of two or more points")
            return compiled(*converted)

        return guarded_kernel(guard)(function)

    return decorate


def trusting(checked: F) -> F:
    """The compiled function, for a loop in Python whose arrays are known to be contiguous floats that fit."""
    return cast(F, cast(Kernel, checked).compiled)


def floats(values: Any, name: str = "the argument") -> Array:
    """The values as kernels take them: float64, contiguous and writable. They are copied only if they are not."""
    try:
        array = np.asarray(values, float, "C")
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of numbers") from None
    return array if array.flags.carray else array.copy()


def _memory(below: Any) -> Array:
    if not (isinstance(below, np.ndarray) and below.dtype == np.uint64 and below.flags.carray):
        raise InputError("below must be a contiguous array of type uint64, such as np.zeros(mass.shape, np.uint64)")
    return below
