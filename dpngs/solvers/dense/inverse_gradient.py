"""Projected gradient ascent on log det Z, with momentum. Quickest when the answer is dense.

The gradient is Θ = Z⁻¹. An inverse takes a third of the arithmetic of the product ΘZΘ by which
DPNGS avoids it. One iteration is a few steps; it reports the last one's length in the diagonal
part of the local norm as λ, and α = 1.
"""

import math

import numpy as np

from dpngs.arrays import Matrix, Vector
from dpngs.solvers import kernels, lapack
from dpngs.solvers.dense.moves import Box, Ending, Move, Moves, Start
from dpngs.solvers.dense.starting_point import starting_dual
from dpngs.solvers.iterates import Meter

_STEPS = 6
_BOLDEST = 1.4  # × 1/L, as the entries held by the box lower the curvature of the rest
_MOST_TIMID = 0.05
_CALMING = 0.9
_SETTLED_AGE = 10  # steps of momentum, after which one power iteration a step will do
_FULL_AGE = 28  # past a momentum of 0.9 it mostly adds oscillation, so it then grows slowly


def inverse_gradient(box: Box, start: Start, meter: Meter) -> Moves:
    safe = starting_dual(box, start, meter)
    climber, shortest = _Climber(box, safe, _BOLDEST), math.inf
    del start

    while True:
        advanced = climber.advance(meter)
        if advanced is None:
            if climber.boldness < _MOST_TIMID:
                return Ending.LEFT_CONE
            climber = _Climber(box, safe, climber.boldness / 2)
            continue
        theta, moved = advanced
        if moved >= shortest:  # too long a step makes the stiffest directions oscillate
            climber.calm_down()
        shortest = min(shortest, 0.95 * moved)
        kernels.matrices.mirror_lower(theta)
        kernels.matrices.mirror_lower(climber.Z)
        np.copyto(safe, climber.Z)
        yield Move.of(box, theta, climber.Z, math.sqrt(moved), 1.0, _STEPS)


class _Climber:
    """Only the lower triangles of its matrices are kept up to date."""

    def __init__(self, box: Box, Z: Matrix, boldness: float) -> None:
        self.box, self.boldness, self.Z = box, boldness, Z.copy()
        self._ahead, self._age = Z.copy(), 1.0
        self._top: Vector = np.random.default_rng(0).standard_normal(box.p).astype(Z.dtype)
        self._power_iterations = 10

    def calm_down(self) -> None:
        self.boldness = min(self.boldness, max(1.0, _CALMING * self.boldness))

    def advance(self, meter: Meter) -> tuple[Matrix, float] | None:
        """The last gradient and the squared length of the last move; None outside the cone."""
        theta, gradient = np.zeros(self.Z.shape, self.Z.dtype), kernels.gradient
        for _ in range(_STEPS):
            kernels.matrices.copy_lower(self._ahead, theta)
            if not lapack.factorize(theta, meter):
                return None
            lapack.invert_lower(theta)
            largest = gradient.scaled_top_eigenvalue(theta, self._top, self._power_iterations)
            lengths = (self.boldness**0.5 / largest) / theta.diagonal()
            momentum = (self._age - 1) / (self._age + 2)
            uphill, moved = gradient.projected_step(
                theta, None, lengths, *self.box, self.Z, self._ahead, momentum
            )
            self._power_iterations = 2 if self._age < _SETTLED_AGE else 1
            if uphill > 0:
                self._age = 1.0
                self.calm_down()
            else:
                self._age += 1 if self._age < _FULL_AGE else 0.1
        return (theta, moved) if math.isfinite(moved) else None
