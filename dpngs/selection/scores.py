"""Scores along a grid of ρ that come from resampling."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from dpngs.arrays import Indices, Vector
from dpngs.data.dataset import Dataset
from dpngs.errors import InputError
from dpngs.selection.parallel import Workers
from dpngs.selection.path import log_likelihood, warm_results
from dpngs.selection.resampling import Rows
from dpngs.selection.watch import Stopped, Watch

Score = TypeVar("Score")


@dataclass(frozen=True, eq=False)
class _Fold:
    rows: Rows
    rhos: Vector
    penalize_diagonal: bool
    folds: int

    def __call__(self, number: int, should_stop: Callable[[], bool] | None) -> list[float]:
        held_out = self.rows.generator().permutation(len(self.rows)) % self.folds == number
        try:
            S, test = self.rows.fold(np.flatnonzero(~held_out), np.flatnonzero(held_out))
        except InputError:
            return []
        results = warm_results(S, self.rhos, self.penalize_diagonal, should_stop)
        return [log_likelihood(test, result.precision) for result in results]


@dataclass(frozen=True, eq=False)
class _Subsample:
    rows: Rows
    rhos: Vector
    penalize_diagonal: bool

    def __call__(self, number: int, should_stop: Callable[[], bool] | None) -> list[Indices]:
        n = len(self.rows)
        try:
            S = self.rows.covariance(
                self.rows.generator(number).permutation(n)[: subsample_size(n)]
            )
        except InputError:
            return []
        results = warm_results(S, self.rhos, self.penalize_diagonal, should_stop)
        return [np.flatnonzero(np.triu(r.precision != 0, 1)).astype(np.int32) for r in results]


def subsample_size(n: int) -> int:
    """The convention of R's huge."""
    return math.floor(10 * math.sqrt(n) if n > 144 else 0.8 * n)


def held_out(
    data: Dataset,
    rhos: Vector,
    penalize_diagonal: bool,
    folds: int,
    seed: int,
    pool: Workers,
    watch: Watch,
) -> tuple[Vector, list[str]]:
    """The mean over folds of log det Θ − tr S_test Θ, and notes."""
    data.require_samples("Cross-validation")
    rows = Rows(np.asarray(data.candidates), data.names, data.preparation, seed)
    if not 2 <= folds <= len(rows):
        raise InputError(
            f"{folds} folds do not fit {len(rows)} rows. Choose from 2 to {len(rows)}."
        )
    task = _Fold(rows, rhos, penalize_diagonal, folds)
    outcomes = pool.run(task, folds, data.p, "Cross-validation", watch)
    by_rho, notes = _by_rho(outcomes, rhos, "folds", watch)
    return np.mean(by_rho, axis=1), notes


def instability(
    data: Dataset,
    rhos: Vector,
    penalize_diagonal: bool,
    count: int,
    seed: int,
    pool: Workers,
    watch: Watch,
) -> tuple[Vector, list[str]]:
    """StARS (Liu, Roeder and Wasserman 2010): the mean over pairs of 4θ(1 − θ), and notes."""
    if count < 2:
        raise InputError("One subsample cannot show instability. Use two or more; 20 is usual.")
    task = _Subsample(Rows.of(data, "StARS", seed), rhos, penalize_diagonal)
    by_rho, notes = _by_rho(
        pool.run(task, count, data.p, "StARS", watch), rhos, "subsamples", watch
    )
    values = []
    for edge_sets in by_rho:
        shares = np.unique(np.concatenate(edge_sets), return_counts=True)[1] / len(edge_sets)
        values.append(4 * np.sum(shares * (1 - shares)) / max(math.comb(data.p, 2), 1))
    return np.array(values), notes


def _by_rho(
    outcomes: Iterable[list[Score]], rhos: Vector, noun: str, watch: Watch
) -> tuple[list[tuple[Score, ...]], list[str]]:
    """Regroups by ρ, as far down the grid as every usable resample came."""
    paths = list(outcomes)
    if watch.stopped:
        raise Stopped
    usable, notes = [path for path in paths if path], []
    if len(usable) < 2:
        raise InputError(
            f"Nearly all {noun} are degenerate: they have too few rows, or a variable goes constant"
            " in them. Leave out variables that rarely vary, or use EBIC."
        )
    if len(usable) < len(paths):
        notes.append(
            f"{len(paths) - len(usable)} of {len(paths)} {noun} were degenerate and left out."
        )
    by_rho = list(zip(*usable, strict=False))
    if len(by_rho) < len(rhos):
        notes.append(cut_short_note(rhos[len(by_rho) - 1]))
    return by_rho, notes


def cut_short_note(rho: float) -> str:
    return (
        f"The grid ends at ρ = {rho:.3g}: below it, a matrix that is not positive definite leaves "
        "no solution. Turn on repair to go further."
    )
