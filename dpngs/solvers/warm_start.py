"""Turns whatever a caller offers as a warm start into a safe starting point."""

import numpy as np
from numpy.typing import ArrayLike

from dpngs import checks
from dpngs.arrays import Matrix
from dpngs.errors import InputError
from dpngs.solvers.certificate import diagonally_compensated
from dpngs.solvers.iterates import Meter
from dpngs.solvers.problem import Problem
from dpngs.solvers.result import Result
from dpngs.solvers.spectrum import is_positive_definite

_WORST_SPREAD = 1e8  # a start whose scaled diagonal spans more than this is no help


def prepare_start(problem: Problem, offered: ArrayLike | Result | None) -> Matrix | None:
    if offered is None:
        return None
    if isinstance(offered, Result):
        start = offered.precision
    else:
        start = checks.symmetric_matrix(offered, "The warm start")
        if not is_positive_definite(start, Meter()):
            raise InputError(
                "The warm start is not positive definite. Pass an earlier result, or none."
            )
    if start.shape != problem.S.shape:
        raise InputError(
            f"The warm start has {len(start)} variables, but the problem has {problem.p}. "
            "Pass a result for the same variables, or none."
        )
    if np.isinf(problem.compact_R).any():
        forbidden = np.isinf(problem.R)
        start = diagonally_compensated(start, np.where(forbidden, 0.0, start))
    diagonal = start.diagonal() * problem.variances
    if diagonal.max() > _WORST_SPREAD * diagonal.min():
        return None
    slope = problem.linear_terms(start)
    if slope <= 0:
        raise problem.no_minimum()
    return start * (problem.p / slope)  # the best multiple; an optimal start is left as it is
