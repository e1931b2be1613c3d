"""Fills Numba's cache, so that the test processes and their servers do not each compile."""

import dpngs
from dpngs.solvers import compile_kernels
from tests.large.tables import chain, hubs

if __name__ == "__main__":
    compile_kernels()
    dpngs.solve_sparse(chain(1000), 0.45, "dpngs")
    dpngs.solve_sparse(hubs(1500, modules=8), 0.6)
