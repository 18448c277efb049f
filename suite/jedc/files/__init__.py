"""Tables of numbers and named arrays, read as people save them."""

from jedc.files.arrays import Arrays, digest, split
from jedc.files.encoding import as_typed
from jedc.files.sources import Data, Source, read, read_arrays
from jedc.files.table import WRONG_VALUES, LayoutError, Table

__all__ = [
    "WRONG_VALUES",
    "Arrays",
    "Data",
    "LayoutError",
    "Source",
    "Table",
    "as_typed",
    "digest",
    "read",
    "read_arrays",
    "split",
]
