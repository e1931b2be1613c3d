"""HDF5 files: AnnData's h5ad, MATLAB 7.3, and any other that holds a matrix."""

import io
import math
from typing import Any

import numpy as np

from dpngs.data import limits
from dpngs.data.reading import containers
from dpngs.data.reading.columns import Columns
from dpngs.data.reading.findings import Findings
from dpngs.data.reading.formats import matlab
from dpngs.data.reading.formats.arrays import dense
from dpngs.data.reading.frames import from_array
from dpngs.errors import InputError


def names(data: bytes) -> list[str]:
    import h5py

    with h5py.File(io.BytesIO(data)) as file:
        return list(_shapes(_nodes(file), data.startswith(b"MATLAB")))


def read(data: bytes, found: Findings) -> Columns:
    import h5py

    from_matlab = data.startswith(b"MATLAB")
    with h5py.File(io.BytesIO(data)) as file:
        nodes = _nodes(file)
        shapes = _shapes(nodes, from_matlab)
        if not shapes:
            other = "This HDF5 file has no matrix of numbers. Save the table as h5ad or CSV."
            raise InputError(matlab.NO_MATRIX if from_matlab else other)
        if not _is_anndata(nodes):
            name = containers.choose_array(shapes, "variable" if from_matlab else "array", found)
            return from_array(_matrix(nodes, name, shapes[name], from_matlab), found)
        name = containers.choose([*shapes], "X" if "X" in shapes else min(shapes), "matrix", found)
        limits.check_cells(math.prod(shapes[name]))
        genes = _annotation(nodes, "raw/var" if name == "raw/X" else "var")
        matrix = _matrix(nodes, name, shapes[name], False)
        return _annotated(matrix, next(iter(genes.values())), _annotation(nodes, "obs"))


def _nodes(file: Any) -> dict[str, Any]:
    """Every group and array by its path. Links, which may lead to other files, are not followed."""
    nodes: dict[str, Any] = {}
    file.visititems(nodes.__setitem__)
    return nodes


def _is_anndata(nodes: dict[str, Any]) -> bool:
    return "obs" in nodes and "var" in nodes


def _shapes(nodes: dict[str, Any], from_matlab: bool) -> dict[str, tuple[int, ...]]:
    shapes: dict[str, tuple[int, ...]] = {}
    for name, node in nodes.items():
        if _is_anndata(nodes) and name not in ("X", "raw/X") and not name.startswith("layers/"):
            continue
        if from_matlab:
            kind = _text(node.attrs.get("MATLAB_class", ""))
            if name.startswith("#") or not kind.startswith(matlab.NUMERIC_CLASSES):
                continue
        if "MATLAB_sparse" in node.attrs:
            shapes[name] = (int(node.attrs["MATLAB_sparse"]), len(nodes[f"{name}/jc"]) - 1)
        elif f"{name}/indptr" in nodes:
            shape = node.attrs.get("shape", node.attrs.get("h5sparse_shape"))
            if shape is not None:
                shapes[name] = tuple(map(int, shape))
        elif getattr(node, "ndim", 0) == 2 and node.dtype.kind in "biuf":
            shapes[name] = node.shape[::-1] if from_matlab else node.shape
    return shapes


def _matrix(nodes: dict[str, Any], name: str, shape: tuple[int, ...], from_matlab: bool) -> Any:
    import scipy.sparse

    node = nodes[name]
    if hasattr(node, "dtype"):
        return _load(node).T if from_matlab else _load(node)  # MATLAB stores by column
    parts = ("data", "ir", "jc") if from_matlab else ("data", "indices", "indptr")
    values, indices, starts = (_load(nodes[f"{name}/{part}"]) for part in parts)
    layout = _text(node.attrs.get("encoding-type", node.attrs.get("h5sparse_format", "csc")))
    build = scipy.sparse.csr_array if layout.startswith("csr") else scipy.sparse.csc_array
    return dense(build((values, indices.astype(np.int64), starts.astype(np.int64)), shape=shape))


def _load(node: Any) -> np.ndarray:
    if node.external or node.is_virtual:
        raise InputError("This HDF5 file keeps its data in other files. Save it as a single file.")
    limits.check_cells(node.size)
    limits.check_unpacked_size(max(node.size, math.prod(node.chunks or ())) * node.dtype.itemsize)
    return node[()]


def _text(cell: Any) -> str:
    return cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)


def _annotation(nodes: dict[str, Any], name: str) -> dict[str, list[str]]:
    """The columns of AnnData's `obs` or `var` as text, with the index first."""
    frame = nodes[name]
    if hasattr(frame, "dtype"):  # before version 0.7, one array of records
        records = _load(frame)
        return {field: list(map(_text, records[field])) for field in records.dtype.names or ()}
    index = _text(frame.attrs.get("_index", "_index"))
    columns = {}
    for field in (index, *map(_text, frame.attrs.get("column-order", ()))):
        path = f"{name}/{field}"
        levels = nodes.get(f"{path}/categories", nodes.get(f"{name}/__categories/{field}"))
        node = nodes.get(f"{path}/codes", nodes.get(f"{path}/values", nodes.get(path)))
        if not hasattr(node, "dtype"):
            continue
        cells = _load(node).tolist()
        if levels is not None:
            texts = _load(
                levels if hasattr(levels, "dtype") else nodes[f"{path}/categories/values"]
            )
            cells = [texts[code] if code >= 0 else "" for code in cells]
        if f"{path}/mask" in nodes:
            masked = _load(nodes[f"{path}/mask"])
            cells = ["" if gap else cell for cell, gap in zip(cells, masked, strict=True)]
        columns[field] = list(map(_text, cells))
    return columns


def _annotated(matrix: np.ndarray, genes: list[str], cells: dict[str, list[str]]) -> Columns:
    rows, width = matrix.shape
    if len(genes) != width or any(len(texts) != rows for texts in cells.values()):
        raise InputError("The names in this h5ad file do not fit its matrix. Save it again.")
    header = ["" if name in ("_index", "index") else name for name in cells] + genes
    columns = Columns(np.empty((rows, len(header)), order="F"), header, range(1, rows + 1))
    columns.values[:, len(cells) :] = matrix
    for j, texts in enumerate(cells.values()):
        columns.set_texts(j, texts)
    return columns
