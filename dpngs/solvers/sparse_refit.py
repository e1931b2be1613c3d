"""The unpenalised fit of a large sparse graph, by L-BFGS on its few free entries.

It needs the correlations of the edges alone. With G the gradient on the graph and zero elsewhere,
Θ⁻¹ + G is a dual point, and λ² = tr(ΘGΘG) bounds the duality gap by −λ − log(1 − λ).
"""

import math
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import minimum_spanning_tree

from dpngs.arrays import Indices, Vector
from dpngs.solvers.driver import DEFAULT_TOL
from dpngs.solvers.refit import LARGEST_CORRELATION, LARGEST_VARIANCE_INFLATION
from dpngs.solvers.result import Record, Status
from dpngs.solvers.selected_inverse import Elimination
from dpngs.solvers.threads import one_blas_thread
from dpngs.watch import Stopped, Watch

_MAX_STEPS = 3000
_MAX_HALVINGS = 40
_MEMORY = 30
_SUFFICIENT_SHARE = 1e-4  # of the decrease that the gradient promises
_LARGEST_TARGET = 0.1  # the bound on the gap needs λ < 1
_STAGE, _PARTS = "Fitting the edges", 100

_Move = tuple[Vector, Vector, float]  # a step, the gradient's change, and their product


@dataclass(frozen=True, eq=False)
class Refit:
    """As in `Result`."""

    precision: csr_array
    objective: float
    gap: float
    status: Status
    history: tuple[Record, ...]


def symmetric(p: int, pairs: Indices, values: Vector) -> csr_array:
    """From the diagonal, and then the entries of `pairs`."""
    i, j = np.vstack([np.tile(np.arange(p), (2, 1)).T, pairs, pairs[:, ::-1]]).T
    return csr_array((np.append(values, values[p:]), (i, j)), (p, p))


def sparse_refit(
    elimination: Elimination, pairs: Indices, r: Vector, tol: float | None, watch: Watch
) -> Refit | None:
    """For unit variances, and the correlations `r` of `pairs`. None if there is no maximum."""
    p = elimination.p
    with one_blas_thread():
        return _Fit(elimination, p, pairs, r).run(
            min((tol or DEFAULT_TOL) * p, _LARGEST_TARGET), watch
        )


class _Fit:
    """A matrix is its values, as `symmetric` takes them. One off the diagonal counts twice."""

    def __init__(self, elimination: Elimination, p: int, pairs: Indices, r: Vector) -> None:
        self._elimination, self._p, self._pairs = elimination, p, pairs
        self._S, self._counts = np.append(np.ones(p), r), np.repeat([1.0, 2.0], [p, len(r)])
        self._pattern = symmetric(p, pairs, np.arange(1.0, len(self._S) + 1))
        self._order = self._pattern.data.astype(int) - 1
        self._evaluations, self._r = 0, r.clip(-LARGEST_CORRELATION, LARGEST_CORRELATION)
        lengths = csr_array((2 - np.abs(self._r), tuple(pairs.T.astype(np.int32))), (p, p))
        forest = csr_array(minimum_spanning_tree(lengths))  # older SciPy gives a matrix
        self._in_forest = (forest + forest.T)[tuple(pairs.T)] > 0 if len(r) else r > 0

    def _matrix(self, values: Vector) -> csr_array:
        pattern = self._pattern
        return csr_array((values[self._order], pattern.indices, pattern.indptr), pattern.shape)

    def _evaluate(self, theta: Vector) -> tuple[float, Vector]:
        """F, and its gradient in the values."""
        self._evaluations += 1
        if (found := self._elimination(theta)) is None:
            return math.inf, theta
        return float(self._counts @ (self._S * theta)) - found[0], self._counts * (
            self._S - found[1]
        )

    def _nearly_inverse_hessian(self, gradient: Vector) -> Vector:
        """The sum of each edge's own, less what its ends count twice. On a forest that is exact.

        An edge outside the forest takes off half as much, which keeps the sum positive definite.
        """
        p, (i, j), G = self._p, self._pairs.T, gradient / self._counts
        r, ends, links = self._r, (G[i], G[j]), G[p:]
        scale, shares = (1 - r * r) ** -2, np.where(self._in_forest, 1, 0.5)
        first, second = (
            scale * (own - 2 * r * links + r * r * other) - shares * own
            for own, other in (ends, ends[::-1])
        )
        diagonal = G[:p] + np.bincount(i, first, p) + np.bincount(j, second, p)
        return np.append(diagonal, scale * ((1 + r * r) * links - r * (ends[0] + ends[1])))

    def _forest_fit(self) -> Vector:
        """The strongest spanning forest has its fit in closed form (Chow and Liu 1968)."""
        p, r = self._p, self._r * self._in_forest
        links = -r / (1 - r * r)
        return np.append(1 - np.bincount(self._pairs.ravel(), np.repeat(links * r, 2), p), links)

    def _direction(self, gradient: Vector, memory: Sequence[_Move]) -> Vector:
        """The two loops of L-BFGS (Nocedal 1980)."""
        direction, weights = gradient.copy(), []
        for step, change, curvature in reversed(memory):
            weights.append(step @ direction / curvature)
            direction -= weights[-1] * change
        direction = self._nearly_inverse_hessian(direction)
        if memory:
            _, change, curvature = memory[-1]
            direction *= curvature / (change @ self._nearly_inverse_hessian(change))
        for (step, change, curvature), weight in zip(memory, weights[::-1], strict=True):
            direction += (weight - change @ direction / curvature) * step
        return direction

    def run(self, target: float, watch: Watch) -> Refit | None:
        began, theta, history = time.perf_counter(), self._forest_fit(), list[Record]()
        (objective, gradient), size, done = self._evaluate(theta), 1.0, 0
        memory: deque[_Move] = deque(maxlen=_MEMORY)
        status = Status.ITERATION_LIMIT
        for iteration in range(_MAX_STEPS):
            if watch.stopped:
                raise Stopped
            if theta[: self._p].max() > LARGEST_VARIANCE_INFLATION or math.isinf(objective):
                return None
            half = self._matrix(theta) @ self._matrix(gradient / self._counts)
            decrement = math.sqrt(max(half.multiply(half.T).sum(), 0))
            gap = -decrement - math.log1p(-decrement) if decrement < 1 else math.inf
            seconds = time.perf_counter() - began
            history.append(
                Record(iteration, decrement, size, gap, objective, 0, 0, self._evaluations, seconds)
            )
            if gap <= target:
                status = Status.CERTIFIED
                break
            first = max(history[0].decrement, 1)
            share = math.log(first / decrement) / math.log(first / math.sqrt(target))
            if int(_PARTS * share) > done:
                watch.report(_STAGE, done := min(int(_PARTS * share), _PARTS - 1), _PARTS)

            direction = self._direction(gradient, memory)
            for size in 0.5 ** np.arange(_MAX_HALVINGS):
                reached, slope = self._evaluate(theta - size * direction)
                if reached <= objective - _SUFFICIENT_SHARE * size * (gradient @ direction):
                    break
            else:
                status = Status.STALLED
                break
            step, change = -size * direction, slope - gradient
            if step @ change > 0:
                memory.append((step, change, step @ change))
            theta, objective, gradient = theta + step, reached, slope
        watch.report(_STAGE, _PARTS, _PARTS)
        gap = history[-1].gap if status is not Status.ITERATION_LIMIT else math.inf
        return Refit(self._matrix(theta), objective, gap, status, tuple(history))
