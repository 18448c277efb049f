"""A .mat file of version 5 to 7, handed to SciPy one sound variable at a time.

SciPy alone cannot list a workspace that holds an object, does not tell a struct's size before it reads it, and crashes
the interpreter on some damaged files.
"""

import functools
import io
import math
import struct
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import scipy

from jedc.files.table import Sized, check_count

# The format's codes for the kinds of element, and for the classes of array.
_ARRAY, _PACKED = 14, 15
_KINDS = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, _ARRAY, 16, 17, 18}
_NESTING, _OBJECT, _COMPLEX = {1, 2, 3}, 17, 0x800
_FULL = range(6, 16)
_PARTS = {4: 1, 5: 3, **dict.fromkeys(_FULL, 1)}  # of text, of a sparse array and of full ones


class Workspace:
    """The variables of one file."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with path.open("rb") as file:
            self._header = file.read(128)
        self._order = "<" if self._header.endswith(b"IM") else ">"
        self._pair = struct.Struct(f"{self._order}II").unpack_from

    def variables(self, convert: Callable[[Any], Any]) -> dict[str, Callable[[], Any]]:
        """A function that reads each variable, and converts what SciPy gives."""
        found: dict[str, Callable[[], Any]] = {}
        with self._path.open("rb") as file:
            start = file.seek(128)
            while head := file.read(4096):
                kind, size = self._pair(head)
                head = zlib.decompressobj().decompress(head[8:], 512) if kind == _PACKED else head
                if name := self._name(head):
                    shape = self._shape(head)
                    count = max(math.prod(shape), self._pair(head)[1] // 8 - 32)
                    read = functools.partial(self._load, convert, start, 8 + size, self._pair(head)[1], count)
                    found[name] = Sized(read, shape) if shape else read
                start = file.seek(start + 8 + size)
        return found

    def _name(self, head: bytes) -> str:
        has_shape = self._pair(head, 16)[0] & 0xFF != _OBJECT
        at = 32 + _padded(self._pair(head, 24)[1]) if has_shape else 24
        short, length = self._pair(head, at)  # up to four letters lie within the tag
        return (head[at + 4 :][: short >> 16] if short >> 16 else head[at + 8 :][:length]).decode("latin-1")

    def _shape(self, head: bytes) -> tuple[int, ...]:
        """That of a full array of numbers, and otherwise none."""
        if self._pair(head, 16)[0] & 0xFF not in _FULL:
            return ()
        return struct.unpack_from(f"{self._order}{self._pair(head, 24)[1] // 4}I", head, 32)

    def _load(self, convert: Callable[[Any], Any], start: int, size: int, unpacked: int, count: int) -> Any:
        check_count(count)
        with self._path.open("rb") as file:
            file.seek(start)
            data = file.read(size)
        if self._pair(data)[0] == _PACKED:
            stream = zlib.decompressobj()
            data = stream.decompress(data[8:], unpacked + 16)
            if not stream.eof:  # where its checksum is
                raise ValueError("it is damaged")
        self._check(memoryview(data)[8:])
        return convert(scipy.io.loadmat(io.BytesIO(self._header + data)).popitem()[1])

    def _check(self, array: memoryview) -> None:
        """An array must have the elements that its class and shape announce."""
        at, kinds = 0, []
        while at < len(array):
            kind, size = self._pair(array, at)
            kinds.append(kind & 0xFFFF)
            if kind == _ARRAY and size:
                self._check(array[at + 8 : at + 8 + size])
            at += 8 if kind >> 16 else 8 + _padded(size)
        flags, sound = self._pair(array, 8)[0], set(kinds) <= _KINDS
        if flags & 0xFF in _PARTS:
            sound &= _ARRAY not in kinds and len(kinds) >= 3 + _PARTS[flags & 0xFF] + bool(flags & _COMPLEX)
        if flags & 0xFF in _NESTING:
            shape = struct.unpack_from(f"{self._order}{self._pair(array, 16)[1] // 4}I", array, 24)
            sound &= math.prod(shape) <= max(kinds.count(_ARRAY), 1000)  # a struct may have no fields
        if not sound:
            raise ValueError("it is damaged")


def _padded(size: int) -> int:
    return (size + 7) // 8 * 8
