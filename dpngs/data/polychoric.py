"""Polychoric correlations of ordinal items, in two steps (Olsson 1979).

Each item's thresholds come from its own frequencies. Each pair's correlation then maximises the
likelihood of its table of counts, with no correction for empty cells.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from dpngs.arrays import Matrix, Vector

MAX_LEVELS = 12
_LARGEST = 0.999
_FAR = 8.0  # stands in for an infinite threshold
_PAIRS_AT_ONCE = 1000
# The integrand sharpens as |r| nears one, and only then needs many nodes.
_COARSE, _FINE = (np.polynomial.legendre.leggauss(nodes) for nodes in (8, 32))


def polychoric(samples: Matrix) -> Matrix:
    n, p = samples.shape
    levels = [np.unique(column[~np.isnan(column)]) for column in samples.T]
    k = max(map(len, levels))
    indicators = np.zeros((n, p, k), np.float32)
    for j, values in enumerate(levels):
        indicators[:, j, : len(values)] = samples[:, j, None] == values
    cumulative = indicators.sum(axis=0, dtype=np.float64).cumsum(axis=1)
    thresholds = np.minimum(ndtri(cumulative[:, :-1] / cumulative[:, -1:]), _FAR)
    flat = indicators.reshape(n, p * k)
    counts = (flat.T @ flat).reshape(p, k, p, k)

    matrix, (rows, columns) = np.eye(p), np.triu_indices(p, 1)
    for first in range(0, len(rows), _PAIRS_AT_ONCE):
        a, b = rows[first : first + _PAIRS_AT_ONCE], columns[first : first + _PAIRS_AT_ONCE]
        matrix[a, b] = matrix[b, a] = _fit(counts[a, :, b, :], thresholds[a], thresholds[b])
    return matrix


def _fit(counts: Matrix, row_cuts: Matrix, column_cuts: Matrix) -> Vector:
    """Fisher scoring on many tables at once, kept inside a shrinking bracket."""
    r = np.zeros(len(counts))
    low, high = r - _LARGEST, r + _LARGEST
    totals = counts.sum(axis=(1, 2))
    moving = np.flatnonzero(totals > 2)
    for _ in range(60):
        if not len(moving):
            break
        now = r[moving]
        mass, slope = _cell_masses(now, row_cuts[moving], column_cuts[moving])
        ratio = slope / np.maximum(mass, 1e-14)
        score = (counts[moving] * ratio).sum(axis=(1, 2))
        information = totals[moving] * (slope * ratio).sum(axis=(1, 2))
        low[moving], high[moving] = np.where(score >= 0, [now, high[moving]], [low[moving], now])
        proposal = now + score / np.maximum(information, 1e-12)
        inside = (low[moving] <= proposal) & (proposal <= high[moving])
        r[moving] = np.where(inside, proposal, (low[moving] + high[moving]) / 2)
        moving = moving[np.abs(r[moving] - now) > 1e-6]
    return np.where(totals > 2, r, np.nan)


def _cell_masses(r: Vector, row_cuts: Matrix, column_cuts: Matrix) -> tuple[Matrix, Matrix]:
    """Each cell's bivariate normal probability, and its derivative in r."""
    h, k = row_cuts[:, :, None], column_cuts[:, None, :]
    squares, cross = (h * h + k * k)[..., None] / 2, (h * k)[..., None]

    def kernel(sines: Matrix) -> Matrix:
        sines = sines[:, None, None, :]
        return np.exp((cross * sines - squares) / (1 - sines**2)) / (2 * np.pi)

    # Φ₂(h, k; r) = Φ(h)Φ(k) + the integral of the kernel over angles up to arcsin r.
    nodes, weights = _COARSE if np.abs(r).max() < 0.8 else _FINE
    half_angle = np.arcsin(r)[:, None] / 2
    excess = kernel(np.sin(half_angle * (nodes + 1))) @ weights * half_angle[..., None]
    density = kernel(r[:, None])[..., 0] / np.sqrt(1 - r**2)[:, None, None]
    rows, columns = (np.diff(ndtr(cuts), prepend=0, append=1) for cuts in (row_cuts, column_cuts))
    return rows[:, :, None] * columns[:, None, :] + _per_cell(excess), _per_cell(density)


def _per_cell(at_corners: Matrix) -> Matrix:
    return np.diff(np.diff(np.pad(at_corners, ((0, 0), (1, 1), (1, 1))), axis=1), axis=2)
