"""Projected gradient ascent on log det Z, with momentum. Quickest when the answer is dense.

The gradient is Θ = Z⁻¹. An inverse takes a third of the arithmetic of the product ΘZΘ by which
DPNGS avoids it. One iteration is a few steps; it reports the last one's length in the diagonal
part of the local norm as λ, and α = 1.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from dpngs.arrays import Matrix, Vector
from dpngs.solvers import lapack
from dpngs.solvers.box import Box, BoxIterate, zeroed
from dpngs.solvers.dual_start import dual_start, working_bounds
from dpngs.solvers.iterates import Meter, Progress
from dpngs.solvers.kernels import gradient, matrices

_STEPS = 6
_PATIENCE = 12  # iterations without a shorter move
_BOLDEST = 1.4  # × 1/L, as the entries held by the box lower the curvature of the rest
_MOST_TIMID = 0.05


class _Climber:
    """Only the lower triangles of its matrices are kept up to date."""

    def __init__(self, bounds: Box, Z: Matrix, boldness: float) -> None:
        self.bounds, self.boldness = bounds, boldness
        self.Z = np.clip(Z.astype(bounds.low.dtype, copy=False), bounds.low, bounds.high)
        self._ahead, self._age = self.Z.copy(), 1.0
        self._top: Vector = np.random.default_rng(0).standard_normal(bounds.p).astype(self.Z.dtype)
        self._power_iterations = 10

    def calm_down(self) -> None:
        self.boldness = min(self.boldness, max(1.0, 0.9 * self.boldness))

    def advance(self, meter: Meter) -> tuple[Matrix, float] | None:
        """The last gradient and the squared length of the last move; None outside the cone."""
        theta = np.zeros(self.Z.shape, self.Z.dtype)
        for _ in range(_STEPS):
            matrices.copy_lower(self._ahead, theta)
            if not lapack.factorize(theta, meter):
                return None
            lapack.invert_lower(theta)
            largest = gradient.scaled_top_eigenvalue(theta, self._top, self._power_iterations)
            lengths = (self.boldness**0.5 / largest) / theta.diagonal()
            momentum = (self._age - 1) / (self._age + 2)
            low, high = self.bounds.low, self.bounds.high
            uphill, moved = gradient.projected_step(
                theta, None, lengths, low, high, self.Z, self._ahead, momentum
            )
            self._power_iterations = 2 if self._age < 10 else 1
            if uphill > 0:
                self._age = 1.0
                self.calm_down()
            else:  # past 0.9, momentum mostly adds oscillation, so it then grows slowly
                self._age += 1 if self._age < 28 else 0.1
        return theta, moved


def _whole(lower: Matrix) -> Matrix:
    matrix = lower.astype(np.float64)
    matrices.mirror_lower(matrix)
    return matrix


def _sparse(theta: Matrix, keep: np.ndarray) -> Matrix:
    sparse = zeroed(theta, keep)
    matrices.mirror_lower(sparse)
    return sparse


def dual_ascent(
    box: Box, target: float, start: Matrix | None, meter: Meter
) -> Iterator[BoxIterate]:
    """Iterates until the gap is at most `target`. Ends early if it cannot stay in the cone."""
    bounds = working_bounds(box, target)
    climber = _Climber(bounds, dual_start(bounds, start, meter), _BOLDEST)
    snapshot = climber.Z.astype(np.float32)
    del start
    gap_per_move = 40.0  # a first guess, corrected by every certificate
    shortest, idle = math.inf, 0

    while idle < _PATIENCE:
        advanced = climber.advance(meter)
        if advanced is None:
            if climber.boldness < _MOST_TIMID:
                return
            climber = _Climber(bounds, snapshot, climber.boldness / 2)
            continue
        theta, moved = advanced
        shortest, idle = (moved, 0) if moved < 0.95 * shortest else (shortest, idle + 1)
        if idle:  # too long a step makes the stiffest directions oscillate
            climber.calm_down()
        build_sparse = partial(
            _sparse, theta, gradient.on_matching_face(theta, climber.Z, bounds.low, bounds.high)
        )
        gap = math.inf
        if gap_per_move * moved <= target or idle == _PATIENCE:
            sparse = build_sparse()
            gap = box.gap(sparse, _whole(climber.Z), meter, lapack.multiply)
            gap_per_move = min(gap, 1.0) / max(moved, 1e-300) / 1.1
            if gap < math.inf and not lapack.passes_cholesky(sparse, meter):
                return
            del sparse
        snapshot = climber.Z.astype(np.float32)
        progress = Progress(math.sqrt(moved), 1.0, _STEPS, sparse_gap=gap)
        yield BoxIterate(partial(_whole, theta), build_sparse, snapshot, progress)
        if gap <= target:
            return
