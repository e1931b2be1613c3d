"""Rows of text, or a data frame, as parsed columns."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dpngs.arrays import Matrix
from dpngs.data import limits
from dpngs.data.reading import layout, numbers
from dpngs.data.reading.options import ReadOptions
from dpngs.data.reading.text import Row
from dpngs.data.table import counted
from dpngs.errors import InputError

_HEAD_ROWS = 200
_BLOCK_CELLS = 200_000
_CELLS_PER_PARSE = 5000  # short columns are parsed several at a time


@dataclass(eq=False)
class Columns:
    """Every column of a source, before any is judged. `words` has those that contain words."""

    values: Matrix
    header: list[str] | None
    row_numbers: Sequence[int]
    words: dict[int, np.ndarray] = field(default_factory=dict)
    texts: dict[int, list[str]] = field(default_factory=dict)

    def text(self, j: int) -> list[str]:
        if j in self.texts:
            return self.texts[j]
        return ["" if np.isnan(value) else f"{value:.15g}" for value in self.values[:, j]]


def from_rows(
    rows: Iterable[Row], delimiter: str, options: ReadOptions, notes: list[str]
) -> Columns:
    filled = ((number, cells) for number, cells in rows if layout.filled_width(cells))
    head = _take_head(filled, options.header or 0)
    if not head:
        raise InputError("The file is empty. Choose one that holds a table of numbers.")
    at, start = layout.find_header(head, options.header)
    if start == len(head):
        raise InputError(
            "The file has a header but no rows of data. Check that it was saved whole."
        )
    skipped = start - (at is not None)
    if skipped:
        notes.append(f"Left out {counted(skipped, 'title or comment row')} above the data.")
    header = None
    if at is None:
        notes.append("There is no header row, so columns are named V1, V2, …")
    else:
        header = _aligned_header(head[at], head[start:], notes)

    sample = chain.from_iterable(cells[:300] for _, cells in head[start:])
    decimal = options.decimal or numbers.detect_decimal(sample, delimiter)
    if decimal == ",":
        notes.append("Numbers have decimal commas.")
    body = _without_remarks(chain(head[start:], filled), notes)
    cells, row_numbers = _gather(body)
    lengths = pc.list_value_length(cells).to_numpy()
    columns = Columns(np.empty((0, 0)), header, row_numbers)
    _parse(columns, cells, lengths, decimal, options)
    _check_lengths(columns, lengths, notes)
    return columns


def from_frame(frame: pd.DataFrame, options: ReadOptions) -> Columns:
    limits.check_cells(frame.size)
    header = [str(name) for name in frame.columns]
    parts = [frame.iloc[:, j] for j in range(frame.shape[1])]
    if not isinstance(frame.index, pd.RangeIndex):
        header.insert(0, "")
        parts.insert(0, pd.Series(frame.index.to_flat_index()).astype(str))
    columns = Columns(
        np.empty((len(frame), len(parts)), order="F"), header, range(1, len(frame) + 1)
    )
    for j, part in enumerate(parts):
        if part.dtype.kind in "biuf" and not options.missing_values:
            columns.values[:, j] = part.to_numpy(np.float64, na_value=np.nan)
            continue
        texts = [str(cell) for cell in part.astype(object).where(part.notna(), "")]
        decimal = options.decimal or numbers.detect_decimal(texts[:_HEAD_ROWS], ",")
        cells = pa.array(texts, pa.string())
        columns.values[:, j], words = numbers.parse_cells(cells, decimal, options.missing_values)
        if words.any():
            columns.words[j], columns.texts[j] = words, texts
    return columns


def _take_head(rows: Iterator[Row], at_least: int) -> list[Row]:
    head, cells = [], 0
    for row in islice(rows, _HEAD_ROWS + at_least):
        head.append(row)
        limits.check_cells(cells := cells + len(row[1]))
    return head


def _aligned_header(row: Row, body: list[Row], notes: list[str]) -> list[str]:
    number, header = row[0], [cell.strip() for cell in row[1]]
    header[0] = header[0].removeprefix("# ")
    if header[0] == "#" and len(header) > max(len(cells) for _, cells in body):
        header.pop(0)
    if number > 1:
        notes.append(f"The names are in row {number}.")
    longer = [cells for _, cells in body if len(cells) == len(header) + 1]
    overhang = any(layout.filled_width(cells) > layout.filled_width(header) for cells in longer)
    labels = [cells[0].strip() for _, cells in body]
    labelled = all(label.isdigit() or numbers.is_word(label) for label in labels)
    whole = len(longer) > len(body) / 2 or len(body) == len(header)  # the latter: a triangle
    if overhang and whole and labelled and len(set(labels)) > len(labels) / 2:
        notes.append(
            "The header is one cell short, as R writes it: the first column names the rows."
        )
        header.insert(0, "")
    return header


def _without_remarks(rows: Iterable[Row], notes: list[str]) -> Iterator[Row]:
    """Rows that look like a footer are held back, and left out if no data follows them."""
    held: list[Row] = []
    left_out = []
    for row in rows:
        if layout.is_comment(row[1]):
            left_out.append(row[0])
        elif layout.is_footer(row[1]):
            held.append(row)
        else:
            yield from held
            held.clear()
            yield row
    left_out += [number for number, _ in held]
    if left_out:
        shown = ", ".join(map(str, left_out[:8])) + ", …" * (len(left_out) > 8)
        notes.append(f"Left out remarks or totals in row{'s' * (len(left_out) > 1)} {shown}.")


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


def _parse(
    columns: Columns, rows: pa.Array, lengths: np.ndarray, decimal: str, options: ReadOptions
) -> None:
    n, width = len(rows), max(lengths.max(), len(columns.header or ()))
    limits.check_cells(n * width)
    flat, starts = rows.flatten(), np.cumsum(lengths) - lengths
    columns.values = np.empty((n, width), order="F")
    stride = max(1, _CELLS_PER_PARSE // n)
    for first in range(0, width, stride):
        places = np.arange(first, min(first + stride, width))[:, None]
        cells = flat.take(pa.array((starts + places).ravel(), mask=(places >= lengths).ravel()))
        values, words = numbers.parse_cells(cells, decimal, options.missing_values)
        columns.values[:, places[:, 0]] = values.reshape(-1, n).T
        for offset, mask in enumerate(words.reshape(-1, n)):
            if mask.any():
                texts = cells[offset * n : (offset + 1) * n].fill_null("").to_pylist()
                columns.words[first + offset] = mask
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
