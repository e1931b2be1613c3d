"""The bound of `solvers/certificate.py`, from norms of E = I − ΘZ that sparse products give.

Let Θ ≻ 0, so that the eigenvalues e_i of E are real. For any diagonal D, the matrix D⁻¹ED has the
same ones. So Σ e_i² is at most its sum of squares λ², and every |e_i| is at most r, the smaller of
λ and its largest absolute row sum. If r < 1, then Z ≻ 0, and as ω*(e)/e² rises with e,

    gap ≤ λ² ω*(r)/r² + slack.

Unlike ω*(λ), this stays finite when λ passes 1, as it does with √p. No entry of E is dropped.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.sparse import csr_array, diags_array

from dpngs.arrays import Vector
from dpngs.newton_bounds import omega_star
from dpngs.solvers.certificate import rounding_allowance

EPS = float(np.finfo(np.float64).eps)
_LARGEST_ENTRY = 2.0  # of Z: |S_ij| + ρ, where a link makes ρ < 1
_POWER_ITERATIONS = 30
_DOMINANCE_MARGIN = 1e-8  # far above the rounding of a row's sum


@dataclass(frozen=True)
class Residual:
    """Upper bounds on the eigenvalues of E: `decrement` is λ, and `radius` is r."""

    decrement: float
    radius: float

    @classmethod
    def of(cls, theta: csr_array, n: int, entries: int, squares: float, row_sum: float) -> Self:
        """From the computed norms, with room for the rounding of ΘZ and of the `entries` of Z."""
        weights, terms = balancing(theta), n + int(np.diff(theta.indptr).max()) + 8
        reach = abs(theta).sum(axis=1).max() * weights.max() / weights.min()
        hidden = float(EPS * terms * reach * _LARGEST_ENTRY * math.sqrt(entries))
        summed = 1 + EPS * theta.shape[0] ** 2
        decrement = math.sqrt(squares) * summed + hidden
        return cls(decrement, min(decrement, row_sum * summed + hidden))

    def gap(self, theta: csr_array, slack: float, variance: float) -> float:
        """The bound, which holds if Θ ≻ 0."""
        curvature = omega_star(self.radius) / self.radius**2
        allowance = rounding_allowance(theta.diagonal() * variance)
        return self.decrement**2 * curvature + slack + allowance


def balancing(theta: csr_array) -> Vector:
    """The diagonal of D. It brings D⁻¹ED near to symmetry, where the bounds are tight."""
    return np.sqrt(theta.diagonal())


def rounding_of_correlations(theta: csr_array, n: int) -> float:
    """What the rounding of S and of the box's faces may hide of the gap.

    From n samples, each entry is off by less than (n + 8)ε, and F moves by |Θ_ij| times that.
    """
    return 2 * (n + 8) * EPS * float(np.abs(theta.data).sum())


def coupling(theta: csr_array) -> float:
    """An upper bound on the norm of the matrix of partial correlations, without its diagonal.

    Any positive v bounds the spectral radius of |A| by max (|A|v)_i / v_i, and power iteration
    finds a good one. Below 1, this is generalised diagonal dominance, which proves Θ ≻ 0.
    """
    scale = diags_array(1 / balancing(theta))
    magnitudes, vector, bound = scale @ abs(theta) @ scale, np.ones(theta.shape[0]), math.inf
    for _ in range(_POWER_ITERATIONS):
        image = magnitudes @ vector
        bound, before = min(bound, float((image / vector).max()) - 1), bound
        if bound < 0.9 and bound > 0.98 * before:
            break
        vector = image / image.max()
    return bound + _DOMINANCE_MARGIN


def made_dominant(theta: csr_array) -> csr_array:
    """Weaken the edges of a rough iterate until it is surely positive definite."""
    entries, diagonal = theta.tocoo(), theta.diagonal()
    load = np.maximum(1, 1.01 * (abs(theta).sum(axis=1) / diagonal - 1))
    divisors = np.where(
        entries.row == entries.col, 1, np.maximum(load[entries.row], load[entries.col])
    )
    return csr_array((entries.data / divisors, (entries.row, entries.col)), theta.shape)
