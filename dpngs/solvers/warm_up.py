"""Runs every kernel once, which compiles it or loads it from Numba's cache."""

import numpy as np

from dpngs.solvers import compilation, sequence
from dpngs.solvers.driver import solve


def compile_kernels() -> None:
    """Compile every kernel into Numba's cache, or load it from there, in both precisions."""
    sequence.compile_kernel()
    large = 2 * compilation.SMALL
    for p in (8, large):
        chain = 0.5 ** np.abs(np.subtract.outer(np.arange(p), np.arange(p)))
        for method in ("auto", "accelerated", "quic"):
            solve(chain, 0.3, method)
    dense = np.corrcoef(np.random.default_rng(0).standard_normal((large, large)))
    for tol in (1e-3, 1e-9):
        solve(dense, 0.005, tol=tol)
    compilation.mark_ready(compilation.Stage.METHODS)
