"""Where the methods that move Z alone begin."""

import numpy as np

from dpngs.arrays import Matrix
from dpngs.solvers import kernels, lapack
from dpngs.solvers.dense.moves import Box, Start
from dpngs.solvers.iterates import Meter


def starting_dual(box: Box, start: Start, meter: Meter) -> Matrix:
    """A point of the box: near what `start` knows if that is positive definite, else near S."""
    dtype = box.low.dtype
    Z = None if start.Z is None else start.Z.astype(dtype)
    if Z is None and start.theta is not None:
        Z = lapack.inverse(start.theta.astype(dtype, copy=False), meter)
        if Z is not None:
            spread = np.sqrt(Z.diagonal())
            Z /= np.outer(spread, spread)
    if Z is not None:
        np.clip(Z, box.low, box.high, out=Z)
        if start.edges is not None or lapack.factorize(Z.copy(), meter):
            return Z
    Z = np.empty_like(box.low)
    kernels.matrices.shrunk_start(box.low, box.high, Z)
    return Z
