"""Binary formats. Sizes are checked from their headers, and nothing is ever unpickled."""

import gzip
import io
import math
import zipfile
from collections.abc import Iterator, Sequence
from typing import IO
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from dpngs.data import limits
from dpngs.data.reading.text import Row
from dpngs.data.table import listed, quoted
from dpngs.errors import InputError

_MATLAB_NUMBERS = ("double", "single", "int", "uint", "logical", "sparse")


def gunzip(data: bytes) -> bytes:
    # The trailer's size may lie, so the stream is measured too, without being kept.
    limits.check_unpacked_size(int.from_bytes(data[-4:], "little") if len(data) > 2**20 else 0)
    with gzip.open(io.BytesIO(data)) as stream:
        while stream.read(2**24):
            limits.check_unpacked_size(stream.tell())
    return gzip.decompress(data)


def open_zip(data: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(data))
    limits.check_unpacked_size(sum(member.file_size for member in archive.infolist()))
    return archive


def sheet_rows(data: bytes, wanted: str | None, notes: list[str]) -> Iterator[Row]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    for sheet in sheets.values():
        sheet.reset_dimensions()  # some programs write wrong ones

    def has_numbers(name: str) -> bool:
        rows = sheets[name].iter_rows(max_row=50, values_only=True)
        return sum(isinstance(cell, int | float) for row in rows for cell in row) > 2

    default = next(filter(has_numbers, sheets), next(iter(sheets)))
    sheet = sheets[_choose([*sheets], wanted, default, "sheet", notes)]
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        yield number, ["" if cell is None else str(cell) for cell in row]


def parquet_frame(data: bytes) -> pd.DataFrame:
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(io.BytesIO(data))
    groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
    limits.check_cells(file.metadata.num_rows * file.metadata.num_columns)
    limits.check_unpacked_size(sum(group.total_byte_size for group in groups))
    return file.read().to_pandas()


def npy_array(stream: IO[bytes]) -> np.ndarray:
    shape, dtype = _npy_header(stream)
    if dtype.hasobject:
        raise InputError(
            "This array holds pickled Python objects, which are unsafe to open. "
            "Save it as numbers, with array.astype(float)."
        )
    limits.check_unpacked_size(math.prod(shape) * dtype.itemsize)
    limits.check_cells(math.prod(shape))
    stream.seek(0)
    return np.lib.format.read_array(stream, allow_pickle=False)


def npz_array(archive: zipfile.ZipFile, wanted: str | None, notes: list[str]) -> np.ndarray:
    shapes = {name: _npy_header(archive.open(f"{name}.npy"))[0] for name in member_names(archive)}
    if not shapes:
        raise InputError(
            "This archive is neither xlsx nor npz. Unpack it, or save the table as CSV."
        )
    name = _choose([*shapes], wanted, _likeliest(shapes), "array", notes)
    return npy_array(archive.open(f"{name}.npy"))


def member_names(archive: zipfile.ZipFile) -> list[str]:
    """A workbook's sheets, or the arrays of an npz file."""
    if "xl/workbook.xml" in archive.namelist():
        sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        return [sheet.attrib["name"] for sheet in sheets]
    return [name[:-4] for name in archive.namelist() if name.endswith(".npy")]


def matlab_shapes(data: bytes) -> dict[str, tuple[int, ...]]:
    import scipy.io

    if data.startswith(b"MATLAB 7.3"):
        raise InputError("This is a MATLAB 7.3 file. Save it again with save(..., '-v7').")
    contents = scipy.io.whosmat(io.BytesIO(data))
    return {name: shape for name, shape, kind in contents if kind.startswith(_MATLAB_NUMBERS)}


def matlab_array(data: bytes, wanted: str | None, notes: list[str]) -> np.ndarray:
    import scipy.io
    import scipy.sparse

    shapes = matlab_shapes(data)
    if not shapes:
        raise InputError("This MATLAB file has no numeric matrix. Save the matrix as a variable.")
    name = _choose([*shapes], wanted, _likeliest(shapes), "variable", notes)
    limits.check_cells(math.prod(shapes[name]))
    array = scipy.io.loadmat(io.BytesIO(data), variable_names=[name])[name]
    return array.toarray() if scipy.sparse.issparse(array) else array


def _npy_header(stream: IO[bytes]) -> tuple[tuple[int, ...], np.dtype]:
    old = np.lib.format.read_magic(stream) == (1, 0)
    read = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
    shape, _, dtype = read(stream)
    return shape, dtype


def _likeliest(shapes: dict[str, tuple[int, ...]]) -> str:
    """The largest two-dimensional array."""
    return max(shapes, key=lambda name: (len(shapes[name]) == 2, math.prod(shapes[name])))


def _choose(
    names: Sequence[str], wanted: str | None, default: str, noun: str, notes: list[str]
) -> str:
    if wanted is not None and wanted not in names:
        raise InputError(f"The file has no {noun} {quoted(wanted)}. Choose from {listed(names)}.")
    chosen = default if wanted is None else wanted
    others = [name for name in names if name != chosen]
    choice = f" To read {listed(others)} instead, name it (--sheet)." if others else ""
    notes.append(f"Read the {noun} {quoted(chosen)}.{choice}")
    return chosen
