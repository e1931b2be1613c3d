"""The smallest and largest problems, the dense methods' share of BLAS speed, and large files.

python -m benchmarks.scale
"""

import io
import time
import tracemalloc

import numpy as np
import pandas as pd

import dpngs
from benchmarks import reference
from dpngs.solvers import compile_kernels
from dpngs.solvers.dense import accelerated_inner


def chain() -> None:
    samples = np.random.default_rng(0).standard_normal((10_000, 500))
    for row in range(1, len(samples)):  # neighbours have a correlation of ½
        samples[row] = 0.5 * samples[row - 1] + 0.75**0.5 * samples[row]
    samples -= samples.mean(axis=1, keepdims=True)
    samples /= np.linalg.norm(samples, axis=1, keepdims=True)
    S = samples @ samples.T
    tracemalloc.start()
    result = dpngs.solve(S, 0.35, tol=1e-6)
    peak = 1 + tracemalloc.get_traced_memory()[1] / S.nbytes
    tracemalloc.stop()
    facts = (
        f"{result.seconds:.1f} s, {result.status}, {result.edge_count:,} edges, peak {peak:.1f}"
        " matrices with S"
    )
    reference.print_row("chain, p = 10,000, n = 500, ρ = 0.35", facts)


def dense_rates() -> None:
    S = reference.covariance("lymph")
    single, p = S.astype(np.float32), len(S)
    other = single.copy()
    product = min(reference.best_time(lambda: single @ other) for _ in range(20))
    reference.print_row("float32 matrix product, p = 587", f"{2e-9 * p**3 / product:.0f} GFLOP/s")
    for method in ("accelerated", "auto"):
        time.sleep(0.3)
        result = min(
            (dpngs.solve(S, 0.01, method, tol=1e-6) for _ in range(4)), key=lambda run: run.seconds
        )
        last = result.history[-1]
        # Each inner step and each Newton step has one product of which only strips are computed.
        triangles = sum(record.inner_iterations + 1 for record in result.history) * (
            method == "accelerated"
        )
        skipped = (1 - 1 / accelerated_inner.strip_count(p)) / 2
        work = last.products - skipped * triangles + last.factorizations / 2  # an inverse is p³
        share = f"{result.seconds:.2f} s, {work * product / result.seconds:.0%} of that rate"
        reference.print_row(f"{method} on Lymph, ρ = 0.01", share)


def files() -> None:
    for rows in (25_000, 100_000):
        block = pd.DataFrame(np.random.default_rng(0).normal(size=(5000, 200)).round(6)).add_prefix(
            "x"
        )
        buffer = io.BytesIO()
        block.to_csv(buffer, index=False)
        header, body = buffer.getvalue().split(b"\n", 1)
        content = header + b"\n" + body * (rows // 5000)
        seconds = reference.best_time(lambda content=content: dpngs.read_table(content), budget=6)
        reference.print_row(
            f"reading a {rows:,} × 200 CSV ({len(content) / 2**20:.0f} MB)", f"{seconds:.1f} s"
        )


def main() -> None:
    compile_kernels()
    reference.print_header("task", "measured")
    S = reference.covariance("bfi")
    seconds = reference.best_time(lambda: dpngs.solve(S, 0.05))
    reference.print_row("bfi, p = 25, ρ = 0.05", f"{1000 * seconds:.1f} ms")
    dense_rates()
    files()
    chain()


if __name__ == "__main__":
    main()
