"""Replacements for scikit-learn's GraphicalLasso, GraphicalLassoCV and graphical_lasso.

They take its arguments, and leave the diagonal unpenalised as it does.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from numbers import Integral, Real
from typing import Any, Self

import joblib
import numpy as np
from numpy.typing import ArrayLike
from sklearn import get_config
from sklearn.covariance import EmpiricalCovariance, empirical_covariance
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import check_cv, cross_val_score
from sklearn.utils.metadata_routing import MetadataRouter, MethodMapping, process_routing
from sklearn.utils.validation import validate_data

from dpngs import checks
from dpngs.arrays import Indices, Matrix, Vector
from dpngs.errors import InputError, UnboundedError
from dpngs.selection.parallel import Workers
from dpngs.selection.path import log_likelihood, rho_grid
from dpngs.selection.watch import Watch
from dpngs.solvers import WarmSolver, solve
from dpngs.solvers.compilation import SMALL

_EPS = float(np.finfo(np.float64).eps)
_ITERATIONS_PER_SWEEP = 10  # our iterations are far cheaper than the sweeps that max_iter counts
_SCORING_TOL = 1e-6  # on large problems, where a held-out score is not worth settled edges


class _NotANumberError(InputError, TypeError):
    """scikit-learn raises a TypeError here."""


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
        limit, alpha = _ITERATIONS_PER_SWEEP * self.max_iter, _finite(alpha, S)
        result = solve(S, alpha, "auto", False, max_iter=limit)
        if result.certified and result.gap > self.tol:
            tighter = solve(
                S, alpha, "auto", False, tol=self.tol / len(S), max_iter=limit, warm_start=result
            )
            result = tighter if tighter.gap < result.gap else replace(result, status=tighter.status)
        if not result.certified:
            warnings.warn(result.status.message, ConvergenceWarning, stacklevel=3)
        inverse = np.linalg.inv(result.precision)
        self.precision_, self.covariance_ = result.precision, (inverse + inverse.T) / 2
        self.n_iter_ = min(len(result.history), self.max_iter)
        self.costs_ = [(result.objective, result.gap)]


def _finite(alpha: float, S: Matrix) -> float:
    """No covariance exceeds the largest entry, so that penalty is as good as infinity."""
    return float(np.abs(S).max()) if isinstance(alpha, Real) and alpha == math.inf else alpha


class GraphicalLasso(_Base):
    """The sparse inverse covariance at the penalty `alpha`.

    Parameters
    ----------
    alpha
        The penalty ρ on each entry off the diagonal.
    covariance
        With "precomputed", X is the covariance matrix itself.
    tol
        The largest duality gap that will do. The answer is usually far tighter.
    max_iter
        Each of these allows ten of our iterations, which are cheaper than scikit-learn's.
    assume_centered
        Do not subtract the mean.
    mode, enet_tol, verbose, eps
        Accepted as in scikit-learn; they change nothing.

    Attributes
    ----------
    precision_, covariance_ : (p, p)
        Θ and its inverse.
    location_ : (p,)
        The mean.
    costs_
        A list of one pair: the final objective and gap.
    n_iter_
        Our iterations, counted up to `max_iter`.

    Examples
    --------
    >>> GraphicalLasso(0.25, covariance="precomputed").fit([[1, 0.5], [0.5, 1]]).covariance_
    array([[1.  , 0.25],
           [0.25, 1.  ]])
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
        """Estimate the precision matrix.

        Parameters
        ----------
        X : (n, p)
            The samples.
        y
            Ignored.

        Returns
        -------
        self
        """
        if self.covariance not in (None, "precomputed"):
            raise InputError(f"covariance is {self.covariance!r}. Give None or 'precomputed'.")
        S = self._samples(X)
        if self.covariance is None:
            S = empirical_covariance(S, assume_centered=self.assume_centered)
        else:
            self.location_ = np.zeros(len(S))
        self._solve(S, self.alpha)
        return self


def graphical_lasso(
    emp_cov: ArrayLike,
    alpha: float,
    *,
    mode: str = "cd",
    tol: float = 1e-4,
    enet_tol: float = 1e-4,
    max_iter: int = 100,
    verbose: bool = False,
    return_costs: bool = False,
    eps: float = _EPS,
    return_n_iter: bool = False,
) -> tuple[Any, ...]:
    """`GraphicalLasso` as a function of the covariance matrix.

    Parameters
    ----------
    emp_cov : (p, p)
        The covariance matrix.
    alpha, mode, tol, enet_tol, max_iter, verbose, eps
        As for `GraphicalLasso`.
    return_costs, return_n_iter
        Also return its `costs_`, and its `n_iter_`.

    Returns
    -------
    tuple
        The covariance and the precision, then whatever else was asked for.

    Examples
    --------
    >>> covariance, precision = graphical_lasso([[1, 0.5], [0.5, 1]], 0.6)
    >>> precision.tolist()
    [[1.0, 0.0], [0.0, 1.0]]
    """
    model = GraphicalLasso(alpha, covariance="precomputed", tol=tol, max_iter=max_iter).fit(emp_cov)
    extras = [model.costs_] * bool(return_costs) + [model.n_iter_] * bool(return_n_iter)
    return model.covariance_, model.precision_, *extras


class _Split:
    """Scores penalties on one split, by the variables that vary in its training rows."""

    def __init__(self, samples: Matrix, train: Indices, test: Indices) -> None:
        varying = samples[:, np.ptp(samples[train], axis=0) > 0]
        if not varying.size:
            raise InputError("No variable varies in a training fold. Use fewer folds.")
        self._train, self._test = (empirical_covariance(varying[rows]) for rows in (train, test))
        tol = _SCORING_TOL if len(self._train) > SMALL else None
        self._solver = WarmSolver(self._train, False, tol=tol)

    def score(self, alpha: float) -> float:
        try:
            precision = self._solver.solve(_finite(alpha, self._train)).precision
        except UnboundedError:
            return -math.inf
        return (log_likelihood(self._test, precision) - len(precision) * math.log(2 * math.pi)) / 2


def _checked_alphas(alphas: Any) -> Vector:
    if not np.iterable(alphas) or isinstance(alphas, str) or not len(values := list(alphas)):
        raise InputError(f"alphas is {alphas!r}. Give a whole number, or a list of penalties.")
    for alpha in values:
        if not isinstance(alpha, Real):
            raise _NotANumberError(f"Each of alphas must be an instance of float, not {alpha!r}.")
        if not float(alpha) > 0:
            raise InputError(f"Each of alphas must be > 0, but one is {alpha}. Leave it out.")
    return np.sort(np.array(values, float))[::-1]


def _finer_grid(alphas: Vector, best: int, count: int) -> Vector:
    """Between the best α's neighbours, or two decades further down if it is the last."""
    if best + 1 == len(alphas):
        return np.geomspace(alphas[best], alphas[best] / 100, count + 2)[1:-1]
    return np.geomspace(alphas[max(best - 1, 0)], alphas[best + 1], count + 2)[1:-1]


class GraphicalLassoCV(_Base):
    """`GraphicalLasso` with `alpha_` chosen by held-out likelihood, on scikit-learn's grids.

    Parameters
    ----------
    alphas, n_refinements
        A list of penalties, or the number of them in each of `n_refinements` ever finer grids.
    cv
        A number of folds, a splitter, or pairs of training and test rows.
    n_jobs
        The threads that share the folds.
    tol, max_iter, assume_centered, mode, enet_tol, verbose, eps
        As for `GraphicalLasso`.

    Attributes
    ----------
    alpha_
        The chosen penalty.
    cv_results_
        "alphas" in falling order, each "split{k}_test_score", "mean_test_score" and
        "std_test_score". The last α is 0: the empirical covariance, which is never chosen.
    precision_, covariance_, location_, costs_, n_iter_
        As for `GraphicalLasso`.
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

    def fit(
        self, X: ArrayLike, y: Any = None, groups: ArrayLike | None = None, **params: Any
    ) -> Self:
        """Choose `alpha_`, and estimate the precision matrix with it.

        Parameters
        ----------
        X : (n, p)
            The samples.
        y
            Passed to the splitter.
        groups, **params
            For the splitter too; with metadata routing on, as it requests them.

        Returns
        -------
        self
        """
        samples = self._samples(X)
        checks.positive_integer(self.n_refinements, "n_refinements")
        S = empirical_covariance(samples, assume_centered=self.assume_centered)
        if isinstance(self.alphas, Integral):
            checks.positive_integer(self.alphas, "alphas")
            grid, rounds = rho_grid(S, int(self.alphas)), self.n_refinements
        else:
            grid, rounds = _checked_alphas(self.alphas), 1
        params |= {} if groups is None else {"groups": groups}
        if get_config()["enable_metadata_routing"]:
            params = process_routing(self, "fit", **params).splitter.split
        folds = list(check_cv(self.cv).split(samples, y, **params))

        alphas, table, best = self._search([_Split(samples, *fold) for fold in folds], grid, rounds)
        self.alpha_ = float(alphas[best])
        with np.errstate(all="ignore"):  # without a penalty, a singular fold scores −∞
            table = np.column_stack(
                [table, cross_val_score(EmpiricalCovariance(), samples, cv=folds)]
            )
            self.cv_results_ = {
                "alphas": np.append(alphas, 0),
                **{f"split{number}_test_score": row for number, row in enumerate(table)},
                "mean_test_score": table.mean(axis=0),
                "std_test_score": table.std(axis=0),
            }
        self._solve(S, self.alpha_)
        return self

    def get_metadata_routing(self) -> MetadataRouter:
        """Route what `fit` is given to the splitter.

        Returns
        -------
        MetadataRouter
        """
        mapping = MethodMapping().add(caller="fit", callee="split")
        splitter = self.cv if hasattr(self.cv, "split") else check_cv(None)
        return MetadataRouter(type(self).__name__).add(splitter=splitter, method_mapping=mapping)

    def _search(
        self, splits: list[_Split], grid: Vector, rounds: int
    ) -> tuple[Vector, Matrix, int]:
        """Every α tried, in falling order, each split's scores, and the position of the best."""
        pool = Workers(joblib.effective_n_jobs(self.n_jobs) if self.n_jobs else None)
        alphas, table = np.empty(0), np.empty((len(splits), 0))

        def task(number: int, should_stop: Callable[[], bool] | None) -> list[float]:
            return [splits[number].score(alpha) for alpha in grid]

        for _ in range(rounds):
            scores = list(pool.run(task, len(splits), self.n_features_in_, "Folds", Watch()))
            order = np.argsort(-(alphas := np.append(alphas, grid)), kind="stable")
            alphas, table = alphas[order], np.hstack([table, scores])[:, order]
            means = table.mean(axis=0)
            best = int(np.flatnonzero(means == means.max())[-1]) if means.max() > -math.inf else 0
            grid = _finer_grid(alphas, best, len(grid)) if rounds > 1 else grid
        return alphas, table, best
