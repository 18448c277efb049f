"""How this project compiles a loop."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

from numpy.typing import NDArray

Array = NDArray[Any]
F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile a module's function with Numba at first use, and keep the machine code on disk.

    A kernel may use only kernels and constants of its own file: Numba's cache does not notice an edit to another one.
    Sums may be reordered, so that they vectorise; NaN and infinity keep their meaning.
    """
    return cast(F, Kernel(function))


class Kernel:
    """Stands in for a kernel until it is called, because importing Numba would double the time of `jedc --list`."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        functools.update_wrapper(self, function)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self._ready(*arguments, **keywords)

    @functools.cached_property
    def _ready(self) -> Any:
        """The kernels of a file call each other, so the first call puts Numba's own objects in place of them all."""
        names = self.function.__globals__
        for name, value in list(names.items()):
            if isinstance(value, Kernel) and value.function.__globals__ is names:
                names[name] = value._dispatcher
        return self._dispatcher

    @functools.cached_property
    def _dispatcher(self) -> Any:
        import numba

        return numba.njit(cache=True, error_model="numpy", fastmath={"contract", "reassoc", "nsz"})(self.function)
