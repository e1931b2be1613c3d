"""One memory budget for the server: what visitors keep, and what work under way has reserved."""

import math
import os
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache

from dpngs.errors import InputError
from dpngs.solvers.sparse.memory import available_memory
from dpngs.ui.footprint import Footprint

VARIABLE = "DPNGS_MEMORY_GB"
_SHARE_FOR_DATA = 0.9  # loading leaves the rest, so that uploads cannot shut out small work
_LOADING_PATIENCE = 10.0  # seconds that a page waits for others' work to give memory back


class NoRoom(InputError):
    """The work cannot have its memory now, though the input is sound."""


@dataclass(frozen=True)
class Holding:
    """Memory that is kept.

    Attributes
    ----------
    footprint, last_used
        How much, and when it was last needed, by `time.monotonic`.
    drop
        Gives it up. None while somebody is looking at it.
    """

    footprint: Footprint
    last_used: float
    drop: Callable[[], None] | None


lock = threading.RLock()  # nothing is dropped while it is held
holders: list[Callable[[], Iterable[Holding]]] = []
_reserved = 0


@cache
def total() -> int:
    """The budget in bytes: as the environment says, or 3/4 of what was free at the start."""
    given = os.environ.get(VARIABLE)
    if not given:
        return int(available_memory())
    try:
        gigabytes = float(given)
    except ValueError:
        gigabytes = math.nan
    if not 0 < gigabytes < math.inf:
        raise InputError(f"{VARIABLE} is {given!r}. Give a number of gigabytes, such as 4.")
    return int(gigabytes * 1e9)


def held() -> int:
    """The bytes that are kept, apart from reservations."""
    with lock:
        return _size(_holdings())


def room() -> int:
    """The most that could be reserved, once all work under way has ended."""
    with lock:
        return total() - _size(one for one in _holdings() if one.drop is None)


def try_reserve(need: int, share: float = 1.0) -> bool:
    """Reserve `need` bytes within a `share` of the budget, dropping what was least recently used.

    False if others' work has to end first. If that would not help, `NoRoom` is raised.
    """
    global _reserved
    with lock:
        holdings, limit = _holdings(), int(share * total())
        free = limit - _size(one for one in holdings if one.drop is None)
        if need > free:
            raise _refusal(need, limit, free)
        if need > free - _reserved:
            return False
        _reserved += need
        _drop_down_to(total() - _reserved, holdings)
        return True


def release(need: int) -> None:
    """Give back the bytes that `try_reserve` granted."""
    global _reserved
    with lock:
        _reserved -= need


def trim() -> None:
    """Drop what was least recently used, until the rest is within the budget."""
    with lock:
        _drop_down_to(total() - _reserved, _holdings())


@contextmanager
def loading(need: int) -> Iterator[None]:
    """Hold `need` bytes while a page reads or prepares data, or raise `NoRoom`."""
    deadline = time.monotonic() + _LOADING_PATIENCE
    while not try_reserve(need, _SHARE_FOR_DATA):
        if time.monotonic() > deadline:
            raise NoRoom(
                f"This needs about {amount(need)} of memory, which other work on the server is "
                "using. Try again in a minute."
            )
        time.sleep(0.2)
    try:
        yield
    finally:
        release(need)


def amount(size: float) -> str:
    """Bytes, in words."""
    return f"{size / 1e9:.1f} GB" if size >= 1e9 else f"{max(size, 0) / 1e6:.0f} MB"


def _refusal(need: int, limit: int, free: int) -> NoRoom:
    needs = f"This needs about {amount(need)} of memory"
    if need > limit:
        return NoRoom(
            f"{needs}, and the server allows {amount(limit)}. Use fewer variables or rows, or "
            f"start it with a larger {VARIABLE}."
        )
    return NoRoom(
        f"{needs}, and the data in open tabs leaves {amount(free)} of the server's "
        f"{amount(total())}. Use fewer variables or rows, or try again when others have left."
    )


def _holdings() -> list[Holding]:
    return [holding for holder in holders for holding in holder()]


def _size(holdings: Iterable[Holding]) -> int:
    return sum({block: size for one in holdings for block, size in one.footprint.items()}.values())


def _drop_down_to(limit: int, holdings: list[Holding]) -> None:
    excess = _size(holdings) - limit
    if excess <= 0:
        return
    users = Counter(block for one in holdings for block in one.footprint)
    for one in sorted(holdings, key=lambda one: one.last_used):
        if excess > 0 and one.drop is not None:
            one.drop()
            users.subtract(one.footprint.keys())
            excess -= sum(size for block, size in one.footprint.items() if not users[block])
