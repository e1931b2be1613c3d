"""How much a network depends on the particular rows that were collected."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from dpngs import checks
from dpngs.arrays import Vector
from dpngs.errors import InputError
from dpngs.network.graph import Graph
from dpngs.selection.parallel import Workers
from dpngs.selection.resampling import Data, Rows, as_dataset
from dpngs.selection.watch import Stopped, Watch
from dpngs.solvers import solve

DROPPED_SHARES = (0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.75)
STRENGTH_CORRELATION = 0.7
_QUANTILE_CELLS = 2_000_000


@dataclass(frozen=True, eq=False)
class Stability:
    """The outcome of `bootstrap`.

    Attributes
    ----------
    edges
        Every pair that was ever selected: `source`, `target`, the `partial_correlation` in the
        full data, the `frequency` of selection, and the 95% interval from `lower` to `upper`.
    case_dropping
        For each share of rows `dropped`: the `mean`, `lower` (5%) and `upper` (95%) correlation of
        node strength with that of the full data.
    cs_coefficient
        The largest share up to which that correlation stays above 0.7 in 95% of the resamples
        (Epskamp, Borsboom and Fried 2018). It should exceed 0.25, and preferably 0.5.
    resamples, degenerate
        How many resamples were used, and how many could not be.
    """

    rho: float
    edges: pd.DataFrame = field(repr=False)
    case_dropping: pd.DataFrame = field(repr=False)
    cs_coefficient: float
    resamples: int
    degenerate: int
    notes: tuple[str, ...]

    @property
    def summary(self) -> str:
        sure = np.count_nonzero(self.edges.frequency >= 0.9)
        found = (
            f"At ρ = {self.rho:.3g}, {sure:,} edges appear in at least 90% of "
            f"{self.resamples:,} resamples."
        )
        if np.isnan(self.cs_coefficient):
            return found
        return (
            f"{found} Node strength holds with up to {self.cs_coefficient:.0%} of the rows dropped "
            "(25% is the least to rely on, and 50% is good)."
        )


@dataclass(frozen=True, eq=False)
class _Refit:
    """Tasks below `resamples` draw with replacement; the rest drop a share of the rows."""

    rows: Rows
    rho: float
    penalize_diagonal: bool
    resamples: int

    def dropped(self, number: int) -> float:
        return DROPPED_SHARES[(number - self.resamples) % len(DROPPED_SHARES)]

    def __call__(self, number: int, should_stop: Callable[[], bool] | None) -> Graph | None:
        n, generator = len(self.rows), self.rows.generator(number)
        if number < self.resamples:
            picked = generator.integers(n, size=n)
        else:
            picked = generator.permutation(n)[: max(1, round(n * (1 - self.dropped(number))))]
        try:
            S = self.rows.covariance(picked)
            result = solve(S, self.rho, "auto", self.penalize_diagonal, should_stop=should_stop)
        except InputError:
            return None
        return Graph.of_precision(result.precision) if result.certified else None


def bootstrap(
    data: Data,
    rho: float,
    penalize_diagonal: bool = True,
    *,
    resamples: int = 1000,
    drops: int = 25,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[str, int, int], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Stability:
    """Refit at a fixed ρ on resampled rows, and `drops` times at each of nine dropped shares.

    The other arguments are those of `select`. After a Stop, the resamples so far are reported.
    """
    checks.positive_integer(resamples, "resamples")
    checks.positive_integer(drops, "drops")
    dataset, watch = as_dataset(data), Watch(progress, should_stop)
    task = _Refit(Rows.of(dataset, "The bootstrap", seed), rho, penalize_diagonal, resamples)
    full = Graph.of_precision(
        solve(dataset.S, rho, "auto", penalize_diagonal, should_stop=should_stop).precision
    )
    total = resamples + drops * len(DROPPED_SHARES)

    graphs, dropping, degenerate, done = [], [], 0, 0
    for graph in Workers(workers, scheduler).run(task, total, dataset.p, "Bootstrap", watch):
        if graph is None:
            degenerate += 1
        elif done < resamples:
            graphs.append((graph.keys.astype(np.int32), graph.weights.astype(np.float32)))
        else:
            dropping.append((task.dropped(done), _correlation(graph.strength(), full.strength())))
        done += 1
    if not graphs:
        if watch.stopped:
            raise Stopped
        raise InputError(
            "Every resample was degenerate. Leave out variables that rarely vary, raise ρ, "
            "or turn on repair."
        )

    notes = [f"Stopped after {done:,} of {total:,} refits."] if done < total else []
    if degenerate:
        notes.append(
            f"{degenerate:,} of {done:,} resamples were degenerate (a variable went constant, or "
            "the matrix left no solution) and are left out."
        )
    curve = _dropping_curve(dropping)
    stable = (curve.lower > STRENGTH_CORRELATION).cummin()
    return Stability(
        rho=rho,
        edges=_edge_table(full, graphs, dataset.names),
        case_dropping=curve,
        cs_coefficient=float(max(curve.dropped[stable], default=0)) if len(curve) else np.nan,
        resamples=len(graphs),
        degenerate=degenerate,
        notes=tuple(notes),
    )


def _correlation(first: Vector, second: Vector) -> float:
    return float(np.corrcoef(first, second)[0, 1]) if np.ptp(first) and np.ptp(second) else 0.0


def _dropping_curve(points: list[tuple[float, float]]) -> pd.DataFrame:
    by_share = pd.DataFrame(points, columns=["dropped", "r"], dtype=float).groupby("dropped").r
    columns = {
        "mean": by_share.mean(),
        "lower": by_share.quantile(0.05),
        "upper": by_share.quantile(0.95),
    }
    return pd.DataFrame(columns).reset_index()


def _edge_table(
    full: Graph, graphs: list[tuple[np.ndarray, np.ndarray]], names: tuple[str, ...]
) -> pd.DataFrame:
    from scipy.sparse import csr_array

    keys, weights = map(np.concatenate, zip(*graphs, strict=True))
    known = np.union1d(keys, full.keys)
    starts = np.cumsum([0, *(len(edges) for edges, _ in graphs)])
    draws = csr_array(
        (weights, np.searchsorted(known, keys), starts), (len(graphs), len(known))
    ).tocsc()
    interval, width = np.empty((2, len(known))), max(1, _QUANTILE_CELLS // len(graphs))
    for first in range(0, len(known), width):
        block = slice(first, first + width)
        interval[:, block] = np.quantile(draws[:, block].toarray(), [0.025, 0.975], axis=0)

    estimates = np.zeros(len(known))
    estimates[np.searchsorted(known, full.keys)] = full.weights
    table = Graph(full.p, np.column_stack(np.divmod(known, full.p)), estimates).edge_table(names)
    table["frequency"] = np.diff(draws.indptr) / len(graphs)
    table["lower"], table["upper"] = interval
    return table.iloc[np.lexsort((-table.frequency, -np.abs(estimates)))].reset_index(drop=True)
