"""What a command prints and writes. Files are checked before the work, and written whole."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

import pandas as pd

from dpngs.errors import InputError
from dpngs.export.files import check_writable, write_whole
from dpngs.export.tables import to_csv

_failures: ContextVar[list[str] | None] = ContextVar("failures", default=None)


def check(*paths: str | None, inputs: Iterable[str | None] = ()) -> None:
    """Raise an `InputError` for a file that cannot be written, or that would destroy another."""
    read, written = {Path(path).resolve() for path in inputs if path}, set()
    for path in filter(None, paths):
        check_writable(path)
        place = Path(path).resolve()
        if Path(path).exists() and not Path(path).is_file():  # such as /dev/null
            continue
        if place in read:
            raise InputError(f"Cannot write {path}: it is the input. Choose another name.")
        if place in written:
            raise InputError(f"Cannot write {path} twice. Give each output a file of its own.")
        written.add(place)


@contextmanager
def checked(*paths: str | None, inputs: Iterable[str | None] = ()) -> Iterator[None]:
    """`check` first. A `write` that still fails is reported last, so the rest is delivered."""
    check(*paths, inputs=inputs)
    failures: list[str] = []
    token = _failures.set(failures)
    try:
        yield
    finally:
        _failures.reset(token)
    if failures:
        raise InputError(" ".join(failures))


def write(path: str | None, content: bytes) -> None:
    """Write a file whole or not at all. A `path` of None is a flag that was not given."""
    try:
        if path:
            write_whole(path, content)
    except InputError as error:
        if (failures := _failures.get()) is None:
            raise
        failures.append(str(error))


def print_table(table: pd.DataFrame) -> None:
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8")  # any name can be printed, whatever the locale
    print(to_csv(table), end="", flush=True)
