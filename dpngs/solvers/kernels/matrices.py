"""Single passes over whole matrices, and the sparse product."""

import numpy as np

from dpngs.arrays import Indices, Matrix, Vector
from dpngs.solvers.kernels.compiler import kernel

TILE = 32  # a transposed read stays in cache within a tile


@kernel
def copy_lower(source: Matrix, target: Matrix) -> None:
    for i in range(len(source)):
        for j in range(i + 1):
            target[i, j] = source[i, j]


@kernel
def mirror_lower(matrix: Matrix) -> None:
    p = len(matrix)
    for top in range(0, p, TILE):
        for j in range(top, p):
            for i in range(top, min(top + TILE, j)):
                matrix[i, j] = matrix[j, i]


@kernel
def transpose(source: Matrix, target: Matrix) -> None:
    p = len(source)
    for top in range(0, p, TILE):
        for j in range(p):
            for i in range(top, min(top + TILE, p)):
                target[j, i] = source[i, j]


@kernel
def shifted_square_trace(W: Matrix, shift: float) -> float:
    """tr (W − shift·I)², summed in float64."""
    p = len(W)
    total = 0.0
    for top in range(0, p, TILE):
        for j in range(top, p):
            for i in range(top, min(top + TILE, j)):
                total += 2 * np.float64(W[i, j]) * W[j, i]
    for i in range(p):
        total += (W[i, i] - shift) ** 2
    return total


@kernel
def combine_rows(matrix: Matrix, rows: Indices, weights: Vector, count: int, out: Vector) -> None:
    """out = Σ weights[a] · matrix[rows[a]], four rows at a time to spare loads and stores."""
    size = len(out)
    for i in range(size):
        out[i] = 0
    whole = count - count % 4
    for a in range(0, whole, 4):
        r0, r1 = matrix[rows[a]], matrix[rows[a + 1]]
        r2, r3 = matrix[rows[a + 2]], matrix[rows[a + 3]]
        w0, w1, w2, w3 = weights[a], weights[a + 1], weights[a + 2], weights[a + 3]
        for i in range(size):
            out[i] += w0 * r0[i] + w1 * r1[i] + w2 * r2[i] + w3 * r3[i]
    for a in range(whole, count):
        r0, w0 = matrix[rows[a]], weights[a]
        for i in range(size):
            out[i] += w0 * r0[i]


@kernel
def gather_nonzeros(row: Vector, positions: Indices, values: Vector) -> int:
    """Most stretches of the row hold none, which a vector loop can tell."""
    count, size = 0, len(row)
    for first in range(0, size, TILE):
        if first + TILE <= size:
            found = np.int32(0)
            for j in range(TILE):
                found |= np.int32(row[np.uint64(first + j)] != 0)
            if not found:
                continue
        for j in range(first, min(first + TILE, size)):
            entry = row[np.uint64(j)]
            positions[np.uint64(count)], values[np.uint64(count)] = j, entry
            count += entry != 0
    return count


@kernel
def sparse_product(sparse: Matrix, dense: Matrix, out: Matrix, first: int, last: int) -> None:
    """Rows `first` to `last` of `sparse` @ `dense`, skipping the zeros of `sparse`."""
    positions, values = np.empty(len(dense), np.uint32), np.empty(len(dense), out.dtype)
    for i in range(first, last):
        count = gather_nonzeros(sparse[i], positions, values)
        combine_rows(dense, positions, values, count, out[i])


@kernel
def support_function(theta: Matrix, low: Matrix, high: Matrix) -> float:
    """The largest tr(ΘZ) over the box."""
    total = 0.0
    for i in range(len(theta)):
        for j in range(len(theta)):
            entry, below, above = theta[i, j], low[i, j], high[i, j]
            total += entry * (above if entry > 0 else below if entry < 0 else 0.0)
    return total


@kernel
def shrunk_start(low: Matrix, high: Matrix, Z: Matrix) -> None:
    """Z = (1 − t)S + tI for the largest t in the box: positive definite if S is semidefinite."""
    p = len(Z)
    keep = 0.0
    for i in range(p):
        for j in range(i):
            if low[i, j] > 0 or high[i, j] < 0:
                nearest = min(abs(low[i, j]), abs(high[i, j]))
                keep = max(keep, 2 * nearest / abs(low[i, j] + high[i, j]))
    for i in range(p):
        for j in range(p):
            centre = (low[i, j] + high[i, j]) / 2 if high[i, j] < np.inf else 0
            Z[i, j] = keep * centre
        Z[i, i] = 1
