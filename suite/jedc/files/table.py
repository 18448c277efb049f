"""A table of numbers that remembers where each one came from."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from jedc.errors import InputError
from jedc.toolkit import Array

MAX_BYTES = 100_000_000
MAX_ROWS = 1_000_000
MAX_NUMBERS = 4 * MAX_ROWS
# A saved workspace is larger than text may be, but only the arrays that are asked for are read.
MAX_BINARY_BYTES = 1_000_000_000
MAX_ARRAY = 25_000_000
# Ranks of faults of a whole table. All yield to one bad cell in a reading that makes sense of most others.
WRONG_SHAPE, WRONG_VALUES, NAMED_COLUMNS = (0.5, MAX_ROWS), (0.5, np.inf), (0.55, 0)


class LayoutError(InputError):
    """The cells do not form the expected table. Another separator or decimal mark may yet fit the file.

    Attributes:
        rank: the share of the cells that this reading made sense of, and the line at which it broke down.
            The user sees the error of the best reading.
    """

    def __init__(self, message: str, rank: tuple[float, float] = WRONG_SHAPE) -> None:
        super().__init__(message)
        self.rank = rank


@dataclasses.dataclass(frozen=True)
class Table:
    """Finite numbers in rows and columns.

    Attributes:
        name: the file, as messages name it.
        lines: the line of a text file that holds each row, or each column if `sideways`.
        header: the name of each column, if the file gives them.
        labels: the name of each row, if the file gives them.
        prose: the lines of words above and below the numbers.
        remarks: sentences on liberties that were taken in reading it.
    """

    name: str
    values: Array
    lines: Sequence[int] = ()
    header: Sequence[str] = ()
    labels: Sequence[str] = ()
    sideways: bool = False
    prose: str = ""
    remarks: Sequence[str] = ()

    def error(self, row: int, column: int, cause: str) -> InputError:
        """The error for one cell."""
        if not self.lines:
            place = f"{'column' if self.sideways else 'row'} {row + 1}"
        elif self.sideways:
            place = f"line {self.lines[column]}, value {row + 1}"
        else:
            place = f"line {self.lines[row]}"
        return InputError(f"{self.name}, {place}: {cause}")

    @property
    def extent(self) -> str:
        """The file with the lines that hold the numbers, for a fault of the whole table."""
        if not self.lines:
            return self.name
        first, last = self.lines[0], self.lines[-1]
        return f"{self.name}, line {first}" if first == last else f"{self.name}, lines {first}-{last}"

    def with_columns(self, counts: Sequence[int], expected: str) -> "Table":
        """The table with one of these widths: turned if it was saved in rows, and less columns that only count."""
        turned = dataclasses.replace(self, values=self.values.T, header=self.labels, labels=self.header, sideways=True)
        tables = [self, turned, *(table._without_counters(count) for table in (self, turned) for count in counts)]
        table = next((table for table in tables if table.values.shape[1] in counts), None)
        if table is None:
            rows, columns = self.values.shape
            found = f"{self.extent}: expected {expected}, but found {rows:,} rows of {columns:,} numbers"
            names = [name for name in self.header if name]
            if self.lines and columns > min(counts):
                found += f"; choose among the columns {listed(names or [f'1 to {columns}'])} as {self.name}:COLUMN"
            raise LayoutError(found, NAMED_COLUMNS if len(names) > 1 else WRONG_SHAPE)
        if len(table.values) > MAX_ROWS:
            raise InputError(f"{self.name} has {len(table.values):,} rows; the limit is {MAX_ROWS:,}")
        return table

    def _without_counters(self, count: int) -> "Table":
        rows, columns = self.values.shape
        if columns <= count or rows < 3:  # two rows are too few: a series that opens with 1, 2 would pass for a counter
            return self
        counters = np.flatnonzero((np.diff(self.values, axis=0) == 1).all(axis=0))[: columns - count]
        header = [name for column, name in enumerate(self.header) if column not in counters]
        lines = [line for at, line in enumerate(self.lines) if at not in counters] if self.sideways else self.lines
        return dataclasses.replace(self, values=np.delete(self.values, counters, axis=1), header=header, lines=lines)


@dataclasses.dataclass(frozen=True)
class Sized:
    """A function that reads an array of numbers, whose shape the file tells beforehand."""

    load: Callable[[], Any]
    shape: tuple[int, ...]

    def __call__(self) -> Any:
        return self.load()


def listed(names: Sequence[str]) -> str:
    """Names for a message, cut short if they are many."""
    return ", ".join(names[:20]) + (f" and {len(names) - 20:,} more" if names[20:] else "") or "nothing"


def check_size(name: str, numbers: int) -> None:
    """Refuse a table that is too large, before it is read."""
    if numbers > MAX_NUMBERS:
        raise InputError(f"{name} is too large: the limits are {MAX_ROWS:,} rows and {MAX_NUMBERS:,} numbers")


def check_count(numbers: int) -> int:
    """Refuse an array that is too large, before it is read."""
    if numbers > MAX_ARRAY:
        raise ValueError(f"it is too large: it has {numbers:,} numbers, and the limit is {MAX_ARRAY:,}")
    return numbers
