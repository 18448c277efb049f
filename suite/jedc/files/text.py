"""Numbers in a text file, whatever its separator and decimal mark."""

import csv
import functools
import itertools
import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from jedc.errors import InputError
from jedc.files.table import MAX_NUMBERS, MAX_ROWS, LayoutError, Table, check_size, listed
from jedc.toolkit import Array

Line = tuple[int, str]

_FULL_WIDTH = {chr(code): chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}
_TIDY = str.maketrans({"−": "-", "\u200b": None, **dict.fromkeys("\xa0\u2009\u202f\u3000", " "), **_FULL_WIDTH})
_TRUTH = {"false": 0.0, "true": 1.0}
_TOKEN = re.compile(r"""[^\s,;|"']+""")
_MISSING = re.compile(r"[+-]?(nan|inf|infinity)|n/?a|null|#n/a|#[a-z/0]+[!?]|[.?-]", re.IGNORECASE)
_NO_LABEL = re.compile(rf"{_MISSING.pattern}|.*[;\t|].*", re.IGNORECASE)
_DIGITS_FIRST = re.compile(r"[^\w\ufffd]*\d(?!.*[^\W\d]{2})")
_FORTRAN = re.compile(r"(?<=\.\d)(\d*)([+-]\d{3})$")  # an exponent of three digits takes the place of the E
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:[{groups}]\d{{3}})+|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[ed][+-]?\d+)?"
    )
    for mark, groups in {".": ",' ", ",": ".' "}.items()
}


def readings(
    name: str, text: str, columns: Sequence[str] = (), open_end: bool = False
) -> Iterator[Table | LayoutError]:
    """The table under each separator and decimal mark that the text may use, or why that choice fails.

    With `columns`, which are names or numbers from 1, the other columns may hold anything. With an `open_end` too,
    the last cell may be marked as missing.
    """
    text = text if text.isascii() else text.translate(_TIDY)
    # Rough counts that take no time, with room for titles and blank lines. The exact ones follow the reading.
    count = text.count("\n") - text.count("\n\n")
    if count > MAX_ROWS + 100:
        raise InputError(f"{name} has {count:,} lines; the limit is {MAX_ROWS:,} rows")
    check_size(name, max(map(text.count, ";\t,|")) // 2)
    check_size(name, len(text.split(maxsplit=MAX_NUMBERS + 1000)) - 1000)
    text = re.sub(r"(?m)(?<=\d)[ \t]+# .*$", "", text)
    text = re.sub(r'(?m)^""$', "NA", text)  # a gap in the only column, as pandas writes it
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if _TOKEN.search(line)]
    before, body, after = (None, lines, None) if columns else _find_numbers(name, lines)
    sample = "\n".join(line for _, line in body)
    prose = "\n".join(line for number, line in lines if not body[0][0] <= number <= body[-1][0])
    for separator in [*(mark for mark in ";\t|," if mark in sample), None]:
        for decimal in ".," if "," in sample else ".":
            reading = _Reading(name, separator, decimal)
            try:
                yield reading.chosen(lines, columns, open_end) if columns else reading.table(before, body, after, prose)
            except LayoutError as error:
                yield error


def header(text: str) -> list[str]:
    """The names of the columns: the line of words that the first line with a number follows. Empty if there is none."""
    lines = [line.lstrip("#% ") for line in text[:100_000].translate(_TIDY).split("\n") if _TOKEN.search(line)]
    for above, line in itertools.pairwise(lines):
        separator = next((mark for mark in ";\t|," if mark in above), None)
        names, cells = _cells(above, separator), _cells(line, separator)
        numbers = [cell for cell in cells if _number(cell, ".") is not None or _number(cell, ",") is not None]
        if numbers and len(cells) - len(names) in (0, 1) and all(map(_is_word, filter(None, names))):
            return list(filter(None, names))
    return []


@functools.lru_cache(maxsize=64)
def _is_word(token: str) -> bool:
    """Whether this belongs to a title or a header. A mistyped or missing number does not, and so is reported."""
    return not (token.isdigit() or token.lower() in _TRUTH or _DIGITS_FIRST.match(token) or _MISSING.fullmatch(token))


def _layout(label: str) -> str:
    """The same for all dates of one style."""
    return re.sub(r"\d+", "0", re.sub(r"\D+", "a", label))


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "%", "//")) and not _MISSING.fullmatch(_TOKEN.findall(line)[0])


def _find_numbers(name: str, lines: list[Line]) -> tuple[Line | None, list[Line], Line | None]:
    """The lines from the first row of numbers to the last, and the line on either side of them."""

    def shape(line: str) -> tuple[bool, int, int]:
        """Whether it has words, and how many numbers and separators."""
        words = list(map(_is_word, _TOKEN.findall(line)))
        return any(words), words.count(False), sum(map(line.count, ";\t|,"))

    # Rows may have words too, such as a date or a name. They then look alike, or end in several numbers.
    sample = [shape(line) for _, line in lines[:1000] if not _is_comment(line)]
    usual, count = max(Counter(sample).items(), key=lambda item: item[1], default=((False, 0, 0), 0))
    worded = usual[0] and usual[1] and count > max(2, len(sample) / 2)

    def plain(line: str) -> bool:
        return shape(line)[1:] == usual[1:] if worded else not shape(line)[0]

    def label_and_numbers(line: str) -> bool:
        tokens = _TOKEN.findall(line)
        return len(tokens) > 3 and not any(map(_is_word, tokens[-3:]))

    for is_row in (plain, label_and_numbers):
        rows = (
            (i for i in order if not _is_comment(lines[i][1]) and is_row(lines[i][1]))
            for order in (range(len(lines)), reversed(range(len(lines))))
        )
        first, last = (next(found, None) for found in rows)
        if first is not None and last is not None:
            body = [line for line in lines[first : last + 1] if not _is_comment(line[1])]
            return lines[first - 1] if first else None, body, lines[last + 1] if last + 1 < len(lines) else None
    raise InputError(
        f"{name} has no line that holds only numbers"
        + (f": line {lines[0][0]} is {lines[0][1][:40]!r}" if lines else "")
    )


def _cells(line: str, separator: str | None) -> list[str]:
    if separator is None:
        cells = line.split()
    elif '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        cells = line.split(separator)
    return [cell.strip().strip("\"'").strip() for cell in cells]


def _usual_width(rows: list[list[str]]) -> int:
    return int(np.bincount(list(map(len, rows)), minlength=1).argmax())


def _number(cell: str, decimal: str) -> float | None:
    if cell.endswith("%"):
        share = _number(cell[:-1].rstrip(), decimal)
        return None if share is None else share / 100
    cell = _FORTRAN.sub(r"\1e\2", cell.lower())
    if not _NUMBER[decimal].fullmatch(cell):
        return _TRUTH.get(cell)
    plain = cell.replace(",", "") if decimal == "." else cell.replace(".", "").replace(",", ".")
    number = float(plain.replace("'", "").replace(" ", "").replace("d", "e"))  # Fortran writes 1.0D+00
    return number if math.isfinite(number) else None


@dataclass(frozen=True)
class _Reading:
    """One way to read a file. A separator of None is white space."""

    name: str
    separator: str | None
    decimal: str

    def table(self, before: Line | None, body: list[Line], after: Line | None, prose: str) -> Table:
        filled = functools.lru_cache(maxsize=64)(self._filled)  # a series of shocks repeats two lines
        rows = [filled(line) for _, line in body]
        check_size(self.name, sum(map(len, rows)))
        counts = len(rows) > 1 and rows[0] == list(map(str, range(len(rows[0]))))
        if counts and (len(rows[0]) > 2 or body[0][1][0] == self.separator):
            before, body, rows = body[0], body[1:], rows[1:]  # pandas numbers the columns that have no name
        lines, width = [number for number, _ in body], _usual_width(rows)
        header = self._filled(before[1].lstrip("#% ")) if before else []
        if len(rows) == 1:
            cells = _cells(body[0][1].strip(f"{self.separator or ''} \t"), self.separator)
            if "" in cells:
                raise self._fault(body[0], f"value {cells.index('') + 1} is missing")
        if self._is_wrapped(rows, header):
            body = [line for line, row in zip(body, rows, strict=True) for _ in row]
            values = self._values(body, [[cell] for row in rows for cell in row])
            remark = "Its lines were joined into one series, since the last is shorter than the others."
            return Table(self.name, values, [number for number, _ in body], prose=prose, remarks=[remark])

        if len(header) == width - 1:  # R and pandas give the column of row numbers no name
            header = ["", *header]
        text = [j for j in range(width if len(rows) > 1 else 1) if width > 1 and self._is_text(rows, j)]
        text = text if len(text) < width and (len(rows) > 1 or _is_word(rows[0][0].split()[0])) else []
        labels = [row[0] for row in rows] if 0 in text else []
        if text:
            rows = [[cell for j, cell in enumerate(row) if j not in text] for row in rows]
        values = self._values(body, rows)
        for edge in filter(None, (before, after)):
            if labels and _layout("".join(self._filled(edge[1])[:1])) == _layout(labels[0]) != _layout("a"):
                raise self._fault(edge, f"{edge[1][:40]!r} has a date as the rows do, but not their numbers")
            self._check_is_prose(edge, values)
        header = [name for j, name in enumerate(header) if j not in text] if len(header) == width else []
        return Table(self.name, values, lines, header if any(header) else (), labels, prose=prose)

    def chosen(self, lines: list[Line], columns: Sequence[str], open_end: bool) -> Table:
        """Cells keep their places here, so that a gap in another column moves nothing."""
        rows = [_cells(line.lstrip("#% "), self.separator) for _, line in lines]
        width = _usual_width(rows)
        names = {name for name in columns if not name.isdecimal()}
        first = next((i for i, row in enumerate(rows) if names and names <= set(row)), -1)
        header = rows[first] if first >= 0 else []
        header = ["", *header] if len(header) == width - 1 and rows[-1][-1] else header  # R's row names have none
        known = {str(j + 1): j for j in range(width)} | {name: j for j, name in enumerate(header) if name in names}
        for name in columns:
            if name not in known or header.count(name) > 1:
                found = listed(next((list(filter(None, row)) for row in rows if len(row) >= width and row[-1]), []))
                cause = f"{self.name} has {header.count(name) or 'no'} columns named {name!r}; its columns are {found}"
                raise LayoutError(cause, (-1, width))  # yields to any reading that has the column
        places = [known[name] for name in columns]
        cells = [[row[j] if j < len(row) else "" for j in places] for row in rows]
        data = [i for i in range(first + 1, len(rows)) if not _is_comment(lines[i][1])]
        filled = [i for i in data if any(cell and not any(map(_is_word, cell.split())) for cell in cells[i])]
        if open_end and filled and all(map(_MISSING.fullmatch, cells[filled[-1]])):
            filled.pop()
        if not filled:
            raise LayoutError(f"{self.name} has no numbers in {listed(columns)}", (0.6, 0))
        # Below a header the rows begin at once. They end where this column does, though others may go on.
        data = [i for i in data if (first if names else filled[0] - 1) < i <= filled[-1]]
        for i in data:
            if any(rows[i][max(width, len(header)) :]) or (self.separator is None and len(rows[i]) != width):
                raise self._fault(lines[i], f"expected {width} cells, as on most lines, but found {len(rows[i])}", 0.6)
        values = self._values([lines[i] for i in data], [cells[i] for i in data])
        header = cells[data[0] - 1] if not names and data[0] else [name * (name in names) for name in columns]
        prose = "\n".join(line for _, line in lines[: data[0]] + lines[data[-1] + 1 :])
        name = f"{self.name}:{','.join(columns)}"
        return Table(name, values, [lines[i][0] for i in data], header if any(header) else (), prose=prose)

    def _is_wrapped(self, rows: list[list[str]], header: list[str]) -> bool:
        """Whether this is one series with several numbers to a line, as R's `write` and Fortran print it."""
        width = len(rows[0])
        full = self.separator is None and len(header) != width > 2 and all(len(row) == width for row in rows[:-1])
        return full and len(rows[-1]) < width and len({cell for row in rows for cell in row}) <= 2

    @staticmethod
    def _is_text(rows: list[list[str]], column: int) -> bool:
        """Whether a column holds dates or names. Two words in turn may be the states, and NaN must be reported."""
        cells = [row[column] if column < len(row) else "0" for row in rows]
        if len(cells) > 2 == len(set(cells)):
            return False
        return all(_number(cell, ".") is _number(cell, ",") is None and not _NO_LABEL.fullmatch(cell) for cell in cells)

    def _values(self, body: list[Line], rows: list[list[str]]) -> Array:
        width = _usual_width(rows)
        number = functools.lru_cache(maxsize=64)(functools.partial(_number, decimal=self.decimal))
        values = []
        for line, row in zip(body, rows, strict=True):
            numbers = tuple(map(number, row))
            if None in numbers:
                cell = row[numbers.index(None)]
                cause = f"{cell[:40]!r} is not a finite number" if cell else "a value is missing"
            elif len(numbers) != width:
                cause = f"expected {width} number(s), as on the other lines, but found {len(numbers)}"
            else:
                values.append(numbers)
                continue
            sample = [number(cell) is not None and len(row) == width for row in rows[:200] for cell in row[:200]]
            raise self._fault(line, cause, fit=float(np.mean(sample or [False])))
        return np.array(values)

    def _check_is_prose(self, edge: Line, values: Array) -> None:
        """A first or last row with one bad cell must not pass for a header or a footnote."""
        cells, width = self._filled(edge[1]), values.shape[1]
        words = [cell for cell in cells if _number(cell, self.decimal) is None]
        if len(words) != 1 or len(cells) < max(width, 2) or _is_comment(edge[1]):
            return
        if cells[0] in words:  # "Table 1" and "k,0,1" are prose, unless the word holds the next row number
            counts_on = {values[0, 0] - 1, values[-1, 0] + 1} & set(map(float, re.findall("[0-9]+", cells[0])))
            is_row = width > 1 and (bool(counts_on) or not all(cell.isdigit() for cell in cells[1:]))
        else:  # so is "2010 shocks"
            is_row = width > 1 or _number(cells[0], self.decimal) in values
        if is_row:
            raise self._fault(edge, f"{words[0][:40]!r} is not a finite number")

    def _filled(self, line: str) -> list[str]:
        return [cell for cell in _cells(line, self.separator) if cell]

    def _fault(self, line: Line, cause: str, fit: float = 1.0) -> LayoutError:
        return LayoutError(f"{self.name}, line {line[0]}: {cause}", (fit, line[0]))
