"""A release of Numba may change any private part. That costs one warning, and never gives a wrong value."""

import importlib
import pkgutil
import random
import subprocess
import sys
import types
import warnings

import numba
import numpy as np
import pytest

from jedc.toolkit import compiling

# The constant reaches f through a kernel, and through a function that Numba's own cache would leave out of date.
MINE = """from beside import X
g = kernel(lambda: X)
@numba.njit(cache=True)
def h(): return 10 * X
@kernel
def f(): return g() + h()"""

USERS = ("jedc.toolkit.compiling", "jedc.toolkit.kernel_")
CHANGED = [
    "core.caching:CompileResultCacheImpl",
    "core.caching:CompileResultCacheImpl.reduce",
    "core.caching:CompileResultCacheImpl.rebuild",
    "core.codegen:CPUCodegen.magic_tuple",
    "core.dispatcher:Dispatcher._cache",
    "core.serialize:dumps",
    "_helperlib:rnd_seed",
]
RENAMED = [
    *CHANGED,
    "core.base:BaseContext.refresh",
    "core.caching:CompileResultCacheImpl.check_cachable",
    "core.caching:CompileResultCacheImpl.locator",
    "core.caching:NullCache",
    "core.caching:NullCache.load_overload",
    "core.compiler_lock:global_compiler_lock",
    "core.dispatcher:Dispatcher._can_compile",
    "core.dispatcher:Dispatcher._compile_for_args",
    "core.dispatcher:Dispatcher.targetoptions",
    "core.entrypoints:init_all",
    "core.event:install_listener",
    "core.registry:cpu_target",
]


@pytest.fixture
def alter(monkeypatch):
    """Makes a part of Numba look renamed or changed to jedc. Numba itself goes on using it, as in a real release."""
    monkeypatch.setattr(compiling, "_failures", [])

    def run(part, how):
        module, _, path = part.partition(":")
        *inside, name = path.split(".")
        owner = pkgutil.resolve_name(f"numba.{module}:{'.'.join(inside)}")
        if isinstance(owner, types.ModuleType):
            owner.__class__ = type("Module", (types.ModuleType,), {})
            altered.append(owner)
            owner = type(owner)
        look_up = owner.__getattribute__

        def seen_from_jedc(self, wanted):
            if wanted != name or not sys._getframe(1).f_globals["__name__"].startswith(USERS):
                return look_up(self, wanted)
            if how == "renamed":
                raise AttributeError(wanted)
            return lambda *, other_arguments: None

        monkeypatch.setattr(owner, "__getattribute__", seen_from_jedc, raising=False)
        importlib.import_module("jedc.toolkit.kernel_cache")
        monkeypatch.delitem(sys.modules, "jedc.toolkit.kernel_cache")

    altered = []
    yield run
    for module in altered:
        module.__class__ = types.ModuleType


@pytest.mark.parametrize(
    ("part", "how"), [*((part, "renamed") for part in RENAMED), *((part, "changed") for part in CHANGED)]
)
def test_without_a_private_part_kernels_are_just_compiled(load, alter, part, how):
    alter(part, how)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        compiling.warm_up()
        compiling.seed_compiled_generators(0)
        with compiling.watched(types.SimpleNamespace(on_start=id, on_end=id)):
            values = (1, 1, 2) if part.endswith("rebuild") else (1, 2)
            assert [load(MINE, f"X = {value}").f() for value in values] == [11 * value for value in values]
    assert ["does not know this version of Numba" in str(warning.message) for warning in caught] == [True]


def test_both_ways_to_seed_give_the_same_draws(alter):
    draw = numba.njit(lambda: (random.random(), np.random.random()))  # noqa: NPY002
    compiling.seed_compiled_generators(7)
    expected = draw()
    alter("_helperlib:rnd_get_np_state_ptr", "renamed")
    with pytest.warns(UserWarning, match="rnd_get_np_state_ptr"):
        compiling.seed_compiled_generators(7)
    assert draw() == expected


def test_kernels_call_kernels_without_the_attribute_that_numba_looks_for(load, monkeypatch):
    monkeypatch.delattr("jedc.toolkit.kernels.Kernel._numba_type_")
    assert load(MINE).f() == 11


def test_compiling_and_loading_are_watched(load):
    for _ in range(2):
        depths = [0]
        listener = types.SimpleNamespace(
            on_start=lambda _, seen=depths: seen.append(seen[-1] + 1),
            on_end=lambda _, seen=depths: seen.append(seen[-1] - 1),
        )
        with compiling.watched(listener):
            load("f = kernel(lambda: 1)").f()
        assert (max(depths) > 0, depths[-1]) == (True, 0)


def test_listing_does_not_import_numba():
    script = "import sys, jedc.cli; jedc.cli.main(['--list']); sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0
