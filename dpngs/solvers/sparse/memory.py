"""How much memory the work may take, and the refusal of a ρ that needs more."""

import math
import os
from contextlib import suppress
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from dpngs.errors import InputError
from dpngs.solvers.sparse import descent
from dpngs.solvers.sparse.screening import Pairs

_BYTES_PER_LINK = 120  # a pair above ρ, while the problem is split
_USABLE_SHARE = 0.75
_ASSUMED_BYTES = 8e9  # where the system does not say


def available_memory() -> float:
    """The default budget: a share of the bytes that are free, within a container's limit."""
    free = _ASSUMED_BYTES
    with suppress(AttributeError, ValueError, OSError):
        free = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2
    with suppress(OSError, IndexError, ValueError):
        free = 1024 * int(Path("/proc/meminfo").read_text().split("MemAvailable:")[1].split()[0])
    with suppress(OSError, ValueError):
        free = min(free, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return _USABLE_SHARE * free


def most_links(memory: float) -> int:
    """How many pairs above ρ can be held."""
    return int(memory / _BYTES_PER_LINK)


def largest_component(memory: float) -> int:
    """The size of the largest component that fits whatever its shape."""
    return max(1, math.isqrt(int(memory / descent.BYTES_PER_PAIR)))


def fitting_rho(pairs: Pairs, p: int, memory: float) -> float:
    """The lowest ρ, in steps of 0.01 above the level of `pairs`, at which every component fits."""
    low, high = math.floor(100 * pairs.level + 1e-9), 101
    while high - low > 1:
        middle = (low + high) // 2
        kept = pairs.above(middle / 100)
        graph = csr_array((np.ones(len(kept), bool), (kept.rows, kept.columns)), (p, p))
        sizes = np.bincount(connected_components(graph, directed=False)[1])
        low, high = (low, middle) if sizes.max() <= largest_component(memory) else (middle, high)
    return high / 100


def refusal(rho: float, cause: str, memory: float, fitting: float) -> InputError:
    """The error for a ρ that does not fit. `cause` is a clause, and `fitting` a ρ that would."""
    return InputError(
        f"At ρ = {rho:g}, {cause}, which needs more than the {memory / 1e9:.2g} GB of memory that "
        f"this may use. ρ = {fitting:g} would fit. Use that, ask for fewer edges, or keep fewer "
        "variables."
    )
