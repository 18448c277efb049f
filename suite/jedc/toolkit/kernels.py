"""How this project compiles a loop."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numpy.typing import NDArray

Array = NDArray[Any]
F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile with Numba at first use, and keep the machine code on disk.

    A kernel may call only kernels of its own file: Numba's cache does not notice an edit to another one.
    Sums may be reordered, so that they vectorise; NaN and infinity keep their meaning.
    """
    return cast(F, numba.njit(cache=True, error_model="numpy", fastmath={"contract", "reassoc", "nsz"})(function))
