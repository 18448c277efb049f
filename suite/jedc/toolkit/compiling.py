"""Compiling with Numba. It needs only Numba's public interface: whatever else fails costs time and one warning."""

import contextlib
import functools
import importlib
import random
import types
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numba
import numpy as np

from jedc.toolkit.kernel_digest import Ingredients, UntraceableError, hashed

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz"}}
_OUR_PACKAGES = ("jedc", "jedc_solvers")  # only their kernels are tested and timed with our pipeline
_failures: list[Exception] = []


@contextlib.contextmanager
def if_numba_allows() -> Iterator[None]:
    """Around any use of Numba's private parts, which a release of it may change."""
    try:
        yield
    except Warning:  # the user has made warnings errors
        raise
    except Exception as error:
        _failures.append(error.with_traceback(None))
        if len(_failures) == 1:
            warnings.warn(
                f"jedc does not know this version of Numba, {numba.__version__} ({error!r}). Results are not affected, "
                "but kernels may be compiled anew in every process, and times may include that. Upgrade jedc-suite, or "
                "install an older Numba.",
                stacklevel=1,
            )


def warm_up() -> None:
    """Do what Numba does once in a process, so that it falls in no solver's time."""
    if not numba.config.DISABLE_JIT:
        with if_numba_allows():
            _private("core.entrypoints").init_all()
            target = _private("core.registry").cpu_target
            target.typing_context.refresh()
            target.target_context.refresh()


def compile_lazily(function: Any) -> Any:
    """Numba's function, which compiles or loads each signature at its first call."""
    if numba.config.DISABLE_JIT:
        return function
    with contextlib.ExitStack() as held:
        with if_numba_allows():  # the harness counts the time under this lock as compiling
            held.enter_context(_private("core.compiler_lock").global_compiler_lock)
        twin = types.FunctionType(
            function.__code__, function.__globals__, function.__name__, function.__defaults__, function.__closure__
        )
        twin.__kwdefaults__ = function.__kwdefaults__
        ingredients, compiled = Ingredients(function), None
        with if_numba_allows(), contextlib.suppress(UntraceableError):
            # Machine code is linked by name, and two closures of one function must not pass for each other.
            twin.__qualname__ = f"v{ingredients.digest()[:12]}.{function.__qualname__}"
        package = str(function.__module__).partition(".")[0]
        pipeline, recipe = _pipeline() if package in _OUR_PACKAGES else ({}, {})
        compiler = numba.njit(**_OPTIONS, **pipeline)
        with if_numba_allows():
            from jedc.toolkit.kernel_cache import with_cache

            compiled = with_cache(compiler(twin), function, _OPTIONS | recipe, if_numba_allows)
        if compiled is None:
            ingredients.renew_helpers()
        return compiled or compiler(twin)


@functools.cache
def _pipeline() -> tuple[dict[str, Any], dict[str, Any]]:
    """The option that selects our own way of compiling, and what the cache must know of that way."""
    with if_numba_allows():
        if numba.version_info.short >= (0, 62):  # older ones drive LLVM otherwise
            from jedc.toolkit import kernel_pipeline

            source = Path(kernel_pipeline.__file__).read_bytes()
            return {"pipeline_class": kernel_pipeline.Pipeline}, {"pipeline": hashed(source)}
    return {}, {}


def seed_compiled_generators(seed: int) -> None:
    """Seed the two generators that `random` and `np.random` stand for in compiled code."""
    with if_numba_allows():  # this way compiles nothing
        helpers = _private("_helperlib")
        for state in (helpers.rnd_get_py_state_ptr(), helpers.rnd_get_np_state_ptr()):
            helpers.rnd_seed(state, seed)
        return
    _compiled_seeding()(seed)


@functools.cache
def _compiled_seeding() -> Any:
    return numba.njit(lambda seed: (random.seed(seed), np.random.seed(seed)))  # noqa: NPY002


@contextlib.contextmanager
def watched(listener: Any) -> Iterator[None]:
    """Meanwhile, `listener.on_start(event)` and `on_end(event)` enclose all compiling and loading. They may nest."""
    with contextlib.ExitStack() as held:
        with if_numba_allows():
            event = _private("core.event")
            methods = {name: staticmethod(getattr(listener, name)) for name in ("on_start", "on_end")}
            relay = type("Relay", (event.Listener,), methods)
            held.enter_context(event.install_listener("numba:compiler_lock", relay()))
        yield


def _private(module: str) -> Any:
    return importlib.import_module(f"numba.{module}")
