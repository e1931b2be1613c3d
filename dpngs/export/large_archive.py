"""The saved run of a large data set: its samples and a sparse Θ. docs/large.md has the format."""

import io
import json
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from dpngs.charts.arrangement import Opened
from dpngs.data import limits
from dpngs.data.large import LargeDataset, obstacle
from dpngs.data.reading import containers
from dpngs.data.reading.reader import reading_errors
from dpngs.data.recipe import Preparation
from dpngs.data.table import Origin
from dpngs.errors import InputError
from dpngs.experiments.large import LargeRun, Request
from dpngs.selection.large import SPARSE_METHODS
from dpngs.solvers import Record, Status
from dpngs.solvers.sparse.result import SparseResult

VERSION = 1
_MANIFEST = "dpngs-large-run.json"
_TEXTS = ("names", "notes", "cautions", "groups")
_NUMBERS = ("rho", "gap", "seconds", "screening_seconds", "objective")
_CSR = ("data", "indices", "indptr")
_RECORDED = {
    "iteration": int,
    "decrement": float,
    "step": float,
    "gap": float,
    "inner_iterations": int,
    "products": int,
    "factorizations": int,
    "seconds": float,
}


def save_large_run(run: LargeRun, opened: Sequence[Opened] = ()) -> bytes:
    """Write a run as a zip of .npy arrays and one JSON manifest.

    Parameters
    ----------
    run
        What to save.
    opened
        The communities that are being looked into, outermost first.

    Returns
    -------
    bytes
    """
    data, result = run.dataset, run.result
    manifest = {
        "version": VERSION,
        "title": data.title,
        "n": data.n,
        **{name: getattr(data, name) for name in _TEXTS},
        "descriptions": dict(data.descriptions),
        "origin": asdict(data.origin),
        "preparation": asdict(data.preparation),
        "request": asdict(run.request),
        **{name: repr(float(getattr(result, name))) for name in _NUMBERS},  # JSON has no infinity
        "status": result.status,
        "largest_component": result.largest_component,
        "opened": [(community.name, community.nodes.tolist()) for community in opened],
    }
    history = [[getattr(record, name) for name in _RECORDED] for record in result.history]
    arrays = {
        "samples": data.require_samples("Saving"),
        **{f"precision_{name}": getattr(result.precision, name) for name in _CSR},
        "history": np.array(history, float).reshape(-1, len(_RECORDED)),
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(_MANIFEST, json.dumps(manifest))
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)
    return buffer.getvalue()


def is_large_run(content: bytes) -> bool:
    """Tell a saved large run from other files.

    Parameters
    ----------
    content
        A file.

    Returns
    -------
    bool
    """
    return content.startswith(b"PK") and _MANIFEST.encode() in content[:100] + content[-2000:]


def open_large_run(content: bytes) -> tuple[LargeRun, tuple[Opened, ...]]:
    """Read what `save_large_run` wrote. A damaged file raises an `InputError`.

    Parameters
    ----------
    content
        The file.

    Returns
    -------
    run, opened
    """
    with reading_errors():
        archive = containers.open_zip(content)
        manifest = json.loads(archive.read(_MANIFEST))
        if manifest["version"] > VERSION:
            raise InputError("A newer dpngs saved this run. Upgrade to open it.")
        limits.check_variables(len(manifest["names"]), limits.MAX_LARGE_DASHBOARD_VARIABLES)

        def array(name: str) -> Any:
            return containers.npy_array(archive.open(f"{name}.npy"))

        request, data = _request(manifest["request"]), _dataset(manifest, array("samples"))
        run = LargeRun(data, request, _result(manifest, array, request))
        opened = tuple(
            Opened(str(name), np.unique(np.arange(data.p)[nodes]))
            for name, nodes in manifest["opened"]
        )
        _check_consistent(run)
        return run, opened


def _frozen(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: tuple(one) if type(one) is list else one for name, one in fields.items()}


def _request(fields: dict[str, Any]) -> Request:
    edges, rho = fields["edges"], fields["rho"]
    return Request(
        edges and int(edges),
        rho and float(rho),
        fields["method"],
        bool(fields["penalize_diagonal"]),
    )


def _dataset(manifest: dict[str, Any], samples: np.ndarray) -> LargeDataset:
    origin = manifest["origin"]
    texts: dict[str, Any] = {
        name: None if manifest[name] is None else tuple(map(str, manifest[name])) for name in _TEXTS
    }
    return LargeDataset(
        title=str(manifest["title"]),
        n=int(manifest["n"]),
        origin=Origin(origin["function"], str(origin["argument"]), _frozen(origin["options"])),
        preparation=Preparation(**_frozen(manifest["preparation"])),
        candidates=samples.astype(np.float64, copy=False),
        chosen=np.arange(samples.shape[1]),
        descriptions={name: str(about) for name, about in manifest["descriptions"].items()},
        **texts,
    )


def _result(
    manifest: dict[str, Any], array: Callable[[str], Any], request: Request
) -> SparseResult:
    size, numbers = len(manifest["names"]), {name: float(manifest[name]) for name in _NUMBERS}
    precision = csr_array(tuple(array(f"precision_{name}") for name in _CSR), (size, size), float)
    precision.check_format(full_check=True)
    history = []
    for row in array("history").tolist():
        fields: dict[str, Any] = {
            name: kind(value) for (name, kind), value in zip(_RECORDED.items(), row, strict=True)
        }
        history.append(Record(objective=None, **fields))
    return SparseResult(
        precision=precision,
        penalize_diagonal=request.penalize_diagonal,
        status=Status(manifest["status"]),
        history=tuple(history),
        largest_component=int(manifest["largest_component"]),
        _objective=partial(float, numbers.pop("objective")),
        **numbers,
    )


def _check_consistent(run: LargeRun) -> None:
    """A file may have been edited, and its origin is written into a script."""
    data, theta, request = run.dataset, run.result.precision, run.request
    samples = data.require_samples("Opening")
    checks = (
        len(set(data.names)) == len(data.groups or data.names) == samples.shape[1] == data.p,
        not obstacle(samples, data.preparation),
        np.isfinite(theta.data).all() and theta.diagonal().min() > 0 and not (theta != theta.T).nnz,
        request.method in SPARSE_METHODS,
        (request.edges is None) != (request.rho is None),
        (request.edges or request.rho or 0) > 0 and run.result.rho > 0,
        data.origin.function in ("read_table", "load_sample", "synthetic"),
        all(map(str.isidentifier, data.origin.options)),
    )
    if not all(checks):
        raise ValueError("the parts of the run do not fit together")
