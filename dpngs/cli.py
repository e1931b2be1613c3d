"""The `dpngs` command."""

import argparse
import os
import sys
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import pandas as pd

import dpngs
from dpngs.data.correlation import ESTIMATORS
from dpngs.data.dataset import MISSING_RULES, TRANSFORMS, Preparation
from dpngs.data.reading import read_groups
from dpngs.data.reading.options import ReadOptions
from dpngs.export.tables import to_csv, to_graphml
from dpngs.network.graph import Graph
from dpngs.paths import DASHBOARD
from dpngs.selection.criteria import CRITERIA
from dpngs.solvers import METHODS


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit codes: 0 done, 2 bad input, 130 interrupted."""
    options = _parser().parse_args(arguments)
    try:
        options.command(options)
    except dpngs.InputError as error:
        _say(f"dpngs: {error}")
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="dpngs", description=dpngs.__doc__)
    commands = parser.add_subparsers(required=True, metavar="{fit,app}")
    fit = commands.add_parser("fit", help="print a file's network as CSV, one row per edge")
    fit.set_defaults(command=_fit)
    fit.add_argument("file", help="samples, or a covariance or correlation matrix")
    _add_solving(fit)
    _add_reading(fit)
    _add_preparation(fit)

    app = commands.add_parser("app", help="open the dashboard")
    app.set_defaults(command=_app)
    app.add_argument("--port", type=int, help="8501 or the next free one by default")
    app.add_argument(
        "--address", default="localhost", help="what to listen on (default: localhost)"
    )
    app.add_argument("--no-browser", action="store_true", help="do not open a browser")
    return parser


def _add_solving(parser: argparse.ArgumentParser) -> None:
    penalty = parser.add_mutually_exclusive_group(required=True)
    penalty.add_argument("--rho", type=float, help="the penalty ρ")
    penalty.add_argument("--select", choices=CRITERIA, help="choose ρ by this criterion")
    add = parser.add_argument_group("solving").add_argument
    add("--method", choices=METHODS, default="auto")
    add("--no-penalize-diagonal", dest="penalize_diagonal", action="store_false")
    add("--tol", type=float, help="certify at gap ≤ TOL·p")
    add("--gamma", type=float, default=0.5, help="EBIC's γ (default: 0.5)")
    add("--folds", type=int, default=5, help="for cross-validation (default: 5)")
    add("--subsamples", type=int, default=20, help="for StARS (default: 20)")
    add("--bootstrap", type=int, metavar="B", help="add each edge's frequency and 95%% interval")
    add("--seed", type=int, default=0)
    add("--workers", type=int, help="threads for resampling")
    add("--scheduler", metavar="ADDRESS", help="resample on this Dask cluster")
    add("--scores", metavar="FILE", help="write the criterion at each ρ as CSV")
    add("--graphml", metavar="FILE", help="also write the network as GraphML")


def _add_reading(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading (detected unless given)").add_argument
    add("--sheet", "--variable", help="a workbook's sheet, or an npz or MATLAB variable")
    add("--encoding")
    add("--delimiter", type=lambda text: {"tab": "\t", r"\t": "\t", "space": " "}.get(text, text))
    add("--decimal", choices=[".", ","], metavar="MARK")
    add("--header", type=int, metavar="ROW", help="the row of names, from 1; 0 for none")
    add("--missing-value", dest="missing_values", action="append", default=[], metavar="TEXT")
    add(
        "--keep",
        action="append",
        default=[],
        metavar="COLUMN",
        help="use it, though it looks like an ID",
    )
    add("--ignore", action="append", default=[], metavar="COLUMN", help="set it aside")
    add("--transpose", action="store_true", help="the variables are in the rows")
    add("--kind", choices=["samples", "matrix"])


def _add_preparation(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("preparation").add_argument
    add("--columns", metavar="A,B,C:F", help="the variables to use; C:F is a range")
    add("--top", type=int, metavar="K", help="keep the K most variable")
    add("--transform", choices=TRANSFORMS, default="none")
    add("--no-standardize", dest="standardize", action="store_false")
    add("--correlation", choices=ESTIMATORS, default="pearson")
    add("--missing", choices=MISSING_RULES, default="listwise")
    add(
        "--repair",
        action="store_true",
        help="replace an indefinite matrix by the nearest valid one",
    )
    add("--n", type=int, help="the number of samples behind a matrix")
    add("--groups", metavar="FILE", help="names and their groups, for --graphml")


def _say(text: str) -> None:
    print(text, file=sys.stderr)


def _progress(stage: str, done: int, total: int) -> None:
    if done == total or done % max(1, total // 5) == 0:
        _say(f"{stage}: {done} of {total}")


def _load(options: argparse.Namespace) -> dpngs.Dataset:
    def given(recipe: type) -> dict[str, Any]:
        return {field.name: getattr(options, field.name) for field in fields(recipe)}

    table = dpngs.read_table(options.file, **given(ReadOptions))
    for note in table.notes:
        _say(note)
    columns = None if options.columns is None else _expand(options.columns, table.names)
    groups = read_groups(options.groups) if options.groups else None
    recipe: dict[str, Any] = given(Preparation) | {"columns": columns}
    data = dpngs.prepare(table, groups=groups, **recipe)
    for note in data.notes[len(table.notes) :]:
        _say(note)
    _say(f"{data.p:,} variables" + (f", {data.n:,} samples." if data.n else "."))
    return data


def _expand(text: str, names: Sequence[str]) -> list[str]:
    columns: list[str] = []
    for item in map(str.strip, text.split(",")):
        first, _, last = item.partition(":")
        is_range = item not in names and first in names and last in names
        columns += names[names.index(first) : names.index(last) + 1] if is_range else [item]
    return columns


def _fit(options: argparse.Namespace) -> None:
    if options.scores and not options.select:
        raise dpngs.InputError("--scores lists a criterion's values. Use it with --select.")
    data, rho, diagonal = _load(options), options.rho, options.penalize_diagonal
    resampling = {name: getattr(options, name) for name in ("seed", "workers", "scheduler")}
    result = None
    if options.select:
        tuning = {name: getattr(options, name) for name in ("gamma", "folds", "subsamples")}
        choice = dpngs.select(
            data, options.select, diagonal, progress=_progress, **tuning, **resampling
        )
        rho, result = choice.rho, choice.result
        _say(" ".join([f"{CRITERIA[options.select]} chose ρ = {rho:.6g}.", *choice.notes]))
        scores = pd.DataFrame({"rho": choice.rhos, options.select: choice.scores})
        _write(options.scores, to_csv(scores).encode())
    if result is None or options.method != "auto" or options.tol is not None:
        result = dpngs.solve(data.S, rho, options.method, diagonal, tol=options.tol)
    graph = Graph.of_precision(result.precision)
    _say(
        f"{result.status.message} {len(graph):,} edges, F = {result.objective:.9g}, gap"
        f" {result.gap:.1e}."
    )
    if not len(graph) and not options.select:
        _say(f"The graph is empty. Edges appear below ρ = {dpngs.rho_max(data.S):.3g}.")

    edges = graph.edge_table(data.names)
    if options.bootstrap is not None:
        stability = dpngs.bootstrap(
            data, rho, diagonal, resamples=options.bootstrap, progress=_progress, **resampling
        )
        _say(" ".join([stability.summary, *stability.notes]))
        edges = edges.merge(stability.edges.drop(columns="partial_correlation"), how="left")
    if options.graphml:
        _write(options.graphml, to_graphml(graph, data.names, data.groups))
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8")  # any name can be printed, whatever the locale
    print(to_csv(edges), end="", flush=True)


def _write(path: str | None, content: bytes) -> None:
    try:
        if path:
            Path(path).write_bytes(content)
    except OSError as error:
        raise dpngs.InputError(
            f"Cannot write {path}: {error.strerror}. Choose another path."
        ) from None


def _app(options: argparse.Namespace) -> None:
    from dpngs.ui.server import serve

    serve(DASHBOARD / "app.py", options.address, options.port, open_browser=not options.no_browser)
