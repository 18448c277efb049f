"""Numbers in a text file, whatever its encoding, separator and decimal mark."""

import codecs
import csv
import functools
import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from jedc.errors import InputError
from jedc.files.table import MAX_NUMBERS, MAX_ROWS, LayoutError, Table, check_size
from jedc.toolkit import Array

Line = tuple[int, str]

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_TIDY = str.maketrans({"−": "-", "\ufeff": None, "\u200b": None, "\x1a": None})
_TOKEN = re.compile(r"""[^\s,;|"']+""")
_MISSING = re.compile(r"[+-]?(nan|inf|infinity)|n/?a|null|#n/a|#[a-z/0]+[!?]|[.?-]", re.IGNORECASE)
_DIGITS_FIRST = re.compile(r"[^\w]*\d(?!.*[^\W\d]{2})")
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:[{groups}]\d{{3}})+|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[ed][+-]?\d+)?"
    )
    for mark, groups in {".": ",' ", ",": ".' "}.items()
}


def decode(data: bytes) -> str | None:
    """The text in these bytes, or None if they are not text."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:4]:
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        # Digits are the same in every code page, so a wrong guess can only garble a title.
        text = data.decode(encoding or "cp1252", errors="replace")
    return None if "\0" in text else unicodedata.normalize("NFKC", text).translate(_TIDY)


def readings(name: str, text: str) -> Iterator[Table | LayoutError]:
    """The table under each separator and decimal mark that the text may use, or why that choice fails."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    # Rough counts that take no time, with room for titles and blank lines. The exact ones follow the reading.
    count = text.count("\n") - text.count("\n\n")
    if count > MAX_ROWS + 100:
        raise InputError(f"{name} has {count:,} lines; the limit is {MAX_ROWS:,} rows")
    check_size(name, max(map(text.count, ";\t,|")) // 2)
    check_size(name, len(text.split(maxsplit=MAX_NUMBERS + 1000)) - 1000)
    text = re.sub(r"(?m)(?<=\d)[ \t]+# .*$", "", text)
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if _TOKEN.search(line)]
    before, body, after = _find_numbers(name, lines)
    sample = "\n".join(line for _, line in body)
    for separator in [*(mark for mark in ";\t|," if mark in sample), None]:
        for decimal in ".," if "," in sample else ".":
            try:
                yield _Reading(name, separator, decimal).table(before, body, after)
            except LayoutError as error:
                yield error


def _is_word(token: str) -> bool:
    """Whether this belongs to a title or a header. A mistyped or missing number does not, and so is reported."""
    return not (token.isdigit() or _DIGITS_FIRST.match(token) or _MISSING.fullmatch(token))


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "%", "//")) and not _MISSING.fullmatch(_TOKEN.findall(line)[0])


def _find_numbers(name: str, lines: list[Line]) -> tuple[Line | None, list[Line], Line | None]:
    """The lines from the first row of numbers to the last, and the line on either side of them."""

    def all_numbers(line: str) -> bool:
        return not any(map(_is_word, _TOKEN.findall(line)))

    def label_and_numbers(line: str) -> bool:
        tokens = _TOKEN.findall(line)
        return len(tokens) > 3 and not any(map(_is_word, tokens[-3:]))

    for is_row in (all_numbers, label_and_numbers):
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


def _number(cell: str, decimal: str) -> float | None:
    if cell.endswith("%"):
        share = _number(cell[:-1].rstrip(), decimal)
        return None if share is None else share / 100
    cell = cell.lower()
    if not _NUMBER[decimal].fullmatch(cell):
        return None
    plain = cell.replace(",", "") if decimal == "." else cell.replace(".", "").replace(",", ".")
    number = float(plain.replace("'", "").replace(" ", "").replace("d", "e"))  # Fortran writes 1.0D+00
    return number if math.isfinite(number) else None


@dataclass(frozen=True)
class _Reading:
    """One way to read a file. A separator of None is white space."""

    name: str
    separator: str | None
    decimal: str

    def table(self, before: Line | None, body: list[Line], after: Line | None) -> Table:
        filled = functools.lru_cache(maxsize=64)(self._filled)  # a series of shocks repeats two lines
        rows = [filled(line) for _, line in body]
        check_size(self.name, sum(map(len, rows)))
        if len(rows) > 1 and rows[0] == [str(i) for i in range(len(rows[1]) - 1)] and body[0][1][0] == self.separator:
            body, rows = body[1:], rows[1:]  # pandas numbers the columns that have no name
        if len(rows) == 1:
            cells = _cells(body[0][1].strip(f"{self.separator or ''} \t"), self.separator)
            if "" in cells:
                raise self._fault(body[0], f"value {cells.index('') + 1} is missing")
        labels = []
        labelled = all(len(row) > 1 and _number(row[0], ".") is _number(row[0], ",") is None for row in rows)
        if labelled and (len(rows) > 1 or _is_word(rows[0][0].split()[0])):
            labels, rows = [row[0] for row in rows], [row[1:] for row in rows]

        values = self._values(body, rows)
        for edge in filter(None, (before, after)):
            self._check_is_prose(edge, values)
        header, width = self._filled(before[1].lstrip("#% ")) if before else [], values.shape[1]
        if len(header) == width - 1:  # R and pandas give the column of row numbers no name
            header = ["", *header]
        header = header[1:] if labels and len(header) > width else header
        return Table(self.name, values, [line for line, _ in body], header if len(header) == width else (), labels)

    def _values(self, body: list[Line], rows: list[list[str]]) -> Array:
        width = int(np.bincount([len(row) for row in rows]).argmax())
        number = functools.lru_cache(maxsize=64)(functools.partial(_number, decimal=self.decimal))
        values = []
        for line, row in zip(body, rows, strict=True):
            numbers = tuple(map(number, row))
            if None in numbers:
                cause = f"{row[numbers.index(None)][:40]!r} is not a finite number"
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
