"""The reference problems and their certified optima."""

import os
import platform
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from dpngs.arrays import Matrix

SHORTEST_TRIAL = 0.25  # seconds; a shorter one can fall wholly within a disturbance


def folder() -> Path:
    name = os.environ.get("DPNGS_REFERENCE_DATA")
    if not name:
        sys.exit("Set DPNGS_REFERENCE_DATA to the folder of reference data.")
    return Path(name)


def covariance(name: str) -> Matrix:
    if name == "golub-all":
        return np.corrcoef(pd.read_csv(folder() / "tables/golub.csv", index_col=0).to_numpy())
    return np.load(folder() / f"problems/{name}.npz")["S"]


def optima() -> pd.DataFrame:
    return pd.read_csv(folder() / "problems/optima.csv")


def best_time(task: Callable[[], object], budget: float = 3.0) -> float:
    """The quickest of five runs, or of more if they are short. It stops at `budget` seconds."""
    times: list[float] = []
    while (len(times) < 5 or sum(times) < SHORTEST_TRIAL) and sum(times) < budget:
        began = time.perf_counter()
        task()
        times.append(time.perf_counter() - began)
    return min(times)


def deadline(seconds: float) -> Callable[[], bool]:
    end = time.perf_counter() + seconds
    return lambda: time.perf_counter() > end


def print_header(*columns: str) -> None:
    print(f"\n{os.cpu_count()} cores, {platform.machine()}, NumPy {np.__version__}\n")
    print_row(*columns)
    print_row(*["---"] * len(columns))


def print_row(*cells: object) -> None:
    print("| " + " | ".join(str(cell) for cell in cells) + " |", flush=True)
