"""Numba kernels. They hold no state and release the GIL, so any thread may call them.

A module is imported when it is first named, as in `kernels.matrices`, and Numba only with it.
"""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dpngs.solvers.kernels import (
        compiler,
        coordinates,
        gradient,
        matrices,
        parts,
        regressions,
        small,
    )

__all__ = ["compiler", "coordinates", "gradient", "matrices", "parts", "regressions", "small"]


def __getattr__(name: str) -> ModuleType:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return importlib.import_module(f"{__name__}.{name}")
