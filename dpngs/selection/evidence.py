"""What a data set really knows about each pair: a correlation, and the rows that it is worth."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from dpngs.arrays import Indices, Matrix, Vector
from dpngs.data import covariance
from dpngs.data.correlation import standardised
from dpngs.data.dataset import Dataset
from dpngs.data.latent import Latent

# A column that is this far from normal, times √n, biases partial correlations by enough to show.
_HARMFUL_DISTORTION = 2.5
_DISTORTION_BY_CHANCE = 10  # ÷ n
_TAIL_STANDARD_ERRORS = 4
_HARMLESS_TAILS = 1.05
_RIDGE = 1e-3


@dataclass(frozen=True, eq=False)
class Evidence:
    """The adaptive network and the edge tests both rest on this.

    Attributes
    ----------
    S
        Correlations, on the scale of normal scores if `rescored`.
    rows
        The rows behind a complete pair, less what adjusting used.
    shares
        Each pair's share of those rows; None if nothing is missing.
    reliability
        The share of each variable's variance that ties leave visible.
    tails
        How much more than for normal data a correlation varies, as when all variables have their
        wild days together.
    """

    S: Matrix
    rows: float
    shares: Matrix | None
    reliability: Vector
    tails: float = 1.0
    rescored: bool = False

    @classmethod
    def of(cls, data: Dataset, purpose: str) -> Self:
        S, n = covariance.as_correlation(data.S), data.require_n(purpose)
        whole = np.ones(data.p)
        if data.candidates is None:
            return cls(S, n, None, whole)
        samples, preparation = data.require_samples(purpose), data.preparation
        rows = len(samples) - (covariance.sample_size(samples) - n)
        gaps = np.isnan(samples).any()
        shares = covariance.pair_counts(samples) / len(samples) if gaps else None
        if preparation.adjusts:  # ranking residuals would bring the covariates back in
            residuals = covariance.adjusted(samples, preparation, data.covariates)
            return cls(S, rows, shares, whole, _tails(standardised(residuals), S, shares))
        latent, standard = Latent.of(samples), standardised(samples)
        if preparation.correlation == "pearson" and not _distorted(standard, latent):
            return cls(S, rows, shares, whole, _tails(standard, S, shares))
        S = latent.correlations()
        return cls(S, rows, shares, latent.reliability, _tails(latent.scores, S, shares), True)

    @property
    def p(self) -> int:
        return len(self.S)

    @cached_property
    def solvable_S(self) -> Matrix:
        return solvable(self.S)

    @property
    def is_exact(self) -> bool:
        """Whether the theory of normal samples holds as it stands."""
        return self.shares is None and self.tails == 1 and not self.rescored

    def sizes(
        self, i: Indices, j: Indices, theta: Matrix | None = None, spent: float | Vector = 0
    ) -> Vector:
        """How many complete normal rows the pairs (i, j) are worth, with `spent` taken off.

        Gaps and ties act as noise on a variable. That also blurs the regressions on it, which
        `theta` holds, so it costs its neighbours' pairs too.
        """
        seen = np.ones(self.p) if self.shares is None else self.shares.diagonal()
        noise = 1 / (self.reliability * seen) - 1
        blur = 1 + noise
        if theta is not None and noise.any():
            blur = 1 + (theta * theta) @ noise / theta.diagonal()
        kept = 1 / (blur * seen)
        rows = self.rows if self.shares is None else self.rows * self.shares[i, j]
        return np.maximum(rows - spent, 1) * (kept[i] * kept[j]) / self.tails

    def size_matrix(self) -> Matrix:
        nodes = np.arange(self.p)
        return self.sizes(nodes[:, None], nodes)


def solvable(S: Matrix) -> Matrix:
    """Duplicated or summed variables have no finite fit, which a tiny ridge cures."""
    ridge = np.diag(_RIDGE * S.diagonal())
    return (1 - _RIDGE) * S + ridge if covariance.is_indefinite(S - ridge / 10) else S


def _distorted(standard: Matrix, latent: Latent) -> bool:
    """A column's distortion is the share of its variance that is no normal variable's."""
    counts = np.count_nonzero(~np.isnan(standard), axis=0)
    distortion = 1 - np.nanmean(standard * latent.scores, axis=0) ** 2 * latent.reliability
    beyond_chance = distortion - _DISTORTION_BY_CHANCE / counts
    return bool(np.any(beyond_chance * np.sqrt(counts) > _HARMFUL_DISTORTION))


def _tails(standard: Matrix, S: Matrix, shares: Matrix | None) -> float:
    """The mean of x_i² x_j² over pairs, against the 1 + 2r² of normal data."""
    (n, p), squares = standard.shape, np.nan_to_num(standard) ** 2
    observed = np.sum(squares.sum(axis=1) ** 2) - np.sum(squares**2)
    expected = (1 + 2 * S * S) * (1 if shares is None else shares)
    ratio = float(observed / n / (expected.sum() - expected.trace()))
    error = math.sqrt(8 / n) * np.sum(S * S) / (p * (p - 1))
    return ratio if ratio > max(_HARMLESS_TAILS, 1 + _TAIL_STANDARD_ERRORS * error) else 1.0
