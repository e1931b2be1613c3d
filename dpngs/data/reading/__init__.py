"""The one reader: bytes → rows of text → columns → table."""

from dpngs.data.reading.reader import read_groups, read_table, sheet_names

__all__ = ["read_groups", "read_table", "sheet_names"]
