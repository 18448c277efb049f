"""The numbers in a table, and how many digits each shows.

Every function passes None through, so a missing statistic becomes an empty cell without a test.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Literal

SMALLEST_PLAIN = -5  # below this power of ten a number is written with an exponent
DASH = "–"  # stands where one solution lacks a statistic that others have
Style = Literal["significant", "fixed", "scientific", "near_one"]


@dataclass(frozen=True)
class Number:
    """One of our numbers. `digits` counts decimals in the style "fixed", and significant digits otherwise."""

    value: float
    digits: int = 4
    style: Style = "significant"

    def with_digits(self, digits: int) -> "Number":
        """The same number to the significant digits that the reader asked for."""
        return replace(self, digits=digits, style="significant" if self.style == "fixed" else self.style)

    def __str__(self) -> str:
        value, digits = self.value, self.digits
        if not math.isfinite(value):
            return ""
        if self.style == "fixed" and abs(value) < 1e7:
            return f"{value:z,.{digits}f}"
        if value == 0:
            return "0"
        if self.style == "near_one" and 0.9 < value < 1:
            nines = math.floor(-math.log10(1 - value))
            return f"{value:.{min(nines + digits, 15)}f}"
        mantissa, power = f"{value:.{max(digits, 1) - 1}e}".split("e")
        exponent = int(power)
        if self.style == "scientific" or not SMALLEST_PLAIN <= exponent < 7:
            return f"{mantissa}e{exponent}"
        return f"{value:,.{max(digits - 1 - exponent, 0)}f}"


@dataclass(frozen=True)
class Printed:
    """A published number, with the digits of its source and the ledger's verdict on it."""

    text: str
    verdict: str = ""
    exponent: bool = False

    def with_exponent(self) -> "Printed":
        """The same digits in the notation of `error`."""
        return replace(self, exponent=True)

    def like(self, form: "Format") -> "Printed":
        """In the notation that a format gives ours: an error with an exponent, and an R² as 1 − R²."""
        if form is one_minus:
            return Printed(str(1 - Decimal(self.text)), self.verdict, exponent=True)
        return self.with_exponent() if form is error else self

    def __str__(self) -> str:
        value = Decimal(self.text)  # it keeps trailing zeros
        if value and (self.exponent or value.adjusted() < SMALLEST_PLAIN):
            return f"{value:e}".replace("e+", "e")
        return f"{value:,f}"


#: A bare float shows four significant digits, an int is a count, a str is plain text, and None is an empty cell.
Cell = Number | Printed | float | int | str | None
Format = Callable[[float | None], Cell]


def number(value: float | None, digits: int = 4) -> Number | None:
    """To so many significant digits: 39.33."""
    return None if value is None else Number(value, digits)


def fixed(value: float | None, decimals: int = 3) -> Number | None:
    """To so many decimals, as suits a correlation: 0.035."""
    return None if value is None else Number(value, decimals, "fixed")


def five_digits(value: float | None) -> Number | None:
    """For mean capital, on which solvers differ only in the fourth digit."""
    return number(value, 5)


def coefficient(value: float | None) -> Number | None:
    """Of a law of motion: 0.96526."""
    return fixed(value, 5)


def percent(fraction: float | None, digits: int = 3) -> Number | None:
    """A fraction in per cent, without the sign: the table's heading gives the unit."""
    return None if fraction is None else Number(100 * fraction, digits)


def fixed_percent(fraction: float | None, decimals: int = 1) -> Number | None:
    """A share in per cent, to so many decimals: 2.5."""
    return None if fraction is None else fixed(100 * fraction, decimals)


def scientific(value: float | None, digits: int = 2) -> Number | None:
    """With a power of ten: 4.5e-5."""
    return None if value is None else Number(value, digits, "scientific")


def error(fraction: float | None) -> Number | None:
    """An error. They span ten powers of ten, so all are fractions with an exponent."""
    return scientific(fraction)


def one_minus(r2: float | None) -> Number | None:
    """1 − R², which shows at a glance what a row of nines does not: 6.6e-5."""
    return None if r2 is None else error(1 - r2)


def seconds(value: float | None) -> Number | None:
    """A time. A third digit is about as much as repeats from run to run."""
    return number(value, 2 if value is not None and value < 1 else 3)


def count(value: float | None) -> int | None:
    """A whole number, which the results store as a float."""
    return None if value is None else round(value)


def cell_value(cell: Cell) -> float | str | None:
    """The cell for a program to read: our numbers unrounded, and nothing for a dash."""
    if isinstance(cell, Printed):
        return cell.text
    return cell.value if isinstance(cell, Number) else None if cell == DASH else cell


def cell_text(cell: Cell) -> str:
    """The cell as plain text."""
    if cell is None:
        return ""
    if isinstance(cell, float):
        return str(Number(cell))
    return f"{cell:,}" if isinstance(cell, int) else str(cell)
