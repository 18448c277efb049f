"""How this project compiles a loop."""

import functools
import hashlib
import pickle
import types
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

from numpy.typing import NDArray

Array = NDArray[Any]
F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile a module's function with Numba at first use, and keep the machine code on disk.

    A kernel may use kernels and constants of any file: it is compiled again when one of them changes.
    Sums may be reordered, so that they vectorise; NaN and infinity keep their meaning.
    """
    return cast(F, Kernel(function))


class Kernel:
    """Stands in for a kernel until it is called, because importing Numba would double the time of `jedc --list`."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        functools.update_wrapper(self, function)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self._dispatcher(*arguments, **keywords)

    @property
    def _numba_type_(self) -> Any:
        """What Numba takes this object for when another kernel calls it."""
        return self._dispatcher._numba_type_

    @functools.cached_property
    def _dispatcher(self) -> Any:
        import numba

        compiled = numba.njit(cache=True, error_model="numpy", fastmath={"contract", "reassoc", "nsz"})(self.function)
        digest = hashlib.sha256(b"".join(_ingredients(self.function, set()))).hexdigest()
        key = compiled._cache._index_key
        compiled._cache._index_key = lambda *arguments: (*key(*arguments), digest)
        return compiled


def _ingredients(function: Any, seen: set[Any]) -> Iterator[bytes]:
    """The code of a function, and all that it names."""
    seen.add(function)
    code = function.__code__
    yield code.co_code + repr([c for c in code.co_consts if not isinstance(c, types.CodeType)]).encode()
    for value in (function.__globals__[name] for name in code.co_names if name in function.__globals__):
        if isinstance(value, Kernel):
            if value.function not in seen:
                yield from _ingredients(value.function, seen)
        elif not callable(value) and not isinstance(value, types.ModuleType):
            yield pickle.dumps(value)
