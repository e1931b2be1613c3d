"""Compressed files and archives. Sizes are checked before anything is kept."""

import bz2
import gzip
import io
import lzma
import math
import re
import zipfile
from collections.abc import Callable, Mapping, Sequence
from typing import IO, Any

import numpy as np

from dpngs.data import limits
from dpngs.data.reading.findings import Findings
from dpngs.errors import InputError
from dpngs.words import listed, quoted

Shapes = Mapping[str, tuple[int, ...]]

ZIP = b"PK\x03\x04"
_COMPRESSIONS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}


def decompressed(data: bytes) -> bytes:
    """The content of a gzip, bzip2 or xz file. Any other file is returned as it is."""
    for signature, opener in _COMPRESSIONS.items():
        if re.match(signature, data):
            # No stated size can be trusted, so the stream is measured first, without being kept.
            with opener(io.BytesIO(data)) as stream:
                first = stream.read(2**24)
                while stream.read(2**24):
                    limits.check_unpacked_size(stream.tell())
                limits.check_unpacked_size(stream.tell())
                if stream.tell() == len(first):
                    return first
                stream.seek(0)
                return stream.read()
    return data


def open_zip(data: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(data))
    limits.check_unpacked_size(sum(member.file_size for member in archive.infolist()))
    return archive


def npy_header(stream: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype]:
    """The shape, whether the order is Fortran's, and the type."""
    old = np.lib.format.read_magic(stream) == (1, 0)
    read = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
    return read(stream)


def check_npy(shape: tuple[int, ...], dtype: np.dtype) -> None:
    if dtype.hasobject:
        raise InputError(
            "This array holds pickled Python objects, which are unsafe to open. "
            "Save it as numbers, with array.astype(float)."
        )
    limits.check_unpacked_size(math.prod(shape) * dtype.itemsize)
    limits.check_cells(math.prod(shape))


def npy_array(stream: IO[bytes]) -> np.ndarray:
    shape, _, dtype = npy_header(stream)
    check_npy(shape, dtype)
    stream.seek(0)
    return np.lib.format.read_array(stream, allow_pickle=False)


def choose_array(shapes: Shapes, noun: str, found: Findings) -> str:
    """By default, the largest two-dimensional array."""
    largest = max(shapes, key=lambda name: (len(shapes[name]) == 2, math.prod(shapes[name])))
    name = choose([*shapes], largest, noun, found)
    limits.check_cells(math.prod(shapes[name]))
    return name


def choose(names: Sequence[str], default: str, noun: str, found: Findings) -> str:
    wanted = found.options.sheet
    if wanted is not None and wanted not in names:
        raise InputError(f"The file has no {noun} {quoted(wanted)}. Choose from {listed(names)}.")
    chosen = default if wanted is None else wanted
    others = [name for name in names if name != chosen]
    choice = f" To read {listed(others)} instead, name it (--sheet)." if others else ""
    found.note(f"Read the {noun} {quoted(chosen)}.{choice}")
    return chosen
