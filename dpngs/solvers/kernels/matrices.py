"""Single passes over whole matrices, and the sparse product."""

import numpy as np

from dpngs.arrays import Indices, Matrix, Vector
from dpngs.solvers.kernels.compiler import kernel

TILE = 32  # a transposed read stays in cache within a tile


@kernel
def component_labels(S: Matrix, R: Matrix) -> Indices:
    """The connected components of |S_ij| > R_ij, without building that graph."""
    p = len(S)
    labels = np.full(p, -1)
    waiting = np.empty(p, np.int64)
    for root in range(p):
        if labels[root] >= 0:
            continue
        labels[root], waiting[0], size = root, root, 1
        while size:
            size -= 1
            i = waiting[size]
            for j in range(root, p):
                if labels[j] < 0 and abs(S[i, j]) > R[i, j]:
                    labels[j], waiting[size] = root, j
                    size += 1
    return labels


@kernel
def fill_box(
    S: Matrix, R: Matrix, nodes: Indices, scale: Vector, low: Matrix, high: Matrix
) -> None:
    """S ∓ R on `nodes`, scaled to a unit diagonal."""
    for a in range(len(nodes)):
        covariances, penalties = S[nodes[a]], R[nodes[a]]
        for b in range(len(nodes)):
            j, factor = nodes[b], scale[a] * scale[b]
            low[a, b] = (covariances[j] - penalties[j]) * factor
            high[a, b] = (covariances[j] + penalties[j]) * factor
        low[a, a] = high[a, a] = 1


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
def complement(theta: Matrix, low: Matrix, high: Matrix, Z: Matrix) -> int:
    """Move Z into the box, and onto its faces where Θ is not zero. Returns how many those are."""
    count = 0
    for i in range(len(Z)):
        for j in range(len(Z)):
            below, above, entry = low[i, j], high[i, j], theta[i, j]
            inside = min(max(Z[i, j], below), above)
            Z[i, j] = above if entry > 0 else below if entry < 0 else inside
            count += entry != 0
    return count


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
    count = 0
    for j in range(len(row)):
        if row[j] != 0:
            positions[count], values[count] = j, row[j]
            count += 1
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
def is_dominant(theta: Matrix) -> bool:
    for i in range(len(theta)):
        total = 0.0
        for j in range(len(theta)):
            total += abs(theta[i, j])
        if not total < 1.999999 * theta[i, i]:
            return False
    return True


@kernel
def scatter(part: Matrix, nodes: Indices, scale: Vector, whole: Matrix) -> None:
    """Write the nonzeros of `part`, rescaled, at the rows and columns `nodes`."""
    for a in range(len(nodes)):
        for b in range(len(nodes)):
            if part[a, b] != 0:
                # One factor for both mirror images keeps the result exactly symmetric.
                i, j = min(nodes[a], nodes[b]), max(nodes[a], nodes[b])
                whole[nodes[a], nodes[b]] = part[a, b] * scale[i] * scale[j]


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
