"""Tables of numbers and named arrays, read as people save them."""

from jedc.files.arrays import Arrays, digest
from jedc.files.sources import Source, read, read_arrays
from jedc.files.table import WRONG_VALUES, LayoutError, Table

__all__ = ["WRONG_VALUES", "Arrays", "LayoutError", "Source", "Table", "digest", "read", "read_arrays"]
