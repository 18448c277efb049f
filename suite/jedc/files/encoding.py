"""From bytes to text, as it was typed."""

import codecs

from jedc.errors import InputError

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
UNKNOWN = "\ufffd"
# What all legacy code pages share. Nothing in a file tells which letters the other bytes stand for.
_ANY_CODE_PAGE = {byte: UNKNOWN for byte in range(128, 256) if byte != 0xA0}


def decode(data: bytes) -> str | None:
    """The text in these bytes, or None if they are not text. A letter of a legacy code page becomes `UNKNOWN`."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:4]:
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = data.decode(encoding, "replace") if encoding else data.decode("latin-1").translate(_ANY_CODE_PAGE)
    if "\0" in text:
        return None
    return text.replace("\ufeff", "").replace("\x1a", "").replace("\r\n", "\n").replace("\r", "\n")


def as_typed(data: bytes, name: str) -> str:
    """The text of a file whose every letter matters. Raises InputError unless all of them can be told."""
    text = decode(data)
    if text is None:
        raise InputError(f"{name} is not a text file")
    if UNKNOWN in text:
        line = text.count("\n", 0, text.index(UNKNOWN)) + 1
        raise InputError(f"{name}, line {line}: a letter is in a legacy code page that cannot be told; save as UTF-8")
    return text
