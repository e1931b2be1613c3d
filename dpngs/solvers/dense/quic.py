"""QUIC: Newton steps by coordinate descent on a free set, with an Armijo search.

Hsieh, Sustik, Dhillon and Ravikumar (2011). Sparse inverse covariance matrix estimation using
quadratic approximation. NIPS 24.

One departure: a run that is still going after 30 iterations also takes the step in `face_step`.
"""

import math
from functools import partial
from itertools import count

import numpy as np

from dpngs.arrays import Matrix
from dpngs.solvers import kernels, lapack
from dpngs.solvers.dense.edges import Edges
from dpngs.solvers.dense.face_step import improve_on_face, local_norm
from dpngs.solvers.dense.moves import Box, Ending, Move, Moves, Start
from dpngs.solvers.iterates import Meter

_PLAIN_ITERATIONS = 30
_ARMIJO = 1e-3
_MAX_HALVINGS = 40
_ROUNDING = 1e-13  # relative; a change of F below this means nothing
_SWEEP_ACCURACY = 0.05  # of the first sweep's move
_WORK_BETWEEN_POLLS = 100_000_000


def quic(box: Box, start: Start, meter: Meter) -> Moves:
    theta = np.eye(box.p) if start.theta is None else start.theta
    del start
    objective, factor = _evaluate(box, theta, meter)
    if objective == math.inf:
        return Ending.LEFT_CONE
    shuffler = np.random.default_rng(0)
    W = lapack.invert(factor)

    for iteration in count():
        max_sweeps = 1 + min(iteration, _PLAIN_ITERATIONS) // 3  # the authors' schedule
        aim, lam, sweeps = _newton_point(box, theta, W, max_sweeps, shuffler, meter)
        if iteration >= _PLAIN_ITERATIONS:
            aim = improve_on_face(box, theta, W, aim, meter)
            lam = local_norm(W, aim - theta, meter)

        # Armijo: F(Θ + αD) ≤ F(Θ) + σαδ, where δ is the model's first-order change.
        linear_change = _linear_terms(box, aim) - _linear_terms(box, theta)
        delta = linear_change - (float(np.einsum("ij,ij->", W, aim)) - box.p)  # tr WΘ = p
        rounding = _ROUNDING * (abs(objective) + float(theta.trace()))
        for halvings in range(_MAX_HALVINGS):
            alpha = 0.5**halvings
            trial = aim if alpha == 1 else theta + alpha * (aim - theta)
            value, factor = _evaluate(box, trial, meter)
            if value <= objective + _ARMIJO * alpha * delta + rounding:
                break
        else:
            break
        descended = value < objective - rounding
        theta, objective, W = trial, value, lapack.invert(factor)
        del aim, factor
        yield Move(
            W, theta.diagonal(), partial(_edges, theta), lam, alpha, sweeps, theta, descended
        )
    return Ending.TOO_SLOW


def _edges(theta: Matrix) -> Edges:
    return Edges.of(theta, theta != 0)


def _linear_terms(box: Box, theta: Matrix) -> float:
    return kernels.matrices.support_function(theta, *box)


def _newton_point(
    box: Box, theta: Matrix, W: Matrix, max_sweeps: int, shuffler: np.random.Generator, meter: Meter
) -> tuple[Matrix, float, int]:
    """Θ + D for the Newton direction D, its local norm λ, and the number of sweeps."""
    pairs = kernels.coordinates.free_pairs(box.low, box.high, W, theta)
    aim, DW = theta.copy(), np.zeros_like(theta)
    chunk = max(1, _WORK_BETWEEN_POLLS // box.p)
    first_move, sweeps = 0.0, 0
    while sweeps < max_sweeps:
        sweeps += 1
        shuffled = pairs[shuffler.permutation(len(pairs))]
        moved = 0.0
        for first in range(0, len(pairs), chunk):
            meter.poll()
            moved += kernels.coordinates.descend(
                box.low, box.high, W, aim, DW, shuffled[first : first + chunk]
            )
        first_move = first_move or moved
        if moved <= _SWEEP_ACCURACY * first_move:
            break
    return aim, math.sqrt(abs(kernels.matrices.shifted_square_trace(DW, 0.0))), sweeps


def _evaluate(box: Box, theta: Matrix, meter: Meter) -> tuple[float, Matrix]:
    """F(Θ), infinite outside the cone, and the Cholesky factor."""
    factor = theta.copy()
    if not lapack.factorize(factor, meter):
        return math.inf, factor
    return _linear_terms(box, theta) - 2 * float(np.log(factor.diagonal()).sum()), factor
