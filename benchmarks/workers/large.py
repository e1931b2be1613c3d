"""Solves one table in a process of its own, so that the peak memory is this run's.

python large.py sparse|dense FILE.npy RHO
"""

import json
import resource
import sys
import time

import numpy as np

import dpngs


def main() -> None:
    samples, rho = np.load(sys.argv[2]), float(sys.argv[3])
    solve = {
        "sparse": lambda table: dpngs.solve_sparse(table, rho),
        "dense": lambda table: dpngs.solve(np.corrcoef(table, rowvar=False), rho),
    }[sys.argv[1]]
    noise = np.random.default_rng(0).standard_normal((50, 700))
    solve(noise + noise[:, :1] * np.linspace(0.6, 2, 700))  # loads the compiled kernels
    began = time.perf_counter()
    result = solve(samples)
    objective = result.objective if sys.argv[1] == "sparse" else None  # the dense one is slow
    facts = {
        "seconds": time.perf_counter() - began,
        "gb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9,
        "objective": objective,
        "gap": result.gap,
        "status": result.status,
        "edges": result.edge_count,
    }
    print(json.dumps(facts))


if __name__ == "__main__":
    main()
