"""`dpngs fit`."""

import argparse
import sys

import pandas as pd

import dpngs
from dpngs.cli.loading import load
from dpngs.cli.output import write
from dpngs.cli.terminal import progress, say
from dpngs.export.tables import to_csv, to_graphml
from dpngs.network.graph import Graph
from dpngs.selection.criteria import CRITERIA


def fit(options: argparse.Namespace) -> None:
    if options.scores and not options.select:
        raise dpngs.InputError("--scores lists a criterion's values. Use it with --select.")
    data, rho, diagonal = load(options), options.rho, options.penalize_diagonal
    resampling = {name: getattr(options, name) for name in ("seed", "workers", "scheduler")}
    result = None
    if options.select:
        tuning = {name: getattr(options, name) for name in ("gamma", "folds", "subsamples")}
        choice = dpngs.select(
            data, options.select, diagonal, progress=progress, **tuning, **resampling
        )
        rho, result = choice.rho, choice.result
        say(" ".join([f"{CRITERIA[options.select]} chose ρ = {rho:.6g}.", *choice.notes]))
        scores = pd.DataFrame({"rho": choice.rhos, options.select: choice.scores})
        write(options.scores, to_csv(scores).encode())
    if result is None or options.method != "auto" or options.tol is not None:
        result = dpngs.solve(data.S, rho, options.method, diagonal, tol=options.tol)
    graph = Graph.of_precision(result.precision)
    say(
        f"{result.status.message} {len(graph):,} edges, F = {result.objective:.9g}, gap"
        f" {result.gap:.1e}."
    )
    if not len(graph) and not options.select:
        say(f"The graph is empty. Edges appear below ρ = {dpngs.rho_max(data.S):.3g}.")

    edges = graph.edge_table(data.names)
    if options.bootstrap is not None:
        stability = dpngs.bootstrap(
            data, rho, diagonal, resamples=options.bootstrap, progress=progress, **resampling
        )
        say(" ".join([stability.summary, *stability.notes]))
        edges = edges.merge(stability.edges.drop(columns="partial_correlation"), how="left")
    if options.graphml:
        write(options.graphml, to_graphml(graph, data.names, data.groups))
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8")  # any name can be printed, whatever the locale
    print(to_csv(edges), end="", flush=True)
