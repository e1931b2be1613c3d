"""MATLAB files of versions 4 to 7. Version 7.3 is HDF5."""

import io
import re
import struct
import zlib
from collections.abc import Iterator

from dpngs.data import limits
from dpngs.data.reading import containers
from dpngs.data.reading.columns import Columns
from dpngs.data.reading.findings import Findings
from dpngs.data.reading.formats.arrays import dense
from dpngs.data.reading.frames import from_array
from dpngs.errors import InputError

NO_MATRIX = (
    "This MATLAB file has no numeric matrix. Save the matrix as a variable of its own; "
    "for a table, use table2array or writetable."
)
NUMERIC_CLASSES = ("double", "single", "int", "uint", "logical", "sparse")
_HEADER_BYTES = 128
_COMPRESSED = 15
_NUMBER_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16}


def is_matlab(data: bytes) -> bool:
    return _is_version_5(data) or _is_version_4(data)


def _is_version_5(data: bytes) -> bool:
    return data[124:128] in (b"\x00\x01IM", b"\x01\x00MI")


def _is_version_4(data: bytes) -> bool:
    """It has no signature: only five small integers, and then a name."""
    for order, machine in (("<", 0), (">", 1000)) if len(data) > 20 else ():
        kind, rows, width, imaginary, length = struct.unpack_from(f"{order}5i", data)
        plausible = 0 <= kind - machine <= 52 and min(rows, width) >= 0 and imaginary in (0, 1)
        if plausible and 1 < length < 256 and re.fullmatch(rb"\w+\x00", data[20 : 20 + length]):
            return True
    return False


def names(data: bytes) -> list[str]:
    return list(_matrices(data))


def read(data: bytes, found: Findings) -> Columns:
    import scipy.io

    matrices = _matrices(data)
    if not matrices:
        raise InputError(NO_MATRIX)
    shapes = {name: shape for name, (shape, _) in matrices.items()}
    name = containers.choose_array(shapes, "variable", found)
    file = _checked(matrices[name][1]) if _is_version_5(data) else data
    array = scipy.io.loadmat(io.BytesIO(file), variable_names=[name])[name]
    return from_array(dense(array), found)


def _matrices(data: bytes) -> dict[str, tuple[tuple[int, ...], bytes]]:
    """Each numeric variable's shape, and a file that holds it."""
    import scipy.io

    matrices = {}
    for file in _one_file_per_variable(data) if _is_version_5(data) else [data]:
        try:
            contents = scipy.io.whosmat(io.BytesIO(file))
        except TypeError:  # a string, table or other object has no shape for SciPy to list
            continue
        for name, shape, kind in contents:
            if kind.startswith(NUMERIC_CLASSES) and not name.startswith("__"):
                matrices[name] = (shape, file)
    return matrices


def _tag(data: bytes) -> struct.Struct:
    """An element's type and size, in the file's byte order."""
    return struct.Struct("<2I" if data[126:128] == b"IM" else ">2I")


def _checked(file: bytes) -> bytes:
    """A file of one numeric variable, unpacked. SciPy crashes on a part of an unknown type."""
    tag = _tag(file)
    start = _HEADER_BYTES + tag.size
    if tag.unpack_from(file, _HEADER_BYTES)[0] == _COMPRESSED:
        stream = zlib.decompressobj()
        inner = stream.decompress(file[start:], tag.size)
        rest = stream.decompress(stream.unconsumed_tail, tag.unpack(inner)[1] + 1)
        file = file[:_HEADER_BYTES] + inner + rest
    start += 2 * tag.size  # the flags, whose own tag SciPy does not read
    while start + tag.size <= len(file):
        kind, size = tag.unpack_from(file, start)
        if kind & 0xFFFF not in _NUMBER_TYPES:
            raise ValueError(f"a part of the matrix has the unknown type {kind}")
        is_packed = kind >> 16  # up to four bytes are kept in the tag itself
        start += tag.size + (0 if is_packed else size + -size % tag.size)
    return file


def _one_file_per_variable(data: bytes) -> Iterator[bytes]:
    tag = _tag(data)
    start, unpacked = _HEADER_BYTES, 0
    while start + tag.size <= len(data):
        kind, size = tag.unpack_from(data, start)
        element = data[start : start + tag.size + size]
        if kind == _COMPRESSED:
            inner = zlib.decompressobj().decompress(element[tag.size :], tag.size)
            size = tag.unpack(inner)[1]
        limits.check_unpacked_size(unpacked := unpacked + size)
        yield data[:_HEADER_BYTES] + element
        start += len(element)
