"""The estimator at one penalty, as a class and as a function."""

import math
import warnings
from dataclasses import replace
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.covariance import EmpiricalCovariance, empirical_covariance
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import validate_data

from dpngs import checks
from dpngs.arrays import Matrix
from dpngs.errors import InputError
from dpngs.solvers import solve

EPS = float(np.finfo(np.float64).eps)
_EVERY_DIGIT_UP_TO = 16  # variables; so few cost next to nothing to solve as far as float64 goes
_ITERATIONS_PER_SWEEP = 10  # our iterations are far cheaper than the sweeps that max_iter counts


class Base(EmpiricalCovariance):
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
        limit, alpha = _ITERATIONS_PER_SWEEP * self.max_iter, finite_penalty(alpha, S)
        result = solve(S, alpha, "auto", False, max_iter=limit)
        if result.certified and result.gap > self.tol:
            tighter = solve(
                S, alpha, "auto", False, tol=self.tol / len(S), max_iter=limit, warm_start=result
            )
            result = tighter if tighter.gap < result.gap else replace(result, status=tighter.status)
        if result.certified and len(S) <= _EVERY_DIGIT_UP_TO:
            final = solve(S, alpha, "auto", False, tol=EPS**2, warm_start=result)
            if final.gap < result.gap:
                result = replace(final, status=result.status, history=result.history)
        if not result.certified:
            warnings.warn(result.status.message, ConvergenceWarning, stacklevel=3)
        inverse = np.linalg.inv(result.precision)
        self.precision_, self.covariance_ = result.precision, (inverse + inverse.T) / 2
        self.n_iter_ = min(len(result.history), self.max_iter)
        self.costs_ = [(result.objective, result.gap)]


def finite_penalty(alpha: float, S: Matrix) -> float:
    """No covariance exceeds the largest entry, so that penalty is as good as infinity."""
    return float(np.abs(S).max()) if isinstance(alpha, Real) and alpha == math.inf else alpha


class GraphicalLasso(Base):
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
        eps: float = EPS,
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
    eps: float = EPS,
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
