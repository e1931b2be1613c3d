"""Finishes a Newton subproblem on which coordinate descent crawls.

Coordinate descent needs about κ(Θ)² sweeps. Once the signs have nearly settled, the subproblem
is a linear system on the nonzero entries, and conjugate gradients solve it far sooner.
"""

import numpy as np

from dpngs.arrays import Matrix
from dpngs.solvers import kernels, lapack
from dpngs.solvers.dense.moves import Box
from dpngs.solvers.iterates import Meter

_MAX_FACES = 12
_MAX_STEPS = 300
_ACCURACY = 1e-5  # of the squared residual


def improve_on_face(box: Box, theta: Matrix, W: Matrix, aim: Matrix, meter: Meter) -> Matrix:
    """A point that beats `aim` on the model at Θ = W⁻¹, or `aim` itself."""

    def model(point: Matrix) -> float:
        D = point - theta
        linear = kernels.matrices.support_function(point, *box) - _dot(W, D)
        return linear + local_norm(W, D, meter) ** 2 / 2

    bound = np.where(aim > 0, box.high, np.where(aim < 0, box.low, 0.0))
    # Dropping every entry that changes sign usually works. Stopping at the first always does.
    for cautious in (False, True):
        point = aim
        for _ in range(_MAX_FACES):
            face = point != 0
            residual = (W - bound - _sandwich(W, point - theta, meter)) * face
            move = _conjugate_gradients(theta, W, residual, face, meter)
            reach = np.divide(-point, move, out=np.full_like(move, np.inf), where=point * move < 0)
            length = min(reach.min(), 1.0) if cautious else 1.0
            point = np.where(reach <= length, 0.0, point + length * move)
            if reach.min() > 1:
                break
        if model(point) < model(aim):
            return point
    return aim


def local_norm(W: Matrix, D: Matrix, meter: Meter) -> float:
    return abs(_dot(_sandwich(W, D, meter), D)) ** 0.5


def _conjugate_gradients(
    theta: Matrix, W: Matrix, residual: Matrix, face: np.ndarray, meter: Meter
) -> Matrix:
    """Solves WXW = `residual` on the face, preconditioned by the full inverse ΘXΘ."""
    solution = np.zeros_like(theta)
    direction = _sandwich(theta, residual, meter) * face
    size = first_size = _dot(residual, direction)
    for _ in range(_MAX_STEPS):
        if size <= _ACCURACY * first_size:
            break
        image = _sandwich(W, direction, meter) * face
        length = size / _dot(direction, image)
        solution += length * direction
        residual = residual - length * image
        preconditioned = _sandwich(theta, residual, meter) * face
        size, previous = _dot(residual, preconditioned), size
        direction = preconditioned + size / previous * direction
    return solution


def _sandwich(outer: Matrix, inner: Matrix, meter: Meter) -> Matrix:
    product = lapack.multiply(lapack.multiply(outer, inner, meter), outer, meter)
    return (product + product.T) / 2


def _dot(left: Matrix, right: Matrix) -> float:
    return float(np.einsum("ij,ij->", left, right))
