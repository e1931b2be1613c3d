"""One sweep of block coordinate descent on a small problem, whose rows all stay in cache."""

import math

import numpy as np

from dpngs.arrays import Indices, Matrix, Vector
from dpngs.solvers.kernels.compiler import kernel

_MAX_PASSES = 200
_PASSES_PER_VARIABLE = 0.25  # what an exact solve costs, beyond one pass


@kernel
def sweep(
    low: Matrix,
    high: Matrix,
    Z: Matrix,
    beta: Matrix,
    residuals: Vector,
    scratch: Matrix,
    tolerance: float,
    reach: float,
) -> tuple[float, int]:
    """One lasso regression per row. Returns the length of the move, and the updates made.

    Each row of Z goes `reach` times the way to its optimum.
    """
    p, width = Z.shape
    fitted, step, active = np.empty(width), np.empty(p), np.empty(p, np.uint32)
    moved, updates = 0.0, 0
    for j in range(p):
        for i in range(width):
            fitted[i] = 0
        for a in range(p):
            weight = beta[j, a]
            if weight != 0:
                for i in range(width):
                    fitted[i] += weight * Z[a, i]

        before = math.inf
        for _ in range(_MAX_PASSES):
            largest, count = 0.0, 0
            for a in range(p):
                # Soft thresholding, written as the distance to the box.
                others = fitted[a] - beta[j, a]
                updated = min(max(others, low[j, a]), high[j, a]) - others
                change = updated - beta[j, a]
                if change != 0 and a != j:
                    beta[j, a], largest, count = updated, max(largest, abs(change)), count + 1
                    for i in range(width):
                        fitted[i] += change * Z[a, i]
            updates += count
            if not largest > tolerance:
                break
            cost = 1 + int(_PASSES_PER_VARIABLE * count)
            if largest * (largest / before) ** cost > tolerance:  # correlated variables crawl
                _solve_active(low[j], high[j], Z, beta[j], fitted, active, step, scratch)
                updates, largest = updates + cost * count, math.inf
            before = largest

        unexplained, length = 1.0, 0.0
        for i in range(width):
            entry = min(max(Z[j, i] + reach * (fitted[i] - Z[j, i]), low[j, i]), high[j, i])
            unexplained -= beta[j, i] * fitted[i]
            length += (entry - Z[j, i]) ** 2 / residuals[i]
            Z[j, i] = entry
        if not 0 < unexplained <= 1.5:
            return math.nan, updates
        residuals[j], moved = unexplained, moved + length / unexplained
        for i in range(p):
            Z[i, j] = Z[j, i]
    return math.sqrt(moved), updates


@kernel
def _solve_active(
    low: Vector,
    high: Vector,
    Z: Matrix,
    beta: Vector,
    fitted: Vector,
    active: Indices,
    step: Vector,
    factor: Matrix,
) -> None:
    """Move the nonzero coefficients towards their exact solution, until one would change sign."""
    count = 0
    for a in range(len(Z)):
        if beta[a] != 0:
            active[count], step[count] = a, (low[a] if beta[a] > 0 else high[a]) - fitted[a]
            count += 1
    for a in range(count):  # Cholesky, with reciprocals on the diagonal, and forward substitution
        for b in range(a + 1):
            total = Z[active[a], active[b]]
            for c in range(b):
                total -= factor[a, c] * factor[b, c]
            factor[a, b] = total * factor[b, b] if b < a else 1 / math.sqrt(total)
        if not factor[a, a] < math.inf:
            return
        total = step[a]
        for c in range(a):
            total -= factor[a, c] * step[c]
        step[a] = total * factor[a, a]
    length = 1.0
    for a in range(count - 1, -1, -1):
        change = step[a] = step[a] * factor[a, a]
        for c in range(a):
            step[c] -= factor[a, c] * change
        variable = active[a]
        if beta[variable] * change < 0 and low[variable] < high[variable]:
            length = min(length, -beta[variable] / change)
    for a in range(count):
        variable, change = active[a], length * step[a]
        beta[variable] += change
        for i in range(len(fitted)):
            fitted[i] += change * Z[variable, i]
