"""The files that the command writes."""

from pathlib import Path

from dpngs.errors import InputError


def write(path: str | None, content: bytes) -> None:
    try:
        if path:
            Path(path).write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another path.") from None
