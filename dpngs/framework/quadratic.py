"""Minimises ½vᵀAv + bᵀv + h(v), to an accuracy that does not depend on the units of v."""

import math
from collections.abc import Callable

import numpy as np

from dpngs.arrays import Matrix, Vector
from dpngs.errors import InputError

Operator = Callable[[Vector], Vector]
Prox = Callable[[Vector, Vector], Vector]  # with a step for each variable

_MAX_STEPS = 100_000
_CHECK_EVERY = 5  # steps
_ACCURACY = 1e-11  # of the move, in the norm of A
_ROUNDING = 8 * float(np.finfo(np.float64).eps)
_WORST_ROUNDING = 1e-4  # in the norm of A, for a move of up to one
_FLATTEST = 1e-12  # eigenvalues of the scaled A count as at least this
_ASSUMED_FLATTEST = 1e-4  # the same, where A is known by its products alone
_BALANCING_ROUNDS, _PROBES, _POWER_ITERATIONS = 10, 4, 30


class Curvature:
    """A positive semidefinite A, and the `scale` that brings its diagonal near one."""

    def __init__(self, A: Matrix | Operator, size: int, scale: Vector | None = None) -> None:
        self.is_dense, self._rng = isinstance(A, np.ndarray), np.random.default_rng(0)
        self.apply: Operator = A.dot if isinstance(A, np.ndarray) else A
        if isinstance(A, np.ndarray):
            self.scale = _roots(A.diagonal())
            self.values, self.vectors = np.linalg.eigh(A / np.outer(self.scale, self.scale))
        else:
            self.scale = self._balance(size) if scale is None else scale

    @property
    def flattest(self) -> float:
        return max(float(self.values[0]), _FLATTEST) if self.is_dense else _ASSUMED_FLATTEST

    def dual_norm(self, slope: Vector) -> float:
        """√(slopeᵀA⁻¹slope): how far from the minimum a point with this subgradient can be."""
        scaled = slope / self.scale
        if not self.is_dense:
            return float(np.linalg.norm(scaled)) / math.sqrt(self.flattest)
        return math.sqrt(np.sum((scaled @ self.vectors) ** 2 / np.maximum(self.values, _FLATTEST)))

    def safe_steps(self, scale: Vector) -> Vector:
        """Gradient steps in proportion to 1/`scale`² that cannot overshoot."""
        probe: Vector = self._rng.standard_normal(len(scale))
        for _ in range(_POWER_ITERATIONS):
            probe = self.apply(probe / np.linalg.norm(probe) / scale) / scale
            if not probe.any():
                raise InputError("The Hessian of f is zero. Give a strictly convex f.")
        return 1 / (1.1 * float(np.linalg.norm(probe)) * scale**2)

    def _balance(self, size: int) -> Vector:
        """Bring the rows of A to equal lengths, which a few random products reveal."""
        scale: Vector = np.ones(size)
        for _ in range(_BALANCING_ROUNDS):
            probes = self._rng.choice([-1.0, 1.0], (_PROBES, size))
            images = np.array([self.apply(probe / scale) / scale for probe in probes])
            scale = scale * _roots(np.sqrt(np.mean(images**2, axis=0)))
        return scale


def _roots(sizes: Vector) -> Vector:
    return np.sqrt(np.where(sizes > 0, sizes, sizes.max() if sizes.max() > 0 else 1.0))


def minimum(A: Curvature, b: Vector, prox: Prox, steps: Vector, start: Vector) -> Vector:
    """FISTA with restarts. It ends on a subgradient, as short moves prove nothing."""
    point = ahead = start
    age = 1
    for count in range(_MAX_STEPS):
        target = ahead - steps * (A.apply(ahead) + b)
        following = prox(target, steps)
        if count % _CHECK_EVERY == 0:
            slope = A.apply(following) + b + (target - following) / steps
            move = following - start
            length = math.sqrt(abs(move @ A.apply(move)))
            sizes = (np.abs(b) + np.abs(following) / steps) / A.scale
            rounding = _ROUNDING * float(np.linalg.norm(sizes)) / math.sqrt(A.flattest)
            if A.dual_norm(slope) <= _ACCURACY * length + rounding:
                if rounding <= _WORST_ROUNDING * max(1.0, length):
                    return following
                break
        uphill = ((ahead - following) / steps) @ (following - point) > 0
        age = 1 if uphill else age + 1
        point, ahead = following, following + (age - 1) / (age + 2) * (following - point)
    raise InputError(
        "A Newton subproblem could not be solved accurately. Check that F has a minimum, remove "
        "nearly redundant variables, and if g ties variables together, give them similar sizes."
    )
