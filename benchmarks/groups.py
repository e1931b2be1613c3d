"""The comparison of groups: its error rates in simulation, and its speed beside R's.

python -m benchmarks.groups errors [--sets 200]
python -m benchmarks.groups speed [--permutations 1000] [--source FOLDER]
"""

import argparse
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import dpngs
from dpngs.arrays import Matrix
from dpngs.paths import SAMPLE_DATA
from dpngs.solvers import compile_kernels

_VARIABLES = 8
_PERMUTATIONS = 19  # the fewest that make an exact 5% test
_LIKERT_CUTS = [-1.3, -0.5, 0.3, 1.1]
Draw = Callable[..., Matrix]


def _chain(first_edge: float) -> Matrix:
    precision = np.eye(_VARIABLES) - 0.35 * (np.eye(_VARIABLES, k=1) + np.eye(_VARIABLES, k=-1))
    precision[0, 1] = precision[1, 0] = -first_edge
    return np.linalg.cholesky(np.linalg.inv(precision)).T


def _partners(draw: Draw) -> tuple[Matrix, Matrix]:
    subjects = draw(150)
    return subjects + draw(150), subjects + draw(150) + 1.5


_CASES: dict[str, tuple[Callable[[Draw], tuple[Matrix, Matrix]], dict[str, Any]]] = {
    "same, 150 and 150": (lambda draw: (draw(150), draw(150)), {}),
    "same, 60 and 300": (lambda draw: (draw(60), draw(300)), {}),
    "same, 60 and 300, EBIC": (lambda draw: (draw(60), draw(300)), {"criterion": "ebic"}),
    "means 0.4 apart": (lambda draw: (draw(60) + 0.4, draw(300)), {}),
    "means 2 apart, spreads 1:3": (lambda draw: (draw(60) + 2, 3 * draw(300)), {}),
    "five-point items, means 1 apart": (
        lambda draw: (
            np.digitize(draw(60) + 0.5, _LIKERT_CUTS) * 1.0,
            np.digitize(draw(300) - 0.5, _LIKERT_CUTS) * 1.0,
        ),
        {},
    ),
    "paired, means 1 apart": (_partners, {"paired": True}),
    "one edge of 0.35 missing, 300 and 300": (lambda draw: (draw(300, 0), draw(300)), {}),
}


def errors(sets: int, only: int | None) -> None:
    print("| groups | structure | global strength |\n| --- | --- | --- |")
    for place, (name, (make, options)) in enumerate(_CASES.items()):
        if only not in (None, place):
            continue
        generator = np.random.default_rng(place)

        def draw(n: int, first_edge: float = 0.35, generator: Any = generator) -> Matrix:
            return generator.standard_normal((n, _VARIABLES)) @ _chain(first_edge)

        found = [
            dpngs.compare_groups(*make(draw), permutations=_PERMUTATIONS, seed=seed, **options)
            for seed in range(sets)
        ]
        shares = np.mean([(one.p_structure <= 0.05, one.p_strength <= 0.05) for one in found], 0)
        print(f"| {name} | {shares[0]:.1%} | {shares[1]:.1%} |", flush=True)


def speed(permutations: int, source: str | None) -> None:
    """`source` is the folder of NetworkComparisonTest's R files, if it is not installed."""
    table = dpngs.load_sample("bfi")
    dpngs.compare_groups(table, by="gender", permutations=1)  # neither side counts its imports
    began, used = time.perf_counter(), time.process_time()
    ours = dpngs.compare_groups(table, by="gender", criterion="ebic", permutations=permutations)
    seconds, used = time.perf_counter() - began, time.process_time() - used
    print("| | seconds | processor seconds | M | p | S | p |\n" + "| --- " * 7 + "|")
    values = (ours.max_difference, ours.p_structure, ours.strength_difference, ours.p_strength)
    print(_row("dpngs", [seconds, used, *values]), flush=True)
    script = Path(__file__).parent / "workers/groups.R"
    command = ["Rscript", script, SAMPLE_DATA / "bfi.csv", str(permutations), source or ""]
    output = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
    theirs = [*map(float, output.split())]
    print(_row("NetworkComparisonTest", theirs))
    print(f"\ndpngs is {theirs[0] / seconds:.1f} times as fast.")


def _row(name: str, values: list[float]) -> str:
    return f"| {name} | {' | '.join(f'{value:.6g}' for value in values)} |"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["errors", "speed"])
    parser.add_argument("--sets", type=int, default=200)
    parser.add_argument("--case", type=int, help="only this row, counting from 0")
    parser.add_argument("--permutations", type=int, default=1000)
    parser.add_argument("--source")
    given = parser.parse_args()
    compile_kernels()
    if given.what == "errors":
        errors(given.sets, given.case)
    else:
        speed(given.permutations, given.source)
