"""Algorithm 1 of Tran-Dinh, Kyrillidis and Cevher (2013): two-phase proximal Newton."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from dpngs import checks
from dpngs.arrays import Vector
from dpngs.errors import InputError
from dpngs.framework.subproblem import NewtonDirections
from dpngs.framework.terms import L1, Proximal, SelfConcordant
from dpngs.newton_bounds import FULL_STEP_RADIUS, check_sigma, omega


@dataclass(frozen=True, eq=False)
class Step:
    """The point x with F(x), and the move from it: direction d, decrement λ and step α.

    `phase` is 1 for a damped step and 2 for a full one.
    """

    x: Vector
    objective: float
    direction: Vector
    decrement: float
    step: float
    phase: int


@dataclass(frozen=True, eq=False)
class Solution:
    """`converged` says that λ ≤ ε. Then `x` is the last full Newton point, with exact zeros."""

    x: Vector
    objective: float
    converged: bool
    history: tuple[Step, ...] = field(repr=False)


def iterate(
    f: SelfConcordant,
    g: L1 | Proximal,
    x0: ArrayLike,
    *,
    two_phase: bool = True,
    sigma: float = FULL_STEP_RADIUS,
    epsilon: float = 1e-6,
) -> Iterator[Step]:
    """The steps of `minimize`, one at a time, until λ ≤ ε."""
    check_sigma(sigma)
    checks.positive_number(epsilon, "epsilon")
    x = checks.real_array(x0, "x0").copy()
    if x.ndim != 1 or not len(x) or not math.isfinite(f.value(x) + g.value(x)):
        raise InputError("x0 is not a vector at which f and g are finite. Start inside the domain.")
    directions = NewtonDirections(f, g, len(x))
    while True:
        d = directions.aim(x) - x
        lam = math.sqrt(abs(d @ f.hessian(x, d)))
        phase = 2 if two_phase and lam <= sigma else 1
        alpha = 1.0 if phase == 2 else 1 / (1 + lam)
        objective = float(f.value(x) + g.value(x))
        if not math.isfinite(objective + lam):
            raise InputError(
                "A step left the domain of f, so f is not standard self-concordant or its "
                "derivatives are wrong. Check them, or multiply f by a larger constant."
            )
        yield Step(x, objective, d, lam, alpha, phase)
        if lam <= epsilon:
            return
        x = x + alpha * d


def minimize(
    f: SelfConcordant,
    g: L1 | Proximal,
    x0: ArrayLike,
    *,
    two_phase: bool = True,
    sigma: float = FULL_STEP_RADIUS,
    epsilon: float = 1e-6,
    max_iter: int = 1000,
) -> Solution:
    """Minimise f + g from `x0`.

    Phase 1 takes the analytic step α = 1/(1 + λ) until λ ≤ σ, and Phase 2 takes full steps until
    λ ≤ ε. With `two_phase=False` every step is damped, as in DPNGS.
    """
    checks.positive_integer(max_iter, "max_iter")
    steps = iterate(f, g, x0, two_phase=two_phase, sigma=sigma, epsilon=epsilon)
    history = tuple(islice(steps, max_iter))
    last = history[-1]
    converged = last.decrement <= epsilon
    x = last.x + (1.0 if converged and last.decrement < 1 else last.step) * last.direction
    return Solution(np.asarray(x), float(f.value(x) + g.value(x)), converged, history)


def phase_one_bound(start_value: float, lower_bound: float, sigma: float = FULL_STEP_RADIUS) -> int:
    """Theorem 3.6's j_max, from F(x⁰) and the optimum or any bound below it."""
    check_sigma(sigma)
    if not 0 <= start_value - lower_bound < math.inf:
        raise InputError("The lower bound must be finite and no larger than the starting value.")
    return math.floor((start_value - lower_bound) / omega(sigma)) + 1
