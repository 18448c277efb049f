"""Tables of numbers, read as people save them."""

from jedc.files.sources import Source, read
from jedc.files.table import LayoutError, Table

__all__ = ["LayoutError", "Source", "Table", "read"]
