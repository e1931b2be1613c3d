"""Checks the fast methods against every certified optimum.

python -m benchmarks.optima [--methods auto quic] [--problems lymph] [--cap SECONDS]
"""

import argparse
import sys

import dpngs
from benchmarks import reference
from dpngs.solvers import compile_kernels


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--methods", nargs="+", default=["auto", "accelerated", "quic"])
    parser.add_argument("--problems", nargs="+")
    parser.add_argument("--tol", type=float)
    parser.add_argument("--cap", type=float, default=3600)
    options = parser.parse_args()
    compile_kernels()
    failures = 0
    reference.print_header("problem", "ρ", "diagonal", *options.methods)
    for row in reference.optima().itertuples():
        if options.problems and row.problem not in options.problems:
            continue
        S, cells = reference.covariance(row.problem), []
        for method in options.methods:
            result = dpngs.solve(
                S,
                row.rho,
                method,
                row.penalize_diagonal,
                tol=options.tol,
                should_stop=reference.deadline(options.cap),
            )
            inside = row.lower - 1e-9 <= result.objective <= row.upper + result.gap + 1e-9
            failures += not (inside and result.certified)
            verdict = "OUTSIDE" if not inside else "" if result.certified else result.status.upper()
            cells.append(
                f"{result.seconds:.3f} s, {len(result.history)} it, "
                f"gap {result.gap / row.p:.0e}·p {verdict}".strip()
            )
        reference.print_row(row.problem, row.rho, row.penalize_diagonal, *cells)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
