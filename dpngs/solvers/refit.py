"""The unpenalised fit of a sparse graph, by Newton's method on its few free entries.

The dual methods crawl here, as what the edges imply spreads through Θ⁻¹ one step at a time. The
answer has no certificate; `solve` gives it one quickly when it starts from it.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotri
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator, cg

from dpngs.arrays import Indices, Matrix, Vector
from dpngs.solvers.threads import one_blas_thread

_MAX_STEPS = 40
_MAX_HALVINGS = 30
_SUFFICIENT_SHARE = 0.1  # of the decrease that the gradient promises
_SQUARED_DECREMENT = 1e-5  # the last step, from here, leaves an error far below this
_CG_TOLERANCE, _CG_STEPS = 0.05, 60
_CELLS_AT_ONCE = 100_000


def sparse_refit(
    S: Matrix, edges: np.ndarray, start: Matrix | None, should_stop: Callable[[], bool] | None
) -> tuple[Matrix, float] | None:
    """Θ and log det Θ − tr SΘ; None after a stop, or if no maximum is found.

    `edges` includes the diagonal. `start` is used if it is positive definite on `edges`.
    """
    theta, lone = np.diag(1 / S.diagonal()), np.count_nonzero(edges, axis=0) == 1
    likelihood = float(np.sum(-np.log(S.diagonal()[lone]) - 1))
    if lone.all():
        return theta, likelihood
    joined = np.ix_(~lone, ~lone)
    with one_blas_thread():
        first = (theta if start is None else start * edges)[joined]
        if dpotrf(first, lower=True)[1]:
            first = theta[joined]
        i, j = np.nonzero(edges[joined])
        found = _newton(S[joined], i, j, first, should_stop)
    if found is None:
        return None
    theta[joined] = (found[0] + found[0].T) / 2
    return theta, likelihood + found[1]


def _newton(
    S: Matrix, i: Indices, j: Indices, theta: Matrix, should_stop: Callable[[], bool] | None
) -> tuple[Matrix, float] | None:
    def evaluate(candidate: Matrix) -> tuple[Matrix, float]:
        factor, failed = dpotrf(candidate, lower=True)
        log_det = -np.inf if failed else 2 * np.log(factor.diagonal()).sum()
        return factor, float(log_det - S[i, j] @ candidate[i, j])

    factor, likelihood = evaluate(theta)
    for _ in range(_MAX_STEPS):
        if should_stop is not None and should_stop():
            return None
        W = dpotri(factor, lower=True)[0]
        W = np.ascontiguousarray(W + np.tril(W, -1).T)
        gradient = W[i, j] - S[i, j]
        direction = _direction(theta, W, i, j, gradient)
        promised = gradient @ direction
        step = np.zeros(theta.shape)
        step[i, j] = direction / 2
        step += step.T
        if 0 <= promised < _SQUARED_DECREMENT:
            return theta + step, likelihood + float(promised) / 2
        for size in 0.5 ** np.arange(_MAX_HALVINGS):
            factor, reached = evaluate(theta + size * step)
            if reached >= likelihood + _SUFFICIENT_SHARE * size * promised:
                break
        else:
            return None
        theta, likelihood = theta + size * step, reached
    return None


def _direction(theta: Matrix, W: Matrix, i: Indices, j: Indices, gradient: Vector) -> Vector:
    """Solves W D W = gradient on the free entries. On a complete graph, D = Θ gradient Θ."""
    starts, count = np.searchsorted(i, np.arange(len(W) + 1)), len(i)
    upper, mirror = np.flatnonzero(i <= j), np.lexsort((i, j))
    width = max(1, _CELLS_AT_ONCE // len(W))

    def as_matrix(values: Vector) -> csr_array:
        return csr_array((values, j, starts), W.shape)

    def hessian(values: Vector) -> Vector:
        left = np.ascontiguousarray((as_matrix(values) @ W).T)
        product = np.empty(count)
        for first in range(0, len(upper), width):
            block = upper[first : first + width]
            product[block] = np.einsum("ek,ek->e", left[i[block]], W[j[block]])
        product[mirror[upper]] = product[upper]
        return product

    sparse = as_matrix(theta[i, j])

    def nearly_inverse(values: Vector) -> Vector:
        return np.asarray((sparse @ as_matrix(values) @ sparse)[i, j]).ravel()

    system, preconditioner = (
        LinearOperator((count, count), product, dtype=float)
        for product in (hessian, nearly_inverse)
    )
    return cg(system, gradient, rtol=_CG_TOLERANCE, maxiter=_CG_STEPS, M=preconditioner)[0]
