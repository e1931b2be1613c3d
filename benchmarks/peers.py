"""Seconds to F − F* ≤ 1e-6·p: "auto" against six peers, or our QUIC against its authors'.

python -m benchmarks.peers [--quic] [--problems lymph estrogen]
"""

import argparse
import statistics
import time
from functools import partial

import dpngs
from benchmarks import reference, rivals
from dpngs.arrays import Matrix
from dpngs.solvers import compile_kernels

CELLS = {
    "lymph": (0.5, 0.25, 0.1, 0.05, 0.01),
    "estrogen": (0.5, 0.25, 0.1, 0.05, 0.01),
    "stocks": (0.5, 0.25, 0.1, 0.05, 0.01),
    "golub": (0.5, 0.25, 0.1),
    "golub-all": (0.6,),
}
_LARGEST_RATIO = 105  # a peer is stopped at this multiple of our time


def optimum(name: str, S: Matrix, rho: float) -> float:
    known = reference.optima().query("problem == @name and rho == @rho and penalize_diagonal")
    return known.upper.item() if len(known) else dpngs.solve(S, rho, tol=1e-9).objective


def our_time(S: Matrix, rho: float, method: str, best: float) -> float:
    result = dpngs.solve(S, rho, method)
    if not (result.certified and result.objective - best <= 1e-6 * len(S)):
        raise SystemExit(f"{method} missed the accuracy at ρ = {rho}")
    time.sleep(0.3)  # BLAS threads spin for a while after their last call
    seconds = reference.best_time(partial(dpngs.solve, S, rho, method), budget=8)
    time.sleep(0.3)
    return seconds


def compare(
    problems: list[str], method: str, peers: list[rivals.Rival], smallest_rho: float
) -> None:
    reference.print_header(
        "problem", "ρ", method, *(peer.name for peer in peers), "best peer ÷ ours"
    )
    ratios = []
    for name in problems:
        S = reference.covariance(name)
        for rho in (rho for rho in CELLS[name] if rho >= smallest_rho):
            best = optimum(name, S, rho)
            ours = our_time(S, rho, method, best)
            cap, timings = _LARGEST_RATIO * ours, []
            for peer in peers:  # only the best peer counts, so the rest stop soon after its time
                timings.append(peer.time_to_reach(name, S, rho, best, cap))
                cap = min(cap, max(1.0, 1.2 * timings[-1].seconds))
            quickest = min(timings, key=lambda timing: timing.seconds)
            ratio = rivals.Timing(quickest.seconds / ours, quickest.capped)
            reference.print_row(name, rho, f"{ours:.3g}", *timings, ratio)
            if name in ("lymph", "estrogen"):
                ratios.append(ratio.seconds)
    if ratios:
        print(f"\nGeometric mean on Lymph and Estrogen: {statistics.geometric_mean(ratios):.3g}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", nargs="+", choices=CELLS, default=list(CELLS))
    parser.add_argument("--quic", action="store_true", help="compare the two QUICs, at ρ ≥ 0.1")
    options = parser.parse_args()
    compile_kernels()
    peers = [rivals.Rival(name) for name in (["QUIC"] if options.quic else rivals.NAMES)]
    try:
        compare(options.problems, *(("quic", peers, 0.1) if options.quic else ("auto", peers, 0)))
    finally:
        for peer in peers:
            peer.close()


if __name__ == "__main__":
    main()
