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

    `value(x)` is infinite outside the domain, and `hessian(x, v)` is the product ∇²f(x)v.
    """

    value: Callable[[Vector], float]
    gradient: Callable[[Vector], Vector]
    hessian: Callable[[Vector, Vector], Vector]


@dataclass(frozen=True)
class L1:
    """g(x) = ρ‖x‖₁. Its subproblems are solved through the dual of Section 3.5."""

    rho: float

    def __post_init__(self) -> None:
        checks.positive_number(self.rho, "ρ")

    def value(self, x: Vector) -> float:
        return self.rho * float(np.abs(x).sum())


@dataclass(frozen=True)
class Proximal:
    """Any closed convex g, where `prox(v, t)` minimises g(x) + ‖x − v‖²/2t."""

    value: Callable[[Vector], float]
    prox: Callable[[Vector, float], Vector]


def box(lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf) -> Proximal:
    """The constraint lower ≤ x ≤ upper."""
    low, high = checks.real_array(lower, "lower"), checks.real_array(upper, "upper")
    if not np.all(low <= high):
        raise InputError("The box is empty. Keep each lower bound at or below its upper bound.")

    def value(x: Vector) -> float:
        inside = np.abs(x - np.clip(x, low, high)) <= _SLACK * (1 + np.abs(x))
        return 0.0 if inside.all() else math.inf

    return Proximal(value, lambda v, _: np.clip(v, low, high))


def simplex() -> Proximal:
    """The constraints x ≥ 0 and Σx = 1."""

    def value(x: Vector) -> float:
        return 0.0 if x.min() >= -_SLACK and abs(x.sum() - 1) <= _SLACK else math.inf

    def project(v: Vector, _: float) -> Vector:
        shifts = (np.sort(v)[::-1].cumsum() - 1) / np.arange(1, len(v) + 1)
        return np.maximum(v - shifts.max(), 0)

    return Proximal(value, project)
