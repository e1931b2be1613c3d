"""The table that a command prints on standard output."""

import sys

import pandas as pd

from dpngs.export.tables import to_csv


def print_table(table: pd.DataFrame) -> None:
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8")  # any name can be printed, whatever the locale
    print(to_csv(table), end="", flush=True)
