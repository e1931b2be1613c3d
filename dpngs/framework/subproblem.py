"""The proximal Newton direction: d minimises qᵀd + ½dᵀHd + g(x + d)."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from dpngs.arrays import Vector
from dpngs.errors import InputError
from dpngs.framework.terms import L1, Proximal, SelfConcordant

Operator = Callable[[Vector], Vector]

_DENSE_SIZE = 500  # up to here, forming H once is cheaper than applying it again and again
_MAX_STEPS = 100_000
_ACCURACY = 1e-13


class NewtonDirections:
    """Solves one subproblem after another, carrying the dual point between them."""

    def __init__(self, f: SelfConcordant, g: L1 | Proximal, size: int) -> None:
        self._f, self._g = f, g
        self._dual: Vector = np.zeros(size)

    def aim(self, x: Vector) -> Vector:
        """The full Newton point x + d."""
        q, hessian, g = self._f.gradient(x), partial(self._f.hessian, x), self._g
        matrix = np.array([hessian(e) for e in np.eye(len(x))]) if len(x) <= _DENSE_SIZE else None
        if isinstance(g, Proximal):
            product = hessian if matrix is None else matrix.dot
            return _proximal_gradient(product, q - product(x), g.prox, x)

        # Section 3.5: u minimises ½uᵀH⁻¹u + q̃ᵀu over |u| ≤ 1, with q̃ = (H⁻¹q − x)/ρ.
        inverse = _inverse(hessian, matrix, len(x))
        linear = (inverse(q) - x) / g.rho
        u = self._dual = _proximal_gradient(inverse, linear, lambda v, _: v.clip(-1, 1), self._dual)
        return np.where(np.abs(u) < 1, 0.0, x - inverse(q + g.rho * u))


def _inverse(hessian: Operator, matrix: np.ndarray | None, size: int) -> Operator:
    singular = InputError(
        "The Hessian of f is not positive definite, and the dual of the ℓ₁ subproblem needs its "
        "inverse. Remove redundant variables, or give g by its proximal operator."
    )
    if matrix is not None:
        values, vectors = np.linalg.eigh(matrix)
        if not values[0] > 1e-14 * values[-1]:
            raise singular
        return ((vectors / values) @ vectors.T).dot

    from scipy.sparse.linalg import LinearOperator, cg

    def solve(v: Vector) -> Vector:
        solution, failed = cg(LinearOperator((size, size), hessian), v, rtol=_ACCURACY / 10)
        if failed:
            raise singular
        return solution

    return solve


def _proximal_gradient(
    curvature: Operator, linear: Vector, prox: Callable[[Vector, float], Vector], start: Vector
) -> Vector:
    """FISTA with restarts on ½vᵀAv + bᵀv + h(v), where `prox` belongs to h."""
    probe: Vector = np.random.default_rng(0).standard_normal(len(start))
    for _ in range(30):
        probe = curvature(probe / np.linalg.norm(probe))
        if not probe.any():
            raise InputError("The Hessian of f is zero. Give a strictly convex f.")
    step = 1 / (1.1 * float(np.linalg.norm(probe)))

    point = ahead = start
    t = 1.0
    for _ in range(_MAX_STEPS):
        following = prox(ahead - step * (curvature(ahead) + linear), step)
        if np.linalg.norm(following - ahead) <= _ACCURACY * np.linalg.norm(following):
            return following
        if (ahead - following) @ (following - point) > 0:
            t = 1.0
        t, previous = (1 + math.sqrt(1 + 4 * t * t)) / 2, t
        point, ahead = following, following + (previous - 1) / t * (following - point)
    raise InputError(
        f"A Newton subproblem was not solved in {_MAX_STEPS:,} steps. Rescale the variables to "
        "similar sizes, and check that F has a minimum."
    )
