"""The figures of one run, by name, for export and for the report."""

from collections.abc import Callable

import numpy as np
import plotly.graph_objects as go

from dpngs.charts import convergence
from dpngs.charts.matrices import HEAT_MAP_SIZE, heat_map
from dpngs.charts.network import weighted_network
from dpngs.charts.scenes import scene_of_run
from dpngs.experiments.recording import Recording
from dpngs.network.graph import partial_correlations
from dpngs.network.layout import seriation

_HEIGHT = 480


def series_of(run: Recording) -> list[convergence.Series]:
    return [convergence.Series(run.task.method_name, run.result.history)]


def network(run: Recording, height: int = _HEIGHT) -> go.Figure:
    return weighted_network(scene_of_run(run), run.graph, f"ρ = {run.task.rho:.3g}", height)


def precision_map(run: Recording) -> go.Figure:
    """Θ scaled to partial correlations, with the best connected variables if there are many."""
    nodes = np.argsort(-run.graph.strength(), kind="stable")
    head = nodes[:HEAT_MAP_SIZE]
    nodes[: len(head)] = head[seriation(run.dataset.S[np.ix_(head, head)])]
    matrix = partial_correlations(run.result.precision)
    np.fill_diagonal(matrix, 0)
    # Where cells are tiny, a few strong ones would leave the rest invisible.
    crowded = len(head) > 100 and len(run.graph)
    largest = float(np.quantile(np.abs(run.graph.weights), 0.9)) if crowded else None
    return heat_map(
        matrix,
        run.dataset.names,
        "Precision matrix",
        _HEIGHT,
        nodes,
        "Scaled to partial correlations",
        largest,
    )


def histogram(run: Recording) -> go.Figure:
    return convergence.histogram_figure(
        run.frames[-1].raw_counts, run.frames[-1].sparse_counts, height=_HEIGHT
    )


FIGURES: dict[str, Callable[[Recording], go.Figure]] = {
    "Network": network,
    "Precision matrix": precision_map,
    "Newton decrement λ": lambda run: convergence.decrement_figure(series_of(run), height=_HEIGHT),
    "Step size α": lambda run: convergence.step_figure(series_of(run), height=_HEIGHT),
    "Coefficient sizes": histogram,
}
