"""Opens a source of any supported format, by its content and not by its name."""

import io
import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd

from dpngs.data import limits
from dpngs.data.reading import columns, containers
from dpngs.data.reading.options import ReadOptions
from dpngs.data.reading.roles import make_table
from dpngs.data.reading.text import text_rows
from dpngs.data.table import Origin, Table, quoted
from dpngs.errors import InputError

File = str | os.PathLike[str] | bytes


def read_table(
    source: File | pd.DataFrame | np.ndarray,
    *,
    name: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: int | None = None,
    missing_values: Sequence[str] = (),
    keep: Sequence[str] = (),
    ignore: Sequence[str] = (),
    transpose: bool = False,
    kind: str | None = None,
) -> Table:
    """Read delimited text (also gzipped), xlsx, Parquet, npy, npz or MATLAB .mat.

    Whatever is left as None is detected, and `Table.notes` says what was found.

    Parameters
    ----------
    source
        A path, a file's bytes, a data frame or an array.
    name
        What to call the source, if it is not a path.
    sheet
        The sheet of a workbook, or the variable of an npz or MATLAB file.
    header
        The number of the row that holds the names, counting from 1; or 0 for none.
    missing_values
        More spellings of a missing value, such as "-999".
    keep, ignore
        Columns to use although they look like IDs, and columns to set aside.
    transpose
        The variables are in the rows.
    kind
        "samples", or "matrix" for a covariance or correlation matrix.
    """
    options = ReadOptions(
        sheet=sheet,
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
        header=header,
        missing_values=_strings(missing_values),
        keep=_strings(keep),
        ignore=_strings(ignore),
        transpose=transpose,
        kind=kind,
    )
    notes: list[str] = []
    if isinstance(source, pd.DataFrame):
        parsed = columns.from_frame(source, options)
    elif isinstance(source, np.ndarray):
        parsed = _from_array(source, options)
    else:
        with reading_errors():
            parsed = _from_bytes(read_bytes(source), options, notes)
    name = name or (os.fspath(source) if isinstance(source, str | os.PathLike) else "table")
    defaults = asdict(ReadOptions())
    overrides = {key: value for key, value in asdict(options).items() if value != defaults[key]}
    return make_table(parsed, options, Origin("read_table", name, overrides), notes)


def read_groups(source: File) -> dict[str, str]:
    """Variable names and their groups, from the first two columns of a text file or workbook."""
    with reading_errors():
        data = read_bytes(source)
        if data.startswith(b"PK\x03\x04"):
            containers.open_zip(data)
            rows = containers.sheet_rows(data, None, [])
        else:
            rows = text_rows(data, ReadOptions(), [])[0]
        pairs = [[" ".join(cell.split()) for cell in cells[:2]] for _, cells in rows]
    groups = {pair[0]: pair[1] for pair in pairs if len(pair) == 2 and all(pair)}
    if not groups:
        raise InputError("The file of groups needs two columns: a variable's name, then its group.")
    return groups


def sheet_names(data: bytes) -> list[str]:
    """What `sheet` can name in this file; nothing if it cannot be read."""
    with suppress(InputError), reading_errors():
        if data.startswith(b"MATLAB "):
            return list(containers.matlab_shapes(data))
        if data.startswith(b"PK\x03\x04"):
            return containers.member_names(containers.open_zip(data))
    return []


def read_bytes(source: File) -> bytes:
    if isinstance(source, bytes):
        limits.check_file_size(len(source))
        return source
    path = Path(source)
    try:
        limits.check_file_size(path.stat().st_size)
        with path.open("rb") as file:
            data = file.read(limits.MAX_FILE_MB * 2**20 + 1)  # a pipe has no size to check
    except OSError as error:
        raise InputError(
            f"Cannot open {quoted(str(path))}: {error.strerror}. Check the path."
        ) from None
    return read_bytes(data)


@contextmanager
def reading_errors() -> Iterator[None]:
    """Each format's library has its own ways to fail on a damaged file."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            "The file is damaged or incomplete, and cannot be read. Save or export it again."
        ) from error


def _from_bytes(data: bytes, options: ReadOptions, notes: list[str]) -> columns.Columns:
    if data.startswith(b"\x1f\x8b"):
        data = containers.gunzip(data)
    if data.startswith(b"PK\x03\x04"):
        archive = containers.open_zip(data)
        if "xl/workbook.xml" not in archive.namelist():
            return _from_array(containers.npz_array(archive, options.sheet, notes), options)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            rows = containers.sheet_rows(data, options.sheet, notes)
            return columns.from_rows(rows, ",", options, notes)
    if data.startswith(b"PAR1") and b"\x00" in data:
        return columns.from_frame(containers.parquet_frame(data), options)
    if data.startswith(b"\x93NUMPY"):
        return _from_array(containers.npy_array(io.BytesIO(data)), options)
    if data.startswith(b"MATLAB ") and data[126:128] in (b"IM", b"MI"):
        return _from_array(containers.matlab_array(data, options.sheet, notes), options)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("This is an old or password-protected Excel file. Save it as xlsx or CSV.")
    return columns.from_rows(*text_rows(data, options, notes), options, notes)


def _from_array(array: np.ndarray, options: ReadOptions) -> columns.Columns:
    if array.dtype.names and array.ndim == 1:
        return columns.from_frame(pd.DataFrame(array), options)
    if array.ndim != 2 or array.size == 0 or array.dtype.kind not in "biuf":
        raise InputError(
            f"The array has shape {array.shape} and type {array.dtype}. "
            "Give a two-dimensional array of real numbers."
        )
    limits.check_cells(array.size)
    values = np.array(array, np.float64)
    if options.missing_values:
        markers = pd.to_numeric(pd.Series(options.missing_values), errors="coerce")
        values[np.isin(values, markers)] = np.nan
    return columns.Columns(values, None, range(1, len(array) + 1))


def _strings(values: Sequence[str]) -> tuple[str, ...]:
    return (values,) if isinstance(values, str) else tuple(map(str, values))
