"""QUIC: Newton steps by coordinate descent on a free set, with an Armijo search.

Hsieh, Sustik, Dhillon and Ravikumar (2011). Sparse inverse covariance matrix estimation using
quadratic approximation. NIPS 24.

One departure: a run that is still going after 30 iterations also takes the step in `face_step`.
"""

import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from dpngs.arrays import Matrix
from dpngs.solvers import lapack
from dpngs.solvers.box import Box, BoxIterate
from dpngs.solvers.face_step import improve_on_face, local_norm
from dpngs.solvers.iterates import Meter, Progress
from dpngs.solvers.kernels import coordinates, matrices

_PLAIN_ITERATIONS = 30
_ARMIJO = 1e-3
_MAX_HALVINGS = 40
_PATIENCE = 20  # iterations without a better objective or gap
_WORK_BETWEEN_POLLS = 100_000_000


def quic(box: Box, target: float, start: Matrix | None, meter: Meter) -> Iterator[BoxIterate]:
    """Iterates until the gap is at most `target`, or progress ends."""
    theta = np.eye(box.p) if start is None else start
    objective, factor = _evaluate(box, theta, meter)
    shuffler = np.random.default_rng(0)
    W = lapack.invert(factor)
    best_gap, idle = math.inf, 0

    for iteration in count():
        max_sweeps = 1 + min(iteration, _PLAIN_ITERATIONS) // 3  # the authors' schedule
        aim, lam, sweeps = _newton_point(box, theta, W, max_sweeps, shuffler, meter)
        if iteration >= _PLAIN_ITERATIONS:
            aim = improve_on_face(box, theta, W, aim, meter)
            lam = local_norm(W, aim - theta, meter)

        # Armijo: F(Θ + αD) ≤ F(Θ) + σαδ, where δ is the model's first-order change.
        linear_change = box.linear_terms(aim) - box.linear_terms(theta)
        delta = linear_change - (float(np.einsum("ij,ij->", W, aim)) - box.p)  # tr WΘ = p
        rounding = 1e-13 * (abs(objective) + float(theta.trace()))
        for halvings in range(_MAX_HALVINGS):
            alpha = 0.5**halvings
            trial = aim if alpha == 1 else theta + alpha * (aim - theta)
            value, factor = _evaluate(box, trial, meter)
            if value <= objective + _ARMIJO * alpha * delta + rounding:
                break
        else:
            return
        improved = value < objective - rounding
        theta, objective, W = trial, value, lapack.invert(factor)
        del aim, factor
        box.require_bounded_along(theta)

        gap = (
            box.gap(theta, W.copy(), meter, lapack.multiply)
            if lam**2 < max(100 * target, 1e-3)
            else math.inf
        )
        yield BoxIterate(
            theta.view,
            theta.view,
            W.astype(np.float32),
            Progress(lam, alpha, sweeps, sparse_gap=gap),
        )
        idle = 0 if improved or gap < 0.9 * best_gap else idle + 1
        best_gap = min(best_gap, gap)
        if gap <= target or idle >= _PATIENCE:
            return


def _newton_point(
    box: Box, theta: Matrix, W: Matrix, max_sweeps: int, shuffler: np.random.Generator, meter: Meter
) -> tuple[Matrix, float, int]:
    """Θ + D for the Newton direction D, its local norm λ, and the number of sweeps."""
    pairs = coordinates.free_pairs(box.low, box.high, W, theta)
    aim, DW = theta.copy(), np.zeros_like(theta)
    chunk = max(1, _WORK_BETWEEN_POLLS // box.p)
    first_move, sweeps = 0.0, 0
    while sweeps < max_sweeps:
        sweeps += 1
        shuffled = pairs[shuffler.permutation(len(pairs))]
        moved = 0.0
        for first in range(0, len(pairs), chunk):
            meter.poll()
            moved += coordinates.descend(
                box.low, box.high, W, aim, DW, shuffled[first : first + chunk]
            )
        first_move = first_move or moved
        if moved <= 0.05 * first_move:
            break
    return aim, math.sqrt(abs(matrices.shifted_square_trace(DW, 0.0))), sweeps


def _evaluate(box: Box, theta: Matrix, meter: Meter) -> tuple[float, Matrix]:
    """F(Θ), infinite outside the cone, and the Cholesky factor."""
    factor = theta.copy()
    if not lapack.factorize(factor, meter):
        return math.inf, factor
    return box.linear_terms(theta) - 2 * float(np.log(factor.diagonal()).sum()), factor
