"""Known lagged, contemporaneous and between-person networks, and diaries drawn from them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks import truths
from dpngs.arrays import Matrix

BEEPS_PER_DAY = 10
KINDS = ("Gaussian", "five-point", "skewed", "missed beeps", "people differ", "floor items")
_LARGEST_ROOT = 0.85
_WARM_UP = 50
_MISSED_SHARE = 0.25
_SPREAD_OF_SLOPES = 0.08
_SPREAD_OF_MEANS = 0.9  # an intraclass correlation of about 0.4
_CUTS = np.array([-1.4, -0.55, 0.25, 1.1])
_FLOOR_CUTS = np.array([0.85, 1.3, 1.75])  # four in five answers are the lowest


class Truth(NamedTuple):
    """`lagged` has outcomes in rows. The other two are precision matrices."""

    lagged: Matrix
    contemporaneous: Matrix
    between: Matrix


def truth(p: int, rng: np.random.Generator) -> Truth:
    """Self-loops, 1.25 p cross-lagged effects, and two random graphs."""
    B = np.diag(rng.uniform(0.15, 0.5, p))
    cells = rng.choice(np.flatnonzero(~np.eye(p, dtype=bool)), round(1.25 * p), replace=False)
    signs = np.where(rng.random(len(cells)) < 0.35, -1, 1)
    B.flat[cells] = signs * rng.uniform(0.1, 0.35, len(cells))
    return Truth(_stable(B), *(truths.precision("random", p, rng) for _ in range(2)))


def _stable(B: Matrix) -> Matrix:
    return B * min(1, _LARGEST_ROOT / max(np.abs(np.linalg.eigvals(B)).max(), 1e-9))


def _normal(theta: Matrix, n: int, rng: np.random.Generator) -> Matrix:
    sigma = np.linalg.inv(theta)
    return (
        rng.standard_normal((n, len(theta))) @ np.linalg.cholesky(sigma).T / sigma.diagonal() ** 0.5
    )


def series(B: Matrix, theta: Matrix, rows: int, rng: np.random.Generator) -> Matrix:
    """Innovations have unit variance."""
    values = _normal(theta, rows + _WARM_UP, rng)
    for t in range(1, len(values)):
        values[t] += B @ values[t - 1]
    return values[_WARM_UP:]


def diary(
    known: Truth, people: int, rows: int, rng: np.random.Generator, kind: str = "Gaussian"
) -> pd.DataFrame:
    """With `id`, `day` and `beep`. One person's series has no nights."""
    p, parts = len(known.lagged), []
    for mean in _SPREAD_OF_MEANS * _normal(known.between, people, rng) * (people > 1):
        own = _SPREAD_OF_SLOPES * rng.standard_normal((p, p)) * (kind == "people differ")
        parts.append(mean + series(_stable(known.lagged + own), known.contemporaneous, rows, rng))
    values = np.vstack(parts)
    if kind == "five-point":
        values = np.digitize(values / values.std(axis=0), _CUTS) + 1.0
    elif kind == "floor items":
        values = np.digitize(values / values.std(axis=0), _FLOOR_CUTS).astype(float)
    elif kind == "skewed":
        values = np.exp(values / values.std(axis=0))
    day, beep = np.divmod(np.tile(np.arange(rows), people), BEEPS_PER_DAY if people > 1 else rows)
    keys = {"id": np.repeat(np.arange(people), rows) + 1, "day": day + 1, "beep": beep + 1}
    table = pd.DataFrame(keys).join(pd.DataFrame(values).add_prefix("x"))
    return table[rng.random(len(table)) >= _MISSED_SHARE * (kind == "missed beeps")]


def draw(p: int, people: int, rows: int, kind: str, seed: int) -> tuple[pd.DataFrame, Truth]:
    rng = np.random.default_rng([seed, p, people, rows, KINDS.index(kind)])
    known = truth(p, rng)
    return diary(known, people, rows, rng, kind), known
