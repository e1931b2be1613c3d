"""Runs every kernel once, which compiles it or loads it from Numba's cache."""

from collections import deque

import numpy as np

from dpngs.solvers import compilation, sequence
from dpngs.solvers.dense.judge import Goal
from dpngs.solvers.dense.parts import solve_in_parts
from dpngs.solvers.driver import solve
from dpngs.solvers.iterates import Meter
from dpngs.solvers.problem import make_problem

_BEYOND_FLOAT32 = 1e-16


def compile_kernels() -> None:
    """Compile every kernel into Numba's cache, or load it from there, in both precisions."""
    sequence.compile_kernel()
    p = compilation.SMALL + 12
    noise = np.random.default_rng(0).standard_normal((p + 1, 2 * p))
    S = np.asarray(np.corrcoef(noise[1:] + noise[:-1]))

    # `solve` would leave a small problem to NumPy.
    small = make_problem(S[:8, :8], 0.3, True)
    goal = Goal(1e-6, 1e-6)
    deque(solve_in_parts(small, "auto", goal, None, Meter(), compiled=True, watched=False))
    for method in ("auto", "accelerated", "quic"):
        solve(S, 0.15, method, tol=_BEYOND_FLOAT32)
    stars = np.eye(5)
    stars[0, 1:] = stars[1:, 0] = 0.45  # sparse, but not diagonally dominant
    links = 0.04 * (np.eye(p, k=5) + np.eye(p, k=-5))  # so that it is solved as one large part
    solve(np.linalg.inv(np.kron(np.eye(p // 5), stars) + links), 0.1)
    S[0, 1] += 1e-15
    solve(S, 0.005, tol=1e-13)
    compilation.mark_ready(compilation.Stage.METHODS)
