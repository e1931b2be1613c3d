"""DPNGS, as printed: Algorithms 2 and 3 of

Tran-Dinh, Kyrillidis and Cevher (2013). A proximal Newton framework for composite minimization:
graph learning without Cholesky decompositions and matrix inversions. ICML.

Numbered comments are the paper's steps. Only matrix products are used.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from dpngs.arrays import Matrix
from dpngs.solvers import certificate
from dpngs.solvers.iterates import Meter, Progress
from dpngs.solvers.paper.settings import Settings
from dpngs.solvers.problem import Problem
from dpngs.solvers.spectrum import PowerMethod, approximate_inverse, lost_to_rounding

_POWER_MARGIN = 1.02  # power iteration approaches γ_max from below


@dataclass(frozen=True, eq=False)
class DualNewtonIterate:
    """A dense Θ and the dual point that says which of its entries are really zero."""

    problem: Problem
    theta: Matrix
    dual: Matrix
    progress: Progress

    @property
    def sparse(self) -> Matrix:
        return certificate.zeroed(self.problem, self.theta, self.dual)

    def answer(self, meter: Meter) -> tuple[Matrix, float]:
        return certificate.sparsify(self.problem, self.theta, self.dual, meter)


def dpngs(
    problem: Problem, settings: Settings, start: Matrix | None, meter: Meter
) -> Iterator[DualNewtonIterate]:
    """Algorithm 2. It ends when λ ≤ ε; the driver applies i_max."""
    S, rho = problem.S, problem.rho
    box = problem.R / rho  # all ones in the paper
    theta = np.diag(1 / problem.variances) if start is None else start
    U = identity = np.diag(np.diag(box))
    if start is not None:
        U = np.clip((approximate_inverse(start, meter) - S) / rho, -box, box)
    top, bottom = PowerMethod(problem.p), PowerMethod(problem.p)

    while True:
        # 1. Q = (ΘSΘ − 2Θ)/ρ
        Q = (_sandwich(theta, S, meter) - 2 * theta) / rho

        # 2. U solves the dual subproblem, whose curvature lies between μ and L.
        largest = _POWER_MARGIN * top.estimate(theta, settings.power_iterations)
        smallest = None
        if settings.momentum == "constant":
            mirrored = largest * np.eye(problem.p) - theta
            smallest = abs(largest - bottom.estimate(mirrored, settings.power_iterations))
        problem.require_bounded_along(theta)
        problem.require_bounded_along_vector(top.vector)
        U, inner_iterations = _fast_projected_gradient(
            theta, Q, U if settings.warm_dual else identity, box, largest, smallest, settings, meter
        )
        # ρ(R/ρ) can miss R by one ulp, and the certificate tests |Y| = R exactly.
        dual = np.where(np.abs(U) == box, np.copysign(problem.R, U), rho * U)

        # 3. λ² = tr E², with E = I − W and W = Θ(S + ρU)
        E = certificate.residual(problem, theta, dual, meter)
        lam = certificate.decrement(E)

        # 6. α = 1/(1 + λ), or 1 in the second phase of Algorithm 1. An inexact U can send λ back
        # up, and past 1 a full step may leave the cone, so the phase is checked every time.
        alpha = 1.0 if settings.two_phase and lam <= settings.sigma else 1 / (1 + lam)

        gap = certificate.gap_bound(problem, theta, dual, lam)
        yield DualNewtonIterate(problem, theta, dual, Progress(lam, alpha, inner_iterations, gap))

        # 4.
        if lam <= settings.epsilon:
            return

        # 5. Δ = EΘ, and 7. Θ ← Θ + αΔ
        theta = theta + alpha * _symmetrized(meter.multiply(E, theta))
        if lost_to_rounding(theta, problem.variances, meter):
            return


def _fast_projected_gradient(
    theta: Matrix,
    Q: Matrix,
    U: Matrix,
    box: Matrix,
    largest: float,
    smallest: float | None,
    settings: Settings,
    meter: Meter,
) -> tuple[Matrix, int]:
    """Algorithm 3: minimise ½ tr (ΘU)² + tr QU over |U| ≤ `box`. Also returns its step count."""
    L, floor = largest**2, -box
    V, t = U, 1.0
    for k in count(1):
        # 1.
        V_next = np.clip(U - (_sandwich(theta, U, meter) + Q) / L, floor, box)

        # 2. Returning V_next here would keep nudging U, and λ would stall above ε.
        move = V_next - V
        if np.linalg.norm(move) <= settings.epsilon_inner * max(1, float(np.linalg.norm(V))):
            return V, k
        if k == settings.k_max:
            break

        # 3. With √L = γ_max(Θ) and √μ = γ_min(Θ) for the constant momentum.
        t_next = (1 + math.sqrt(1 + 4 * t**2)) / 2
        beta = (t - 1) / t_next if smallest is None else (largest - smallest) / (largest + smallest)

        # 4.
        U, V, t = V_next + beta * move, V_next, t_next
    return V_next, k


def _sandwich(theta: Matrix, middle: Matrix, meter: Meter) -> Matrix:
    return _symmetrized(meter.multiply(meter.multiply(theta, middle), theta))


def _symmetrized(matrix: Matrix) -> Matrix:
    # An asymmetry of one ulp would break the test |U_ij| = 1.
    return (matrix + matrix.T) / 2
