"""A table laid out: numbers split at the decimal point, and wide or long tables cut into parts that fit a page."""

import functools
import itertools
import math
import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from jedc_tables.rendering.blocks import Block, Row, Table
from jedc_tables.rendering.cells import Cell, Printed, cell_text, cell_value
from jedc_tables.text import printed_width, shortened

MARKS = {"differs": "†", "misprint": "‡", "better": "§", "uninformative": "?"}
MARK_NOTES = {
    "†": "† Not reproduced; ledger.csv has the details.",
    "‡": "‡ A misprint in the source.",
    "§": "§ Not reproduced: our replication's error is less than half of it.",
    "?": "? Inside our sampling band, but that is too wide to say much.",
}

# Widths are in digits of the table's font, and heights in its lines. TeX scales down what is still too wide.
PAGE_WIDTH, PAGE_HEIGHT, GAP = 150, 46, 2
SCREEN_WIDTH = 144  # what fits a window of 1,280 pixels
FEW_LINES = 20  # a table that is no longer than this is never broken between pages
LINE_WIDTH = 114  # what fits without scaling; text that wraps may fill it
STUB_WIDTH, TEXT_WIDTH, HEADING_WIDTH, HEADING_LINES = 40, 56, 10, 5
REMARK_WIDTH = 32  # of text in a ranking, which is never cut into parts
SHORT_NOTE = 100  # characters
SQUEEZED = 0.6  # in a table that is too wide, text wraps at no less than this share of its usual width


@dataclass(frozen=True)
class Slot:
    """A cell. A number is `whole` + `fraction` + "e" + `exponent`; anything else is `text`."""

    text: str = ""
    whole: str = ""
    fraction: str = ""
    exponent: str = ""
    mark: str = ""
    published: bool = False
    value: float | str | None = None

    @classmethod
    def of(cls, cell: Cell) -> "Slot":
        """Split a cell."""
        if isinstance(cell, str | None):
            return cls(cell or "")
        mantissa, _, exponent = cell_text(cell).partition("e")
        whole, point, decimals = mantissa.partition(".")
        entry = cls("", whole, point + decimals, exponent, value=cell_value(cell))
        return replace(entry, mark=MARKS.get(cell.verdict, ""), published=True) if isinstance(cell, Printed) else entry

    @property
    def tail(self) -> int:
        """The room that it needs from the decimal point on."""
        return len(self.fraction) + (len(self.exponent) + 4 if self.exponent else 0) + len(self.mark)


@dataclass(frozen=True)
class Column:
    """A column: its headings, the room left and right of the decimal point, and the width of its text."""

    group: str
    heading: str
    left: int
    right: int
    text_width: int
    wraps: bool
    right_on_screen: int  # "e-5" is shorter than a power of ten

    @classmethod
    def of(cls, group: str, heading: str, entries: Sequence[Slot], widest: int) -> "Column":
        """Measure a column."""
        left = max((len(entry.whole) + entry.whole.startswith("-") for entry in entries), default=0)
        right = max((entry.tail for entry in entries), default=0)
        on_screen = max((entry.tail - 3 * bool(entry.exponent) for entry in entries), default=0)
        text = max((len(entry.text) for entry in entries), default=0)
        return cls(group, heading, left, right, min(text, widest), text > widest, on_screen)

    @property
    def numeric(self) -> bool:
        """Whether it has numbers to align."""
        return self.left > 0

    @property
    def lines(self) -> list[str]:
        """The heading, wrapped to about the width of the cells."""
        return wrapped(self.heading, max(self.left + self.right, self.text_width, HEADING_WIDTH))

    @property
    def width(self) -> int:
        """The room that it takes, with the gap before it."""
        return GAP + max(self.left + self.right, self.text_width, *map(len, self.lines))


@dataclass(frozen=True)
class GridRow:
    """A row; one without entries is a heading."""

    label: str
    entries: Sequence[Slot]
    detail: str = ""
    highlighted: bool = False


@dataclass(frozen=True)
class Span:
    """A heading over `size` columns, of which the first is number `start`; the stub is number 1."""

    heading: str
    lines: Sequence[str]
    start: int
    size: int


@dataclass(frozen=True)
class Grid:
    """A table, or a part of one, ready for a template."""

    stub: Column
    columns: Sequence[Column]
    rows: Sequence[GridRow]

    @classmethod
    def of(cls, table: Table) -> "Grid":
        """The whole table."""
        rows = [GridRow(row.label, list(map(Slot.of, row.cells)), row.detail, row.highlighted) for row in table.rows]
        body = [row for row in rows if row.entries]

        def measured(extra: int) -> list[Column]:
            def room(usual: int) -> int:
                return max(usual + extra, round(SQUEEZED * usual))

            stub = Column.of("", table.stub, [Slot(row.label) for row in body], room(STUB_WIDTH))
            cells = zip(table.headings, zip(*(row.entries for row in body), strict=True), strict=False)
            widest = room(REMARK_WIDTH if table.sortable else TEXT_WIDTH)
            return [stub, *(Column.of(*heading, entries, widest) for heading, entries in cells)]

        columns = measured(0)
        spare = LINE_WIDTH - sum(column.width for column in columns)
        if wrapping := sum(column.wraps for column in columns):
            columns = measured(spare // wrapping)
            if (over := sum(column.width for column in columns) - LINE_WIDTH) > 0:  # some column would yield no more
                columns = measured(spare // wrapping - over)
        return cls(columns[0], columns[1:], rows)

    @property
    def width(self) -> int:
        """The room that it takes across."""
        return sum(column.width for column in [self.stub, *self.columns])

    @property
    def spans(self) -> list[Span]:
        """The upper row of headings; empty if no column is in a group."""
        spans, start = [], 2
        for group, members in itertools.groupby(self.columns, lambda column: column.group):
            widths = [column.width for column in members]
            spans.append(Span(group, wrapped(group, max(sum(widths) - GAP, HEADING_WIDTH)), start, len(widths)))
            start += len(widths)
        return spans if any(span.heading for span in spans) else []

    @property
    def header_height(self) -> int:
        """The lines of its headings and rules."""
        upper = max((len(span.lines) for span in self.spans), default=0)
        return 2 + upper + max(len(column.lines) for column in [self.stub, *self.columns])

    def height(self, row: GridRow) -> float:
        """The lines that a row takes."""
        if not row.entries:
            return 0.4 + len(wrapped(row.label, TEXT_WIDTH))
        cells = zip([row.label, *(entry.text for entry in row.entries)], [self.stub, *self.columns], strict=True)
        lines = max(math.ceil(printed_width(text) / c.text_width) if c.wraps and text else 1 for text, c in cells)
        return lines + bool(row.detail)


@functools.lru_cache(maxsize=4096)
def wrapped(text: str, width: int) -> list[str]:
    """A heading in a few lines. Words stay whole unless they are very long; "moments=2" may break after the sign."""
    text = re.sub(r"(?<=\w=)(?=\S)", "\0 ", text)
    longest_word = max(map(len, text.split()), default=0)
    width = max(width, min(longest_word, 2 * HEADING_WIDTH), len(text) // HEADING_LINES + 1)
    return [re.sub("\0 ?", "", line) for line in textwrap.wrap(text, width, break_on_hyphens=False)] or [""]


class Note(NamedTuple):
    """What stands below a table or a figure. A report moves `rest` to its last section."""

    opening: str
    rest: str
    marks: str


def note_of(block: Block) -> Note:
    """The block's note, cut after its first sentences if it is long, and the meaning of the marks in a table."""
    cells = [cell for row in block.rows for cell in row.cells] if isinstance(block, Table) else []
    used = {Slot.of(cell).mark for cell in cells if isinstance(cell, Printed)}
    marks = " ".join(note for mark, note in MARK_NOTES.items() if mark in used)
    cut = re.compile(r"(?<=\.) (?=[A-Z])").search(block.note, SHORT_NOTE)
    if not cut or len(block.note) - cut.end() < SHORT_NOTE:
        return Note(block.note, "", marks)
    return Note(block.note[: cut.start()], block.note[cut.end() :], marks)


def full_note(table: Table) -> str:
    """The table's whole note, and the meaning of the marks in it."""
    return " ".join(filter(None, note_of(table)))


def paginate(table: Table) -> list[list[Grid]]:
    """The table as pages, each with one part or with several above each other."""
    pages: list[list[Grid]] = [[]]
    room = PAGE_HEIGHT - printed_width(full_note(table) + table.title) / PAGE_WIDTH
    used = 0.0
    for part in _across(_bounded(table), PAGE_WIDTH):
        for grid in _down(Grid.of(part), room):
            height = grid.header_height + sum(map(grid.height, grid.rows))
            if pages[-1] and used + height > room:
                pages.append([])
                used = 0
            pages[-1].append(grid)
            used += height
    return pages


def flowing(table: Table) -> Grid | None:
    """The table in one piece, if it is long and needs no scaling: the report then lets it run from page to page."""
    grid = Grid.of(_bounded(table))
    return grid if grid.width <= LINE_WIDTH and sum(map(grid.height, grid.rows)) > FEW_LINES else None


def on_screen(table: Table) -> list[Grid]:
    """The table in parts that fit a window."""
    whole = Grid.of(table)
    saved = sum(column.right - column.right_on_screen for column in whole.columns)
    return [whole] if whole.width - saved <= SCREEN_WIDTH else list(map(Grid.of, _across(table, SCREEN_WIDTH)))


def _bounded(table: Table) -> Table:
    """The table without any text so long that its row could not fit a page."""

    def cut(cell: Cell) -> Cell:
        return shortened(cell, 25 * TEXT_WIDTH) if isinstance(cell, str) else cell

    rows = [
        Row(
            shortened(row.label, 10 * STUB_WIDTH),
            list(map(cut, row.cells)),
            shortened(row.detail, PAGE_WIDTH),
            row.highlighted,
        )
        for row in table.rows
    ]
    columns = [(shortened(group, PAGE_WIDTH), shortened(heading, PAGE_WIDTH)) for group, heading in table.headings]
    return replace(table, columns=columns, rows=rows)


def _across(table: Table, width: int) -> Iterator[Table]:
    """Parts of about equal width, cut between groups of columns where a group fits the page."""
    grid = Grid.of(table)
    room = width - grid.stub.width
    widths = [column.width for column in grid.columns]
    # A ranking is read across, and prose belongs beside its numbers.
    if sum(widths) <= room or table.sortable or any(column.wraps for column in grid.columns):
        yield table
        return
    units: list[list[int]] = []
    for group, members in itertools.groupby(range(len(widths)), lambda j: grid.columns[j].group):
        indices = list(members)
        units += [indices] if group and sum(widths[j] for j in indices) <= room else [[j] for j in indices]

    def packed(limit: int) -> list[list[int]]:
        parts: list[list[int]] = []
        for unit in units:
            if parts and sum(widths[j] for j in parts[-1] + unit) <= limit:
                parts[-1] = parts[-1] + unit
            else:
                parts.append(unit)
        return parts

    fewest = len(packed(room))
    for part in next(parts for limit in range(room + 1) if len(parts := packed(limit)) == fewest):
        rows = [row.with_columns(part) for row in table.rows]
        rows = [row for row in rows if set(row.cells) != {None}]
        yield replace(table, columns=[table.columns[j] for j in part], rows=rows)


def _down(grid: Grid, room: float) -> Iterator[Grid]:
    """Parts that fit a page. Each repeats the heading that its first row stands under."""
    rows: list[GridRow] = []
    heading: list[GridRow] = []
    used = float(grid.header_height)
    for row in grid.rows:
        needed = grid.height(row) + (0 if row.entries else 2)  # a heading is never the last line
        if rows and rows[-1].entries and used + needed > room:
            yield replace(grid, rows=rows)
            rows = list(heading) if row.entries else []
            used = grid.header_height + sum(map(grid.height, rows))
        heading = heading if row.entries else [row]
        rows.append(row)
        used += grid.height(row)
    yield replace(grid, rows=rows)
