"""Kernels' machine code on disk. It takes the place of Numba's cache, which watches only the kernel's own file.

Each entry is one file, named by a digest of all that went into it. So nothing is ever out of date, and processes
that compile at the same time need no lock. Whatever goes wrong with an entry, the kernel is just compiled.

This file rests on private parts of Numba. Importing or calling it may fail, and `compiling.py` then does without it.
"""

import contextlib
import gc
import hashlib
import pickle
import re
import sys
import uuid
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import caching, config, serialize
from numba.core.compiler_lock import global_compiler_lock

from jedc.toolkit.kernel_digest import Ingredients, UntraceableError, hashed

_SWITCHES = ("BOUNDSCHECK", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "OPT", "SLP_VECTORIZE", "USING_SVML")
_VERSIONS = (sys.version, np.__version__, numba.__version__)
_KEPT = 4  # versions of one kernel for one signature and processor

Guard = Callable[[], contextlib.AbstractContextManager[None]]


def with_cache(compiled: Any, function: Any, options: dict[str, Any], guard: Guard) -> Any:
    """Give Numba's function this cache, or return None if there is no folder to write in.

    Numba calls the cache later, in the midst of compiling. Whatever fails then goes to the guard.
    """
    if not (callable(compiled._cache.load_overload) and callable(compiled._cache.save_overload)):
        raise TypeError("Numba would not call the cache")
    try:
        compiled._cache = _Cache(function, options, guard)
    except (RuntimeError, OSError):
        return None
    if hasattr(compiled.targetdescr.options, "no_cfunc_wrapper"):  # an entry for C, which nothing calls
        compiled.targetoptions["no_cfunc_wrapper"] = True
    compiled._compile_for_args = global_compiler_lock(_uncollected()(compiled._compile_for_args))  # so all is timed
    return compiled


@contextlib.contextmanager
def _uncollected() -> Iterator[None]:
    """Python's garbage collector would take a sixth of the time of compiling. It catches up afterwards."""
    with contextlib.ExitStack() as afterwards:
        if gc.isenabled():
            gc.disable()
            afterwards.callback(gc.enable)
        yield


class _Cache(caching.NullCache):
    def __init__(self, function: Any, options: dict[str, Any], guard: Guard) -> None:
        self._function, self._options, self._guard = function, tuple(options.items()), guard
        self._numba = caching.CompileResultCacheImpl(function)
        self._folder = Path(self._numba.locator.get_cache_path())

    def load_overload(self, *arguments: Any, **keywords: Any) -> Any:
        with self._guard(), contextlib.suppress(UntraceableError, OSError):
            if loaded := self._load(*arguments, **keywords):
                return loaded
        Ingredients(self._function).renew_helpers()
        return None

    def save_overload(self, *arguments: Any, **keywords: Any) -> None:
        with self._guard():
            self._save(*arguments, **keywords)

    def _load(self, signature: Any, context: Any) -> Any:
        context.refresh()
        contents = self._file(signature, context.codegen()).read_bytes()
        checksum, payload = contents[:32], contents[32:]
        if hashlib.sha256(payload).digest() != checksum:
            return None
        try:
            saved = pickle.loads(payload)
        except (ImportError, AttributeError):  # it names a class of a module that has since moved
            return None
        return self._numba.rebuild(context, saved)

    def _save(self, signature: Any, result: Any) -> None:
        try:
            file = self._file(signature, result.codegen)
        except UntraceableError as error:
            warnings.warn(f"the kernel {self._function.__name__} is compiled in every process: {error}", stacklevel=1)
            return
        if not self._numba.check_cachable(result):
            return
        reduced = self._numba.reduce(result)
        partial = file.with_suffix(f".{uuid.uuid4().hex[:8]}")
        with contextlib.suppress(OSError, pickle.PicklingError):
            payload = serialize.dumps(reduced)
            try:
                self._folder.mkdir(parents=True, exist_ok=True)
                partial.write_bytes(hashlib.sha256(payload).digest() + payload)
                partial.replace(file)
            finally:
                partial.unlink(missing_ok=True)
            versions = self._folder.glob(f"{file.name.rpartition('-')[0]}-*")
            for old in sorted(versions, key=lambda version: version.stat().st_mtime_ns)[:-_KEPT]:
                old.unlink()

    def _file(self, signature: Any, codegen: Any) -> Path:
        config.reload_config()
        arguments = tuple(getattr(signature, "args", signature))
        target = codegen.magic_tuple(), tuple(repr(getattr(config, switch, None)) for switch in _SWITCHES)
        digest = Ingredients(self._function).digest(arguments, target, _VERSIONS, self._options)
        name = re.sub(r"[^\w.]", "", f"{Path(self._function.__code__.co_filename).stem}.{self._function.__qualname__}")
        return self._folder / f"{name[-80:]}-{hashed((arguments, target))[:8]}-{digest[:24]}.nbc"
