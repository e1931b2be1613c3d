"""SPSS and Stata data files, with their labels. Declared missing values are missing."""

import io
from collections.abc import Callable
from typing import Any

import pandas as pd

from dpngs.data import limits
from dpngs.data.reading.columns import Columns
from dpngs.data.reading.findings import Findings
from dpngs.data.reading.frames import from_frame

_MOST_CELLS_PER_BYTE = 1100  # what zlib can pack, at one byte for each cell


def read_spss(data: bytes, found: Findings) -> Columns:
    import pyreadstat

    found.note("Read as an SPSS file; the values that it declares missing count as missing.")
    return _read(pyreadstat.read_sav, data, _MOST_CELLS_PER_BYTE if data[3:4] == b"3" else 1, found)


def read_stata(data: bytes, found: Findings) -> Columns:
    import pyreadstat

    found.note("Read as a Stata file.")
    return _read(pyreadstat.read_dta, data, 1, found)


def _read(reader: Callable[..., Any], data: bytes, cells_per_byte: int, found: Findings) -> Columns:
    def load(**options: Any) -> tuple[pd.DataFrame, Any]:
        return reader(io.BytesIO(data), encoding=found.options.encoding, **options)

    _, about = load(metadataonly=True)
    width = max(about.number_columns, 1)
    if about.number_rows is None or about.number_rows <= 0:  # the header need not say
        frame, about = load(row_limit=limits.MAX_CELLS // width + 1)
    else:
        limits.check_cells(about.number_rows * width)
        limits.check_unpacked_size(about.number_rows * sum(about.variable_storage_width.values()))
        if about.number_rows * width > cells_per_byte * len(data):
            raise EOFError("the header promises more cells than the file can hold")
        frame, about = load()

    columns = from_frame(frame, found)
    for j, name in enumerate(frame.columns):
        if description := about.column_names_to_labels.get(name):
            columns.descriptions[j] = description
        columns.measures[j] = about.variable_measure.get(name, "")
        labels = about.variable_value_labels.get(name, {})
        numeric = {
            float(key): str(text) for key, text in labels.items() if not isinstance(key, str)
        }
        if numeric and j not in columns.words:
            columns.value_labels[j] = numeric
    return columns
