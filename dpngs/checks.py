"""Checks of the numbers and matrices that callers pass in."""

import math
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from dpngs.arrays import Matrix
from dpngs.errors import InputError

# Wide enough for a matrix that was computed in float32.
ASYMMETRY = 1e-6
_STRIP = 64


def positive_number(value: object, name: str) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} is {value!r}. Give a finite number above zero.")


def positive_integer(value: object, name: str) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 1:
        raise InputError(f"{name} is {value!r}. Give a whole number, 1 or more.")


def real_array(values: ArrayLike, name: str) -> Matrix:
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "cSU":
            return array.astype(np.float64, copy=False)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} holds something other than real numbers. Give numbers only.")


def symmetric_matrix(values: ArrayLike, name: str) -> Matrix:
    """A finite, exactly symmetric float64 matrix. It is read-only, and may view `values`."""
    matrix = real_array(values, name)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.size == 0:
        raise InputError(
            f"{name} has shape {matrix.shape}, but must be square and not empty. "
            "If it holds samples, pass their covariance or correlation matrix."
        )
    if not np.isfinite(matrix).all():
        row, column = np.argwhere(~np.isfinite(matrix))[0] + 1
        raise InputError(
            f"{name} has NaN or infinity at row {row}, column {column}. "
            "Remove constant columns and deal with missing values first."
        )
    symmetric = np.ascontiguousarray(matrix.T if matrix.flags.f_contiguous else matrix).view()
    symmetric.flags.writeable = False
    scale = np.sqrt(np.abs(matrix.diagonal()))
    for top in range(0, len(matrix), _STRIP):  # strips keep the transposed reads in cache
        rows = slice(top, top + _STRIP)
        upper, lower = symmetric[rows, top:], symmetric[top:, rows].T
        if np.array_equal(upper, lower):
            continue
        if (np.abs(upper - lower) > np.outer(ASYMMETRY * scale[rows], scale[top:])).any():
            uneven = np.abs(matrix - matrix.T) > np.outer(ASYMMETRY * scale, scale)
            raise asymmetry_error(matrix, uneven, name)
        if not symmetric.flags.writeable:
            symmetric = symmetric.copy()
        mean = (upper + lower) / 2
        symmetric[rows, top:], symmetric[top:, rows] = mean, mean.T
    symmetric.flags.writeable = False
    return symmetric


def asymmetry_error(matrix: Matrix, uneven: np.ndarray, name: str) -> InputError:
    i, j = np.argwhere(uneven)[0]
    return InputError(
        f"{name} is not symmetric: row {i + 1}, column {j + 1} holds {matrix[i, j]:.8g}, but row "
        f"{j + 1}, column {i + 1} holds {matrix[j, i]:.8g}. Correct it, or average the matrix "
        "with its transpose."
    )
