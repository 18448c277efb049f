"""Plain lines for the terminal."""

import sys


def printable(text: str) -> str:
    """Text without control characters, and with only the characters that the terminal can encode."""
    encoding = sys.stdout.encoding or "utf-8"
    return "".join(c if c.isprintable() else " " for c in text).encode(encoding, "replace").decode(encoding)


def say(text: str) -> None:
    """A line of progress or advice."""
    print(printable(text), file=sys.stderr, flush=True)


def show(text: str = "") -> None:
    """A line of the result."""
    print(printable(text), flush=True)
