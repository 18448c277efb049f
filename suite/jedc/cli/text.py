"""Plain lines for the terminal."""

import re
import sys
import unicodedata

_PLAIN = str.maketrans("−–—×", "---x")  # a question mark would hide a sign, or pass for a doubt


def printable(text: str) -> str:
    """Text without control characters, and with only the characters that the terminal can encode."""
    encoding = sys.stdout.encoding or "utf-8"
    text = "".join(c if c.isprintable() else " " for c in text)
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        text = re.sub("[⁻⁰¹²³⁴-⁹]+", lambda power: "^" + unicodedata.normalize("NFKC", power[0]), text)
        text = text.translate(_PLAIN).encode(encoding, "replace").decode(encoding)
    return text


def say(text: str) -> None:
    """A line of progress or advice."""
    print(printable(text), file=sys.stderr, flush=True)


def show(text: str = "") -> None:
    """A line of the result."""
    print(printable(text), flush=True)
