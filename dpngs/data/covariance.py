"""From clean samples to the matrix S. Resampling repeats these steps on subsets of the rows."""

from collections.abc import Sequence

import numpy as np

from dpngs.arrays import Indices, Matrix
from dpngs.data.correlation import ESTIMATORS
from dpngs.data.dataset import Preparation
from dpngs.data.repair import nearest_correlation
from dpngs.data.table import listed, quoted
from dpngs.errors import InputError


def varying(samples: Matrix) -> np.ndarray:
    """Which columns have two values that differ by more than rounding."""
    highest, lowest = np.fmax.reduce(samples, axis=0), np.fmin.reduce(samples, axis=0)
    return highest - lowest > 1e-14 * np.abs(highest)


def most_variable(samples: Matrix, top: int | None) -> Indices:
    """The `top` columns of highest variance, in their own order."""
    if top is None or top >= samples.shape[1]:
        return np.arange(samples.shape[1])
    return np.sort(np.argsort(-np.nanvar(samples, axis=0), kind="stable")[:top])


def estimate(samples: Matrix, preparation: Preparation, names: Sequence[str] | None) -> Matrix:
    """S before any repair. Covariances divide by n, as the likelihood does."""
    names = names or [f"column {j + 1}" for j in range(samples.shape[1])]
    constant = np.flatnonzero(~varying(samples)).tolist()
    if constant:
        raise InputError(
            f"{listed([names[j] for j in constant])} did not vary in these rows. "
            "Leave out variables that are nearly constant."
        )
    S = ESTIMATORS[preparation.correlation](samples)
    np.fill_diagonal(S, 1)
    if np.isnan(S).any():
        i, j = np.argwhere(np.isnan(S))[0]
        raise InputError(
            f"{quoted(names[i])} and {quoted(names[j])} have too few rows in common to be "
            "correlated. Leave one of them out."
        )
    if not preparation.standardize:
        spread = np.nanstd(samples, axis=0)
        S *= np.outer(spread, spread)
    return S


def smallest_eigenvalue(S: Matrix) -> float:
    """That of the matching correlation matrix, so that units do not matter."""
    spread = np.sqrt(S.diagonal())
    return float(np.linalg.eigvalsh(S / np.outer(spread, spread))[0])


def is_indefinite(S: Matrix) -> bool:
    return smallest_eigenvalue(S) < -1e-8


def repaired(S: Matrix) -> Matrix:
    spread = np.sqrt(S.diagonal())
    scale = np.outer(spread, spread)
    return nearest_correlation(S / scale) * scale
