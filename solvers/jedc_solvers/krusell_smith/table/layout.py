"""The ways in which a file's array may hold the axes of a table."""

import itertools
import math
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from jedc import InputError, KrusellSmith
from jedc.toolkit import Array

Sizes = Mapping[str, int]

_BACKWARDS = {"k": "k falling", "K": "K falling", "employment": "the employed first", "type": "the types reversed"}


def household_axes(economy: KrusellSmith) -> dict[str, int]:
    """The axes that follow those of the two grids, in our order."""
    if economy.process is not None:
        return {"state": economy.states, "row": economy.rows}
    return {"state": 2} | ({"type": economy.rows // 2} if economy.rows > 2 else {}) | {"employment": 2}


class Layout(NamedTuple):
    """The axes of a table in the file's order. Where one axis of the file holds several, the slowest comes first."""

    axes: tuple[str, ...]
    backwards: frozenset[str] = frozenset()

    @classmethod
    def parse(cls, text: str, sizes: Sizes) -> "Layout":
        """From the option `order`, as in "k/K/-state/employment"."""
        words = re.findall(r"(-?)(\w+)", text)
        rows = [axis for axis in sizes if axis in ("type", "employment", "row")]
        axes = [(sign, axis) for sign, word in words for axis in (rows if word == "row" else [word])]
        if sorted(axis for _, axis in axes) != sorted(sizes):
            raise InputError(
                f"table option order must name each of {', '.join(sizes)} once, with a minus before one that runs "
                f"backwards, as in {'/'.join(sizes).replace('state', '-state')}; not {text!r}"
            )
        return cls(tuple(axis for _, axis in axes), frozenset(axis for sign, axis in axes if sign))

    def __str__(self) -> str:
        return "/".join("-" * (axis in self.backwards) + axis for axis in self.axes)

    def fits(self, shape: tuple[int, ...], sizes: Sizes) -> bool:
        """Whether each axis of this shape is one of the table's, or several neighbours together."""
        ends, own = (set(np.cumprod([1, *lengths])) for lengths in (shape, [sizes[axis] for axis in self.axes]))
        return ends <= own and max(ends) == max(own)

    def arrange(self, values: Array, sizes: Sizes) -> Array:
        """The file's array with the axes of `sizes`, in that order. Types and employment become one axis of rows."""
        values = values.reshape([sizes[axis] for axis in self.axes])
        values = np.flip(values, tuple(map(self.axes.index, self.backwards)))
        values = values.transpose([self.axes.index(axis) for axis in sizes])
        return values.reshape(*values.shape[: list(sizes).index("state") + 1], -1)

    def in_words(self, shape: tuple[int, ...], sizes: Sizes) -> str:
        """As in "k by K by (state, job), with good times first"."""
        ends, count = set(np.cumprod(shape)), 1
        groups: list[list[str]] = [[]]
        for axis in self.axes:
            groups[-1].append(axis)
            if (count := count * sizes[axis]) in ends and count < math.prod(shape):
                groups.append([])
        words = _BACKWARDS | ({"state": "good times first"} if "employment" in sizes else {})
        turned = [words.get(axis, f"the {axis}s reversed") for axis in self.axes if axis in self.backwards]
        axes = " by ".join(group[0] if len(group) == 1 else f"({' then '.join(group)})" for group in groups)
        return axes + f", with {' and '.join(turned)}" * bool(turned)


def layouts(shape: tuple[int, ...], sizes: Sizes) -> Iterator[Layout]:
    """Every order of the axes that an array of this shape allows, all running forwards."""
    return (layout for layout in map(Layout, itertools.permutations(sizes)) if layout.fits(shape, sizes))


def reversals(layout: Layout, axes: list[str]) -> Iterator[Layout]:
    """The layout with each choice of these axes running backwards too."""
    for turned in itertools.product((False, True), repeat=len(axes)):
        yield layout._replace(backwards=layout.backwards | set(itertools.compress(axes, turned)))
