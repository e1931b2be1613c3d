"""The saved run: a zip of plain .npy arrays and one JSON manifest. docs/data.md has the format."""

import io
import json
import zipfile
from collections.abc import Callable
from dataclasses import asdict, astuple
from typing import Any

import numpy as np

from dpngs.data import limits
from dpngs.data.dataset import Dataset
from dpngs.data.reading import containers
from dpngs.data.reading.reader import File, read_bytes, reading_errors
from dpngs.data.recipe import Preparation
from dpngs.data.table import Origin
from dpngs.errors import InputError
from dpngs.experiments.recording import HISTOGRAM_EDGES, Frame, Recording, Task
from dpngs.network.graph import Graph
from dpngs.solvers import METHODS, Record, Result, Settings, Status
from dpngs.solvers.problem import make_problem

VERSION = 1
_MANIFEST = "dpngs-run.json"
_OPTIONAL_ARRAYS = ("candidates", "chosen", "truth")


def save_run(run: Recording) -> bytes:
    data, task, result = run.dataset, run.task, run.result
    manifest = {
        "version": VERSION,
        "title": data.title,
        "names": data.names,
        "n": data.n,
        "origin": asdict(data.origin),
        "preparation": asdict(data.preparation),
        "notes": data.notes,
        "indefinite": data.indefinite,
        "groups": data.groups,
        "task": asdict(task),
        "status": result.status,
        "method": result.method,
        "frames": [(frame.iteration, frame.edge_count, len(frame.graph)) for frame in run.frames],
    }
    arrays = {
        "S": data.S,
        **{
            name: getattr(data, name)
            for name in _OPTIONAL_ARRAYS
            if getattr(data, name) is not None
        },
        "precision": result.precision,
        "raw_precision": result.raw_precision,
        "gap_and_seconds": np.array([result.gap, result.seconds]),
        "history": np.array([astuple(record) for record in result.history], float).reshape(-1, 9),
        "frame_pairs": np.concatenate([frame.graph.pairs for frame in run.frames]),
        "frame_weights": np.concatenate([frame.graph.weights for frame in run.frames]),
        "frame_counts": np.array([(frame.raw_counts, frame.sparse_counts) for frame in run.frames]),
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(_MANIFEST, json.dumps(manifest))
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)
    return buffer.getvalue()


def is_saved_run(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04") and _MANIFEST.encode() in data[:100] + data[-5000:]


def open_run(source: File) -> Recording:
    data = read_bytes(source)
    if not is_saved_run(data):
        raise InputError(
            "This is not a saved run. Choose a .dpngs file, or load data on the Data page."
        )
    with reading_errors():
        archive = containers.open_zip(data)
        manifest = json.loads(archive.read(_MANIFEST))
        if manifest["version"] > VERSION:
            raise InputError("This run was saved by a newer dpngs. Upgrade to open it.")
        limits.check_variables(len(manifest["names"]), limits.MAX_DASHBOARD_VARIABLES)

        def array(name: str) -> Any:
            present = name not in _OPTIONAL_ARRAYS or f"{name}.npy" in archive.namelist()
            return containers.npy_array(archive.open(f"{name}.npy")) if present else None

        dataset, task = _dataset(manifest, array), _task(manifest["task"])
        run = Recording(
            dataset, task, _result(manifest, array, dataset, task), _frames(manifest, array)
        )
        _check_consistent(run)
        return run


def _tuples(options: dict[str, Any]) -> dict[str, Any]:
    return {
        key: tuple(value) if isinstance(value, list) else value for key, value in options.items()
    }


def _dataset(manifest: dict[str, Any], array: Callable[[str], Any]) -> Dataset:
    origin, groups = manifest["origin"], manifest["groups"]
    return Dataset(
        title=str(manifest["title"]),
        S=array("S"),
        names=tuple(map(str, manifest["names"])),
        n=manifest["n"] and int(manifest["n"]),
        origin=Origin(origin["function"], str(origin["argument"]), _tuples(origin["options"])),
        preparation=Preparation(**_tuples(manifest["preparation"])),
        notes=tuple(map(str, manifest["notes"])),
        indefinite=bool(manifest["indefinite"]),
        groups=groups and tuple(map(str, groups)),
        **{name: array(name) for name in _OPTIONAL_ARRAYS},
    )


def _task(fields: dict[str, Any]) -> Task:
    method = fields["method"]
    method = Settings(**method) if isinstance(method, dict) else method
    return Task(float(fields["rho"]), method, bool(fields["penalize_diagonal"]))


def _result(
    manifest: dict[str, Any], array: Callable[[str], Any], data: Dataset, task: Task
) -> Result:
    history = [
        Record(
            int(i),
            lam,
            alpha,
            gap,
            None if np.isnan(f) else f,
            int(inner),
            int(products),
            int(factors),
            seconds,
        )
        for i, lam, alpha, gap, f, inner, products, factors, seconds in array("history").tolist()
    ]
    precision, (gap, seconds) = array("precision"), array("gap_and_seconds").tolist()
    return Result(
        precision=precision,
        raw_precision=array("raw_precision"),
        gap=gap,
        status=Status(manifest["status"]),
        history=tuple(history),
        method=str(manifest["method"]),
        seconds=seconds,
        _linear_terms=make_problem(data.S, task.rho, task.penalize_diagonal).linear_terms(
            precision
        ),
    )


def _frames(manifest: dict[str, Any], array: Callable[[str], Any]) -> tuple[Frame, ...]:
    pairs, weights, frames, first = array("frame_pairs"), array("frame_weights"), [], 0
    for (iteration, edges, kept), counts in zip(
        manifest["frames"], array("frame_counts"), strict=True
    ):
        graph = Graph(
            len(manifest["names"]), pairs[first : first + kept], weights[first : first + kept]
        )
        frames.append(Frame(int(iteration), graph, int(edges), *counts))
        first += kept
    return tuple(frames)


def _check_consistent(run: Recording) -> None:
    """A file may have been edited, and its origin is written into a script."""
    data, result, p = run.dataset, run.result, len(run.dataset.names)
    np.linalg.cholesky(result.precision)
    positions = [frame.graph.pairs for frame in run.frames] + [data.truth] * (
        data.truth is not None
    )
    sound = (
        data.S.shape == result.precision.shape == result.raw_precision.shape == (p, p)
        and len(set(data.names)) == len(data.groups or data.names) == p
        and (data.candidates is None or data.require_samples("").shape[1] == p)
        and all(np.arange(p)[pairs].shape[1] == 2 for pairs in positions)
        and {len(frame.raw_counts) for frame in run.frames} == {len(HISTOGRAM_EDGES) - 1}
        and (isinstance(run.task.method, Settings) or run.task.method in METHODS)
        and data.origin.function in ("read_table", "load_sample", "synthetic")
        and all(key.isidentifier() for key in data.origin.options)
    )
    if not sound:
        raise ValueError("the parts of the run do not fit together")
