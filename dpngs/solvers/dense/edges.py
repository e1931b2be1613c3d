"""A symmetric matrix by its nonzero entries: the form in which answers are certified and joined."""

from typing import NamedTuple, Self

import numpy as np

from dpngs.arrays import Indices, Matrix, Vector


class Edges(NamedTuple):
    """The diagonal, and each nonzero pair once, in float64."""

    diagonal: Vector
    rows: Indices
    columns: Indices
    values: Vector

    @classmethod
    def of(cls, theta: Matrix, keep: np.ndarray) -> Self:
        """The entries of Θ that `keep` marks below the diagonal."""
        positions = np.flatnonzero(keep & np.tri(len(theta), k=-1, dtype=bool))
        values = theta.take(positions).astype(np.float64, copy=False)
        return cls(theta.diagonal().astype(np.float64), *split(positions, len(theta)), values)

    @property
    def density(self) -> float:
        return 2 * len(self.values) / len(self.diagonal) ** 2

    def dense(self, dtype: type[np.floating] = np.float64) -> Matrix:
        theta = np.diag(self.diagonal.astype(dtype))
        theta[self.rows, self.columns] = theta[self.columns, self.rows] = self.values
        return theta

    def write(self, whole: Matrix, nodes: Indices, scale: Vector) -> None:
        """Write into the rows and columns `nodes` of `whole`, each times its `scale`."""
        i, j = nodes[self.rows], nodes[self.columns]
        whole[i, j] = whole[j, i] = self.values * scale[self.rows] * scale[self.columns]
        whole[nodes, nodes] = self.diagonal * scale**2


def split(positions: Indices, p: int) -> tuple[Indices, Indices]:
    """The rows and columns of positions in a flattened matrix."""
    rows = positions // p
    return rows.astype(np.uint32), (positions - rows * p).astype(np.uint32)
