"""Recognises a covariance or correlation matrix, whole or as a triangle."""

import numpy as np

from dpngs.arrays import Matrix
from dpngs.errors import InputError

_ROUNDING = 0.0151  # in correlation units: one step in the second decimal, and a margin


def as_matrix(values: Matrix, expected: bool, notes: list[str]) -> Matrix | None:
    """The symmetric matrix that `values` spell out, or None if they are samples.

    `expected` says that the user or the labels call it a matrix, so a flaw is an error.
    """
    rows, p = values.shape
    if rows == p + 1 and np.isnan(values[np.triu_indices(rows, 0, p)]).all():
        values, p = np.column_stack([values, np.full(rows, np.nan)]), rows  # no last column
    if rows != p or p < 2:
        if expected:
            raise InputError(
                f"A matrix must be square, but this has {rows} rows and {p} columns of numbers. "
                "Remove what is not part of it, or read it as samples (--kind samples)."
            )
        return None

    matrix, found = _completed(values)
    diagonal = matrix.diagonal()
    with np.errstate(invalid="ignore"):
        scale = np.sqrt(np.outer(diagonal, diagonal))
        flawed = ~(np.abs(matrix - matrix.T) <= _ROUNDING * scale) | (diagonal < 0)
    if flawed.any():
        if not expected and not ((diagonal == 1).all() and np.nanmax(np.abs(matrix)) <= 1):
            return None
        i, j = np.argwhere(flawed)[0]
        raise InputError(
            f"This looks like a matrix, but is not symmetric with a positive diagonal: row {i + 1},"
            f" column {j + 1} holds {matrix[i, j]:g} and its mirror image holds {matrix[j, i]:g}."
            " Correct it, or read the table as samples (--kind samples)."
        )
    symmetric = (matrix + matrix.T) / 2
    kind = "correlation" if np.allclose(diagonal, 1) else "covariance"
    notes.append(f"The table is {found}, so it was taken as a {kind} matrix and not as samples.")
    if not np.allclose(symmetric, matrix, rtol=1e-9, atol=0):
        notes.append("Its two halves differ by rounding, and were averaged.")
    return symmetric


def _completed(values: Matrix) -> tuple[Matrix, str]:
    p = len(values)
    matrix, found = values.copy(), "square and symmetric"
    if np.array_equal(np.isnan(values), np.tri(p, k=-1, dtype=bool)[:, ::-1]):
        # An upper triangle that lost its leading blanks.
        matrix = np.array([np.roll(row, shift) for shift, row in enumerate(values)])
    below = np.tri(p, k=-1, dtype=bool)
    for empty, name in ((below.T, "a lower triangle"), (below, "an upper triangle")):
        blank = np.isnan(matrix[empty]).all() or (p > 2 and not matrix[empty].any())
        if blank and matrix[empty.T].any() and not np.isnan(matrix[empty.T]).any():
            matrix[empty], found = matrix.T[empty], name
            break
    if np.isnan(matrix.diagonal()).all() and (np.abs(matrix[below]) <= 1).all():
        np.fill_diagonal(matrix, 1)
    return matrix, found
