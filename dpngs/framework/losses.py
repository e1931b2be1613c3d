"""Two self-concordant losses that are not about graphs."""

import math

import numpy as np
from numpy.typing import ArrayLike

from dpngs import checks
from dpngs.arrays import Matrix, Vector
from dpngs.errors import InputError
from dpngs.framework.terms import SelfConcordant


def poisson_loss(design: ArrayLike, counts: ArrayLike) -> SelfConcordant:
    """Poisson regression with the identity link: f(x) = Σ aᵢᵀx − yᵢ log aᵢᵀx.

    A count of zero adds only its linear term, and so does not keep its own rate positive.

    Parameters
    ----------
    design : (n, k)
        The rows aᵢ, in any units.
    counts : (n,)
        The counts yᵢ.

    Returns
    -------
    SelfConcordant
    """
    A, y = _finite_matrix(design, "The design"), checks.real_array(counts, "The counts")
    if y.shape != (len(A),) or not np.all((y == 0) | (y >= 1)):
        raise InputError("Give one count for each row of the design: 0, 1, 2 and so on.")
    return _log_barrier(A[y > 0], y[y > 0], A.sum(axis=0))


def log_wealth_loss(price_ratios: ArrayLike) -> SelfConcordant:
    """Minus the log wealth of a rebalanced portfolio: f(x) = −Σ log rₜᵀx.

    Parameters
    ----------
    price_ratios : (n, k)
        One row rₜ per period: each asset's price at its end over that at its start.

    Returns
    -------
    SelfConcordant
    """
    ratios = _finite_matrix(price_ratios, "The price ratios")
    return _log_barrier(ratios, np.ones(len(ratios)), np.zeros(ratios.shape[1]))


def _log_barrier(A: Matrix, weights: Vector, linear: Vector) -> SelfConcordant:
    """cᵀx − Σ wᵢ log aᵢᵀx, which is standard self-concordant when every wᵢ ≥ 1."""

    def value(x: Vector) -> float:
        if np.shape(x) != linear.shape:
            raise InputError(
                f"x has {np.size(x)} variables, but the data has {len(linear)} columns. "
                "Give one starting value for each column."
            )
        rates = A @ x
        return float(linear @ x - weights @ np.log(rates)) if (rates > 0).all() else math.inf

    return SelfConcordant(
        value=value,
        gradient=lambda x: linear - A.T @ (weights / (A @ x)),
        hessian=lambda x, v: A.T @ (weights * (A @ v) / (A @ x) ** 2),
    )


def _finite_matrix(values: ArrayLike, name: str) -> Matrix:
    matrix = checks.real_array(values, name)
    if matrix.ndim != 2 or not np.isfinite(matrix).all():
        raise InputError(f"{name} must be a matrix of finite numbers. Remove missing values.")
    return matrix
