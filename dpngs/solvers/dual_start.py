"""Where the two dual methods start, and in which precision they work."""

import numpy as np

from dpngs.arrays import Matrix
from dpngs.solvers import lapack
from dpngs.solvers.box import SMALL, Box
from dpngs.solvers.iterates import Meter
from dpngs.solvers.kernels import matrices

_SINGLE_PRECISION_GAP = 1e-8  # per variable; tighter answers need float64


def working_bounds(box: Box, target: float) -> Box:
    single = box.p > SMALL and target > _SINGLE_PRECISION_GAP * box.p
    return box.cast(np.float32 if single else np.float64)


def dual_start(bounds: Box, start: Matrix | None, meter: Meter) -> Matrix:
    """A point of the box: near the inverse of `start` if that is positive definite, else near S."""
    Z = None if start is None else lapack.inverse(start.astype(bounds.low.dtype, copy=False), meter)
    if Z is not None:
        spread = np.sqrt(Z.diagonal())
        Z /= np.outer(spread, spread)
        np.clip(Z, bounds.low, bounds.high, out=Z)
        if lapack.factorize(Z.copy(), meter):
            return Z
    Z = np.empty_like(bounds.low)
    matrices.shrunk_start(bounds.low, bounds.high, Z)
    return Z
