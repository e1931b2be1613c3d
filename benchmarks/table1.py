"""The paper's Table 1 for Lymph and Estrogen: ours beside the printed values.

python -m benchmarks.table1 [--problems lymph] [--methods dpngs5 quic] [--cap SECONDS]
"""

import argparse
import sys

import dpngs
from benchmarks import reference
from dpngs.solvers import METHODS, compile_kernels

RHOS = (0.25, 0.1, 0.05, 0.01)
PRINTED = {  # iterations and F at each ρ
    "lymph": {
        "dpngs": [(19, 613.26), (29, 341.89), (40, 133.60), (69, -414.17)],
        "dpngs10": [(39, 613.42), (34, 342.12), (43, 133.87), (78, -413.82)],
        "dpngs5": [(61, 615.87), (30, 344.72), (41, 136.37), (69, -414.17)],
        "quic": [(22, 613.25), (44, 341.88), (82, 133.60), (201, -414.17)],
    },
    "estrogen": {
        "dpngs": [(24, 627.87), (39, 251.20), (52, -11.59), (83, -643.21)],
        "dpngs10": [(56, 628.10), (49, 251.52), (59, -11.25), (90, -642.85)],
        "dpngs5": [(39, 631.53), (46, 254.61), (51, -7.69), (81, -639.54)],
        "quic": [(19, 627.85), (43, 251.19), (81, -11.60), None],
    },
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cap", type=float, default=3600, help="for each run of QUIC")
    parser.add_argument("--problems", nargs="+", choices=PRINTED, default=list(PRINTED))
    parser.add_argument("--methods", nargs="+", default=["dpngs", "dpngs10", "dpngs5"])
    options = parser.parse_args()
    compile_kernels()
    reference.print_header("problem", "method", *(f"ρ = {rho}" for rho in RHOS))
    misses = 0
    for name in options.problems:
        S = reference.covariance(name)
        for method in options.methods:
            cells, printed = [], PRINTED[name][method]
            for rho, paper in zip(RHOS, printed, strict=True):
                stop = reference.deadline(options.cap) if method == "quic" else None
                result = dpngs.solve(S, rho, method, track_objective=True, should_stop=stop)
                count, value = len(result.history), result.history[-1].objective
                theirs = f"{paper[0]}, {paper[1]:.2f}" if paper else "none"
                capped = " capped" * (result.status is dpngs.Status.STOPPED)
                cells.append(f"{count}, {value:.2f}, {result.seconds:.1f} s{capped} ({theirs})")
                if (name, method) == ("lymph", "dpngs"):
                    misses += abs(count - paper[0]) > 3 or abs(value - paper[1]) > 0.03
            reference.print_row(name, METHODS[method], *cells)
    if misses:
        print(f"\nExact DPNGS on Lymph is outside ±3 iterations or ±0.03 in {misses} of 4 cells.")
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
