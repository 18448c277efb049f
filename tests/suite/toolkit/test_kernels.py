"""A kernel never runs out-of-date machine code, and never fails for the sake of its cache."""

import gc
import os
import pickle
import subprocess
import sys

import numba
import pytest
from numba.core import event

from jedc.toolkit import kernel

DIRECT = "from beside import X\n@kernel\ndef f(): return X"


def called(function):
    """The value, and whether anything had to be compiled for it."""
    with event.install_recorder("numba:compile") as recorder:
        return function(), bool(recorder.buffer)


@pytest.mark.parametrize(
    ("mine", "beside"),
    [
        (DIRECT, "X = {}"),
        ("import beside\n@kernel\ndef f(): return beside.X", "X = {}"),
        ("from beside import X\n@kernel\ndef f(): return X[0]", "X = np.array([{}])"),
        ("from beside import X\n@kernel\ndef f(x=X): return x", "X = {}"),
        ("from beside import X\n@kernel\ndef f(): return (lambda: X)()", "X = {}"),
        ("from beside import X\nf = (lambda x: kernel(lambda: x))(X)", "X = {}"),
        ("from beside import X\n@kernel\ndef f(): return X.A.value", "class X(enum.IntEnum): A = {}"),
        ("import beside\n@kernel\ndef f(): return beside.g()", "X = {}\n@kernel\ndef g(): return X"),
        ("from beside import g\n@kernel\ndef f(): return g()", "X = {}\n@kernel_part\ndef g(): return X"),
        ("from beside import g\n@kernel\ndef f(): return g()", "@numba.njit\ndef g(): return {}"),
        ("from beside import X\n@numba.njit(cache=True)\ndef g(): return X\n@kernel\ndef f(): return g()", "X = {}"),
        (
            "from beside import P\ng = kernel(lambda p: p.a)\nf = lambda: g(P(1, 2))",
            "P = typing.NamedTuple('P', [(name, int) for name in {{1: 'ab', 2: 'ba'}}[{}]])",
        ),
    ],
    ids=[
        "name",
        "attribute",
        "array",
        "default",
        "nested",
        "closure",
        "enum",
        "kernel",
        "part",
        "njit",
        "cached",
        "fields",
    ],
)
def test_the_cache_follows_what_a_kernel_depends_on(load, mine, beside):
    found = [called(load(mine, beside.format(value)).f) for value in (1, 1, 2)]
    assert found == [(1, True), (1, False), (2, True)]


@pytest.mark.parametrize(
    ("mine", "beside"),
    [
        ("import beside\n@kernel\ndef f():\n alias = beside\n return alias.X", "X = {}"),
        (
            "from beside import g\n@kernel\ndef f(): return g()",
            "def g(): ...\nnumba.extending.overload(g)(lambda: lambda: {})",
        ),
        ("from beside import g\nh = kernel(lambda g: g())\nf = lambda: h(g)", "g = kernel(lambda: {})"),
    ],
    ids=["module", "overload", "argument"],
)
def test_what_cannot_be_followed_is_compiled_every_time(load, mine, beside):
    for value in (1, 2):
        with pytest.warns(UserWarning, match="compiled in every process"):
            assert load(mine, beside.format(value)).f() == value


def test_a_part_is_compiled_with_its_caller_and_can_still_be_called(load):
    mine = load("@kernel_part\ndef g(x): return 2 * x\n@kernel\ndef f(): return g(3)")
    assert mine.f() == 6
    assert not mine.g.compiled.signatures
    assert mine.g(4) == 8


@pytest.mark.parametrize("collecting", [True, False])
def test_compiling_leaves_the_garbage_collector_as_it_was(load, collecting):
    (gc.enable if collecting else gc.disable)()
    try:
        assert load(DIRECT).f() == 1
        with pytest.raises(numba.TypingError):
            load("@kernel\ndef f(): return 1 + 'a'").f()
        assert gc.isenabled() == collecting
    finally:
        gc.enable()


def test_code_with_a_constant_that_changed_in_memory_is_not_kept(load):
    source = "X = {}\n@kernel\ndef g(): return X\n@kernel\ndef f(): return g()"
    mine = load(source.format(1))
    mine.g()
    mine.X = 2
    with pytest.warns(UserWarning, match="has changed since its first use"):
        assert mine.f() == 1
    assert load(source.format(2)).f() == 2


def test_old_versions_do_not_pile_up_and_damaged_ones_are_replaced(load, tmp_path):
    assert [load("\n" * value + DIRECT, f"X = {value}").f() for value in range(6)] == list(range(6))
    files = list((tmp_path / "__pycache__").iterdir())
    assert len(files) == 4
    for damage in (lambda data: b"", lambda data: data[:2000] + bytes(500) + data[2500:]):
        for file in files:
            file.write_bytes(damage(file.read_bytes()))
        assert [called(load(DIRECT, "X = 5").f) for _ in range(2)] == [(5, True), (5, False)]


def test_without_a_folder_to_write_in_a_kernel_is_just_compiled(load, tmp_path, monkeypatch):
    (tmp_path / "__pycache__").touch()
    for home in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(home, str(tmp_path / "__pycache__"))
    assert load(DIRECT).f() == 1


def test_bounds_checks_are_not_lost_to_the_cache(load, monkeypatch):
    source = "g = kernel(lambda x: x[2])\nf = lambda: g(np.arange(9)[:2])"
    monkeypatch.setenv("NUMBA_BOUNDSCHECK", "0")
    assert load(source).f() == 2
    monkeypatch.setenv("NUMBA_BOUNDSCHECK", "1")
    with pytest.raises(IndexError):
        load(source).f()


def test_kernels_run_as_python_when_compiling_is_off(load, monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", True)
    assert called(load("g = kernel(lambda: 3)\nf = kernel(lambda: g())").f) == (3, False)


def test_closures_that_several_processes_compiled_at_once_stay_apart(load, tmp_path):
    source = "def make(x): return kernel(lambda: x)\na, b = make(1), make(20)\nf = kernel(lambda: a() + b())"
    mine = load(source)
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    commands = [[sys.executable, "-c", f"import mine; mine.{name}()"] for name in "aab"]
    assert [process.wait() for process in [subprocess.Popen(line, env=environment) for line in commands]] == [0] * 3
    assert [called(mine.a), called(mine.b), called(mine.f)] == [(1, False), (20, False), (21, True)]


@kernel
def factorial(n):
    """The product of 1 to n."""
    return 1 if n < 2 else n * factorial(n - 1)


def test_a_kernel_looks_like_its_function():
    assert (factorial(n=5), factorial(6), factorial.__doc__) == (120, 720, "The product of 1 to n.")
    assert pickle.loads(pickle.dumps(factorial)) is factorial
