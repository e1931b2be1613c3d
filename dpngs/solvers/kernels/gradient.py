"""The fused passes of the accelerated method."""

import numpy as np

from dpngs.arrays import Matrix, Vector
from dpngs.solvers.kernels.compiler import kernel

_NEGLIGIBLE = 1e-18  # flushed to zero, as products of denormals are slow


@kernel
def projected_step(
    curvature: Matrix,
    offset: Matrix,
    steps: Vector,
    low: Matrix,
    high: Matrix,
    Z: Matrix,
    ahead: Matrix,
    momentum: float,
) -> float:
    """Step from `ahead`, clip into Z, and extrapolate into `ahead`, on the lower triangle.

    The gradient is `curvature` + `offset`, and entry ij steps by steps[i]·steps[j]. The result
    is positive when the momentum has carried Z uphill.
    """
    beta, negligible, zero = Z.dtype.type(momentum), Z.dtype.type(_NEGLIGIBLE), Z.dtype.type(0)
    uphill = 0.0
    for i in range(len(Z)):
        row_step, row_uphill = steps[i], zero
        for j in range(i):
            step = row_step * steps[j]
            entry = ahead[i, j] - step * (curvature[i, j] + offset[i, j])
            entry = min(max(entry if abs(entry) > negligible else zero, low[i, j]), high[i, j])
            move = entry - Z[i, j]
            row_uphill += (ahead[i, j] - entry) * move / step
            Z[i, j], ahead[i, j] = entry, entry + beta * move
        uphill += row_uphill
    return uphill


@kernel
def newton_step(theta: Matrix, sandwich: Matrix, alpha: float) -> None:
    """Turn the lower triangle of ΘZΘ into that of Θ + α(Θ − ΘZΘ)."""
    for i in range(len(theta)):
        for j in range(i + 1):
            entry = theta[i, j] + alpha * (theta[i, j] - sandwich[i, j])
            sandwich[i, j] = entry if abs(entry) > _NEGLIGIBLE else 0


@kernel
def on_matching_face(theta: Matrix, Z: Matrix, low: Matrix, high: Matrix) -> np.ndarray:
    """Where Z lies on the face of the box that has the sign of Θ: the entries of Θ to keep."""
    keep = np.empty(Z.shape, np.bool_)
    for i in range(len(Z)):
        for j in range(len(Z)):
            above, below = Z[i, j] >= high[i, j], Z[i, j] <= low[i, j]
            keep[i, j] = above if theta[i, j] > 0 else below
    return keep
