"""A checked graphical lasso problem."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from dpngs import checks
from dpngs.arrays import Matrix, Vector
from dpngs.errors import InputError, UnboundedError
from dpngs.solvers.iterates import Meter
from dpngs.solvers.spectrum import is_positive_definite

# If no matrix in the box has its smallest eigenvalue above this, rounding decides the problem.
SINGULAR = 1e-12


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise F(Θ) = −log det Θ + tr(SΘ) + Σ R_ij |Θ_ij| over Θ ≻ 0.

    The dual maximises log det(S + Y) + p over the box |Y| ≤ R. The paper writes Y = ρU.
    """

    S: Matrix
    R: Matrix

    @property
    def p(self) -> int:
        return len(self.S)

    @cached_property
    def variances(self) -> Vector:
        """The diagonal of the optimal Θ⁻¹, which is known beforehand."""
        return np.diag(self.S) + np.diag(self.R)

    @cached_property
    def rho(self) -> float:
        """The unit in which U = Y/ρ is measured: the largest finite penalty."""
        return float(self.R.max(where=np.isfinite(self.R), initial=0)) or float(self.S.max())

    def linear_terms(self, theta: Matrix) -> float:
        """tr(SΘ) + Σ R|Θ|."""
        total, rows = 0.0, max(1, 100_000 // self.p)
        for top in range(0, self.p, rows):  # in strips, to keep the temporaries small
            strip = slice(top, top + rows)
            support = theta[strip] != 0  # a forbidden edge that is absent costs nothing
            values = theta[strip][support]
            total += np.sum(self.S[strip][support] * values + self.R[strip][support] * abs(values))
        return float(total)

    def objective(self, theta: Matrix) -> float:
        """F(Θ), by one Cholesky factorisation; infinite outside the cone."""
        try:
            factor = np.linalg.cholesky(theta)
        except np.linalg.LinAlgError:
            return math.inf
        log_det = 2 * np.log(np.diag(factor)).sum()
        return self.linear_terms(theta) - float(log_det)

    def require_bounded_along(self, theta: Matrix) -> None:
        """Raise if the positive semidefinite `theta` shows that F has no minimum."""
        # F(tΘ) = −p log t + t·slope + constant falls for ever once the slope is not positive.
        flat = SINGULAR * (np.diag(theta) @ self.variances)
        if np.vdot(self.S, theta) <= flat and self.linear_terms(theta) <= flat:
            reject_along(theta)

    def require_bounded_along_vector(self, vector: Vector) -> None:
        """The same test along vvᵀ, which shows an indefinite S long before Θ does."""
        if vector @ self.S @ vector < 0 and self.linear_terms(np.outer(vector, vector)) < 0:
            raise unbounded_error()


def reject_along(theta: Matrix) -> None:
    """F falls for ever along Θ. That proves nothing if rounding has taken Θ out of the cone."""
    if is_positive_definite(theta + np.diag(1e-10 * theta.diagonal() + 1e-300), Meter()):
        raise unbounded_error()


def unbounded_error() -> UnboundedError:
    return UnboundedError(
        "This problem is unbounded: the matrix is not positive definite, and the penalty is too "
        "small to make up for it, so no network fits best. Raise ρ, or repair the matrix "
        "(pairwise deletion and rounding often make it indefinite; duplicated variables or fewer "
        "samples than variables make it singular)."
    )


def make_problem(S: ArrayLike, rho: ArrayLike, penalize_diagonal: bool) -> Problem:
    covariance = checks.symmetric_matrix(S, "The covariance matrix")
    R = _penalty_matrix(rho, len(covariance), penalize_diagonal)
    if np.isinf(np.diag(R)).any():
        raise InputError(
            "ρ is infinite on the diagonal, where Θ cannot be zero. "
            "Make the diagonal of ρ finite, or leave the diagonal unpenalised."
        )
    problem = Problem(covariance, R)
    for wrong, cause in (
        (np.diag(covariance) < 0, "a negative variance. Check that this is a covariance matrix"),
        (
            problem.variances == 0,
            "no variance and no penalty, so the problem is unbounded. "
            "Remove constant variables, or penalise the diagonal",
        ),
    ):
        if wrong.any():
            raise InputError(f"Variable {np.argmax(wrong) + 1} has {cause}.")
    if not R[0].any() and not R.any() and not is_positive_definite(covariance, Meter()):
        raise UnboundedError(
            "With ρ = 0 the answer is the inverse of the matrix, but this one is not positive "
            "definite, so the problem is unbounded. Choose a ρ above zero."
        )
    return problem


def _penalty_matrix(rho: ArrayLike, p: int, penalize_diagonal: bool) -> Matrix:
    R = checks.real_array(rho, "ρ")
    if R.ndim == 0:
        if not 0 <= R < math.inf:
            raise InputError(f"ρ is {R:g}, but a penalty is finite and not negative. Try ρ = 0.1.")
        # Rows are windows on one short vector, which saves a p×p matrix.
        line = np.full(2 * p - 1, R)
        line[p - 1] *= bool(penalize_diagonal)
        return np.lib.stride_tricks.sliding_window_view(line, p)[::-1]
    if R.shape != (p, p):
        raise InputError(f"ρ has shape {R.shape}. Give one number, or a {p}×{p} matrix.")
    if not (R >= 0).all():
        raise InputError(
            "ρ has a negative or NaN entry. Use 0 for no penalty, and inf to forbid an edge."
        )
    uneven = ~np.isclose(R, R.T, rtol=1e-6, atol=0)
    if uneven.any():
        raise checks.asymmetry_error(R, uneven, "ρ")
    R = np.maximum(R, R.T, order="C")
    if not penalize_diagonal:
        np.fill_diagonal(R, 0)
    return R


def rho_max(S: ArrayLike) -> float:
    """The smallest ρ that gives an empty graph: the largest |S_ij| off the diagonal."""
    magnitudes = np.abs(checks.symmetric_matrix(S, "The covariance matrix"))
    np.fill_diagonal(magnitudes, 0)
    return float(magnitudes.max())
