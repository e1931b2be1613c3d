"""Three ways to choose ρ: EBIC, cross-validation and StARS."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from dpngs import checks
from dpngs.arrays import Vector
from dpngs.data.dataset import Dataset
from dpngs.errors import InputError
from dpngs.selection import CRITERIA, scores
from dpngs.selection.parallel import Workers
from dpngs.selection.path import Path, descending, rho_grid, solve_path
from dpngs.selection.resampling import Data, as_dataset
from dpngs.selection.watch import Stopped, Watch
from dpngs.solvers import Result, Status, solve

# Each criterion's number of values of ρ, and its smallest as a share of the largest.
GRIDS = {"ebic": (100, 0.01), "cv": (20, 0.01), "stars": (20, 0.1)}
INSTABILITY_LIMIT = 0.1

_ADVICE_WHEN_EMPTY = {
    "ebic": "Lower γ (0 gives the ordinary BIC), try cross-validation, or collect more samples.",
    "cv": "No edge helps to predict held-out rows. Collect more samples, or use fewer variables.",
    "stars": "Even the first edges are unstable. Try EBIC, or collect more samples.",
}


@dataclass(frozen=True, eq=False)
class Selection:
    """The chosen ρ, its model solved tightly, and the evidence.

    `scores[i]` belongs to `rhos[i]`: the EBIC, the mean held-out log det Θ − tr SΘ, or the
    instability. `notes` warns of an empty graph, the end of the grid, and degenerate resamples.
    """

    criterion: str
    rho: float
    result: Result
    rhos: Vector = field(repr=False)
    scores: Vector = field(repr=False)
    notes: tuple[str, ...]


def select(
    data: Data,
    criterion: str = "ebic",
    penalize_diagonal: bool = True,
    *,
    rhos: ArrayLike | None = None,
    gamma: float = 0.5,
    folds: int = 5,
    subsamples: int = 20,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[str, int, int], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Selection:
    """Choose ρ by "ebic", "cv" or "stars".

    Parameters
    ----------
    data
        A `Dataset`, or anything that `prepare` takes.
    rhos
        The grid. By default it falls from ρ_max: 100 values to 1% of it for EBIC, 20 to 1% for
        cross-validation, and 20 to 10% for StARS.
    gamma, folds, subsamples
        The one setting of each criterion, in the order above.
    seed, workers, scheduler
        Resampling gives the same answer on any number of threads, or on a Dask cluster.
    progress, should_stop
        `progress(stage, done, total)` is told of the work. `Stopped` is raised once
        `should_stop()` is true.
    """
    if criterion not in CRITERIA:
        raise InputError(f"There is no criterion {criterion!r}. Choose from {', '.join(CRITERIA)}.")
    dataset, watch = as_dataset(data), Watch(progress, should_stop)
    grid = rho_grid(dataset.S, *GRIDS[criterion]) if rhos is None else descending(rhos)
    if criterion == "ebic":
        _check_ebic(dataset, gamma)
        path = solve_path(
            dataset.S, grid, penalize_diagonal, progress=progress, should_stop=should_stop
        )
        return select_on_path(dataset, path, penalize_diagonal, gamma, watch)

    pool = Workers(workers, scheduler)
    if criterion == "cv":
        checks.positive_integer(folds, "folds")
        values, notes = scores.held_out(dataset, grid, penalize_diagonal, folds, seed, pool, watch)
        index = int(np.argmax(values))
    else:
        checks.positive_integer(subsamples, "subsamples")
        values, notes = scores.instability(
            dataset, grid, penalize_diagonal, subsamples, seed, pool, watch
        )
        # The last ρ before the instability first reaches its limit.
        index = max(int(np.append(values >= INSTABILITY_LIMIT, True).argmax()) - 1, 0)
    return _conclude(
        dataset, criterion, grid[: len(values)], values, index, penalize_diagonal, notes, watch
    )


def select_on_path(
    data: Dataset, path: Path, penalize_diagonal: bool, gamma: float, watch: Watch
) -> Selection:
    """EBIC = −n(log det Θ − tr SΘ) + E log n + 4γE log p (Foygel and Drton 2010)."""
    n = _check_ebic(data, gamma)
    if watch.stopped:
        raise Stopped
    if not len(path.rhos):
        raise InputError("The problem is unbounded at every ρ of the grid. Repair the matrix.")
    per_edge = math.log(n) + 4 * gamma * math.log(data.p)
    values = -n * path.log_likelihoods + per_edge * path.edge_counts
    notes = [scores.cut_short_note(path.rhos[-1])] if path.unbounded else []
    if not path.certified.all():
        notes.append(f"{np.sum(~path.certified)} points of the path could not be certified.")
    return _conclude(
        data, "ebic", path.rhos, values, int(values.argmin()), penalize_diagonal, notes, watch
    )


def _check_ebic(data: Dataset, gamma: float) -> int:
    if not 0 <= gamma < math.inf:
        raise InputError(f"γ is {gamma:g}. Give zero or more; 0.5 is usual.")
    if data.n is None:
        raise InputError(
            "EBIC needs the number of samples behind this matrix. Give it when preparing the data"
            " (--n)."
        )
    return data.n


def _conclude(
    data: Dataset,
    criterion: str,
    rhos: Vector,
    values: Vector,
    index: int,
    penalize_diagonal: bool,
    notes: list[str],
    watch: Watch,
) -> Selection:
    rho, name = float(rhos[index]), CRITERIA[criterion]
    result = solve(data.S, rho, "auto", penalize_diagonal, tol=1e-11, should_stop=watch.should_stop)
    if result.status is Status.STOPPED:
        raise Stopped
    if not result.certified:  # rounding stands in the way of the last digits
        result = solve(data.S, rho, "auto", penalize_diagonal, warm_start=result)
    if result.edge_count == 0:
        notes.append(f"{name} chose the empty graph. {_ADVICE_WHEN_EMPTY[criterion]}")
    elif index in (0, len(rhos) - 1):
        end, beyond = ("largest", "larger") if index == 0 else ("smallest", "smaller")
        notes.append(
            f"{name} chose the {end} ρ of the grid, so a {beyond} one may be better still. "
            "Extend the grid, or compare with another criterion."
        )
    return Selection(criterion, rho, result, rhos, values, tuple(notes))
