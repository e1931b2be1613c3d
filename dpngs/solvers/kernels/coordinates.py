"""QUIC's coordinate descent on the Newton subproblem."""

import numpy as np

from dpngs.arrays import Indices, Matrix
from dpngs.solvers.kernels.compiler import kernel


@kernel
def descend(
    low: Matrix,
    high: Matrix,
    W: Matrix,
    target: Matrix,
    DW: Matrix,
    pairs: Indices,
) -> float:
    """Minimise the quadratic model over each pair (i, j) in turn. Returns the distance moved.

    W is Θ⁻¹. `target` is Θ + D and `DW` is D·W, both kept up to date.
    """
    p = len(W)
    moved = 0.0
    for pair in range(len(pairs)):
        i, j = pairs[pair, 0], pairs[pair, 1]
        slope = -W[i, j]
        for k in range(p):
            slope += W[i, k] * DW[k, j]
        curvature = W[i, i] * W[j, j] + (W[i, j] ** 2 if i != j else 0.0)
        pull = curvature * target[i, j] - slope
        entry = (pull - min(max(pull, low[i, j]), high[i, j])) / curvature
        change = entry - target[i, j]
        if change == 0:
            continue
        target[i, j] = target[j, i] = entry
        moved += abs(change)
        for k in range(p):
            DW[i, k] += change * W[j, k]
        if i != j:
            for k in range(p):
                DW[j, k] += change * W[i, k]
    return moved


@kernel
def free_pairs(low: Matrix, high: Matrix, W: Matrix, theta: Matrix) -> Indices:
    """The entries i ≥ j that may move: the nonzero ones, and zeros that are not optimal."""
    p = len(W)
    pairs, count = np.empty((p * (p + 1) // 2, 2), np.uint32), 0
    for i in range(p):
        for j in range(i + 1):
            if theta[i, j] != 0 or not low[i, j] <= W[i, j] <= high[i, j]:
                pairs[count, 0], pairs[count, 1] = i, j
                count += 1
    return pairs[:count].copy()
