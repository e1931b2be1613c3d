"""Runs every kernel once, which compiles it or loads it from Numba's cache."""

import numpy as np

from dpngs.solvers import compilation, sequence
from dpngs.solvers.driver import solve


def compile_kernels() -> None:
    """Compile every kernel into Numba's cache, or load it from there, in both precisions."""
    sequence.compile_kernel()
    large = 2 * compilation.SMALL
    chain = 0.5 ** np.abs(np.subtract.outer(np.arange(large), np.arange(large)))
    dense = np.corrcoef(np.random.default_rng(0).standard_normal((large, large)))
    for method in ("auto", "accelerated", "quic"):
        solve(chain, 0.3, method, tol=1e-13)
    solve(dense, 0.005, tol=1e-13)
    dense[0, 1] += 1e-15
    solve(dense, 0.15)
    compilation.mark_ready(compilation.Stage.METHODS)
