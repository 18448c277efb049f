"""How this project compiles a loop."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

from numpy.typing import NDArray

Array = NDArray[Any]
F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile a function with Numba at first use, and keep the machine code on disk.

    A kernel may use kernels, `numba.njit` functions and constants of any file. It is compiled again when one of them
    has changed, and also when its machine code is damaged or there is nowhere to keep it. Within one process it keeps
    the constants that it first saw. Sums may be reordered, so that they vectorise; NaN and infinity keep their meaning.
    """
    return cast(F, Kernel(function))


def kernel_part(function: F) -> F:
    """A short `kernel` that one other kernel calls in one place. It is compiled as part of that one, which is quicker.

    The call must list its arguments, without a `*`.
    """
    part = Kernel(function)
    vars(part).update(targetoptions={"inline": "always"}, py_func=function)  # as on `numba.njit(inline="always")`
    return cast(F, part)


class Kernel(functools.partial[Any]):
    """Stands in for a kernel until it is called, because importing Numba would double the time of `jedc --list`.

    It is a `partial` so that, once pointed at the compiled function, it passes calls on without running any Python.
    """

    python_function: Callable[..., Any]

    def __new__(cls, function: Callable[..., Any]) -> "Kernel":
        self = super().__new__(cls, lambda *arguments, **keywords: self.compiled(*arguments, **keywords))
        functools.update_wrapper(self, function)
        self.python_function = function
        return self

    @functools.cached_property
    def compiled(self) -> Any:
        """Numba's function."""
        import numba.extending

        from jedc.toolkit.compiling import compile_lazily

        numba.extending.typeof_impl.register(Kernel, lambda called, context: numba.typeof(called.compiled))
        compiled = compile_lazily(self.python_function)
        cast(Any, self).__setstate__((compiled, (), {}, vars(self)))
        return compiled

    @property
    def _numba_type_(self) -> Any:
        """What Numba takes this object for when a plain `numba.njit` function calls it before any kernel has run."""
        import numba

        return numba.typeof(self.compiled)

    def __reduce__(self) -> str:
        return vars(self)["__qualname__"]

    def __repr__(self) -> str:
        return f"<kernel {vars(self)['__qualname__']}>"
