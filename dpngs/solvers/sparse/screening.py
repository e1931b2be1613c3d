"""Finds the pairs with |S_ij| > ρ, in one pass over tiles of float32 products."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dpngs.arrays import Indices, Matrix, Vector
from dpngs.solvers.iterates import Interrupted
from dpngs.solvers.sparse.correlations import Correlations
from dpngs.solvers.sparse.kernels.pairs import positions_above
from dpngs.solvers.sparse.work import Runner

TILE_ROWS, TILE_COLUMNS = 768, 768  # a tile is still in the cache when it is searched
_UNIT_ROUNDOFF = 2.0**-24
_SAMPLED_ROWS = 256
_SAMPLED_SHARE = 0.001
_BINS = 4096


@dataclass(frozen=True, eq=False)
class Pairs:
    """Every pair i < j with |S_ij| > `level`, and its S_ij in float64."""

    level: float
    rows: Indices
    columns: Indices
    values: Vector

    def __len__(self) -> int:
        return len(self.values)

    def above(self, level: float) -> "Pairs":
        """The pairs for a higher level."""
        kept = np.abs(self.values) > level
        return Pairs(level, self.rows[kept], self.columns[kept], self.values[kept])


def float32_margin(n: int) -> float:
    """A bound on the error of a float32 product of two unit vectors, in any order of summation.

    Each term is rounded at most n + 2 times, and their sizes add up to 1 at most (Higham 2002,
    Section 3.1). Two more roundings cover the level, underflow and float64's own error.
    """
    return math.expm1((n + 4) * _UNIT_ROUNDOFF)


def screen(correlations: Correlations, level: float, most: int, run: Runner) -> Pairs | None:
    """All pairs above `level`, or None once there are more than `most`.

    No pair is missed, as float32 looks a proven margin below the level.
    """
    lowered = correlations.product_at(level) - float32_margin(correlations.n)
    task = _Band(correlations.scores.astype(np.float32), lowered, most)
    total = math.ceil(correlations.p / TILE_ROWS)
    bands, count = [], 0
    for band in run(task, total, "Screening"):
        bands.append(band)
        count += band.shape[1]
        if count > most:
            return None
    if len(bands) < total:
        raise Interrupted
    rows, columns = np.concatenate(bands, axis=1)
    return Pairs(level, rows, columns, correlations.at(rows, columns)).above(level)


@dataclass(frozen=True, eq=False)
class _Band:
    """Searches one band of rows, from the diagonal rightwards. Gives a (2, count) array."""

    scores: Matrix
    level: float
    most: int

    def __call__(self, number: int, should_stop: Callable[[], bool] | None) -> Indices:
        top = number * TILE_ROWS
        band, level = self.scores[top : top + TILE_ROWS], np.float32(self.level)
        space = np.empty(TILE_ROWS * TILE_COLUMNS, np.float32)
        positions = np.empty(len(space) + 1, np.int32)
        found, total = [np.empty((2, 0), np.int32)], 0
        for left in range(top, len(self.scores), TILE_COLUMNS):
            if total > self.most or (should_stop is not None and should_stop()):
                break
            others = self.scores[left : left + TILE_COLUMNS]
            tile = space[: len(band) * len(others)].reshape(len(band), len(others))
            np.matmul(band, others.T, out=tile)
            if count := positions_above(tile, level, positions):
                rows, columns = np.divmod(positions[:count], len(others))
                found.append(np.array([rows + top, columns + left])[:, rows + top < columns + left])
                total += found[-1].shape[1]
        return np.concatenate(found, axis=1)


class Census:
    """About how many pairs lie above each level, from a seeded sample of the rows of S."""

    def __init__(self, correlations: Correlations) -> None:
        scores, p = correlations.scores, correlations.p
        count = min(p, max(_SAMPLED_ROWS, round(_SAMPLED_SHARE * p)))
        sampled = np.random.default_rng(0).choice(p, count, replace=False)
        rows, counts = scores[sampled].astype(np.float32), np.zeros(_BINS + 1)
        for left in range(0, p, TILE_COLUMNS):
            tile = rows @ scores[left : left + TILE_COLUMNS].astype(np.float32).T
            bins = np.abs(correlations.from_products(tile)) * _BINS
            counts += np.bincount(np.minimum(bins, _BINS - 1).astype(int).ravel(), None, _BINS + 1)
        counts[_BINS - 1] -= count  # the diagonal
        self._above = np.cumsum(counts[::-1])[::-1] * p / count / 2

    def count_above(self, level: float) -> float:
        """The number of pairs above `level`."""
        return float(self._above[min(int(level * _BINS), _BINS)])

    def level_for(self, count: float) -> float:
        """The lowest level with at most `count` pairs above it."""
        return max(1, int(np.argmax(self._above <= count))) / _BINS
