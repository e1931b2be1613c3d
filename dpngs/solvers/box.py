"""The form in which the fast methods see a problem: scaled, as a box for Z = Θ⁻¹."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from dpngs.arrays import Indices, Matrix, Vector
from dpngs.concordance import omega_star
from dpngs.solvers.certificate import rounding_allowance
from dpngs.solvers.iterates import Meter, Progress
from dpngs.solvers.kernels import matrices
from dpngs.solvers.kernels.compiler import over_rows
from dpngs.solvers.problem import BLOW_UP, Problem, unbounded_error

SPARSE_DENSITY = 0.1  # below this share of nonzeros, skipping zeros beats BLAS


@dataclass(frozen=True, eq=False)
class Box:
    """Maximise log det Z over `low` ≤ Z ≤ `high`, where the diagonal of Z is one.

    The primal is F(Θ) = −log det Θ + Σ max(low_ij Θ_ij, high_ij Θ_ij). Gaps are those of the
    original problem, as rescaling variables only adds a constant to F.
    """

    low: Matrix
    high: Matrix

    @classmethod
    def of(cls, problem: Problem, nodes: Indices, scale: Vector) -> Self:
        low, high = np.empty((len(nodes),) * 2), np.empty((len(nodes),) * 2)
        matrices.fill_box(problem.S, problem.R, nodes, scale, low, high)
        return cls(low, high)

    @property
    def p(self) -> int:
        return len(self.low)

    def cast(self, dtype: type[np.floating]) -> "Box":
        return Box(self.low.astype(dtype, copy=False), self.high.astype(dtype, copy=False))

    def linear_terms(self, theta: Matrix) -> float:
        return matrices.support_function(theta, self.low, self.high)

    def require_bounded_along(self, theta: Matrix) -> None:
        """Raise if the positive semidefinite float64 `theta` shows that F has no minimum."""
        if theta.diagonal().max() > BLOW_UP or self.linear_terms(theta) <= 0:
            raise unbounded_error()

    def gap(self, theta: Matrix, Z: Matrix, meter: Meter) -> float:
        """The certificate of Θ ≻ 0 against a Z near its inverse, both in float64.

        Z is moved into the box in place, and onto the faces that Θ asks for.
        """
        nonzeros = matrices.complement(theta, self.low, self.high, Z)
        sparse = nonzeros < SPARSE_DENSITY * theta.size
        W = multiply_sparse(theta, Z, meter) if sparse else meter.multiply(theta, Z)
        lam = math.sqrt(abs(matrices.shifted_square_trace(W, 1.0)))
        return omega_star(lam) + rounding_allowance(theta.diagonal())


@dataclass(frozen=True, eq=False)
class BoxIterate:
    """An iteration of a fast method. The float64 matrices are built only when asked for.

    Z is kept for display alone, so float32 will do.
    """

    theta: Callable[[], Matrix]
    sparse: Callable[[], Matrix]
    Z: Matrix
    progress: Progress


def multiply_sparse(
    sparse: Matrix, dense: Matrix, meter: Meter, out: Matrix | None = None
) -> Matrix:
    meter.count_product()
    product = np.empty_like(dense) if out is None else out
    over_rows(
        len(dense), lambda first, last: matrices.sparse_product(sparse, dense, product, first, last)
    )
    return product


def passes_cholesky(theta: Matrix, meter: Meter) -> bool:
    """Whether Θ ≻ 0, by diagonal dominance if that suffices and by Cholesky otherwise."""
    if matrices.is_dominant(theta):
        return True
    meter.poll()
    meter.factorizations += 1
    try:
        return bool(np.isfinite(np.linalg.cholesky(theta.T)[-1, -1]))
    except np.linalg.LinAlgError:
        return False
