"""Writes a file whole or not at all."""

import errno
import os
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from dpngs.errors import InputError

Destination = str | os.PathLike[str]
# By its label: a file's name, and what makes its content.
Offers = dict[str, tuple[str, Callable[[], str | bytes]]]

_CURES = {
    errno.ENOENT: "its folder does not exist. Create the folder, or choose another path",
    errno.EISDIR: "it is a folder. Name a file in it",
    errno.ENOSPC: "the disk is full. Make room, or choose another disk",
}


def check_writable(path: Destination) -> None:
    """Raise an `InputError` if `write_whole` is bound to fail. Nothing is left behind."""
    with _explained(path):
        if not _is_written_in_place(Path(path)):
            with _draft(Path(path).resolve()):
                pass


def write_whole(path: Destination, content: bytes) -> None:
    """Write beside the file and then swap, so that a failure leaves what was there.

    A symbolic link is followed, and an existing file keeps its permissions.
    """
    with _explained(path):
        if _is_written_in_place(Path(path)):
            Path(path).write_bytes(content)
            return
        target = Path(path).resolve()
        with _draft(target) as draft:
            with draft.open("wb") as file:
                if target.exists():
                    shutil.copymode(target, draft)
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)


def _is_written_in_place(path: Path) -> bool:
    """A pipe or device cannot be swapped, nor can a file in a folder that is closed to us."""
    if path.is_dir():
        raise OSError(errno.EISDIR, "")
    if not path.exists():
        return False
    if not os.access(path, os.W_OK):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES))
    return not path.is_file() or not os.access(path.resolve().parent, os.W_OK)


@contextmanager
def _draft(target: Path) -> Iterator[Path]:
    draft = target.with_name(f".dpngs-{secrets.token_hex(6)}.part")
    draft.touch(exist_ok=False)
    try:
        yield draft
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def _explained(path: Destination) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        reason = _CURES.get(error.errno or 0, f"{error.strerror}. Choose another path")
        raise InputError(f"Cannot write {os.fspath(path)}: {reason}.") from None
