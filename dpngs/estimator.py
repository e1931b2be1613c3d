"""Replacements for scikit-learn's GraphicalLasso and GraphicalLassoCV.

They take its arguments, and leave the diagonal unpenalised as it does. `mode`, `enet_tol`, `eps`
and `verbose` are accepted for that reason alone, and change nothing.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Self

import joblib
import numpy as np
from numpy.typing import ArrayLike
from sklearn.covariance import EmpiricalCovariance, empirical_covariance
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import check_cv
from sklearn.utils.validation import validate_data

from dpngs import checks
from dpngs.arrays import Indices, Matrix, Vector
from dpngs.errors import InputError
from dpngs.selection.parallel import Workers
from dpngs.selection.path import descending, log_likelihood, rho_grid
from dpngs.selection.watch import Watch
from dpngs.solvers import Result, solve

_EPS = float(np.finfo(np.float64).eps)
_ITERATIONS_PER_SWEEP = 10  # our iterations are far cheaper than the sweeps that max_iter counts


class _Base(EmpiricalCovariance):
    tol: float
    max_iter: int

    def _samples(self, X: ArrayLike) -> Matrix:
        checks.positive_number(self.tol, "tol")
        checks.positive_integer(self.max_iter, "max_iter")
        X = validate_data(self, X, dtype=np.float64, ensure_min_features=2, ensure_min_samples=2)
        self.location_ = (
            np.zeros(self.n_features_in_) if self.assume_centered else np.asarray(X).mean(axis=0)
        )
        return np.asarray(X)

    def _solve(self, S: Matrix, alpha: float) -> None:
        # scikit-learn's tol bounds the whole gap, and ours the gap per variable.
        limit = _ITERATIONS_PER_SWEEP * self.max_iter
        result = solve(S, alpha, "auto", False, max_iter=limit)
        if result.certified and result.gap > self.tol:
            result = solve(
                S, alpha, "auto", False, tol=self.tol / len(S), max_iter=limit, warm_start=result
            )
        if not result.certified:
            warnings.warn(result.status.message, ConvergenceWarning, stacklevel=3)
        inverse = np.linalg.inv(result.precision)
        self.precision_, self.covariance_ = result.precision, (inverse + inverse.T) / 2
        self.n_iter_, self.costs_ = len(result.history), [(result.objective, result.gap)]


class GraphicalLasso(_Base):
    """The sparse inverse covariance at the penalty `alpha`.

    With `covariance="precomputed"`, X is the covariance matrix itself. `costs_` holds the final
    objective and gap.
    """

    def __init__(
        self,
        alpha: float = 0.01,
        *,
        mode: str = "cd",
        covariance: str | None = None,
        tol: float = 1e-4,
        enet_tol: float = 1e-4,
        max_iter: int = 100,
        verbose: bool = False,
        eps: float = _EPS,
        assume_centered: bool = False,
    ) -> None:
        super().__init__(assume_centered=assume_centered)
        self.alpha, self.covariance, self.tol, self.max_iter = alpha, covariance, tol, max_iter
        self.mode, self.enet_tol, self.verbose, self.eps = mode, enet_tol, verbose, eps

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        if self.covariance not in (None, "precomputed"):
            raise InputError(f"covariance is {self.covariance!r}. Give None or 'precomputed'.")
        S = self._samples(X)
        if self.covariance is None:
            S = empirical_covariance(S, assume_centered=self.assume_centered)
        else:
            self.location_ = np.zeros(len(S))
        self._solve(S, self.alpha)
        return self


@dataclass(eq=False)
class _Split:
    """One split's held-out scores. It remembers its solutions, to start later grids warm."""

    train: Matrix
    test: Matrix
    scores: dict[float, float]
    starts: dict[float, Result]

    def score(self, alphas: Vector) -> None:
        for alpha in alphas:
            nearest = min(self.starts, key=lambda known: abs(known - alpha), default=None)
            start = None if nearest is None else self.starts[nearest]
            result = self.starts[alpha] = solve(self.train, alpha, "auto", False, warm_start=start)
            constant = len(self.test) * np.log(2 * np.pi)
            self.scores[alpha] = (log_likelihood(self.test, result.precision) - constant) / 2
            if len(self.starts) > 4:
                del self.starts[min(self.starts, key=self.scores.__getitem__)]


class GraphicalLassoCV(_Base):
    """`GraphicalLasso` with `alpha_` chosen by held-out likelihood, on scikit-learn's grids.

    `alphas` is a list, or the number of values in each of `n_refinements` ever finer grids.
    """

    def __init__(
        self,
        *,
        alphas: int | ArrayLike = 4,
        n_refinements: int = 4,
        cv: Any = None,
        tol: float = 1e-4,
        enet_tol: float = 1e-4,
        max_iter: int = 100,
        mode: str = "cd",
        n_jobs: int | None = None,
        verbose: bool = False,
        eps: float = _EPS,
        assume_centered: bool = False,
    ) -> None:
        super().__init__(assume_centered=assume_centered)
        self.alphas, self.n_refinements, self.cv, self.n_jobs = alphas, n_refinements, cv, n_jobs
        self.tol, self.max_iter = tol, max_iter
        self.mode, self.enet_tol, self.verbose, self.eps = mode, enet_tol, verbose, eps

    def fit(self, X: ArrayLike, y: Any = None, groups: ArrayLike | None = None) -> Self:
        samples = self._samples(X)
        checks.positive_integer(self.n_refinements, "n_refinements")

        def covariance(rows: Indices | slice) -> Matrix:
            return empirical_covariance(samples[rows], assume_centered=self.assume_centered)

        S, folds = covariance(slice(None)), check_cv(self.cv).split(samples, y, groups)
        splits = [_Split(covariance(train), covariance(test), {}, {}) for train, test in folds]
        if isinstance(self.alphas, Integral):
            checks.positive_integer(self.alphas, "alphas")
            grid, rounds = rho_grid(S, int(self.alphas)), self.n_refinements
        else:
            grid, rounds = descending(self.alphas), 1
        pool = Workers(joblib.effective_n_jobs(self.n_jobs) if self.n_jobs else None)

        def task(number: int, should_stop: Callable[[], bool] | None) -> None:
            splits[number].score(grid)

        for _ in range(rounds):
            list(pool.run(task, len(splits), len(S), "Cross-validation", Watch()))
            alphas = descending(list(splits[0].scores))
            table = np.array([[split.scores[alpha] for alpha in alphas] for split in splits])
            best = int(table.mean(axis=0).argmax())
            below = alphas[best + 1] if best + 1 < len(alphas) else alphas[best] / 100
            above = alphas[max(best - 1, 0)] if best + 1 < len(alphas) else alphas[best]
            grid = np.geomspace(above, below, len(grid) + 2)[1:-1] if below else grid

        self.alpha_ = float(alphas[best])
        self.cv_results_ = {
            "alphas": alphas,
            **{f"split{number}_test_score": row for number, row in enumerate(table)},
            "mean_test_score": table.mean(axis=0),
            "std_test_score": table.std(axis=0),
        }
        self._solve(S, self.alpha_)
        return self
