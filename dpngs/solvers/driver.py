"""Runs a method, decides when to stop, and reports. Every consumer uses this one iterator."""

import math
import time
from collections.abc import Callable, Iterator
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from dpngs.arrays import Matrix
from dpngs.errors import InputError
from dpngs.solvers import certificate, checks
from dpngs.solvers.dpngs import dpngs
from dpngs.solvers.iterates import Interrupted, Iterate, Meter
from dpngs.solvers.problem import Problem, make_problem
from dpngs.solvers.result import Record, Result, State, Status
from dpngs.solvers.settings import PRESETS, Settings

METHODS = {
    "auto": "Automatic",
    "dpngs": "DPNGS",
    "dpngs10": "DPNGS(10)",
    "dpngs5": "DPNGS(5)",
    "accelerated": "Accelerated",
    "quic": "QUIC",
}


def compile_kernels() -> None:
    """Compile the fast methods into Numba's cache, or load them from it."""


class Run:
    """An iterator of the states of one solve. `result()` may be called at any point."""

    def __init__(
        self,
        problem: Problem,
        method: str | Settings,
        tol: float | None,
        max_iter: int | None,
        start: Matrix | None,
        track_objective: bool,
        should_stop: Callable[[], bool] | None,
    ) -> None:
        self._problem, self._track = problem, track_objective
        self._meter = Meter(should_stop)
        settings = (
            method
            if isinstance(method, Settings)
            else PRESETS.get(method, Settings(epsilon_inner=1e-9, epsilon=1e-7))
        )
        self._name = (
            method
            if isinstance(method, str)
            else next((n for n, s in PRESETS.items() if s == method), "custom")
        )
        self._limit = max_iter or settings.i_max
        self._target = (tol or 1e-6) * problem.p
        self._iterates: Iterator[Iterate] = dpngs(problem, settings, start, self._meter)
        self._last: Iterate | None = None
        self._ended: Status | None = None
        self._history: list[Record] = []
        self._seconds = 0.0

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> State:
        if self._ended:
            raise StopIteration
        began = time.perf_counter()
        try:
            current = next(self._iterates)
        except (StopIteration, Interrupted) as end:
            self._ended = Status.STOPPED if isinstance(end, Interrupted) else Status.SMALL_DECREMENT
            raise StopIteration from None
        self._seconds += time.perf_counter() - began
        self._last, g = current, current.progress
        record = Record(
            len(self._history),
            g.decrement,
            g.step,
            g.gap,
            self._problem.objective(current.theta) if self._track else None,
            g.inner_iterations,
            self._meter.products,
            self._meter.factorizations,
            self._seconds,
        )
        self._history.append(record)
        if len(self._history) >= self._limit:
            self._ended = Status.ITERATION_LIMIT
        return State(record, current, lambda: self._problem.rho)

    def result(self) -> Result:
        if self._last is None:
            raw = precision = np.diag(1 / self._problem.variances)
            gap = math.inf
        else:
            raw = self._last.theta
            precision, gap = certificate.sparsify(self._problem, raw, self._last.dual, Meter())
        status = Status.CERTIFIED if gap <= self._target else self._ended or Status.STOPPED
        return Result(
            precision,
            raw,
            gap,
            status,
            tuple(self._history),
            self._name,
            self._seconds,
            self._problem.linear_terms(precision),
        )


def iterate(
    S: ArrayLike,
    rho: ArrayLike,
    method: str | Settings = "auto",
    penalize_diagonal: bool = True,
    *,
    tol: float | None = None,
    max_iter: int | None = None,
    warm_start: ArrayLike | Result | None = None,
    track_objective: bool = False,
    should_stop: Callable[[], bool] | None = None,
) -> Run:
    """Like `solve`, but one outer iteration at a time."""
    if not isinstance(method, Settings) and method not in METHODS:
        raise InputError(f"There is no method {method!r}. Choose from {', '.join(METHODS)}.")
    problem = make_problem(S, rho, penalize_diagonal)
    if isinstance(warm_start, Result):
        warm_start = warm_start.precision
    start = None if warm_start is None else checks.symmetric_matrix(warm_start, "The warm start")
    return Run(problem, method, tol, max_iter, start, track_objective, should_stop)


def solve(
    S: ArrayLike,
    rho: ArrayLike,
    method: str | Settings = "auto",
    penalize_diagonal: bool = True,
    *,
    tol: float | None = None,
    max_iter: int | None = None,
    warm_start: ArrayLike | Result | None = None,
    track_objective: bool = False,
    should_stop: Callable[[], bool] | None = None,
) -> Result:
    """Solve the graphical lasso."""
    run = iterate(
        S,
        rho,
        method,
        penalize_diagonal,
        tol=tol,
        max_iter=max_iter,
        warm_start=warm_start,
        track_objective=track_objective,
        should_stop=should_stop,
    )
    for _ in run:
        pass
    return run.result()
