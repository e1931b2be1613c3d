"""The normal variables behind a table, whatever the shapes of its columns.

Each value is replaced by the mean of the normal variable given its rank. Ties hide part of that
variable, which weakens correlations and so feigns edges between the neighbours of a node. Mehler's
series says by how much, and is solved for the hidden correlation.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtri

from dpngs.arrays import Matrix, Vector
from dpngs.data.correlation import pearson

_TERMS = 12
_NEWTON_STEPS = 6
_LARGEST = 0.99
_BEYOND_LINEAR = 1.2  # × the first-order solution
_MANY_LEVELS = 30  # with this many values, none of them frequent, ties hide next to nothing


@dataclass(frozen=True, eq=False)
class Latent:
    """`series[k]` holds each column's correlation with the Hermite polynomial of degree k + 1."""

    scores: Matrix
    series: Matrix

    @classmethod
    def of(cls, samples: Matrix) -> Self:
        scores, series = np.full(samples.shape, np.nan), np.zeros((_TERMS, samples.shape[1]))
        for j, column in enumerate(np.ascontiguousarray(samples.T)):
            known = ~np.isnan(column)
            levels, counts = np.unique(column[known], return_counts=True)
            shares = counts / counts.sum()
            cuts = ndtri(shares.cumsum()[:-1])
            density = np.exp(-(cuts**2) / 2) / math.sqrt(2 * math.pi)
            means = -np.diff(np.concatenate([[0], density, [0]])) / shares
            means /= math.sqrt(shares @ means**2)
            scores[known, j] = means[levels.searchsorted(column[known])]
            if counts.max() == 1 or shares.max() < 1 / _MANY_LEVELS:
                series[0, j] = 1
            else:
                series[:, j] = _hermite_series(cuts, np.diff(means) * density)
        return cls(scores, series)

    @property
    def reliability(self) -> Vector:
        """The share of each normal variable's variance that its column shows."""
        return self.series[0] ** 2

    def correlations(self) -> Matrix:
        """Solves Σ_k a_ik a_jk ρ^k = r_ij, where r is the correlation of the scores."""
        observed = np.nan_to_num(pearson(self.scores))
        if not self.series[1:].any():
            np.fill_diagonal(observed, 1)
            return observed
        linear = np.outer(self.series[0], self.series[0])
        # Rare answers that never meet say little, and yet would solve to −1.
        bound = np.minimum(_BEYOND_LINEAR * np.abs(observed / linear), _LARGEST)
        rho = np.clip(observed / linear, -bound, bound)
        for _ in range(_NEWTON_STEPS):
            value, slope = np.zeros((2, *rho.shape))
            for terms in self.series[::-1]:  # Horner's rule, for the sum and its derivative
                slope = slope * rho + value + np.outer(terms, terms)
                value = (value + np.outer(terms, terms)) * rho
            rho -= (value - observed) / np.maximum(slope, linear / 2)
            np.clip(rho, -bound, bound, out=rho)
        np.fill_diagonal(rho, 1)
        return rho


def _hermite_series(cuts: Vector, weights: Vector) -> Vector:
    """A step function's k-th term is Σ jump·φ(cut)·He_(k−1)(cut)/√k!."""
    polynomials = np.polynomial.hermite_e.hermevander(cuts, _TERMS - 1)
    return weights @ polynomials / np.sqrt(np.arange(1.0, _TERMS + 1).cumprod())
