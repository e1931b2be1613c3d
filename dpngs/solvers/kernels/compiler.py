"""How kernels are compiled, cached and spread over the cores."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

import numba

# Fast math without its assumption of finite values: a forbidden edge has infinite bounds.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "nsz", "arcp"},
}


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Numba caches beside the source or, if that is read-only, in the user's cache folder."""
    try:
        return numba.njit(function, cache=True, **_OPTIONS)
    except RuntimeError:  # neither can be written
        return numba.njit(function, **_OPTIONS)


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool per process, as threads do not survive a fork."""
    return ThreadPoolExecutor(thread_name_prefix="dpngs-kernel")


def over_rows(rows: int, work: Callable[[int, int], None]) -> None:
    """Call `work(first, last)` on each core.

    Numba's own default thread pool would abort the process when two solves enter it at once.
    """
    shares = max(1, min(numba.config.NUMBA_NUM_THREADS, rows // 200))  # type: ignore[attr-defined]
    edges = [rows * share // shares for share in range(shares + 1)]
    pool = _pool(os.getpid())
    others = [pool.submit(work, edges[i], edges[i + 1]) for i in range(1, shares)]
    work(0, edges[1])
    for other in others:
        other.result()
