"""The suite's own kernels are compiled in a leaner way. Whatever that does, their values are those of Python."""

import gc
import sys
import weakref

import numba
import numpy as np
import pytest

from jedc.toolkit import compiling

pytestmark = pytest.mark.skipif(numba.version_info.short < (0, 62), reason="older versions have no lean pipeline")

MINE = f"""
@kernel
def large(x):
    total = 0.0
{"".join(f"    for i in range({n}, len(x)): total += np.sin(x[i])" + chr(10) for n in range(30))}
    return total
@kernel
def fill(x, out):
    for i in range(len(x)): out[i] = large(x[i:].copy())
    return len(x), out[0]
@kernel
def tail(x): return x[1:]
@kernel
def wrong(x): return x.no_such_attribute"""


@pytest.fixture
def ours(load, monkeypatch):
    monkeypatch.setattr(compiling, "_OUR_PACKAGES", ("mine",))
    monkeypatch.setattr(compiling, "_failures", [])
    return lambda: load(MINE)


def check_values(mine):
    x, out = np.linspace(0, 3, 37), np.empty(37)
    references = sys.getrefcount(x), sys.getrefcount(out)
    assert mine.fill(x, out) == (37, out[0])
    assert (sys.getrefcount(x), sys.getrefcount(out)) == references
    np.testing.assert_allclose(out, [sum(np.sin(x[i + n :]).sum() for n in range(30)) for i in range(37)])


def test_a_large_callee_gives_the_right_values_when_compiled_and_when_loaded(ours):
    check_values(mine := ours())
    (code,) = mine.fill.compiled.inspect_llvm().values()
    copies = [line for line in code.splitlines() if line.startswith("define") and "5large" in line]
    assert [line.split()[1] for line in copies] == ["internal"]  # so that no order of loading puts another in its place
    check_values(mine := ours())
    assert mine.fill.compiled.stats.cache_hits
    assert not compiling._failures


def test_a_view_that_is_returned_keeps_its_array(ours):
    x = np.arange(1e5)
    alive, view = weakref.ref(x), ours().tail(x)
    del x
    gc.collect()
    assert alive() is not None
    assert view[-1] == 99_999


def test_a_fault_of_the_kernel_is_not_blamed_on_numba(ours):
    with pytest.raises(numba.TypingError, match="no_such_attribute"):
        ours().wrong(1.0)
    assert not compiling._failures


@pytest.mark.parametrize("change", ["another name for a part", "a method is no longer called"])
def test_numbas_own_compiler_takes_over(ours, monkeypatch, change):
    if change == "another name for a part":
        monkeypatch.setattr("jedc.toolkit.kernel_pipeline.llvm", None)
    else:  # the large callee is then never linked
        monkeypatch.delattr("jedc.toolkit.kernel_pipeline._Library._optimize_final_module")
    with pytest.warns(UserWarning, match="does not know this version of Numba") as caught:
        check_values(ours())
    assert len(caught) == 1
