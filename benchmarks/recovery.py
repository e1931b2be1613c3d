"""How many of a network's edges are real, beside qgraph, huge and scikit-learn.

python -m benchmarks.recovery [FOLDER]

Everyone gets the table as it is, with default settings. The peers take half an hour, so FOLDER
keeps their answers for the next run.
"""

import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.covariance import GraphicalLassoCV

import dpngs
from benchmarks import reference, truths
from dpngs.arrays import Matrix

SIZES = ((100, 80), (30, 200), (30, 1000), (30, 10_000))
PEERS = ("EBICglasso", "ggmModSelect", "StARS", "sklearn CV")
SEEDS, NOISE_SEEDS, PEER_SEEDS = 20, 100, 2


def cells() -> Iterator[tuple[str, int, int, str]]:
    for (p, n), margins, family in product(SIZES, truths.MARGINS, (*truths.FAMILIES, "noise")):
        if family != "survey" or p < 100:
            yield family, p, n, margins


@cache
def _r() -> subprocess.Popen:
    command = ["Rscript", Path(__file__).parent / "workers/recovery.R"]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def peer_weights(peer: str, table: Matrix, answer: Path) -> Matrix:
    """A peer that fails finds nothing."""
    if answer.exists():
        return np.loadtxt(answer)
    weights = np.zeros((table.shape[1],) * 2)
    if peer == "sklearn CV":
        with warnings.catch_warnings(action="ignore"):
            try:
                weights = GraphicalLassoCV().fit(table / table.std(axis=0)).precision_
            except FloatingPointError:
                print(f"{answer.name} failed", file=sys.stderr)
    else:
        np.savetxt(answer.with_name("table.csv"), table, "%.8g", ",")
        print(peer, answer.with_name("table.csv"), answer, sep="\t", file=_r().stdin, flush=True)
        if _r().stdout.readline().strip() == "done":
            return np.loadtxt(answer)
        print(f"{answer.name} failed", file=sys.stderr)
    np.savetxt(answer, weights)
    return weights


def our_networks(table: Matrix) -> dict[str, Matrix]:
    data = dpngs.prepare(table)
    passed, names = dpngs.edge_tests(data).query("q_value <= 0.05"), pd.Index(data.names)
    tested = np.zeros(data.S.shape)
    tested[names.get_indexer(passed.source), names.get_indexer(passed.target)] = 1
    return {"adaptive": dpngs.select(data, "adaptive").result.precision, "tests": tested}


def measure(folder: Path) -> Iterator[dict[str, object]]:
    for family, p, n, margins in cells():
        for seed in range(NOISE_SEEDS if family == "noise" else SEEDS):
            table, truth = truths.draw(family, p, n, margins, seed)
            networks = our_networks(table)
            for peer in PEERS if seed < PEER_SEEDS else ():
                answer = folder / f"{peer}-{family}-{n}-{margins}-{seed}"
                networks[peer] = peer_weights(peer, table, answer)
            for method, weights in networks.items():
                found = np.triu(weights != 0, 1)
                yield {
                    "cell": (f"{p} × {n:,}", margins, family),
                    "seed": seed,
                    "method": method,
                    "fdr": np.sum(found & ~truth) / max(found.sum(), 1),
                    "f1": 2 * np.sum(found & truth) / max(found.sum() + truth.sum(), 1),
                }


def report(scores: pd.DataFrame) -> None:
    methods = ["adaptive", "tests", *PEERS]
    scores[["size", "margins", "family"]] = scores.pop("cell").tolist()
    cell = ["size", "margins", "family"]
    fdr = scores.pivot_table("fdr", cell, "method", sort=False)[methods]
    shared = scores[(scores.seed < PEER_SEEDS) & (scores.family != "noise")]
    f1 = shared.pivot_table("f1", cell, "method", sort=False)[methods]
    on_graphs = fdr.drop("noise", level="family")

    reference.print_header("p × n", "data", *methods)
    for (size, margins), block in f1.groupby(["size", "margins"], sort=False):
        worst = on_graphs.xs((size, margins)).max()
        figures = [f"{block[method].mean():.2f} ({worst[method]:.2f})" for method in methods]
        reference.print_row(size, margins, *figures)
    reference.print_row(
        "all", "", *(f"{f1[m].mean():.2f} ({on_graphs[m].max():.2f})" for m in methods)
    )
    print("\nOn noise, the share of tables with any edge:")
    print(fdr.xs("noise", level="family").round(2).to_string())
    lost = f1[f1[list(PEERS)].max(axis=1) > f1.adaptive]
    print(f"\nF1 in the {len(lost)} of {len(f1)} cells that the adaptive network loses:")
    print(lost.round(2).to_string())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        report(pd.DataFrame(measure(Path(sys.argv[1] if sys.argv[1:] else scratch))))
