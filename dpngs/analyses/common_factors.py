"""Takes the same hidden factors out of several groups.

Factors fitted to each group would differ by chance, and so would the edges beside them. Given
common factor scores, alike groups have the same correlations, however much the factors vary.
"""

from dataclasses import replace

import numpy as np

from dpngs.arrays import Matrix
from dpngs.data.covariance import as_correlation
from dpngs.models.recommended.evidence import Evidence
from dpngs.network.fitted import Network


def beside_common_factors(evidences: list[Evidence], pooled: Network) -> list[Evidence]:
    """`pooled` is the hidden model of all groups' correlations."""
    if pooled.factors is None or not pooled.factor_count:
        return evidences
    loadings = pooled.factors
    spread = np.sqrt(1 - (loadings * loadings).sum(axis=1))
    weights = np.asarray(pooled.precision) / np.outer(spread, spread) @ loadings  # Bartlett's
    # The scores also hold some of each variable's own variance, which is put back.
    own = loadings @ np.linalg.pinv(weights.T @ loadings) @ loadings.T
    usual = _given_scores(pooled.data.S, weights).diagonal()

    def beside(evidence: Evidence) -> Evidence:
        left = _given_scores(evidence.S, weights)
        scale = np.sqrt(left.diagonal() / usual)
        left += own * np.outer(scale, scale)
        return replace(
            evidence,
            matrix=as_correlation(left),
            rows=evidence.rows - pooled.factor_count,
            rounding=evidence.rounding / left.diagonal(),
        )

    return [beside(evidence) for evidence in evidences]


def _given_scores(S: Matrix, weights: Matrix) -> Matrix:
    with_scores = S @ weights
    return S - with_scores @ np.linalg.pinv(weights.T @ with_scores) @ with_scores.T
