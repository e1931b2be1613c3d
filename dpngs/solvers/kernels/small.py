"""A whole small solve in one call: block coordinate descent, and its certificate.

Everything is scaled so that Z = Θ⁻¹ has a unit diagonal. Rows are padded with zeros to a multiple
of `LANES`, which keeps the vector loops free of scalar tails.
"""

import math

import numpy as np

from dpngs.arrays import Matrix, Vector
from dpngs.solvers.kernels.compiler import kernel
from dpngs.solvers.kernels.small_sweep import sweep

LANES = 16
# The layers of the workspace. Z and the regressions of the last two answers carry over.
DUAL, BETA, OLD_DUAL, OLD_BETA, LOW, HIGH, THETA, SCRATCH, PRODUCT = range(LAYERS := 9)

_MAX_SWEEPS = 300
_MAX_UPDATES = 600  # × p²; past this, a method for dense answers is quicker
_OVER_RELAXATION = 1.45
_FIRST_TOLERANCE = 1e-3  # on a coefficient's change in one pass
# Later it is a share of the last move, which falls while sweeps fail to halve their move.
_LOOSEST_SHARE, _TIGHTEST_SHARE = 0.2, 0.01


def workspace(p: int) -> Matrix:
    return np.zeros((LAYERS, p, math.ceil(p / LANES) * LANES))


@kernel
def solve(
    S: Matrix,
    weights: Matrix,
    rho: float,
    penalize_diagonal: bool,
    momentum: float,
    loose: float,
    tight: float,
    workspace: Matrix,
    precision: Matrix,
) -> tuple[float, float, float, int]:
    """Solve for the penalties ρ·`weights` into `precision`.

    It starts from the last answer, extrapolated by `momentum`, or afresh if that is NaN. It
    ends at λ ≤ `tight`, or at λ ≤ `loose` once no pair is within λ of changing sides.
    Returns λ, which is NaN after a failure, Σ Θ_ii Z_ii, log det Θ − tr SΘ and the edge count.
    """
    p = len(S)
    low, high, Z, beta = workspace[LOW], workspace[HIGH], workspace[DUAL], workspace[BETA]
    scale, residuals = np.empty(p), np.ones(Z.shape[1])
    if not _fill_box(S, weights, rho, penalize_diagonal, scale, low, high):
        return math.nan, 0.0, 0.0, 0
    if math.isnan(momentum):
        _start_afresh(S, scale, Z, beta)
    _extrapolate(low, high, momentum, Z, beta, workspace[OLD_DUAL], workspace[OLD_BETA])

    tolerance, aim, lam_per_move, updates = _FIRST_TOLERANCE, loose, 0.2, 0
    share, last_move, reach = _LOOSEST_SHARE, math.inf, 1.0
    for _ in range(_MAX_SWEEPS):
        moved, count = sweep(low, high, Z, beta, residuals, workspace[SCRATCH], tolerance, reach)
        updates += count
        if math.isnan(moved) or updates > _MAX_UPDATES * p * p:
            break
        if moved > last_move / 2:
            if share == _TIGHTEST_SHARE:  # the rows are accurate, so it is the sweeps that crawl
                reach = _OVER_RELAXATION
            share = max(share / 4, _TIGHTEST_SHARE)
        tolerance, last_move = min(tolerance, share * max(moved, tight / 2) / p), moved
        if lam_per_move * moved > aim:
            continue
        theta, scratch = workspace[THETA], workspace[SCRATCH]
        margin = _primal_and_dual(low, high, Z, beta, residuals, theta, scratch)
        lam = _decrement(theta, scratch, workspace[PRODUCT])
        aim = min(loose, max(margin, tight))
        if lam <= aim:
            log_det = _log_det(theta, scratch)
            if math.isnan(log_det):
                break
            inflation, rest, edges = _unscale(S, theta, scale, precision)
            return lam, inflation, log_det + rest, edges
        lam_per_move = min(lam, 1.0) / max(moved, tight)
    return math.nan, 0.0, 0.0, 0


@kernel
def _fill_box(
    S: Matrix, weights: Matrix, rho: float, diagonal: bool, scale: Vector, low: Matrix, high: Matrix
) -> bool:
    """False if the penalties are not fit to use as they are."""
    p, usable = len(S), True
    for i in range(p):
        penalty = rho * weights[i, i] if diagonal else 0.0
        usable &= 0 <= penalty < math.inf and S[i, i] >= 0 and S[i, i] + penalty > 0
        scale[i] = 1 / math.sqrt(S[i, i] + penalty)
    for i in range(p):
        for j in range(i):
            penalty, factor = rho * weights[i, j], scale[i] * scale[j]
            usable &= penalty >= 0 and weights[i, j] == weights[j, i]
            low[i, j] = low[j, i] = (S[i, j] - penalty) * factor
            high[i, j] = high[j, i] = (S[i, j] + penalty) * factor
        low[i, i] = high[i, i] = 1
    return usable


@kernel
def _start_afresh(S: Matrix, scale: Vector, Z: Matrix, B: Matrix) -> None:
    for i in range(len(Z)):
        for j in range(Z.shape[1]):
            Z[i, j], B[i, j] = S[i, j] * (scale[i] * scale[j]) if j < len(S) else 0.0, 0.0


@kernel
def _extrapolate(
    low: Matrix, high: Matrix, momentum: float, Z: Matrix, B: Matrix, old_Z: Matrix, old_B: Matrix
) -> None:
    """Z need not stay positive definite: a sweep notices if that matters."""
    for i in range(len(Z)):
        for j in range(Z.shape[1]):
            entry, coefficient = Z[i, j], B[i, j]
            if momentum > 0:
                ahead = coefficient + momentum * (coefficient - old_B[i, j])
                B[i, j] = ahead if ahead * coefficient > 0 else 0.0
                Z[i, j] += momentum * (entry - old_Z[i, j])
            Z[i, j] = min(max(Z[i, j], low[i, j]), high[i, j])
            old_Z[i, j], old_B[i, j] = entry, coefficient


@kernel
def _primal_and_dual(
    low: Matrix, high: Matrix, Z: Matrix, B: Matrix, residuals: Vector, theta: Matrix, dual: Matrix
) -> float:
    """Θ from the regressions, and Z on the faces that Θ asks for.

    Returns how near any pair is to changing sides: an edge by its partial correlation, and any
    other by its distance from the faces. Neither is further than about λ from its optimum.
    """
    squared_margin = math.inf
    for i in range(len(Z)):
        theta[i, i], dual[i, i] = 1 / residuals[i], 1
        for j in range(i):
            entry = 0.0 - (B[i, j] * theta[i, i] + B[j, i] * theta[j, j]) / 2
            below, above = low[i, j], high[i, j]
            theta[i, j] = theta[j, i] = entry
            dual[i, j] = dual[j, i] = above if entry > 0 else below if entry < 0 else Z[i, j]
            room = min(above - Z[i, j], Z[i, j] - below)
            squared = entry**2 * residuals[i] * residuals[j] if entry != 0 else room**2
            if below < above:
                squared_margin = min(squared_margin, squared)
    return math.sqrt(squared_margin)


@kernel
def _decrement(theta: Matrix, Z: Matrix, E: Matrix) -> float:
    """λ = √tr (ΘZ − I)²."""
    p, width = Z.shape
    total = 0.0
    for i in range(p):
        for j in range(width):
            E[i, j] = 0
        for k in range(p):
            weight = theta[i, k]
            if weight != 0:
                for j in range(width):
                    E[i, j] += weight * Z[k, j]
        total += (E[i, i] - 1) ** 2
        for j in range(i):
            total += 2 * E[i, j] * E[j, i]
    return math.sqrt(abs(total))


@kernel
def _log_det(theta: Matrix, rest: Matrix) -> float:
    """By symmetric elimination, which skips zeros. NaN unless Θ is positive definite."""
    p, width = theta.shape
    for i in range(p):
        for j in range(width):
            rest[i, j] = theta[i, j]
    total = 0.0
    for k in range(p - 1, -1, -1):
        if not rest[k, k] > 0:
            return math.nan
        total += math.log(rest[k, k])
        for i in range(k):
            factor = rest[k, i] / rest[k, k]
            if factor != 0:
                for j in range((i // LANES + 1) * LANES):
                    rest[i, j] -= factor * rest[k, j]
    return total


@kernel
def _unscale(S: Matrix, theta: Matrix, scale: Vector, out: Matrix) -> tuple[float, float, int]:
    """Returns the scaled trace, what the likelihood adds to the scaled log det, and the edges."""
    inflation, rest, edges = 0.0, 0.0, 0
    for i in range(len(S)):
        out[i, i] = theta[i, i] * scale[i] ** 2
        inflation += theta[i, i]
        rest += 2 * math.log(scale[i]) - S[i, i] * out[i, i]
        for j in range(i):
            entry = out[i, j] = out[j, i] = theta[i, j] * scale[i] * scale[j]
            rest -= 2 * S[i, j] * entry
            edges += entry != 0
    return inflation, rest, edges
