"""DPNGS tuned for speed, and still free of factorisations.

It departs from Algorithm 2 in its step rule, its inner solver (see `dual_gradient`), its use of
float32 while that makes progress, and in stopping on the certificate.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from dpngs.arrays import Matrix
from dpngs.solvers.box import SMALL, SPARSE_DENSITY, Box, BoxIterate, zeroed
from dpngs.solvers.dual_gradient import DualGradient, lower_product
from dpngs.solvers.iterates import Meter, Progress
from dpngs.solvers.kernels import gradient, matrices
from dpngs.solvers.spectrum import approximate_inverse, is_positive_definite, lost_to_rounding

_REACH = 0.8  # a step shrinks Θ by at most this share in any direction
_SINGLE_PRECISION_RANGE = 2e3  # the largest Θ_ii that float32 is trusted with
_MAX_EFFORT = 128
_PATIENCE = 6  # iterations without progress, before the inner effort doubles


def accelerated(
    box: Box, target: float, start: Matrix | None, meter: Meter
) -> Iterator[BoxIterate]:
    """Iterates until the gap is at most `target`, or progress ends."""
    p = box.p
    theta: Matrix = np.eye(p) if start is None else start
    single = p > SMALL and theta.diagonal().max() < _SINGLE_PRECISION_RANGE
    if single:
        theta = theta.astype(np.float32)
    Z = theta if start is None else approximate_inverse(theta, meter)
    inner = DualGradient(box.cast(theta.dtype.type), Z)
    stand_in = None
    lam, alpha = (math.inf, 0.0) if start is None else (0.0, 1.0)
    effort, idle, best, previous_gap = 1, 0, math.inf, math.inf
    del start, Z

    while True:
        # Far from the answer Θ changes too fast for an accurate subproblem to pay.
        steps = effort * (2 if alpha < 1 else 4 if lam > 1 else 10)
        inner.advance(theta, stand_in, steps, meter)
        stand_in = None
        W = meter.multiply(theta, inner.Z)
        lam = math.sqrt(abs(matrices.shifted_square_trace(W, 1.0)))
        if not math.isfinite(lam):
            return
        alpha = _step_size(W, lam, meter)
        following = lower_product(W, theta, meter, np.zeros_like(theta))
        del W
        gradient.newton_step(theta, following, alpha)
        matrices.mirror_lower(following)
        theta, Z = following, inner.Z
        if lost_to_rounding(theta, 1.0, meter):
            return

        keep = gradient.on_matching_face(theta, Z, inner.bounds.low, inner.bounds.high)
        build_sparse = partial(zeroed, theta, keep)
        gap = math.inf
        if lam < 0.5:  # Θ ≻ 0 by the step rule, so this proves Z ≻ 0, as the certificate needs
            sparse = build_sparse()
            few = np.count_nonzero(keep) < SPARSE_DENSITY * sparse.size
            if few or p <= SMALL or lam**2 < 10 * target:
                gap = box.gap(sparse, Z.astype(np.float64, copy=False), meter, _multiply)
            if gap <= target and not is_positive_definite(sparse, meter):
                return  # rounding gets no say in a claim
            if few and gap < 0.3 and p > SMALL:
                stand_in = sparse.astype(theta.dtype, copy=False)
            del sparse
        else:
            _require_bounded(box, theta, inner)
        progress = Progress(lam, alpha, steps, sparse_gap=gap)
        yield BoxIterate(
            partial(np.asarray, theta, np.float64), build_sparse, Z.astype(np.float32), progress
        )
        if gap <= target:
            return

        error = min(gap, 1e6 + lam) if gap < math.inf else 1e6 * (1 + math.log1p(1e6 * lam))
        best, idle = (error, 0) if error < 0.98 * best else (best, idle + 1)
        stuck = idle >= _PATIENCE
        noise = 30 * p * float(np.finfo(theta.dtype).eps) * math.sqrt(theta.diagonal().max())
        outgrown = theta.diagonal().max() > _SINGLE_PRECISION_RANGE or lam < noise / 100
        if theta.dtype == np.float32 and (outgrown or (stuck and (lam < noise or effort >= 8))):
            theta, inner, stand_in, idle = theta.astype(np.float64), DualGradient(box, Z), None, 0
        elif stuck and (effort == _MAX_EFFORT or lam < noise):
            return
        elif stuck or (p <= SMALL and 0.5 * previous_gap < gap < math.inf):
            effort, idle = min(2 * effort, _MAX_EFFORT), 0 if stuck else idle
        previous_gap = gap


def _multiply(left: Matrix, right: Matrix, meter: Meter) -> Matrix:
    return meter.multiply(left, right)


def _step_size(W: Matrix, lam: float, meter: Meter) -> float:
    """Θ + αΔ = (I + α(I − W))Θ stays in the cone while α(γ_max(W) − 1) < 1."""
    if lam <= _REACH:
        return 1.0
    # |γ − ½| ≤ (tr (W − ½)⁸)^⅛ for every eigenvalue γ: a proof, where power iteration is a guess.
    power: Matrix = W / W.dtype.type(lam)
    power.flat[:: len(W) + 1] -= 0.5 / lam
    for _ in range(2):
        power = meter.multiply(power, power)
    excess = lam * abs(matrices.shifted_square_trace(power, 0.0)) ** 0.125 - 0.5
    paper_step = 1 / (1 + lam)  # always safe
    return max(paper_step, _REACH / max(excess, _REACH)) if math.isfinite(excess) else paper_step


def _require_bounded(box: Box, theta: Matrix, inner: DualGradient) -> None:
    # Forbidden entries of the raw iterate would hide the proof, so its top direction is tried too.
    direction = (inner.power.vector * np.sqrt(theta.diagonal())).astype(np.float64)
    box.require_bounded_along(np.outer(direction, direction))
    box.require_bounded_along(theta.astype(np.float64, copy=False))
