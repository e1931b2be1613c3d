"""Block coordinate ascent on the dual, with active sets. Quickest when the answer is sparse.

Friedman, Hastie and Tibshirani (2008). Sparse inverse covariance estimation with the graphical
lasso. Biostatistics 9(3).

One iteration is one sweep over the rows of Z. It has no Newton direction, so it reports the
length of the sweep in the local norm's diagonal part as λ, and α = 1.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from dpngs.arrays import Indices, Matrix, Vector
from dpngs.solvers import lapack
from dpngs.solvers.box import SMALL, Box, BoxIterate
from dpngs.solvers.dual_start import dual_start, working_bounds
from dpngs.solvers.iterates import Meter, Progress
from dpngs.solvers.kernels import regressions

_MAX_SWEEPS = 40
_PATIENCE = 8  # sweeps without a shorter move
_DENSE_ROW_COST = 6  # × p²: beyond this arithmetic per row, the dense method finishes sooner
_WORK_BETWEEN_POLLS = 5e8


def block_descent(
    box: Box, target: float, start: Matrix | None, meter: Meter
) -> Iterator[BoxIterate]:
    """Sweeps until the gap is at most `target`. Ends early where another method would do better."""
    p = box.p
    bounds = working_bounds(box, target)
    Z = dual_start(bounds, start, meter)
    coefficients, residuals = _regressions_of(start, Z)
    floor = 4 * float(np.finfo(Z.dtype).eps)
    tolerance = 0.03 * _typical_penalty(box) * (1 if start is None else 0.05)
    del start
    gap_per_move = 0.02  # a first guess, corrected by every certificate
    shortest, idle = math.inf, 0

    for sweep in range(1, _MAX_SWEEPS + 1):
        moved = _sweep(bounds, Z, coefficients, residuals, max(tolerance, floor), meter)
        if not math.isfinite(moved):
            return
        tolerance = min(tolerance, 0.1 * math.sqrt(moved) * float(residuals.mean()) / p)
        shortest, idle = (moved, 0) if moved < 0.95 * shortest else (shortest, idle + 1)
        last = idle >= _PATIENCE or sweep == _MAX_SWEEPS

        # A certificate costs about a sweep, so it waits until it is likely to succeed.
        positions = np.flatnonzero(coefficients != 0)
        build = partial(_precision, positions, coefficients.take(positions), residuals.copy())
        gap = math.inf
        if gap_per_move * moved <= target or last:
            theta = build()
            gap = box.gap(theta, Z.astype(np.float64), meter, lapack.multiply)
            gap_per_move = min(gap, 1.0) / max(moved, 1e-300) / 2
            if gap < math.inf and not lapack.passes_cholesky(theta, meter):
                return
            del theta
        progress = Progress(math.sqrt(moved), 1.0, p, sparse_gap=gap)
        yield BoxIterate(build, build, Z.astype(np.float32), progress)
        if gap <= target or last:
            return


def _sweep(
    bounds: Box, Z: Matrix, coefficients: Matrix, residuals: Vector, tolerance: float, meter: Meter
) -> float:
    """The squared length of one sweep; NaN if Z left the cone, infinity if rows are too dense."""
    p = bounds.p
    moved = work = 0.0
    first, rows = 0, (p if p <= SMALL else regressions.BATCH)
    while first < p:
        meter.poll()
        last = min(first + rows, p)
        length, cost = regressions.update_rows(
            bounds.low, bounds.high, Z, coefficients, residuals, first, last, tolerance
        )
        moved, work, first = moved + length, work + cost, last
        if math.isnan(moved):
            break
        # The allowance on top keeps a few crowded rows from deciding for the rest.
        if p > SMALL and work > _DENSE_ROW_COST * p * p * (last + regressions.BATCH):
            return math.inf
        affordable = _WORK_BETWEEN_POLLS / (work / last + 20 * p)
        rows = regressions.BATCH * max(1, int(min(affordable, 2 * rows) / regressions.BATCH))
    return moved


def _regressions_of(start: Matrix | None, Z: Matrix) -> tuple[Matrix, Vector]:
    if start is None:
        return np.zeros(Z.shape, Z.dtype), np.ones(len(Z), Z.dtype)
    coefficients = (-start / start.diagonal()[:, None]).astype(Z.dtype, copy=False)
    np.fill_diagonal(coefficients, 0)
    return coefficients, np.minimum(1 / start.diagonal(), 1).astype(Z.dtype)


def _typical_penalty(box: Box) -> float:
    rows = slice(None, None, max(1, box.p // 8))
    return float(np.minimum(box.high[rows] - box.low[rows], 1).mean()) / 2


def _precision(positions: Indices, coefficients: Vector, residuals: Vector) -> Matrix:
    """Θ_ij = −β_ij Θ_ii, averaged with its mirror image."""
    diagonal = 1 / residuals.astype(np.float64)
    rows, columns = np.divmod(positions, len(diagonal))
    halves = coefficients * diagonal[rows] / -2
    theta = np.diag(diagonal)
    theta[rows, columns] = halves
    theta[columns, rows] += halves
    return theta
