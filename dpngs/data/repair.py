"""The nearest correlation matrix, by Higham's (2002) alternating projections."""

import numpy as np

from dpngs.arrays import Matrix

_SMALLEST_EIGENVALUE = 1e-6


def nearest_correlation(matrix: Matrix) -> Matrix:
    """A positive definite matrix with a unit diagonal, nearest in the Frobenius norm."""
    current, correction = matrix, np.zeros_like(matrix)
    for _ in range(200):
        shifted = current - correction
        values, vectors = np.linalg.eigh(shifted)
        definite = (vectors * np.maximum(values, _SMALLEST_EIGENVALUE)) @ vectors.T
        correction, current = definite - shifted, definite.copy()
        np.fill_diagonal(current, 1)
        if np.abs(definite.diagonal() - 1).max() < 1e-7:
            break
    scale = definite.diagonal() ** -0.5
    return (definite + definite.T) / 2 * np.outer(scale, scale)
