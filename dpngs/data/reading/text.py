"""Delimited text: its encoding, its delimiter and its rows."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice

import charset_normalizer

from dpngs.data.reading.numbers import is_number
from dpngs.data.reading.options import DELIMITERS, ReadOptions
from dpngs.errors import InputError

Row = tuple[int, list[str]]  # its number in the file, and its cells

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NON_LATIN_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950"]


def text_rows(data: bytes, options: ReadOptions, notes: list[str]) -> tuple[Iterator[Row], str]:
    """The rows, and the delimiter that separates their cells."""
    encoding = options.encoding or _detect_encoding(data, notes)
    head = [line for line in islice(_lines(data, encoding), 80) if line.strip()]
    if any(re.search("[\x00-\x08]", line) for line in head):
        raise InputError(
            "This is not a table in a known format. "
            "Save it as CSV, TSV, xlsx, Parquet, npy, npz or MATLAB .mat."
        )
    delimiter = options.delimiter or _detect_delimiter(head[len(head) // 2 :])
    notes.append(f"Read as text, separated by {DELIMITERS.get(delimiter, repr(delimiter))}.")
    return _split(_lines(data, encoding), delimiter), delimiter


def _detect_encoding(data: bytes, notes: list[str]) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            notes.append(
                f"The text is {encoding.removesuffix('-sig').upper()}, by its first bytes."
            )
            return encoding
    head = data[:4000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        notes.append("The text looks like UTF-16.")
        return "utf-16-be" if even > odd else "utf-16-le"
    if data.isascii() or _decodes(data, "utf-8"):
        return "utf-8"
    encoding = "cp1252" if _decodes(data, "cp1252") else "latin-1"
    # Accented Latin letters come singly; other scripts fill whole words with high bytes.
    words = re.findall(rb"[A-Za-z]*[\x80-\xff][\x40-\xff]*", data[:200_000])
    sample = b" ".join(words)
    if (
        sum(byte > 127 for byte in sample) > 0.5 * len(sample)
        and max(map(len, words), default=0) > 3
    ):
        guess = charset_normalizer.from_bytes(sample, cp_isolation=_NON_LATIN_PAGES).best()
        if guess is not None and _decodes(data, guess.encoding):
            encoding = guess.encoding
    notes.append(
        f"The text is not UTF-8, so it was read as {encoding}. "
        "If names look wrong, set the encoding (--encoding)."
    )
    return encoding


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _lines(data: bytes, encoding: str) -> Iterator[str]:
    try:
        for line in io.TextIOWrapper(io.BytesIO(data), encoding):
            yield line.lstrip("\ufeff").rstrip("\x1a")
    except (UnicodeError, LookupError):
        raise InputError(
            f"The text cannot be read as {encoding}. "
            "Set another encoding (--encoding), or save the file as UTF-8."
        ) from None


def _detect_delimiter(lines: list[str]) -> str:
    shares = {}
    for delimiter in DELIMITERS:
        rows = [next(_split([line[:20_000]], delimiter))[1] for line in lines]
        if sum(len(row) > 1 for row in rows) < len(rows) / 2:
            continue
        cells = [cell for row in rows for cell in row[:200]]
        shares[delimiter] = sum(map(is_number, cells)) / max(len(cells), 1)
        # Only commas and spaces also turn up inside numbers.
        if shares[delimiter] and delimiter not in ", ":
            return delimiter
    return max(shares, key=shares.__getitem__, default=",")


def _split(lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number + 5 or (
                reader.line_num > number and "\n" in cells[-1][-1:]
            ):
                raise csv.Error
            yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"Row {number} has a quotation mark that is never closed, or an enormous cell. "
            "Correct that row."
        ) from None
