"""Some variables of a problem, scaled so that Z = Θ⁻¹ has a unit diagonal.

Gaps are those of the original problem, as rescaling variables only adds a constant to F.
"""

import math
from functools import cached_property

import numpy as np

from dpngs.arrays import Indices, Matrix
from dpngs.solvers import certificate, kernels, lapack
from dpngs.solvers.compilation import SMALL
from dpngs.solvers.dense.edges import Edges
from dpngs.solvers.dense.moves import Box
from dpngs.solvers.iterates import Meter
from dpngs.solvers.problem import Problem
from dpngs.solvers.spectrum import has_cholesky

_ELIMINATION_PAYS = 0.1  # the density of Θ below which its sparsest rows are eliminated first


class Part:
    """In plain NumPy, for small problems that must not wait for the compiler."""

    compiled = False

    def __init__(self, problem: Problem, nodes: Indices) -> None:
        self.problem, self.nodes, self.p = problem, nodes, len(nodes)
        self.scale = problem.variances[nodes] ** -0.5

    def box(self, dtype: type[np.floating]) -> Box:
        S, R = self._scaled.S, self._scaled.R
        return Box((S - R).astype(dtype, copy=False), (S + R).astype(dtype, copy=False))

    def decrement(self, edges: Edges, Z: Matrix, meter: Meter) -> float:
        """λ of Θ against Z, once Z is inside the box and on the faces that Θ asks for."""
        theta, S, R = edges.dense(), self._scaled.S, self._scaled.R
        dual = np.where(theta == 0, np.clip(Z - S, -R, R), np.copysign(R, theta))
        return certificate.decrement(certificate.residual(self._scaled, theta, dual, meter))

    def passes_cholesky(self, edges: Edges, meter: Meter) -> bool:
        return has_cholesky(edges.dense(), meter)

    def solve_at_once(self, gap: float) -> tuple[Edges, Matrix, float] | None:
        """Θ, Z and λ, certified within `gap`, if one call of a kernel can find them."""
        return None

    def centre(self) -> Matrix | None:
        """S, where forbidden edges keep the box from telling it."""
        return self._scaled.S if np.isinf(self.problem.compact_R).any() else None

    def restrict(self, theta: Matrix) -> Matrix:
        """The part's own share of a Θ for the whole problem."""
        return theta[np.ix_(self.nodes, self.nodes)] / np.outer(self.scale, self.scale)

    @cached_property
    def unscaled(self) -> Problem:
        if np.array_equal(self.nodes, np.arange(self.problem.p)):
            return self.problem
        block = np.ix_(self.nodes, self.nodes)
        return Problem(self.problem.S[block], self.problem.R[block])

    @cached_property
    def _scaled(self) -> Problem:
        factors = np.outer(self.scale, self.scale)
        S, R = self.unscaled.S * factors, self.unscaled.R * factors
        np.fill_diagonal(S, 1)
        np.fill_diagonal(R, 0)
        return Problem(S, R)


class CompiledPart(Part):
    """The same by kernels, which read the whole problem in place and skip the zeros of Θ."""

    compiled = True

    def box(self, dtype: type[np.floating]) -> Box:
        box = Box(np.empty((self.p, self.p), dtype), np.empty((self.p, self.p), dtype))
        kernels.parts.fill_box(self.problem.S, self.problem.compact_R, self.nodes, self.scale, *box)
        return box

    def decrement(self, edges: Edges, Z: Matrix, meter: Meter) -> float:
        meter.count_product()
        whole = self.problem.S, self.problem.compact_R, self.nodes, self.scale
        return kernels.parts.decrement(*whole, Z, *edges)

    def passes_cholesky(self, edges: Edges, meter: Meter) -> bool:
        if kernels.parts.is_dominant(*edges):
            return True
        theta = edges.dense()
        if edges.density < _ELIMINATION_PAYS:
            theta = kernels.parts.eliminate_sparse_rows(theta, edges.rows, edges.columns)
        return lapack.factorize(theta, meter)

    def solve_at_once(self, gap: float) -> tuple[Edges, Matrix, float] | None:
        """The small parts of a large problem would spend most of their time in Python."""
        if not self.p <= SMALL < self.problem.p:
            return None
        small, R = kernels.small, self.problem.compact_R
        S = self.problem.S.take(self.nodes[:, None] * self.problem.p + self.nodes)
        S.flat[:: self.p + 1] = self.problem.variances[self.nodes]
        S.flags.writeable = False
        R = np.full(S.shape, R[0, 0]) if len(R) == 1 else R[np.ix_(self.nodes, self.nodes)]
        workspace, aim = small.workspace(self.p), certificate.decrement_within(gap)
        lam, *_ = small.solve(S, R, 1.0, False, math.nan, aim, aim, workspace, np.empty(S.shape))
        theta, Z = workspace[small.THETA, :, : self.p], workspace[small.DUAL, :, : self.p]
        return None if math.isnan(lam) else (Edges.of(theta, theta != 0), Z, lam)
