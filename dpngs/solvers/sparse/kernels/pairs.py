"""Loops over pairs of variables."""

import numpy as np

from dpngs.arrays import Indices, Matrix, Vector
from dpngs.solvers.kernels.compiler import kernel


@kernel
def positions_above(tile: Matrix, level: float, found: Indices) -> int:
    """Write the flat positions of the entries larger than `level` in size, and count them."""
    count, width = 0, tile.shape[1]
    for i in range(len(tile)):
        row, hits = tile[i], np.int32(0)
        for j in range(width):  # free of branches, so it runs on whole vectors
            hits = np.int32(hits + np.int32(abs(row[j]) > level))
        if hits:
            for j in range(width):
                found[count] = i * width + j
                count += abs(row[j]) > level
    return count


@kernel
def products_at(scores: Matrix, rows: Indices, columns: Indices, out: Vector) -> None:
    """out[k] = scores[rows[k]] · scores[columns[k]]."""
    for k in range(len(out)):
        left, right, total = scores[rows[k]], scores[columns[k]], 0.0
        for sample in range(len(left)):
            total += left[sample] * right[sample]
        out[k] = total


@kernel
def unlinked_choice(starts: Indices, columns: Indices, order: Indices, chosen: Indices) -> None:
    """Go through `order`, and choose each variable that has no chosen neighbour."""
    for i in order:
        free = True
        for k in range(starts[i], starts[i + 1]):
            if chosen[columns[k]]:
                free = False
                break
        chosen[i] = free
