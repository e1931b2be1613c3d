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
    """One iteration.

    Attributes
    ----------
    x, objective
        The point, and F there.
    direction, decrement, step
        The move from it: d, λ and α.
    phase
        1 for a damped step, and 2 for a full one.
    """

    x: Vector
    objective: float
    direction: Vector
    decrement: float
    step: float
    phase: int


@dataclass(frozen=True, eq=False)
class Solution:
    """The outcome of `minimize`.

    Attributes
    ----------
    x, objective
        The answer, and F there.
    converged
        Whether λ ≤ ε. Then `x` is the last full Newton point, with exact zeros.
    history
        Every `Step`.
    """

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
    """The steps of `minimize`, one at a time, until λ ≤ ε.

    Parameters
    ----------
    f, g, x0, two_phase, sigma, epsilon
        As for `minimize`.

    Returns
    -------
    iterator of Step
    """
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
    max_iter: int = 10_000,
) -> Solution:
    """Minimise f + g from `x0`.

    Phase 1 takes the analytic step α = 1/(1 + λ) until λ ≤ σ, and Phase 2 takes full steps until
    λ ≤ ε. Rescaling a variable changes nothing but its units.

    Parameters
    ----------
    f, g
        The two terms.
    x0 : (k,)
        A point at which both are finite.
    two_phase
        If False, every step is damped, as in DPNGS.
    sigma, epsilon
        σ and ε.
    max_iter
        The limit on steps.

    Returns
    -------
    Solution

    Examples
    --------
    >>> from dpngs.framework import box, poisson_loss
    >>> rate = minimize(poisson_loss([[1], [1]], [2, 4]), box(0), [1])
    >>> rate.converged, round(float(rate.x[0]), 6)
    (True, 3.0)
    """
    checks.positive_integer(max_iter, "max_iter")
    steps = iterate(f, g, x0, two_phase=two_phase, sigma=sigma, epsilon=epsilon)
    history = tuple(islice(steps, max_iter))
    last = history[-1]
    converged = last.decrement <= epsilon
    x = last.x + (1.0 if converged and last.decrement < 1 else last.step) * last.direction
    return Solution(np.asarray(x), float(f.value(x) + g.value(x)), converged, history)


def phase_one_bound(start_value: float, lower_bound: float, sigma: float = FULL_STEP_RADIUS) -> int:
    """Theorem 3.6's j_max: the most damped steps that Phase 1 can take.

    Parameters
    ----------
    start_value
        F(x⁰).
    lower_bound
        The optimum, or any bound below it.
    sigma
        σ.

    Returns
    -------
    int
    """
    check_sigma(sigma)
    if not 0 <= start_value - lower_bound < math.inf:
        raise InputError("The lower bound must be finite and no larger than the starting value.")
    return math.floor((start_value - lower_bound) / omega(sigma)) + 1
