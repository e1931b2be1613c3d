"""Rows of text as parsed columns."""

from collections.abc import Iterable, Iterator
from itertools import chain, dropwhile

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dpngs.data import limits
from dpngs.data.reading import body, layout, numbers, printed
from dpngs.data.reading.columns import Columns
from dpngs.data.reading.findings import Findings
from dpngs.data.reading.headers import read_header
from dpngs.data.reading.text import Row
from dpngs.errors import InputError

_HEAD_ROWS = 200
_MOST_COMMENT_ROWS = 10_000
_BLOCK_CELLS = 200_000
_CELLS_PER_PARSE = 5000  # short columns are parsed several at a time
_MOST_PADDING = 20  # times the cells that a ragged file really has


def from_rows(rows: Iterable[Row], delimiter: str, found: Findings) -> Columns:
    """Finds the header and the data among the rows, and parses the data."""
    forced = found.options.header or 0
    rest = dropwhile(lambda row: row[0] < forced, rows)
    taken = _take_head(rest)
    head = [row for row in taken if layout.filled_width(row[1])]
    if forced and (not head or head[0][0] != forced):
        raise InputError(f"Row {forced} is empty or past the data. Choose another header row.")
    if not head:
        raise InputError("The file is empty. Choose one that holds a table of numbers.")
    relabel = printed.with_whole_labels if delimiter == " " else lambda row: row
    if printed.is_spss_table(list(map(relabel, head)), found):
        matrix = printed.spss_matrix(map(relabel, chain(head, rest)), found)
        return from_matrix(matrix, delimiter, found)

    head = body.first_table(head)
    header = read_header(head, found)
    head = head[header.start :]
    below = (row for row in chain(taken, rest) if row[0] >= head[0][0])
    data = body.data_rows(below, head, header.names, found)
    columns = parse_rows(data, header.names, _decimal(head, delimiter, found), found)
    columns.descriptions = {j: text for j, text in enumerate(header.descriptions) if text}
    return columns


def from_matrix(matrix: printed.PrintedMatrix, delimiter: str, found: Findings) -> Columns:
    names = [cells[0] for _, cells in matrix.rows]
    decimal = _decimal(matrix.rows, delimiter, found)
    columns = parse_rows(matrix.rows, ["", *names], decimal, found)
    columns.sample_size = matrix.sample_size
    return columns


def parse_rows(
    rows: Iterable[Row], names: list[str] | None, decimal: str, found: Findings
) -> Columns:
    """Rows that are all data."""
    cells, row_numbers = _gather(rows)
    lengths = pc.list_value_length(cells).to_numpy()
    columns = Columns(np.empty((0, 0)), names, row_numbers)
    _parse(columns, cells, lengths, decimal)
    _check_lengths(columns, lengths, found.notes)
    return columns


def _take_head(rows: Iterator[Row]) -> list[Row]:
    """Enough rows to judge by, and the blank ones between them."""
    head: list[Row] = []
    cells = filled = 0
    for row in rows:
        width = layout.filled_width(row[1])
        if width or (head and layout.filled_width(head[-1][1])):
            head.append(row)
        limits.check_cells(cells := cells + len(row[1]))
        filled += width > 0 and not layout.is_comment(row[1])
        if filled == _HEAD_ROWS or len(head) == _MOST_COMMENT_ROWS:
            break
    return head


def _decimal(head: list[Row], delimiter: str, found: Findings) -> str:
    sample = chain.from_iterable(cells[: layout.SEARCHED_COLUMNS] for _, cells in head)
    decimal = found.options.decimal or numbers.detect_decimal(sample, delimiter)
    if decimal == ",":
        found.note("Numbers have decimal commas.")
    return decimal


def _gather(rows: Iterable[Row]) -> tuple[pa.Array, list[int]]:
    """The rows as one Arrow array. Python's strings are too large to hold all at once."""
    kind = pa.list_(pa.large_string())
    blocks, block, row_numbers, width = [], [], [], 0
    for number, cells in rows:
        block.append(cells)
        row_numbers.append(number)
        width = max(width, len(cells))
        limits.check_cells(width * len(row_numbers))
        if width * len(block) > _BLOCK_CELLS:
            blocks.append(pa.array(block, kind))
            block = []
    if not row_numbers:
        raise InputError("The file has no rows of numbers. Check its delimiter and header row.")
    return pa.concat_arrays([*blocks, pa.array(block, kind)]), row_numbers


def _parse(columns: Columns, rows: pa.Array, lengths: np.ndarray, decimal: str) -> None:
    n, width = len(rows), max(int(lengths.max()), len(columns.header or ()))
    limits.check_cells(n * width)
    if n * width > _BLOCK_CELLS + _MOST_PADDING * int(lengths.sum()):
        raise InputError(
            f"One row has {width:,} cells, but most have {int(np.median(lengths)):,}. "
            "Look for stray delimiters, or set the delimiter or the header row."
        )
    flat, starts = rows.flatten(), np.cumsum(lengths) - lengths
    columns.values = np.empty((n, width), order="F")
    stride = max(1, _CELLS_PER_PARSE // n)
    for first in range(0, width, stride):
        places = np.arange(first, min(first + stride, width))[:, None]
        cells = flat.take(pa.array((starts + places).ravel(), mask=(places >= lengths).ravel()))
        values, words = numbers.parse_cells(cells, decimal)
        columns.values[:, places[:, 0]] = values.reshape(-1, n).T
        masks = words.reshape(-1, n)
        for offset in np.flatnonzero(masks.any(axis=1)).tolist():
            texts = cells[offset * n : (offset + 1) * n].fill_null("").to_pylist()
            columns.words[first + offset] = masks[offset]
            columns.texts[first + offset] = [text.strip() for text in texts]


def _check_lengths(columns: Columns, lengths: np.ndarray, notes: list[str]) -> None:
    """A row with too many cells has shifted values. Short ones may be a triangle, or have gaps."""
    if set(np.diff(lengths)) in ({1}, {-1}) and lengths.min() <= 2:
        return
    usual = len(columns.header) if columns.header else int(np.median(lengths))
    spilt = ~np.isnan(columns.values[:, usual:]).all(axis=1)
    for j, words in columns.words.items():
        spilt |= words & (j >= usual)
    if spilt.any():
        row = int(spilt.argmax())
        raise InputError(
            f"Row {columns.row_numbers[row]} has {lengths[row]} cells, where {usual} are expected. "
            "Look for a stray delimiter or a missing name, or set the delimiter or the header row."
        )
    needed = layout.filled_width(columns.header) if columns.header else usual
    short = np.flatnonzero(lengths < needed)
    if len(short) == len(lengths):
        raise InputError(
            f"The header has {needed} names, but no row has more than {lengths.max()} cells. "
            "Put quotes around names that contain the delimiter, or set the header row."
        )
    if len(short):
        notes.append(
            f"{len(short):,} of the rows end early, first row {columns.row_numbers[short[0]]}. "
            "Their last values count as missing."
        )
