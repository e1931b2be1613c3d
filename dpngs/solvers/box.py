"""The form in which the fast methods see a problem: scaled, as a box for Z = Θ⁻¹."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from dpngs.arrays import Indices, Matrix, Vector
from dpngs.newton_bounds import omega_star
from dpngs.solvers.certificate import rounding_allowance
from dpngs.solvers.iterates import Meter, Progress
from dpngs.solvers.kernels import matrices
from dpngs.solvers.kernels.compiler import over_rows
from dpngs.solvers.problem import SINGULAR, Problem, reject_along

SMALL = 128  # variables; up to here overheads outweigh arithmetic, and float32 saves nothing
SPARSE_DENSITY = 0.1  # below this share of nonzeros, skipping zeros beats BLAS


Multiply = Callable[[Matrix, Matrix, Meter], Matrix]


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
        if self.linear_terms(theta) <= SINGULAR * theta.trace():
            reject_along(theta)

    def gap(self, theta: Matrix, Z: Matrix, meter: Meter, multiply: Multiply) -> float:
        """The certificate of Θ ≻ 0 against a Z near its inverse, both in float64.

        Z is moved into the box in place, and onto the faces that Θ asks for. `multiply` is
        the caller's own BLAS.
        """
        nonzeros = matrices.complement(theta, self.low, self.high, Z)
        sparse = nonzeros < SPARSE_DENSITY * theta.size
        W = (multiply_sparse if sparse else multiply)(theta, Z, meter)
        lam = math.sqrt(abs(matrices.shifted_square_trace(W, 1.0)))
        return omega_star(lam) + rounding_allowance(theta.diagonal())


@dataclass(frozen=True, eq=False)
class BoxIterate:
    """An iteration of a fast method. The float64 matrices are built only when asked for.

    Z is kept for display alone, so its lower triangle in float32 will do.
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


def zeroed(theta: Matrix, keep: np.ndarray) -> Matrix:
    sparse = np.multiply(theta, keep, dtype=np.float64)
    sparse += 0.0  # turns −0 into 0
    return sparse
