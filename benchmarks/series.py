"""The temporal model beside graphicalVAR and mlVAR, and the error rates on dependent rows.

python -m benchmarks.series [recovery [FOLDER] | speed | intervals | groups | alarms]

The peers take an hour, so FOLDER keeps their answers for the next run.
"""

import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import dpngs
from benchmarks import reference, series_peers, truths
from benchmarks import series_truths as diaries
from dpngs.arrays import Matrix
from dpngs.data.series.dependence import DEPENDENCE
from dpngs.notes import find

P, SEEDS, PEER_SEEDS = 8, 40, 8
WITH_PEERS = [
    *((1, rows, "Gaussian") for rows in (100, 300, 1000)),
    (30, 30, "Gaussian"),
    (60, 40, "people differ"),
    (100, 50, "missed beeps"),
]
ALONE = [
    (1, 1000, "five-point"),
    (1, 300, "skewed"),
    (50, 30, "five-point"),
    (50, 30, "skewed"),
    (1, 1000, "floor items"),
    (50, 30, "floor items"),
    (100, 8, "Gaussian"),
]


def rates(weights: Matrix, truth: Matrix) -> tuple[float, float]:
    """F1 and the false discovery rate, without the diagonal."""
    found, real = ((matrix != 0) & ~np.eye(len(truth), dtype=bool) for matrix in (weights, truth))
    f1 = 2 * np.sum(found & real) / max(found.sum() + real.sum(), 1)
    return f1, np.sum(found & ~real) / max(found.sum(), 1)


def recovery(folder: Path) -> None:
    names = ("dpngs", *series_peers.PEERS)
    reference.print_header("people × rows", "data", "network", *names, f"dpngs, {SEEDS} tables")
    for people, rows, kind in (*WITH_PEERS, *ALONE):
        scores: dict[tuple[int, str], list[tuple[float, float]]] = {}
        has_peers = (people, rows, kind) in WITH_PEERS
        for seed in range(SEEDS):
            table, truth = diaries.draw(P, people, rows, kind, seed)
            fitted = dpngs.fit(table, "temporal")
            found = {"dpngs": [fitted.lags.weights, fitted.precision, fitted.lags.between]}
            for peer in series_peers.PEERS[: 1 + (people > 1)] * has_peers * (seed < PEER_SEEDS):
                answer = folder / f"{peer}-{people}-{rows}-{kind}-{seed}"
                found[peer] = series_peers.peer_networks(peer, table, answer)
            for name, networks in found.items():
                for place, weights in enumerate(networks):
                    if weights is not None:
                        scores.setdefault((place, name), []).append(rates(weights, truth[place]))
        for place, network in enumerate(truth._fields[: 2 + (people > 1)]):
            shared = [scores.get((place, name), [])[: PEER_SEEDS * has_peers] for name in names]
            means = (
                "{:.2f} ({:.2f})".format(*np.mean(one, axis=0)) if one else "–"
                for one in (*shared, scores[place, "dpngs"])
            )
            reference.print_row(f"{people} × {rows:,}", kind, network, *means)


def _seconds(table: pd.DataFrame) -> float:
    times = []
    for _ in range(3):
        began = time.perf_counter()
        dpngs.fit(table, "temporal")
        times.append(time.perf_counter() - began)
    return min(times)


def speed() -> None:
    mood = pd.read_csv(reference.folder() / "series/mood.csv")
    with tempfile.TemporaryDirectory() as folder:
        theirs = series_peers.run("graphicalVAR", mood, Path(folder, "answer"))
    ours = _seconds(mood)
    print(f"mood: {ours:.2f} s against graphicalVAR's {theirs:.0f} s, or {theirs / ours:.0f}×")
    print(f"fMRI: {_seconds(pd.read_csv(reference.folder() / 'series/fmri.csv')):.2f} s")
    print(f"200 variables: {_seconds(diaries.draw(200, 1, 1000, 'Gaussian', 0)[0]):.2f} s")


def _plain(people: int, rows: int, carry: float, seed: int) -> tuple[pd.DataFrame, diaries.Truth]:
    """Every variable carries over alike, so its network is the same with and without the lags."""
    rng = np.random.default_rng([seed, people, rows])
    known = diaries.truth(P, rng)._replace(lagged=carry * np.eye(P))
    return diaries.diary(known, 2 * people, rows, rng), known


DEPENDENT = {
    "50 people × 30 beeps, `subject=`": (50, 30, 0.0, {"subject": "id"}),
    "the same with AR(1) at 0.6": (50, 30, 0.6, {"subject": "id"}),
    "one AR(1) series at 0.6, 500 rows": (1, 500, 0.6, {}),
}


def halves(people: int, rows: int, carry: float, seed: int) -> tuple[list[pd.DataFrame], Matrix]:
    table, known = _plain(people, rows, carry, seed)
    both = [table[table.id <= people], table[table.id > people]]
    if people == 1:
        both = [half.drop(columns=["id", "day", "beep"]) for half in both]
    return both, dpngs.partial_correlations(known.contemporaneous)


def _covered(tests: pd.DataFrame, truth: Matrix) -> float:
    source, target = (tests[end].str[1:].astype(int) for end in ("source", "target"))
    real = truth[target, source]
    return float(np.mean((tests.ci_lower <= real) & (real <= tests.ci_upper)))


def coverage(people: int, rows: int, carry: float, options: dict, seed: int) -> list[float]:
    (table, _), truth = halves(people, rows, carry, seed)
    network = dpngs.fit(table, "temporal", **options)
    shares = [_covered(dpngs.edge_tests(one), truth) for one in (network.data, network)]
    return [*shares, _covered(network.lags.all_tests(network.data.names), carry * np.eye(P))]


def intervals(seeds: int = 100) -> None:
    reference.print_header("data", "edges", "contemporaneous", "lagged")
    for label, case in DEPENDENT.items():
        covered = np.mean([coverage(*case, seed) for seed in range(seeds)], axis=0)
        reference.print_row(label, *(f"{share:.1%}" for share in covered))


def groups(seeds: int = 200, permutations: int = 39) -> None:
    reference.print_header("data", "structure", "global strength")
    for label, (people, rows, carry, options) in DEPENDENT.items():
        rejected = []
        for seed in range(seeds):
            both = halves(people, rows, carry, seed)[0]
            test = dpngs.compare_groups(*both, permutations=permutations, workers=1, **options)
            rejected.append([test.p_structure <= 0.05, test.p_strength <= 0.05])
        reference.print_row(label, *(f"{share:.1%}" for share in np.mean(rejected, axis=0)))


def _independent(order: Callable[[Matrix], np.ndarray]) -> Iterator[Matrix]:
    for seed in range(300):
        p, n = (5, 12, 30)[seed % 3], (40, 100, 300, 1000, 5000)[seed % 5]
        family, margins = truths.FAMILIES[seed % 4], truths.MARGINS[seed // 15 % 3]
        table = truths.draw(family, p + 1, n, margins, seed)[0]
        yield table[order(table), :-1]


def _dependent(people: int, rows: int, carry: float) -> Iterator[Matrix]:
    for seed in range(100):
        yield halves(people, rows, carry, seed)[0][0].filter(like="x").to_numpy()


def alarms() -> None:
    tables = {
        "independent": partial(_independent, lambda table: np.arange(len(table))),
        "sorted by a variable": partial(_independent, lambda table: table[:, 0].argsort()),
        "sorted by all": partial(_independent, lambda table: np.lexsort(table.T[::-1])),
        "sorted by their sum": partial(_independent, lambda table: table.sum(axis=1).argsort()),
        "sorted by a hidden one": partial(_independent, lambda table: table[:, -1].argsort()),
        "AR(1) at 0.3, 100 rows": partial(_dependent, 1, 100, 0.3),
        "AR(1) at 0.6, 100 rows": partial(_dependent, 1, 100, 0.6),
        "30 people × 10 rows, unnamed": partial(_dependent, 30, 10, 0.0),
    }
    reference.print_header("rows", "warned")
    for label, draw in tables.items():
        cautions = [dpngs.prepare(table).cautions for table in draw()]
        warned = [any(find(notes, kind) for kind in DEPENDENCE) for notes in cautions]
        reference.print_row(label, f"{np.mean(warned):.1%}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        kept = Path(sys.argv[2] if sys.argv[2:] else scratch)
        parts = {part.__name__: part for part in (speed, intervals, groups, alarms)}
        parts = {"recovery": partial(recovery, kept), **parts}
        for name in sys.argv[1:2] or parts:
            parts[name]()
