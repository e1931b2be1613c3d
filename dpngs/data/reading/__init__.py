"""The one reader: bytes → a format's columns → rules → table."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dpngs.data.reading.reader import read_groups, read_table, sheet_names

__all__ = ["read_groups", "read_table", "sheet_names"]


def __getattr__(name: str) -> Any:
    """Imports on first use, so that `--help` can list the options without waiting for pandas."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("dpngs.data.reading.reader"), name)
