"""The flags that override the reader's guesses."""

import argparse
from dataclasses import fields
from typing import Any


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading (detected unless given)").add_argument
    add("--sheet", "--variable", help="a workbook's sheet, or an npz or MATLAB variable")
    add("--encoding")
    add("--delimiter", type=lambda text: {"tab": "\t", r"\t": "\t", "space": " "}.get(text, text))
    add("--decimal", choices=[".", ","], metavar="MARK")
    add("--header", type=int, metavar="ROW", help="the row of names, from 1; 0 for none")
    add("--missing-value", dest="missing_values", action="append", default=[], metavar="TEXT")
    add(
        "--keep",
        action="append",
        default=[],
        metavar="COLUMN",
        help="use it, though it looks like an ID",
    )
    add("--ignore", action="append", default=[], metavar="COLUMN", help="set it aside")
    add("--transpose", action="store_true", help="the variables are in the rows")
    add("--kind", choices=["samples", "matrix"])


def reading_options(options: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `read_table` that the flags give."""
    from dpngs.data.reading.options import ReadOptions  # --help must not wait for pandas

    return {field.name: getattr(options, field.name) for field in fields(ReadOptions)}
