"""The computations behind the Learn page. All run the real solvers on small problems."""

import math
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from dpngs import framework
from dpngs.arrays import Matrix, Vector
from dpngs.data.dataset import Dataset
from dpngs.data.preparation import prepare
from dpngs.data.synthetic import synthetic
from dpngs.experiments.recording import Recording, Task, record
from dpngs.network.graph import Graph
from dpngs.newton_bounds import omega, omega_star
from dpngs.solvers import Settings, State, iterate, solve
from dpngs.solvers.problem import make_problem

TIGHT = Settings(epsilon=1e-8, epsilon_inner=1e-11, k_max=5000)
STEP_RHO = 0.1
INEXACT_RHO = 0.05
PLANE_START_RANGE = (0.1, 3.0)


@lru_cache(maxsize=32)
def chain(strength: float) -> tuple[Dataset, Graph, Graph]:
    """A chain, its network of correlations above 0.1, and the graphical lasso's network."""
    data = prepare(synthetic("chain", 10, 5000, strength, seed=1))
    pairs = np.argwhere(np.triu(np.abs(data.S) > 0.1, 1))
    correlations = Graph.of_pairs(data.p, pairs, data.S[tuple(pairs.T)])
    learned = Graph.of_precision(solve(data.S, 0.02, "dpngs").precision)
    return data, correlations, learned.where(np.abs(learned.weights) > 0.1)


@cache
def grid_data() -> Dataset:
    return prepare(synthetic("grid", 25, 400, 0.9, seed=2))


@lru_cache(maxsize=64)
def grid_graph(rho: float) -> Graph:
    return Graph.of_precision(solve(grid_data().S, rho, "dpngs").precision)


@cache
def small_run() -> tuple[Dataset, tuple[State, ...]]:
    data = prepare(synthetic("grid", 9, 80, 0.97, seed=0))
    return data, tuple(iterate(data.S, STEP_RHO, TIGHT))


def iteration_matrices(index: int) -> dict[str, Matrix]:
    """Everything that Algorithm 2 computes in one iteration of the small run."""
    data, states = small_run()
    theta, U = states[index].raw_precision, states[index].dual
    W = theta @ (data.S + STEP_RHO * U)
    delta = theta - W @ theta
    delta = (delta + delta.T) / 2
    following = theta + states[index].record.step * delta
    return {"theta": theta, "U": U, "W": W, "delta": delta, "following": following}


@dataclass(frozen=True, eq=False)
class Ray:
    """The change of F along the Newton direction, with the bounds on it."""

    steps: Vector
    change: Vector
    upper: Vector
    lower: Vector
    decrement: float
    edge: float  # the step at which Θ leaves the cone


def change_along_ray(index: int, steps: Vector) -> Vector:
    problem, matrices = make_problem(small_run()[0].S, STEP_RHO, True), iteration_matrices(index)
    values = [problem.objective(matrices["theta"] + step * matrices["delta"]) for step in steps]
    return np.array(values) - problem.objective(matrices["theta"])


@lru_cache(maxsize=16)
def ray(index: int) -> Ray:
    """Both bounds add ω or ω* of αλ to the model's linear part."""
    (data, states), matrices = small_run(), iteration_matrices(index)
    theta, delta, lam = matrices["theta"], matrices["delta"], states[index].record.decrement
    steps = np.linspace(0, 1.3, 261)
    slope = np.vdot(data.S - np.linalg.inv(theta), delta)
    penalties = [STEP_RHO * (np.abs(theta + a * delta).sum() - np.abs(theta).sum()) for a in steps]
    lower = steps * slope + penalties + [omega(a * lam) for a in steps]
    upper = np.array([omega_star(a * lam) - a * lam**2 if a <= 1 else math.inf for a in steps])
    excess = float(np.linalg.eigvals(matrices["W"]).real.max()) - 1
    return Ray(
        steps,
        change_along_ray(index, steps),
        upper,
        lower,
        lam,
        1 / excess if excess > 0 else math.inf,
    )


@cache
def plane_problem() -> tuple[framework.SelfConcordant, framework.L1]:
    """Poisson regression with two coefficients and an ℓ₁ penalty."""
    design = [[1.0, 0.0], [0.0, 1.0], [1.0, 1.0], [2.0, 0.5]]
    return framework.poisson_loss(design, [2, 3, 4, 3]), framework.L1(0.5)


@cache
def plane_contours() -> tuple[Vector, Matrix]:
    f, g = plane_problem()
    axis = np.linspace(0.03, PLANE_START_RANGE[1] + 1.3, 70)
    points = np.stack(np.meshgrid(axis, axis), axis=-1)
    return axis, np.apply_along_axis(lambda x: f.value(x) + g.value(x), -1, points)


@lru_cache(maxsize=64)
def plane_run(x: float, y: float) -> tuple[framework.Solution, Matrix]:
    """The two-phase run from (x, y), and the unit ellipse of the local norm there."""
    f, g = plane_problem()
    start, angles = np.array([x, y]), np.linspace(0, 2 * np.pi, 100)
    factor = np.linalg.cholesky(np.array([f.hessian(start, e) for e in np.eye(2)]))
    ellipse = start + np.linalg.solve(factor.T, [np.cos(angles), np.sin(angles)]).T
    return framework.minimize(f, g, start, epsilon=1e-7), ellipse


@lru_cache(maxsize=16)
def inexact_run(k_max: int) -> tuple[Recording, float]:
    """A run with more variables than samples, and the true optimum."""
    settings = Settings(k_max=k_max, epsilon_inner=min(max(0.02 / k_max**2, 1e-8), 5e-3))
    return record(_wide_data(), Task(INEXACT_RHO, settings)), _wide_optimum()


@cache
def _wide_data() -> Dataset:
    return prepare(synthetic("clusters", 40, 25, 0.9, seed=4))


@cache
def _wide_optimum() -> float:
    return solve(_wide_data().S, INEXACT_RHO, TIGHT).objective
