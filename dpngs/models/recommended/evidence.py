"""The correlations that edges are judged on, and how far each can be trusted."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import ndtri

from dpngs.arrays import Indices, Matrix, Vector
from dpngs.data import covariance
from dpngs.data.adjusting import residuals
from dpngs.data.correlation import column_means, normal_scores, pearson, standardised
from dpngs.data.dataset import Dataset
from dpngs.data.series.autocorrelation import inspected, variance_factors
from dpngs.data.series.occasions import Occasions
from dpngs.errors import InputError
from dpngs.notes import Note

FEWEST_ROWS = 4

# A column whose shape is this far from normal, times √n, biases partial correlations visibly.
_HARMFUL_DISTORTION = 2.5
_DISTORTION_BY_CHANCE = 10  # ÷ n
_HARMLESS_ROUNDING = 0.02  # as a share of a column's variance
_HARMLESS_SKEWNESS = 1.0
_HARMLESS_TAILS = 1.05
_HARMFUL_TAIL_RATIO = 1.1  # × those of the normal scores
_STANDARD_ERRORS = 4
_COLUMNS_FOR_TAILS = 200
_PAIRS_AT_ONCE = 10_000
_ROWS_PER_VARIABLE_FOR_RESIDUALS = 5
# Rounding error may account for at most this share of the variance in any direction. Allowing more
# loses edges between items that share a floor; allowing less gives spurious ones.
_LARGEST_ERROR_SHARE = 0.75

RESCORED = Note(
    "The variables are not normal enough for this sample size, so edges were judged and weighted "
    "on normal scores.",
    "rescored",
)
ROUNDING = Note(
    "Some variables have few distinct values, so edges were tested with extra caution.", "rounding"
)


@dataclass(frozen=True, eq=False)
class Evidence:
    """The recommended network and the edge tests both rest on this.

    Attributes
    ----------
    matrix
        Correlations with no negative eigenvalue, of normal scores if `rescored`. Data without a
        matrix has none here either, and its correlations come from `columns`.
    rows
        The rows behind a complete pair, less what adjusting used.
    shares
        Each pair's share of those rows; None if nothing is missing.
    rounding
        The share of each variable's variance that is rounding error, if its ties hide a normal
        variable.
    skewness
        Each variable's, where that is large enough to matter.
    tails
        How much more than for normal data a correlation varies, owing to joint heavy tails.
    repaired
        Whether the correlations had to be changed to lose their negative eigenvalues.
    columns
        The standardised values behind the correlations, if they are known.
    dependence
        How much more each pair's correlation varies, as the rows depend on each other.
    factors
        How many hidden factors were taken out.
    """

    matrix: Matrix | None
    rows: float
    shares: Matrix | None
    rounding: Vector
    skewness: Vector
    tails: float = 1.0
    rescored: bool = False
    repaired: bool = False
    columns: Matrix | None = None
    dependence: Matrix | None = None
    factors: int = 0

    @classmethod
    def of(cls, data: Dataset, purpose: str, are_residuals: bool = False) -> Self:
        n = data.require_n(purpose)
        if n < FEWEST_ROWS:
            raise InputError(
                f"{purpose} needs at least {FEWEST_ROWS} samples. Collect more, or check that the "
                "variables are in the columns."
            )
        if data.candidates is None:
            S, zeros = covariance.as_correlation(data.S), np.zeros(data.p)
            S = _definite(S, zeros + 1) if data.indefinite else S
            return cls(S, n, None, zeros, zeros, repaired=data.indefinite)

        samples = data.require_samples(purpose)
        gaps = np.isnan(samples).any()
        shares = covariance.pair_counts(samples) / len(samples) if gaps else None
        columns, rounding, rescored = _columns_to_judge(data, samples, are_residuals)
        matrix, repaired = None, False
        if data.has_matrix:
            matrix = np.nan_to_num(pearson(columns), copy=False)
            np.fill_diagonal(matrix, 1)
            if shares is not None and (repaired := covariance.is_indefinite(matrix)):
                matrix = _definite(matrix, shares.diagonal())
        return cls(
            matrix=matrix,
            rows=len(samples) - (covariance.sample_size(samples) - n),
            shares=shares,
            rounding=rounding,
            skewness=_skewness(columns),
            tails=_joint_tails(columns),
            rescored=rescored,
            repaired=repaired,
            columns=columns,
        )

    def with_dependence(self, occasions: Occasions) -> Self:
        """A partial correlation varies as the products of two variables' residuals do."""
        columns = np.nan_to_num(np.asarray(self.columns))
        if self.matrix is None:  # one factor serves for all pairs
            factors = variance_factors(inspected(columns), occasions, self.rows)
            return replace(self, tails=self.tails * max(float(np.median(factors)), 1))
        if self.rows >= _ROWS_PER_VARIABLE_FOR_RESIDUALS * self.p:
            columns = standardised(columns @ np.linalg.inv(with_ridge(self.S)))
        return replace(self, dependence=variance_factors(columns, occasions, self.rows))

    def given(self, loadings: Matrix) -> Self:
        """Of what the factors leave: S − LLᵀ. Without a matrix, they are principal components."""
        left, count = 1 - (loadings * loadings).sum(axis=1), loadings.shape[1]
        matrix, columns = self.matrix, self.columns
        if matrix is not None:
            matrix = covariance.as_correlation(matrix - loadings @ loadings.T)
        elif columns is not None:
            sizes = np.linalg.norm(loadings, axis=0)
            scores = columns @ (loadings / sizes)
            kept = np.sqrt(np.maximum(1 - sizes**2 / scores.var(axis=0), 0))
            columns = standardised(columns - scores * (1 - kept) @ (loadings / sizes).T)
        rows = self.rows - count
        rounding = self.rounding / left
        return replace(
            self, matrix=matrix, columns=columns, rows=rows, rounding=rounding, factors=count
        )

    @property
    def p(self) -> int:
        return len(self.rounding)

    @property
    def S(self) -> Matrix:
        assert self.matrix is not None
        return self.matrix

    @cached_property
    def unit_rows(self) -> Matrix:
        """(p, n), so that the product of two rows is their correlation, to six digits."""
        columns = np.asarray(self.columns)
        return np.ascontiguousarray(columns.T / math.sqrt(len(columns)), np.float32)

    def among(self, first: Indices, second: Indices | None) -> Matrix:
        """The correlations (k, a, b) of k sets of a variables with as many of b, or with all."""
        if second is None:
            return self.S[first]
        if self.matrix is not None:
            return self.matrix[first[:, :, None], second[:, None, :]]
        return (self.unit_rows[first] @ self.unit_rows[second].transpose(0, 2, 1)).astype(float)

    def at(self, pairs: Indices) -> Vector:
        """The correlations of these pairs from `columns`, in full precision."""
        columns = np.asarray(self.columns).T
        parts = np.split(pairs, range(_PAIRS_AT_ONCE, len(pairs), _PAIRS_AT_ONCE))
        sums = [np.einsum("kn,kn->k", columns[part[:, 0]], columns[part[:, 1]]) for part in parts]
        return np.concatenate(sums) / columns.shape[1]

    @property
    def is_exact(self) -> bool:
        """Whether the theory of normal samples holds as it stands."""
        departures = self.rescored, self.repaired, self.rounding.any(), self.skewness.any()
        is_plain = self.shares is None and self.dependence is None and self.tails == 1
        return is_plain and not any(departures)

    @cached_property
    def observed(self) -> Vector:
        """The share of the rows in which each variable has a value."""
        return np.ones(self.p) if self.shares is None else self.shares.diagonal()

    @cached_property
    def gap_variance(self) -> Vector:
        """Missing values act on regressions as noise of this variance would."""
        return 1 / self.observed - 1

    def pair_rows(self, i: Indices, j: Indices) -> Vector | float:
        """The rows that the pairs (i, j) have in common."""
        return self.rows if self.shares is None else self.rows * self.shares[i, j]

    def effective_size(self, i: Indices, j: Indices, spent: float | Vector = 0) -> Vector:
        """The sample size for correlations whose variances include `gap_variance`."""
        rows = np.maximum(self.pair_rows(i, j) - spent, 1)
        if self.dependence is not None:
            rows = rows / self.dependence[i, j]
        return rows / (self.observed[i] * self.observed[j] * self.tails)

    def skew_factor(self, z: Matrix, i: Indices, j: Indices) -> Matrix | float:
        """What to multiply the pairs' z by, as two rare answers meet by chance in a Poisson count.

        It turns z into the signed root of that count's deviance, but never enlarges it.
        """
        if not self.skewness.any():
            return 1.0
        skew = self.skewness[i] * self.skewness[j] / np.sqrt(self.pair_rows(i, j))
        excess = np.maximum(z * skew, 1e-4)  # of the count over its mean, as a share of the mean
        return np.sqrt(2 * ((1 + excess) * np.log1p(excess) - excess)) / excess


def removable(rounding: Matrix, S: Matrix) -> Matrix:
    """As much of `rounding` as leaves S clearly positive definite. Both may be stacks."""
    inverse = np.linalg.inv(S)
    rounding = np.minimum(rounding, _LARGEST_ERROR_SHARE / np.einsum("...ii->...i", inverse))
    spread = np.sqrt(rounding)
    shares = np.linalg.eigvalsh(inverse * spread[..., :, None] * spread[..., None, :])
    return rounding / np.maximum(shares[..., -1:] / _LARGEST_ERROR_SHARE, 1)


def with_ridge(S: Matrix, ridge: float = 1e-6) -> Matrix:
    """So that copies and sums of variables leave it invertible."""
    return (1 - ridge) * S + np.diag(ridge * S.diagonal())


def _columns_to_judge(
    data: Dataset, samples: Matrix, are_residuals: bool
) -> tuple[Matrix, Vector, bool]:
    """Standardised columns, their rounding error, and whether they are normal scores.

    Residuals are never ranked. That would order a variable's ties by what was taken out of it, and
    so join all variables that have ties.
    """
    are_residuals |= data.preparation.adjusts and not data.has_matrix

    def adjusted(standard: Matrix) -> tuple[Matrix, Vector | float]:
        """Standardised residuals, and the share of the variance that is left in them."""
        if are_residuals or not data.preparation.adjusts:
            return standard, 1.0
        left = residuals(standard, data.preparation, data.covariates, data.occasions)
        return standardised(left), np.nanvar(left, axis=0)

    given, scores = standardised(samples), standardised(normal_scores(samples, samples))
    ties, of_given, of_scores = _distortion(scores), adjusted(given), adjusted(scores)
    rescored = not are_residuals and (
        data.preparation.correlation != "pearson" or _needs_scores(of_given[0], of_scores[0], ties)
    )
    columns, left = of_scores if rescored else of_given
    rounding = np.where(ties > _HARMLESS_ROUNDING, ties if rescored else _distortion(given), 0)
    return columns, rounding / left, rescored


def _needs_scores(columns: Matrix, scores: Matrix, ties: Vector) -> bool:
    counts = np.count_nonzero(~np.isnan(columns), axis=0)
    curable = _distortion(columns) - ties - _DISTORTION_BY_CHANCE / counts
    if np.any(curable * np.sqrt(counts) > _HARMFUL_DISTORTION):
        return True
    curable_tails = _joint_tails(columns) / _HARMFUL_TAIL_RATIO
    return curable_tails > 1 and curable_tails > _joint_tails(scores)


def _distortion(standard: Matrix) -> Vector:
    """The share of each column's variance that is no normal variable's: 1 − Shapiro–Francia's W."""
    ordered, counts = np.sort(standard, axis=0), np.count_nonzero(~np.isnan(standard), axis=0)
    distortion = np.empty(len(counts))
    for count in np.unique(counts):
        quantiles = ndtri(np.arange(1, count + 1) / (count + 1))
        products = quantiles @ ordered[:count, counts == count]
        distortion[counts == count] = 1 - products**2 / (count * quantiles @ quantiles)
    return distortion


def _skewness(standard: Matrix) -> Vector:
    skewness = column_means(standard * standard * standard)
    by_chance = _STANDARD_ERRORS * math.sqrt(6 / len(standard))
    return np.where(np.abs(skewness) > max(_HARMLESS_SKEWNESS, by_chance), skewness, 0)


def _joint_tails(standard: Matrix) -> float:
    """The mean of x_i² x_j² against that of light-tailed data, for the median pair.

    The median, so that a few columns whose extremes coincide cost the others nothing.
    """
    standard = standard[:, :: math.ceil(standard.shape[1] / _COLUMNS_FOR_TAILS)]
    (n, p), values = standard.shape, np.where(np.isnan(standard), 0, standard)
    counts = np.maximum(covariance.pair_counts(standard), 1)
    squares, skewness = values * values, _skewness(standard)
    r = values.T @ values / counts
    expected = 1 + 2 * r * r + np.maximum(np.outer(skewness, skewness) * r, 0)
    ratio = float(np.median((squares.T @ squares / counts / expected)[np.triu_indices(p, 1)]))
    error = math.sqrt(8 / n) * np.sum(r * r) / (p * (p - 1))
    return ratio if ratio > max(_HARMLESS_TAILS, 1 + _STANDARD_ERRORS * error) else 1.0


def _definite(S: Matrix, observed: Vector) -> Matrix:
    """Removes the negative eigenvalues, mostly at the expense of the least observed variables.

    The variance that this adds to a variable is added again as noise, so that no direction is left
    without variance, which would give strong spurious edges.
    """
    scale = np.sqrt(np.outer(observed, observed))
    values, vectors = np.linalg.eigh(S * scale)
    negative = vectors[:, values < 0]
    change = (negative * -values[values < 0]) @ negative.T / scale
    return covariance.as_correlation(S + change + np.diag(change.diagonal()))
