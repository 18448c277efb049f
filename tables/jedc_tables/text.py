"""Plain text made safe for LaTeX, for spreadsheets and for file names."""

import csv
import functools
import io
import itertools
import re
import unicodedata
from collections.abc import Iterable, Sequence

# Only commands that plain LaTeX has in every font encoding, so that a table needs nothing of the paper it goes into.
_TEXT = {
    **{c: "\\" + c for c in "#$%&_{}"},
    **{c: "{" + c + "}" for c in "[]*"},  # after \\ they would be read as its arguments
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", '"': r"{\ttfamily\char34}", "`": r"\textasciigrave{}"},
    **{"–": "--{}", "\u2014": "---{}", "\u2018": "`{}", "\u2019": "'{}", "“": "``", "”": "''", "…": r"\dots{}"},
    **{"ß": r"\ss{}", "æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "Œ": r"\OE{}", "ø": r"\o{}", "Ø": r"\O{}"},
    **{"ł": r"\l{}", "Ł": r"\L{}", "\u0131": r"\i{}", "†": r"\dag{}", "‡": r"\ddag{}", "§": r"\S{}", "\xa0": "~"},
    **{"£": r"\pounds{}", "€": r"\texteuro{}", "°": r"\textdegree{}", "¡": r"\textexclamdown{}"},
}
_GREEK = "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi - pi rho varsigma sigma tau"
_MATH = {
    **{
        chr(0x3B1 + i): "\\" + name
        for i, name in enumerate(f"{_GREEK} upsilon phi chi psi omega".split())
        if name != "-"
    },
    **{"Γ": r"\Gamma", "Δ": r"\Delta", "Θ": r"\Theta", "Λ": r"\Lambda", "Ξ": r"\Xi", "Π": r"\Pi", "Σ": r"\Sigma"},
    **{"Φ": r"\Phi", "Ψ": r"\Psi", "Ω": r"\Omega", "−": "-", "×": r"\times", "·": r"\cdot", "±": r"\pm"},
    **{"≤": r"\leq", "≥": r"\geq", "≈": r"\approx", "≠": r"\neq", "→": r"\rightarrow", "∞": r"\infty", "∈": r"\in"},
    **{"′": "{}'", "″": "{}''", "√": r"\surd", "∑": r"\sum", "∫": r"\int"},
}
_SYMBOLS = _TEXT | {c: rf"\ensuremath{{{command}}}" for c, command in _MATH.items()}
_ACCENTS = {
    **{"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0304": "=", "\u0306": "u", "\u0307": "."},
    **{"\u0308": '"', "\u030a": "r", "\u030b": "H", "\u030c": "v", "\u0323": "d", "\u0327": "c"},
}
_SCRIPTS = {"<super>": r"\textsuperscript", "<sub>": r"\textsubscript"}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LONGEST_WORD = 24  # a longer one may break anywhere, or it could overrun the line


def printable(text: str) -> str:
    """The text on one line, without control characters, direction overrides or broken surrogates."""
    if text.isprintable():
        return text
    return "".join(" " if c.isspace() else c if c.isprintable() else "\ufffd" for c in text)


def counted(number: int, noun: str) -> str:
    """As in "1 run" and "2,000 runs"."""
    return f"{number:,} {noun}{'s' * (number != 1)}"


def listed(names: Iterable[str]) -> str:
    """As in "A5, A7 and A8"."""
    *first, last = names
    return f"{', '.join(first)} and {last}" if first else last


def power_of_ten(value: float, digits: int = 2) -> str:
    """For a sentence or an axis: 4.5×10⁻⁵."""
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{mantissa}×10{str(int(exponent)).translate(_SUPERSCRIPTS)}" if value else "0"


def code_point(character: str) -> str:
    """What stands in for a character that the font lacks."""
    return f"[U+{ord(character):04X}]"


def latex(text: object) -> str:
    """Any text as ASCII that pdflatex prints as that text."""
    return " ".join(map(_latex_word, unicodedata.normalize("NFC", printable(str(text))).split(" ")))


@functools.lru_cache(maxsize=4096)
def _latex_word(word: str) -> str:
    pieces: list[str] = []
    for script, group in itertools.groupby(word, _script):
        if script:
            letters = [latex(unicodedata.normalize("NFKC", character)) for character in group]
            pieces += [f"{script}{{{''.join(letters[i : i + 4])}}}" for i in range(0, len(letters), 4)]
        else:
            pieces.extend(map(_latex_character, group))
    if len(word) > _LONGEST_WORD or any("U+" in piece for piece in pieces):
        return r"\allowbreak{}".join(pieces)
    # The fonts would join a doubled hyphen, comma or quote into another sign.
    return "".join(p + "{}" if p == q and p in "-,'" else p for p, q in zip(pieces, [*pieces[1:], ""], strict=False))


def _script(character: str) -> str:
    return _SCRIPTS.get(unicodedata.decomposition(character).partition(" ")[0], "")


def _latex_character(character: str) -> str:
    if character in _SYMBOLS or character.isascii():
        return _SYMBOLS.get(character, character)
    base, *marks = list(unicodedata.normalize("NFKD", character))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    if base != character and all(c.isascii() or c in _SYMBOLS for c in [base, *marks]):
        return "".join(map(_latex_character, [base, *marks]))
    return "{" + code_point(character) + "}"


def printed_width(text: str) -> float:
    """About how many digits wide LaTeX sets the text."""
    wide = (
        9 if not c.isascii() and "U+" in latex(c) else 2 if c in "MWm@%" else 1.5 if c.isupper() else 1 for c in text
    )
    return sum(wide)


def shortened(text: str, width: int) -> str:
    """The text without its middle, if it is wider than so many digits. Labels differ at their ends."""
    if 9 * len(text) <= width or (full := printed_width(text)) <= width:
        return text
    half = int(len(text) * width / full / 2)
    return f"{text[:half]}…{text[len(text) - half :]}"


def slug(text: str) -> str:
    """Lower-case ASCII letters, digits and hyphens: safe as a file name, an anchor and a LaTeX label."""
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    return "-".join(re.findall("[a-z0-9]+", letters))[:80].strip("-")


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A CSV file in which no text is a formula: a spreadsheet reads what follows an apostrophe as text."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    for row in itertools.chain([header], rows):
        writer.writerow([_inert(cell) if isinstance(cell, str) else cell for cell in row])
    return buffer.getvalue()


@functools.lru_cache(maxsize=4096)
def _inert(text: str) -> str:
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) and not re.fullmatch(r"-[\d.]+(e[-+]?\d+)?", text)
    return "'" + text if is_formula else text
