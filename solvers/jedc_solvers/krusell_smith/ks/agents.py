"""Moving a panel's agents by a savings rule. The papers' studies spend more time here than anywhere else."""

import functools
from collections.abc import Sequence

import numpy as np

from jedc.krusell_smith import combine
from jedc.toolkit import Array, kernel, kernel_part
from jedc_solvers.krusell_smith.shared.policy import terms_of
from jedc_solvers.krusell_smith.shared.spline import Spline

# The leading bits of a float are a logarithm that costs nothing: these give 256 buckets to each doubling of k - k_min.
_DROPPED_BITS = 44
_ONE, _TWO, _THREE, _ROW, _PIECE = np.array([1, 2, 3, 4, 8], np.uint64)  # unsigned steps through the coefficients
_NO_MOMENTS = np.array([[0.0, 1.0, 1.0, 0.0]])  # the axes of a `MomentGrid` with one node


class Mover:
    """Saves by the spline of the period's aggregate state, whose rules are the terms of a polynomial on `axes`.

    It has two rows, for the unemployed and the employed.
    """

    def __init__(self, splines: Sequence[Spline], axes: Array = _NO_MOMENTS) -> None:
        grid = splines[0].edges[:-1]
        x, (c0, c1, c2, c3) = grid - grid[0], np.moveaxis(np.array([each.cubics for each in splines]), -1, 0)
        # In powers of k - k_min, an agent need not look up where its piece starts.
        powers = [c0 - x * (c1 - x * (c2 - x * c3)), c1 - x * (2 * c2 - 3 * x * c3), c2 - 3 * x * c3, c3]
        powers[0][:, 0] -= grid[0]  # the first term is the constant
        cubics = np.transpose(powers, (1, 2, 4, 3, 0)).reshape(*c0.shape[:2], -1)  # [a, rule, piece, row and power]
        self._k_min, self._rule = float(grid[0]), (np.ascontiguousarray(cubics), *_index(x.tobytes()), axes)

    def move(self, k: Array, aggregate: Array, employed: Array) -> Array:
        """Move wealth in place through all periods. Returns its mean and variance at the start of each."""
        k -= self._k_min
        moments = _simulate(*self._rule, self._k_min, k, aggregate, employed)
        k += self._k_min
        return moments


@functools.lru_cache(1)
def _index(grid: bytes) -> tuple[Array, Array]:
    """Where in the coefficients the search starts, for any float's leading bits, and the end of the piece there.

    The ends are floats read as integers, which are in the same order and quicker to compare.
    """
    ends = np.append(np.frombuffer(grid, np.int64)[1:], np.iinfo(np.int64).max)
    firsts = (ends >> _DROPPED_BITS) + 1  # the first bucket that lies above each end
    starts = np.zeros(2 ** (64 - _DROPPED_BITS), np.uint32)  # the upper half is for negative floats
    starts[: firsts[-1]] = np.repeat(_PIECE * np.arange(len(ends), dtype=np.uint32), np.diff(firsts, prepend=0))
    return starts, np.repeat(ends, int(_PIECE))


@kernel
def _simulate(
    cubics: Array, starts: Array, ends: Array, axes: Array, k_min: float, k: Array, aggregate: Array, employed: Array
) -> Array:
    """Here `k` is wealth above the limit."""
    moments = np.empty((len(aggregate), 2))
    for t in range(len(aggregate)):
        total = square = 0.0
        for i in range(len(k)):
            total, square = total + k[i], square + k[i] ** 2
        moments[t, 0], moments[t, 1] = k_min + total / len(k), square / len(k) - (total / len(k)) ** 2
        terms = terms_of(axes, moments[t, 0], moments[t, 1])
        _save(combine(terms.reshape((1, len(terms))), cubics[aggregate[t]])[0], starts, ends, k, employed[t])
    return moments


@kernel_part
def _save(c: Array, starts: Array, ends: Array, k: Array, employed: Array) -> None:
    bits = k.view(np.uint64)
    for i in range(len(k)):
        j = np.uint64(starts[bits[i] >> np.uint64(_DROPPED_BITS)])
        while np.int64(bits[i]) > ends[j]:
            j += _PIECE
        j, x = j + _ROW * np.uint8(employed[i]), k[i]
        k[i] = max(c[j] + x * (c[j + _ONE] + x * (c[j + _TWO] + x * c[j + _THREE])), 0.0)
