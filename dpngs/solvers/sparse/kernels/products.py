"""Products of sparse symmetric matrices, a row at a time, so that none is ever stored whole."""

import numpy as np

from dpngs.arrays import Indices, Vector
from dpngs.solvers.kernels.compiler import kernel

Rows = tuple[Indices, Indices, Vector]  # where each row starts, its columns, and its values


@kernel
def _add_rows(
    which: Indices, weights: Vector, matrix: Rows, total: Vector, seen: Indices, touched: Indices
) -> int:
    """Add Σ weights[a] · matrix[which[a]] to `total`. List the columns touched, and count them."""
    starts, columns, values = matrix
    count = 0
    for a in range(len(which)):
        for k in range(starts[which[a]], starts[which[a] + 1]):
            j = columns[k]
            total[j] += weights[a] * values[k]
            touched[count] = j
            count += 1 - seen[j]
            seen[j] = 1
    for a in range(count):
        seen[touched[a]] = 0
    return count


@kernel
def sandwich(theta: Rows, Z: Rows, mirror: Indices, out: Vector) -> None:
    """ΘZΘ on the pattern of Z. `mirror` gives the position of each entry's transpose."""
    starts, columns, values = theta
    size = len(starts) - 1
    row, seen, touched = np.zeros(size), np.zeros(size, np.int8), np.empty(size + 1, np.int32)
    for i in range(size):
        own = slice(starts[i], starts[i + 1])
        count = _add_rows(columns[own], values[own], Z, row, seen, touched)
        for k in range(Z[0][i], Z[0][i + 1]):
            j, total = Z[1][k], 0.0
            if j >= i:
                for a in range(starts[j], starts[j + 1]):
                    total += row[columns[a]] * values[a]
                out[k] = out[mirror[k]] = total
        for a in range(count):
            row[touched[a]] = 0


@kernel
def sandwich_outside(
    theta: Rows, Z: Rows, floors: Vector, rows: Indices, cols: Indices, sizes: Vector
) -> int:
    """The entries i < j of |ΘZΘ| off the pattern of Z that exceed floors[i] · floors[j].

    Returns their count, or −1 if they do not fit into `rows`, `cols` and `sizes`.
    """
    starts, columns, values = theta
    size, found = len(floors), 0
    inner, outer, weights = np.zeros(size), np.zeros(size), np.zeros(size)
    seen = np.zeros(size, np.int8)
    first, second = np.empty(size + 1, np.int32), np.empty(size + 1, np.int32)
    for i in range(size):
        own = slice(starts[i], starts[i + 1])
        count = _add_rows(columns[own], values[own], Z, inner, seen, first)
        for a in range(count):
            weights[a], inner[first[a]] = inner[first[a]], 0
        count = _add_rows(first[:count], weights[:count], theta, outer, seen, second)
        for k in range(Z[0][i], Z[0][i + 1]):
            outer[Z[1][k]] = 0
        for j in second[:count]:
            if j > i and abs(outer[j]) > floors[i] * floors[j]:
                if found == len(sizes):
                    return -1
                rows[found], cols[found], sizes[found] = i, j, abs(outer[j])
                found += 1
            outer[j] = 0
    return found


@kernel
def residual_norms(theta: Rows, Z: Rows, weights: Vector) -> tuple[float, float]:
    """The sum of squares and the largest absolute row sum of D⁻¹(I − ΘZ)D, D = diag(weights)."""
    starts, columns, values = theta
    size = len(weights)
    row, seen, touched = np.zeros(size), np.zeros(size, np.int8), np.empty(size + 1, np.int32)
    squares = largest = 0.0
    for i in range(size):
        own = slice(starts[i], starts[i + 1])
        count = _add_rows(columns[own], values[own], Z, row, seen, touched)
        row[i] -= 1
        row_sum = 0.0
        for j in touched[:count]:
            entry, row[j] = row[j] * weights[j] / weights[i], 0
            squares += entry * entry
            row_sum += abs(entry)
        largest = max(largest, row_sum)
    return squares, largest
