"""Tables of numbers, read as people save them."""

from jedc.files.sources import Source, read
from jedc.files.table import WRONG_VALUES, LayoutError, Table

__all__ = ["WRONG_VALUES", "LayoutError", "Source", "Table", "read"]
