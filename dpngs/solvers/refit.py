"""The unpenalised fit of a sparse graph, by Newton's method on its few free entries.

The dual methods crawl here, as what the edges imply spreads through Θ⁻¹ one step at a time. The
answer has no certificate; `solve` gives it one quickly when it starts from it.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg.lapack import dposv, dpotrf, dpotri
from scipy.sparse import csr_array
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.sparse.linalg import LinearOperator, cg

from dpngs.arrays import Indices, Matrix, Vector
from dpngs.solvers.threads import one_blas_thread

EDGES_PER_NODE_AND_ROW = 1 / 6  # a denser graph may have no fit

_MAX_STEPS = 200
_MAX_HALVINGS = 30
LARGEST_VARIANCE_INFLATION = 1e5  # beyond it, a variable is all but a sum of its neighbours
LARGEST_CORRELATION = 1 - 1e-9
_SUFFICIENT_SHARE = 0.1  # of the decrease that the gradient promises
_SQUARED_DECREMENT = 1e-5  # the last step, from here, leaves an error far below this
_CG_TOLERANCE, _CG_STEPS = 0.05, 60
_CELLS_AT_ONCE = 100_000
_MOST_SOLVED_EXACTLY = 800  # nonzero entries; conjugate gradients are quicker beyond


def refit(
    S: Matrix,
    edges: np.ndarray,
    should_stop: Callable[[], bool] | None = None,
    start: Matrix | None = None,
    squared_decrement: float = _SQUARED_DECREMENT,
) -> Matrix | None:
    """Θ on `edges`, which include the diagonal. None after a stop, or if no maximum is found.

    `start` is a fit of the same edges to another matrix.
    """
    theta, lone = np.diag(1 / S.diagonal()), np.count_nonzero(edges, axis=0) == 1
    if lone.all():
        return theta
    joined = np.ix_(~lone, ~lone)
    with one_blas_thread():
        i, j = np.nonzero(edges[joined])
        start = _forest_fit(S[joined], i, j) if start is None else start[joined]
        found = _newton(S[joined], i, j, start, should_stop, squared_decrement)
    if found is None:
        return None
    theta[joined] = (found + found.T) / 2
    return theta


def _forest_fit(S: Matrix, i: Indices, j: Indices) -> Matrix:
    """The strongest spanning forest has its fit in closed form (Chow and Liu 1968)."""
    scale = np.outer(*[S.diagonal() ** -0.5] * 2)
    R = (S * scale).clip(-LARGEST_CORRELATION, LARGEST_CORRELATION)
    ends = i.astype(np.int32), j.astype(np.int32)  # older SciPy takes no other indices here
    a, b = minimum_spanning_tree(csr_array((2 - np.abs(R[i, j]), ends), S.shape)).nonzero()
    theta = np.zeros(S.shape)
    theta[a, b] = theta[b, a] = -R[a, b] / (1 - R[a, b] ** 2)
    np.fill_diagonal(theta, 1 - np.einsum("ij,ij->i", theta, R))
    return theta * scale


def _newton(
    S: Matrix,
    i: Indices,
    j: Indices,
    theta: Matrix,
    should_stop: Callable[[], bool] | None,
    squared_decrement: float,
) -> Matrix | None:
    def evaluate(candidate: Matrix) -> tuple[Matrix, float]:
        factor, failed = dpotrf(candidate, lower=True)
        log_det = -np.inf if failed else 2 * np.log(factor.diagonal()).sum()
        return factor, float(log_det - S[i, j] @ candidate[i, j])

    factor, likelihood = evaluate(theta)
    for _ in range(_MAX_STEPS):
        if should_stop is not None and should_stop():
            return None
        if np.max(theta.diagonal() * S.diagonal()) > LARGEST_VARIANCE_INFLATION:
            return None
        W = dpotri(factor, lower=True)[0]
        W = np.ascontiguousarray(W + np.tril(W, -1).T)
        gradient = W[i, j] - S[i, j]
        direction = _exact_direction(W, i, j, gradient) if len(i) <= _MOST_SOLVED_EXACTLY else None
        if direction is None:
            direction = _direction(theta, W, i, j, gradient)
        promised = gradient @ direction
        step = np.zeros(theta.shape)
        step[i, j] = direction / 2
        step += step.T
        if 0 <= promised < squared_decrement:
            return theta + step
        for size in 0.5 ** np.arange(_MAX_HALVINGS):
            factor, reached = evaluate(theta + size * step)
            if reached >= likelihood + _SUFFICIENT_SHARE * size * promised:
                break
        else:
            return None
        theta, likelihood = theta + size * step, reached
    return None


def _exact_direction(W: Matrix, i: Indices, j: Indices, gradient: Vector) -> Vector | None:
    """Solves W D W = gradient on the free entries, unless rounding makes that singular."""
    a, b = i[i <= j], j[i <= j]
    rows_a, rows_b = W[a], W[b]
    hessian = rows_a[:, a] * rows_b[:, b] + rows_a[:, b] * rows_b[:, a]
    _, solution, failed = dposv(hessian, gradient[i <= j])
    if failed:
        return None
    direction = np.zeros(W.shape)
    direction[a, b] = solution
    return (direction + direction.T)[i, j]


def _direction(theta: Matrix, W: Matrix, i: Indices, j: Indices, gradient: Vector) -> Vector:
    """The same by conjugate gradients. On a complete graph, D = Θ gradient Θ."""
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
