"""A correlation matrix that is never stored: any entry or block of it comes from the samples."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from dpngs.arrays import Indices, Matrix, Vector
from dpngs.data.correlation import centred, ranks_of, to_normal_scale
from dpngs.data.covariance import varying
from dpngs.errors import InputError
from dpngs.solvers.sparse.kernels.pairs import products_at

_CELLS_AT_ONCE = 2_000_000
_SINE_SHIFT = 0.0181  # the most by which 2 sin(πr/6) differs from r


@dataclass(frozen=True, eq=False)
class Correlations:
    """S_ij is the product r of two rows of `scores`, or 2 sin(πr/6) if they are `ranked`.

    Each row is a variable, centred and of length one.
    """

    scores: Matrix
    ranked: bool = False

    @classmethod
    def of(cls, samples: ArrayLike, correlation: str = "pearson") -> Self:
        """Check and standardise (n, p) samples, a few columns at a time."""
        values = _as_table(samples)
        n, p = values.shape
        scores, width = np.empty((p, n)), max(1, _CELLS_AT_ONCE // n)
        for left in range(0, p, width):
            chunk: Matrix = values[:, left : left + width].astype(np.float64)
            _check_columns(chunk, left)
            if correlation != "pearson":
                ranks = ranks_of(chunk)
                chunk = ranks if correlation == "spearman" else ndtri(ranks / (n + 1))
            chunk = centred(chunk)
            scores[left : left + width] = (chunk / np.linalg.norm(chunk, axis=0)).T
        return cls(scores, correlation == "spearman")

    @property
    def p(self) -> int:
        return len(self.scores)

    @property
    def n(self) -> int:
        return self.scores.shape[1]

    @property
    def shift(self) -> float:
        """The most by which S differs from the products, which are positive semidefinite."""
        return _SINE_SHIFT * self.ranked

    @cached_property
    def single(self) -> Matrix:
        """The scores in float32."""
        return self.scores.astype(np.float32)

    def among(self, variables: Indices) -> Self:
        """The correlations of these variables, in this order."""
        return replace(self, scores=self.scores[variables])

    def at(self, rows: Indices, columns: Indices) -> Vector:
        """The entries S[rows[k], columns[k]], in float64."""
        products = np.empty(len(rows))
        rows, columns = (np.ascontiguousarray(index, np.int32) for index in (rows, columns))
        products_at(self.scores, rows, columns, products)
        return self.from_products(products)

    def from_products(self, products: Matrix) -> Matrix:
        """Turn products of scores into entries of S, in place."""
        return to_normal_scale(products) if self.ranked else products

    def product_at(self, level: float) -> float:
        """The product of scores at which S reaches `level`."""
        return 6 / math.pi * math.asin(min(level, 2) / 2) if self.ranked else level


def _as_table(samples: ArrayLike) -> np.ndarray:
    try:
        values = np.asarray(samples)
        if values.dtype == object:
            values = values.astype(np.float64)
    except (TypeError, ValueError):
        values = np.array("")
    if values.dtype.kind not in "biuf":
        raise InputError("The samples hold something other than real numbers. Give numbers only.")
    if values.ndim != 2 or len(values) < 2 or not values.size:
        raise InputError(
            f"The samples have shape {values.shape}. "
            "Give a table with two or more samples in rows, and the variables in columns."
        )
    return values


def _check_columns(chunk: Matrix, left: int) -> None:
    if not np.isfinite(chunk).all():
        row, column = np.argwhere(~np.isfinite(chunk))[0] + 1
        raise InputError(
            f"The samples have NaN or infinity at row {row}, column {left + column}. "
            "Fill in missing values, or drop their rows with `prepare`."
        )
    varies = varying(chunk)
    if not varies.all():
        raise InputError(
            f"Column {left + np.argmin(varies) + 1} is constant, so it has no correlations. "
            "Remove it, or let `prepare` set such columns aside."
        )
