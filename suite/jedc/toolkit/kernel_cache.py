"""Kernels' machine code on disk. It takes the place of Numba's cache, which watches only the kernel's own file.

Each entry is one file, named by a digest of all that went into it. So nothing is ever out of date, and processes
that compile at the same time need no lock. Whatever goes wrong with an entry, the kernel is just compiled.
"""

import contextlib
import hashlib
import pickle
import re
import sys
import types
import uuid
import warnings
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import caching, config, entrypoints, registry, serialize
from numba.core.compiler_lock import global_compiler_lock

from jedc.toolkit.kernel_digest import Ingredients, UntraceableError, hashed

_OPTIONS = {"error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz"}}
_SWITCHES = ("BOUNDSCHECK", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "OPT", "SLP_VECTORIZE", "USING_SVML")
_VERSIONS = (sys.version, np.__version__, numba.__version__)
_KEPT = 4  # versions of one kernel for one signature and processor


def warm_up() -> None:
    """Do what Numba does once in a process, so that it falls in no solver's time."""
    if not config.DISABLE_JIT:
        entrypoints.init_all()
        registry.cpu_target.typing_context.refresh()
        registry.cpu_target.target_context.refresh()


def compile_lazily(function: Any) -> Any:
    """Numba's function, which compiles or loads each signature at its first call."""
    if config.DISABLE_JIT:
        return function
    with global_compiler_lock:  # the harness counts the time under this lock as compiling
        twin = types.FunctionType(
            function.__code__, function.__globals__, function.__name__, function.__defaults__, function.__closure__
        )
        twin.__kwdefaults__ = function.__kwdefaults__
        # Machine code is linked by name, and two closures of one function must not pass for each other.
        with contextlib.suppress(UntraceableError):
            twin.__qualname__ = f"v{Ingredients(function).digest()[:12]}.{function.__qualname__}"
        compiled: Any = numba.njit(**_OPTIONS)(twin)
        compiled._compile_for_args = global_compiler_lock(compiled._compile_for_args)
        with contextlib.suppress(RuntimeError, OSError):  # there is no folder to write in
            compiled._cache = _Cache(function)
        return compiled


class _Cache(caching.NullCache):
    def __init__(self, function: Any) -> None:
        self._function = function
        self._numba = caching.CompileResultCacheImpl(function)
        self._folder = Path(self._numba.locator.get_cache_path())

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        ingredients = Ingredients(self._function)
        with contextlib.suppress(Exception):
            contents = self._file(ingredients, signature, context.codegen()).read_bytes()
            checksum, payload = contents[:32], contents[32:]
            if hashlib.sha256(payload).digest() == checksum:
                return self._numba.rebuild(context, pickle.loads(payload))
        for helper in ingredients.helpers:  # what Numba's own cache holds of it may be out of date
            helper._cache.disable()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        try:
            file = self._file(Ingredients(self._function), signature, result.codegen)
        except UntraceableError as error:
            warnings.warn(f"the kernel {self._function.__name__} is compiled in every process: {error}", stacklevel=1)
            return
        if not self._numba.check_cachable(result):
            return
        partial = file.with_suffix(f".{uuid.uuid4().hex[:8]}")
        with contextlib.suppress(OSError, pickle.PicklingError, TypeError):
            payload = serialize.dumps(self._numba.reduce(result))
            try:
                self._folder.mkdir(parents=True, exist_ok=True)
                partial.write_bytes(hashlib.sha256(payload).digest() + payload)
                partial.replace(file)
            finally:
                partial.unlink(missing_ok=True)
            versions = self._folder.glob(f"{file.name.rpartition('-')[0]}-*")
            for old in sorted(versions, key=lambda version: version.stat().st_mtime_ns)[:-_KEPT]:
                old.unlink()

    def _file(self, ingredients: Ingredients, signature: Any, codegen: Any) -> Path:
        config.reload_config()
        arguments = tuple(getattr(signature, "args", signature))
        target = codegen.magic_tuple(), tuple(repr(getattr(config, switch, None)) for switch in _SWITCHES)
        digest = ingredients.digest(arguments, target, _VERSIONS, tuple(_OPTIONS.items()))
        name = re.sub(r"[^\w.]", "", f"{Path(self._function.__code__.co_filename).stem}.{self._function.__qualname__}")
        return self._folder / f"{name[-80:]}-{hashed((arguments, target))[:8]}-{digest[:24]}.nbc"
