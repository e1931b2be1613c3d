"""A weighted graph, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dpngs.arrays import Indices, Matrix, Vector


def partial_correlations(precision: ArrayLike) -> Matrix:
    """−Θ_ij/√(Θ_ii Θ_jj), with ones on the diagonal."""
    theta = np.asarray(precision, np.float64)
    scale = theta.diagonal() ** -0.5
    matrix = 0.0 - theta * np.outer(scale, scale)
    np.fill_diagonal(matrix, 1)
    return matrix


@dataclass(frozen=True, eq=False)
class Graph:
    """Edges on p nodes, strongest first. Each is a row (i, j) of `pairs`, with i < j."""

    p: int
    pairs: Indices
    weights: Vector

    @classmethod
    def of_pairs(cls, p: int, pairs: Indices, weights: Vector) -> Self:
        order = np.argsort(-np.abs(weights), kind="stable")
        return cls(p, pairs[order].astype(np.int32), weights[order])

    @classmethod
    def of_precision(cls, theta: Matrix) -> Self:
        """Weights are partial correlations."""
        pairs = np.argwhere(np.triu(theta != 0, 1))
        (i, j), scale = pairs.T, theta.diagonal() ** -0.5
        return cls.of_pairs(len(theta), pairs, -theta[i, j] * scale[i] * scale[j])

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def keys(self) -> Indices:
        """One number per edge, to compare graphs with."""
        return self.pairs[:, 0].astype(np.int64) * self.p + self.pairs[:, 1]

    def where(self, mask: np.ndarray) -> "Graph":
        return Graph(self.p, self.pairs[mask], self.weights[mask])

    def strongest(self, count: int) -> "Graph":
        return self.where(np.arange(min(count, len(self))))

    def around(self, node: int) -> "Graph":
        return self.where(np.any(self.pairs == node, axis=1))

    def shared_with(self, other: "Graph") -> "Graph":
        return self.where(np.isin(self.keys, other.keys))

    def without(self, other: "Graph") -> "Graph":
        return self.where(~np.isin(self.keys, other.keys))

    def sum_at_nodes(self, values: Vector) -> Vector:
        return np.bincount(self.pairs.ravel(), np.repeat(values, 2), self.p).astype(np.float64)

    def strength(self) -> Vector:
        return self.sum_at_nodes(np.abs(self.weights))

    def edge_table(self, names: Sequence[str]) -> pd.DataFrame:
        source, target = np.array(names, object)[self.pairs.T]
        return pd.DataFrame(
            {"source": source, "target": target, "partial_correlation": self.weights}
        )
