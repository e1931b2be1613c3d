"""R's .rds and .RData files: their data frames and matrices. No R code is ever run."""

import bz2
import lzma
import re
import zlib
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from dpngs.data import limits
from dpngs.data.reading import containers
from dpngs.data.reading.columns import Columns
from dpngs.data.reading.findings import Findings
from dpngs.data.reading.frames import from_array, from_frame
from dpngs.errors import InputError

_WORKSPACE = re.compile(rb"RD[XA][23]\r?\n")
_ONLY_OBJECT = "table"
_NUMBERS = ("REAL", "INT", "LGL")
_SECONDS = {"Date": 86_400, "POSIXct": 1}


def is_compressed(data: bytes) -> bool:
    """Whether this is a compressed workspace, judged by its first bytes alone."""
    for unpacker in (zlib.decompressobj(wbits=31), bz2.BZ2Decompressor(), lzma.LZMADecompressor()):
        with suppress(zlib.error, OSError, lzma.LZMAError):
            return bool(_WORKSPACE.match(unpacker.decompress(data[: 2**20], 8)))
    return False


def names(data: bytes) -> list[str]:
    return list(_tables(data))


def read(data: bytes, found: Findings) -> Columns:
    tables = _tables(data)
    if not tables:
        raise InputError(
            "This R file holds no data frame or numeric matrix. "
            "Save one, with saveRDS(as.data.frame(x), file)."
        )
    shapes = {name: _shape(table) for name, table in tables.items()}
    name = _ONLY_OBJECT
    if list(tables) != [_ONLY_OBJECT]:
        name = containers.choose_array(shapes, "object", found)
    limits.check_cells(shapes[name][0] * shapes[name][1])
    table = tables[name]
    return (_frame if table.info.type.name == "VEC" else _matrix)(table, found)


def _tables(data: bytes) -> dict[str, Any]:
    """The data frames and matrices of a file, also those inside its lists, as parsed nodes.

    Only these are converted, so a model or a function saved beside them does no harm.
    """
    from rdata.parser import DEFAULT_ALTREP_MAP, parse_data

    expanded = 0

    def checked(expand: Any) -> Any:
        def expand_within_limits(state: Any) -> Any:
            nonlocal expanded
            limits.check_cells(expanded := expanded + abs(int(state.value[0])))
            return expand(state)

        return expand_within_limits

    # R stores 1:n as its ends alone, however long it is.
    expanders = {
        kind: checked(expand) if kind.startswith(b"compact") else expand
        for kind, expand in DEFAULT_ALTREP_MAP.items()
    }
    is_workspace = _WORKSPACE.match(data)
    extension = ".rda" if is_workspace else ".rds"
    root = parse_data(data, altrep_constructor_dict=expanders, extension=extension).object
    tables = {}
    for name, node in (_pairs(root) if is_workspace else {_ONLY_OBJECT: root}).items():
        if _shape(node):
            tables[name] = node
        elif node.info.type.name == "VEC":
            prefix = f"{name}$" if is_workspace else ""
            members = zip(_strings(_attributes(node).get("names")), node.value, strict=False)
            tables |= {prefix + key: member for key, member in members if _shape(member)}
    return tables


def _pairs(node: Any) -> dict[str, Any]:
    pairs = {}
    while node is not None and node.info.type.name == "LIST":
        symbol = node.tag.referenced_object or node.tag
        pairs[_string(symbol.value)], node = node.value
    return pairs


def _attributes(node: Any) -> dict[str, Any]:
    return _pairs(node.attributes)


def _string(node: Any) -> str:
    try:
        return (node.value or b"").decode()
    except UnicodeDecodeError:
        return node.value.decode("latin-1")


def _strings(node: Any) -> list[str]:
    return list(map(_string, node.value)) if node and node.info.type.name == "STR" else []


def _shape(node: Any) -> tuple[int, ...]:
    """Nothing, unless this is a data frame or a numeric matrix."""
    attributes, kind = _attributes(node), node.info.type.name
    if kind == "VEC" and "data.frame" in _strings(attributes.get("class")) and node.value:
        return len(node.value[0].value), len(node.value)
    if kind in _NUMBERS and "dim" in attributes and len(attributes["dim"].value) == 2:
        return tuple(map(int, attributes["dim"].value))
    return ()


def _numbers(node: Any) -> np.ndarray:
    with np.errstate(invalid="ignore"):  # R's NA is a signalling NaN
        values = np.ma.filled(np.ma.asarray(node.value).astype(np.float64), np.nan)
        return np.where(np.isnan(values), np.nan, values)


def _matrix(node: Any, found: Findings) -> Columns:
    values = _numbers(node).reshape(_shape(node), order="F")
    dimnames = _attributes(node).get("dimnames")
    rows, names = map(_strings, dimnames.value) if dimnames else ([], [])
    if not rows and not names:
        return from_array(values, found)
    frame = pd.DataFrame(values, index=rows or None, columns=names or [""] * values.shape[1])
    return from_frame(frame, found)


def _frame(node: Any, found: Findings) -> Columns:
    attributes = _attributes(node)
    rows = _shape(node)[0]
    named = list(zip(_strings(attributes["names"]), node.value, strict=True))
    vectors = [
        (name, vector)
        for name, vector in named
        if vector.info.type.name in (*_NUMBERS, "STR") and len(vector.value) == rows
    ]
    if len(vectors) < len(named):
        found.note(f"Left out {len(named) - len(vectors):,} columns that hold lists or matrices.")
    frame = pd.DataFrame({j: _series(vector) for j, (_, vector) in enumerate(vectors)})
    frame.columns = [name for name, _ in vectors]
    if row_names := _strings(attributes.get("row.names")):
        frame.index = row_names
    columns = from_frame(frame, found)
    for j, (_, vector) in enumerate(vectors, bool(row_names)):  # the labels that haven keeps
        about = _attributes(vector)
        if description := _strings(about.get("label")):
            columns.descriptions[j] = description[0]
        if "labels" in about and about["labels"].info.type.name in _NUMBERS:
            texts = _strings(_attributes(about["labels"]).get("names"))
            pairs = zip(_numbers(about["labels"]).tolist(), texts, strict=False)
            columns.value_labels[j] = {value: text for value, text in pairs if value == value}
    return columns


def _series(vector: Any) -> Any:
    if vector.info.type.name == "STR":
        return _strings(vector)
    about, values = _attributes(vector), _numbers(vector)
    classes = _strings(about.get("class"))
    if "factor" in classes:
        codes = np.nan_to_num(values).astype(int) - 1
        return pd.Categorical.from_codes(codes, _strings(about["levels"]), "ordered" in classes)
    for name, seconds in _SECONDS.items():
        if name in classes:
            return pd.to_datetime(values * seconds, unit="s", errors="coerce")
    if "na_values" in about:
        values[np.isin(values, _numbers(about["na_values"]))] = np.nan
    if "na_range" in about:
        low, high = _numbers(about["na_range"])
        values[(low <= values) & (values <= high)] = np.nan
    return values
