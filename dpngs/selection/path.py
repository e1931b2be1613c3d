"""Solutions along a grid of ρ."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from dpngs import checks
from dpngs.arrays import Indices, Matrix, Vector
from dpngs.errors import InputError, UnboundedError
from dpngs.network.graph import Graph
from dpngs.selection.watch import Watch
from dpngs.solvers import Result, Status, rho_max, solve


@dataclass(frozen=True, eq=False)
class Path:
    """Solutions from the largest ρ down, stored by their nonzero entries.

    It ends early if it was stopped, or where an indefinite S leaves no solution (`unbounded`).
    `log_likelihoods` holds log det Θ − tr SΘ.
    """

    rhos: Vector
    gaps: Vector
    certified: np.ndarray
    log_likelihoods: Vector
    unbounded: bool
    _graphs: tuple[Graph, ...] = field(repr=False)
    _diagonals: tuple[Vector, ...] = field(repr=False)

    @property
    def edge_counts(self) -> Indices:
        return np.array([len(graph) for graph in self._graphs], int)

    def precision(self, index: int) -> Matrix:
        """The dense Θ at `rhos[index]`."""
        graph, diagonal = self._graphs[index], self._diagonals[index]
        theta, (i, j) = np.diag(diagonal), graph.pairs.T
        theta[i, j] = theta[j, i] = -graph.weights * np.sqrt(diagonal[i] * diagonal[j])
        return theta


def graphs_of(path: Path) -> tuple[Graph, ...]:
    return path._graphs


def rho_grid(S: ArrayLike, count: int = 100, ratio: float = 0.01) -> Vector:
    """Log-spaced from ρ_max down to `ratio` × ρ_max. The defaults are qgraph's."""
    largest = rho_max(S)
    if largest == 0:
        raise InputError(
            "No two variables are correlated, so every ρ gives the empty graph. Add variables."
        )
    return np.geomspace(largest, ratio * largest, count)


def descending(rhos: ArrayLike) -> Vector:
    values = checks.real_array(rhos, "The grid of ρ")
    if values.ndim != 1 or not len(values) or not (np.isfinite(values) & (values >= 0)).all():
        raise InputError("The grid of ρ must be a list of finite numbers, none negative.")
    return np.unique(values)[::-1]


def warm_results(
    S: Matrix, rhos: Vector, penalize_diagonal: bool, should_stop: Callable[[], bool] | None
) -> Iterator[Result]:
    """One result per ρ, each started from the last, until stopped or unbounded."""
    result = None
    for rho in rhos:
        try:
            result = solve(
                S, rho, "auto", penalize_diagonal, warm_start=result, should_stop=should_stop
            )
        except UnboundedError:
            return
        if result.status is Status.STOPPED:
            return
        yield result


def log_likelihood(S: Matrix, theta: Matrix) -> float:
    """log det Θ − tr SΘ, without waking NumPy's BLAS between solves that use SciPy's."""
    from scipy.linalg import cholesky

    log_det = 2 * np.log(cholesky(theta, check_finite=False).diagonal()).sum()
    return float(log_det - np.einsum("ij,ij->", S, theta))


def solve_path(
    S: ArrayLike,
    rhos: ArrayLike | None = None,
    penalize_diagonal: bool = True,
    *,
    progress: Callable[[str, int, int], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Path:
    """Solve and certify at each ρ; by default 100 log-spaced values from ρ_max to ρ_max/100."""
    S = checks.symmetric_matrix(S, "The covariance matrix")
    grid = rho_grid(S) if rhos is None else descending(rhos)
    *_, whole = growing_path(S, grid, penalize_diagonal, Watch(progress, should_stop))
    return whole


def growing_path(S: Matrix, grid: Vector, penalize_diagonal: bool, watch: Watch) -> Iterator[Path]:
    """The path after each point, and once more when it has ended."""
    graphs: list[Graph] = []
    diagonals: list[Vector] = []
    scores: list[tuple[float, bool, float]] = []

    def so_far(unbounded: bool) -> Path:
        gaps, certified, likelihoods = np.reshape(scores, (-1, 3)).T
        rhos, proven = grid[: len(graphs)], certified.astype(bool)
        return Path(rhos, gaps, proven, likelihoods, unbounded, tuple(graphs), tuple(diagonals))

    for result in warm_results(S, grid, penalize_diagonal, watch.should_stop):
        graphs.append(Graph.of_precision(result.precision))
        diagonals.append(result.precision.diagonal().copy())
        scores.append((result.gap, result.certified, log_likelihood(S, result.precision)))
        watch.report("Path", len(graphs), len(grid))
        yield so_far(unbounded=False)
    yield so_far(unbounded=len(graphs) < len(grid) and not watch.stopped)
