"""The two terms of F = f + g."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dpngs import checks
from dpngs.arrays import Vector
from dpngs.errors import InputError

_SLACK = 1e-9  # a convex combination of feasible points can miss a constraint by rounding


@dataclass(frozen=True)
class SelfConcordant:
    """A standard self-concordant f with a positive definite Hessian.

    Attributes
    ----------
    value
        `value(x)` is f(x), and infinite outside the domain.
    gradient
        `gradient(x)` is ∇f(x).
    hessian
        `hessian(x, v)` is the product ∇²f(x)v.
    """

    value: Callable[[Vector], float]
    gradient: Callable[[Vector], Vector]
    hessian: Callable[[Vector, Vector], Vector]


@dataclass(frozen=True)
class L1:
    """g(x) = ρ‖x‖₁. Its subproblems are solved through the dual of Section 3.5.

    Attributes
    ----------
    rho
        The penalty ρ, above zero.
    """

    rho: float

    def __post_init__(self) -> None:
        checks.positive_number(self.rho, "ρ")

    def value(self, x: Vector) -> float:
        return self.rho * float(np.abs(x).sum())


@dataclass(frozen=True)
class Proximal:
    """Any closed convex g.

    Attributes
    ----------
    value
        `value(x)` is g(x), and infinite outside the domain.
    prox
        `prox(v, t)` minimises g(x) + ‖x − v‖²/2t.
    """

    value: Callable[[Vector], float]
    prox: Callable[[Vector, float], Vector]


@dataclass(frozen=True)
class DiagonalProximal(Proximal):
    """A g whose prox also takes a step t_i for each variable."""

    diagonal_prox: Callable[[Vector, Vector], Vector]


def box(lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf) -> Proximal:
    """The constraint lower ≤ x ≤ upper.

    Parameters
    ----------
    lower, upper
        One number for all variables, or one for each.

    Returns
    -------
    Proximal
    """
    low, high = checks.real_array(lower, "lower"), checks.real_array(upper, "upper")
    lengths = {low.size, high.size} - {1}
    if max(low.ndim, high.ndim) > 1 or len(lengths) > 1:
        raise InputError(
            f"The bounds have the shapes {low.shape} and {high.shape}. "
            "Give each as one number, or as one number per variable."
        )
    if not np.all(low <= high):
        raise InputError("The box is empty. Keep each lower bound at or below its upper bound.")

    def project(v: Vector, _: object) -> Vector:
        if lengths - {len(v)}:
            raise InputError(
                f"The box has {max(lengths)} bounds, but x has {len(v)} variables. "
                "Give one bound for each variable, or one for all."
            )
        return np.clip(v, low, high)

    def value(x: Vector) -> float:
        inside = np.abs(x - project(x, None)) <= _SLACK * (1 + np.abs(x))
        return 0.0 if inside.all() else math.inf

    return DiagonalProximal(value, project, project)


def simplex() -> Proximal:
    """The constraints x ≥ 0 and Σx = 1.

    Returns
    -------
    Proximal
    """

    def value(x: Vector) -> float:
        return 0.0 if x.min() >= -_SLACK and abs(x.sum() - 1) <= _SLACK else math.inf

    def project(v: Vector, steps: Vector) -> Vector:
        order = np.argsort(-v / steps)
        prices = (v[order].cumsum() - 1) / steps[order].cumsum()
        return np.maximum(v - steps * prices.max(), 0)

    return DiagonalProximal(value, lambda v, _: project(v, np.ones(len(v))), project)
