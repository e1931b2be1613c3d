"""The proximal Newton direction: d minimises qᵀd + ½dᵀHd + g(x + d)."""

from functools import partial

import numpy as np

from dpngs.arrays import Matrix, Vector
from dpngs.errors import InputError
from dpngs.framework.quadratic import Curvature, Operator, minimum
from dpngs.framework.terms import L1, DiagonalProximal, Proximal, SelfConcordant

_DENSE_SIZE = 500  # up to here, forming H once is cheaper than applying it again and again
_SINGULAR = 1e-14  # of the eigenvalues of H, once its diagonal is one
_SIMILAR = 4.0  # steps within this factor are taken together
_AGREEMENT = 1e-9  # relative


class NewtonDirections:
    """Solves one subproblem after another, carrying the dual point between them."""

    def __init__(self, f: SelfConcordant, g: L1 | Proximal, size: int) -> None:
        self._f, self._g = f, g
        self._dual: Vector = np.zeros(size)
        self._may_be_separable = True

    def aim(self, x: Vector) -> Vector:
        """The full Newton point x + d."""
        q, hessian, g = self._f.gradient(x), partial(self._f.hessian, x), self._g
        matrix = np.array([hessian(e) for e in np.eye(len(x))]) if len(x) <= _DENSE_SIZE else None
        if not np.isfinite(q if matrix is None else q + matrix).all():
            raise InputError("The derivatives of f are not finite inside its domain. Check them.")
        H = Curvature(hessian if matrix is None else matrix, len(x))
        if isinstance(g, Proximal):
            return self._by_prox(g, H, q - H.apply(x), x)

        # Section 3.5: u minimises ½uᵀH⁻¹u + q̃ᵀu over |u| ≤ 1, with q̃ = (H⁻¹q − x)/ρ. Here y = ρu.
        inverse = Curvature(_inverse(H), len(x), 1 / H.scale)
        y = self._dual = minimum(
            inverse,
            inverse.apply(q) - x,
            lambda v, _: v.clip(-g.rho, g.rho),
            inverse.safe_steps(inverse.scale),
            self._dual,
        )
        return np.where(np.abs(y) < g.rho, 0.0, x - inverse.apply(q + y))

    def _by_prox(self, g: Proximal, H: Curvature, b: Vector, x: Vector) -> Vector:
        """Each variable steps in its own units, if g allows that."""
        if isinstance(g, DiagonalProximal):
            return minimum(H, b, g.diagonal_prox, H.safe_steps(H.scale), x)
        levels = np.round(2 * np.log(H.scale / H.scale.max()) / np.log(_SIMILAR))
        steps = H.safe_steps(_SIMILAR ** (levels / 2))
        if self._may_be_separable and levels.any():
            prox = partial(_prox_by_levels, g)
            self._may_be_separable = _is_true_prox(g, x - steps * (H.apply(x) + b), steps)
            if self._may_be_separable:
                aim = minimum(H, b, prox, steps, x)
                if _is_true_prox(g, aim - steps * (H.apply(aim) + b), steps):
                    return aim
        return minimum(H, b, lambda v, t: g.prox(v, float(t[0])), H.safe_steps(np.ones(len(x))), x)


def _prox_by_levels(g: Proximal, v: Vector, steps: Vector) -> Vector:
    """The prox with a step for each variable, if g is a sum of terms in one variable each."""
    point = np.empty_like(v)
    for step in np.unique(steps):
        point[steps == step] = g.prox(v, float(step))[steps == step]
    return point


def _is_true_prox(g: Proximal, v: Vector, steps: Vector) -> bool:
    """A subgradient s of g at x has prox(x + ts, t) = x for every t."""
    point = _prox_by_levels(g, v, steps)
    slope = (v - point) / steps
    for step in np.unique(steps):
        moved = point + step * slope
        error = np.abs(g.prox(moved, float(step)) - point)
        if not (error <= _AGREEMENT * (np.abs(moved) + np.abs(point))).all():
            return False
    return True


def _inverse(H: Curvature) -> Matrix | Operator:
    singular = InputError(
        "The Hessian of f is not positive definite, and the dual of the ℓ₁ subproblem needs its "
        "inverse. Remove redundant variables, or give g by its proximal operator."
    )
    if H.is_dense:
        if not H.values[0] > _SINGULAR * H.values[-1]:
            raise singular
        return (H.vectors / H.values) @ H.vectors.T / np.outer(H.scale, H.scale)

    from scipy.sparse.linalg import LinearOperator, cg

    scaled = LinearOperator((len(H.scale),) * 2, lambda v: H.apply(v / H.scale) / H.scale)

    def solve(v: Vector) -> Vector:
        solution, failed = cg(scaled, v / H.scale, rtol=_SINGULAR)
        if failed:
            raise singular
        return solution / H.scale

    return solve
