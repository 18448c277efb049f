"""Tables and figures as plain data, from which the HTML, the LaTeX and the terminal's tables are all made.

Every string is plain text, never markup. Write mathematics in Unicode (R², k′, β, yₜ₋₁, 10⁻⁶): LaTeX gets the commands.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from jedc_tables.rendering.cells import DASH, Cell, Number, Printed, cell_text, cell_value
from jedc_tables.text import csv_text

#: A heading, or (group, heading): neighbours in one group share a spanning heading.
Column = str | tuple[str, str]


@dataclass(frozen=True)
class Row:
    """A label and one cell for each column. A row without cells is a heading over the rows that follow.

    Attributes:
        detail: small print below the label, such as a solver's method and authors.
        highlighted: whether it stands out, as the user's own entries do.
    """

    label: str
    cells: Sequence[Cell] = ()
    detail: str = ""
    highlighted: bool = False

    def with_columns(self, kept: Sequence[int]) -> "Row":
        """The row with only these cells."""
        return replace(self, cells=[self.cells[j] for j in kept if self.cells])


@dataclass(frozen=True)
class Table:
    """A table. Rows, columns and headings with nothing in them are dropped; so is a table with only published numbers.

    Attributes:
        title: the caption.
        note: printed below: what the table measures, and in which unit.
        columns: the headings of the cells.
        rows: the body.
        stub: the heading over the row labels.
        key: tells apart the tables that one function yields, and ends their names.
        name: of its file and its anchor. The section sets it.
        appendix: whether it goes into the appendix, although its section does not.
        place: moves it behind those of its section that have a lower one.
        sortable: whether a click on a heading sorts the rows of the page's table.
    """

    title: str
    note: str
    columns: Sequence[Column]
    rows: Sequence[Row]
    stub: str = ""
    key: str = ""
    name: str = ""
    appendix: bool = False
    place: int = 0
    sortable: bool = False

    def __post_init__(self) -> None:
        for row in self.rows:
            if row.cells and len(row.cells) != len(self.columns):
                raise ValueError(f"row {row.label!r} has {len(row.cells)} cells for {len(self.columns)} columns")

    @property
    def headings(self) -> list[tuple[str, str]]:
        """(group, heading) of each column."""
        return [("", column) if isinstance(column, str) else column for column in self.columns]

    @property
    def numeric(self) -> list[bool]:
        """For each column of `text_header`, whether it holds numbers."""
        body = [row.cells for row in self.rows if row.cells]
        return [False] + [any(not isinstance(cell, str | None) for cell in cells) for cells in zip(*body, strict=True)]

    def text_header(self) -> list[str]:
        """The stub and the headings as plain text."""
        return [self.stub] + [" ".join(filter(None, heading)) for heading in self.headings]

    def text_rows(self) -> list[list[str]]:
        """The label and the cells of each row as plain text."""
        return [[row.label, *map(cell_text, row.cells or [None] * len(self.columns))] for row in self.rows]

    def csv(self) -> str:
        """The table with unrounded numbers. The headings over rows, and their details, become columns."""
        heading, rows = "", []
        for row in self.rows:
            if row.cells:
                rows.append([heading, row.label, *map(cell_value, row.cells), row.detail])
            else:
                heading = row.label
        header = ["Group", *self.text_header(), "Detail"]
        kept = [j for j in range(len(header)) if 0 < j < len(header) - 1 or any(row[j] for row in rows)]
        return csv_text([header[j] for j in kept], ([row[j] for j in kept] for row in rows))

    def trimmed(self) -> "Table | None":
        """The table without its empty rows, columns and headings, or None if nothing of ours is in it."""
        if all(isinstance(cell, Printed | None) or cell == DASH for row in self.rows for cell in row.cells):
            return None
        rows = [row for row in self.rows if not row.cells or any(cell is not None for cell in row.cells)]
        rows = [row for row, below in zip(rows, [*rows[1:], Row("")], strict=True) if row.cells or below.cells]
        kept = sorted({j for row in rows for j, cell in enumerate(row.cells) if cell is not None})
        return replace(self, columns=[self.columns[j] for j in kept], rows=[row.with_columns(kept) for row in rows])

    def with_digits(self, digits: int) -> "Table":
        """The table with our numbers to so many significant digits. Counts and published numbers stay."""

        def rounded(cell: Cell) -> Cell:
            cell = Number(cell) if isinstance(cell, float) else cell
            return cell.with_digits(digits) if isinstance(cell, Number) else cell

        return replace(self, rows=[replace(row, cells=[rounded(cell) for cell in row.cells]) for row in self.rows])


@dataclass(frozen=True)
class Curve:
    """A line or a set of points. Curves with one label have one colour and one entry in the figure's legend.

    Attributes:
        label: for the legend; "" draws a grey guide, such as the 45-degree line.
        x: numbers, names of categories, or None for 1, 2, 3, ...
        y: None or empty drops the curve.
        style: "marked" is a line through points.
        band: the lowest and the highest value at each x.
        remark: makes the curve stand out, and follows its label in a labelled panel.
        crowd: in a labelled panel, the curves of a crowd are faint and share this text in place of their labels.
    """

    label: str
    x: Sequence[float] | Sequence[str] | None
    y: Sequence[float] | None
    style: Literal["line", "dashed", "points", "marked"] = "line"
    band: tuple[Sequence[float], Sequence[float]] | None = None
    remark: str = ""
    crowd: str = ""


@dataclass(frozen=True)
class Panel:
    """One pair of axes. In a `labelled` one each curve has its label beside its last point, and not in a legend."""

    title: str
    x_label: str
    y_label: str
    curves: Sequence[Curve]
    log_x: bool = False
    log_y: bool = False
    labelled: bool = False


@dataclass(frozen=True)
class Figure:
    """Panels in a grid, `across` to a row. The other fields are as in a Table; empty panels and figures are dropped.

    A `tall` figure gives each row more height, for many curves.
    """

    title: str
    note: str
    panels: Sequence[Panel]
    across: int = 2
    key: str = ""
    name: str = ""
    appendix: bool = False
    place: int = 0
    tall: bool = False

    def trimmed(self) -> "Figure | None":
        """The figure without its empty curves and panels, or None if nothing is left."""
        panels = [replace(p, curves=[c for c in p.curves if c.y is not None and len(c.y)]) for p in self.panels]
        panels = [panel for panel in panels if panel.curves]
        return replace(self, panels=panels) if panels else None


Block = Table | Figure
