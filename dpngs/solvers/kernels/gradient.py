"""The fused passes of the gradient methods."""

import numpy as np

from dpngs.arrays import Matrix, Vector
from dpngs.solvers.kernels.compiler import kernel

_NEGLIGIBLE = 1e-18  # flushed to zero, as products of denormals are slow


@kernel
def projected_step(
    slopes: Matrix,
    offset: Matrix | None,
    steps: Vector,
    low: Matrix,
    high: Matrix,
    Z: Matrix,
    ahead: Matrix,
    momentum: float,
) -> tuple[float, float]:
    """Step from `ahead`, clip into Z, and extrapolate into `ahead`, on the lower triangle.

    The gradient is `slopes` + `offset`, or −`slopes` without one, and entry ij steps by
    steps[i]·steps[j]. Returns a number that is positive when the momentum has carried Z uphill,
    and the squared length of the move in the metric of the steps.
    """
    beta, negligible, zero = Z.dtype.type(momentum), Z.dtype.type(_NEGLIGIBLE), Z.dtype.type(0)
    uphill = moved = 0.0
    for i in range(len(Z)):
        row_step, row_uphill, row_moved = steps[i], zero, zero
        for j in range(i):
            step = row_step * steps[j]
            slope = -slopes[i, j] if offset is None else slopes[i, j] + offset[i, j]
            entry = ahead[i, j] - step * slope
            entry = min(max(entry if abs(entry) > negligible else zero, low[i, j]), high[i, j])
            move = entry - Z[i, j]
            row_uphill += (ahead[i, j] - entry) * move / step
            row_moved += move * move / step
            Z[i, j], ahead[i, j] = entry, entry + beta * move
        uphill, moved = uphill + float(row_uphill), moved + float(row_moved)
    return uphill, moved


@kernel
def scaled_top_eigenvalue(lower: Matrix, vector: Vector, iterations: int) -> float:
    """Power iteration on a symmetric matrix scaled to a unit diagonal. `vector` is updated."""
    p, length = len(lower), 0.0
    scale, scaled, image = np.empty_like(vector), np.empty_like(vector), np.empty_like(vector)
    for i in range(p):
        scale[i] = lower[i, i] ** -0.5
    for _ in range(iterations):
        for i in range(p):
            own = scaled[i] = scale[i] * vector[i]
            total = lower[i, i] * own
            for j in range(i):
                total += lower[i, j] * scaled[j]
                image[j] += lower[i, j] * own
            image[i] = total
        length = 0.0
        for i in range(p):
            length += (scale[i] * image[i]) ** 2
        length **= 0.5
        for i in range(p):
            vector[i] = scale[i] * image[i] / length
    return length


@kernel
def newton_step(theta: Matrix, sandwich: Matrix, alpha: float) -> None:
    """Turn the lower triangle of ΘZΘ into that of Θ + α(Θ − ΘZΘ)."""
    for i in range(len(theta)):
        for j in range(i + 1):
            entry = theta[i, j] + alpha * (theta[i, j] - sandwich[i, j])
            sandwich[i, j] = entry if abs(entry) > _NEGLIGIBLE else 0
