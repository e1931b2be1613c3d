"""Pictures of networks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import plotly.graph_objects as go

from dpngs.arrays import Matrix, Vector
from dpngs.charts import theme
from dpngs.data.table import counted
from dpngs.network.graph import Graph
from dpngs.network.measures import Agreement

_WIDTH_CLASSES = 6
_LEGEND_GROUPS = 12
_RING = 36  # neighbours
_CROWDED = 150  # nodes; above this, only some are named until the reader zooms in


@dataclass(frozen=True, eq=False)
class Scene:
    """The nodes: their names, places (NaN hides a node), and groups if they have any."""

    names: Sequence[str]
    positions: Matrix
    groups: Sequence[str] | None = None


@dataclass(frozen=True, eq=False)
class Layer:
    """Edges of one kind. `sizes`, from 0 to 1, sets their widths."""

    name: str
    graph: Graph
    color: str
    sizes: Vector
    dash: str = "solid"
    notes: Sequence[str] | None = None


def edge_budget(p: int) -> int:
    """How many edges stay legible."""
    return int(np.clip(p, 200, 1000))


def _sizes(graph: Graph, largest: float | None = None) -> Vector:
    magnitudes = np.abs(graph.weights)
    return (magnitudes / (largest or max(magnitudes.max(initial=0), 0.2))).clip(max=1)


def signed_layers(
    graph: Graph, sizes: Vector | None = None, notes: Sequence[str] | None = None
) -> list[Layer]:
    sizes = _sizes(graph) if sizes is None else sizes
    return [
        Layer(
            name,
            graph.where(mask),
            color,
            sizes[mask],
            notes=notes and np.array(notes)[mask].tolist(),
        )
        for name, color, mask in (
            ("Positive", theme.POSITIVE, graph.weights >= 0),
            ("Negative", theme.NEGATIVE, graph.weights < 0),
        )
    ]


def agreement_layers(
    agreement: Agreement, labels: Sequence[str] = ("True", "False", "Missed")
) -> list[Layer]:
    """The legend counts all edges, even where only the strongest are drawn."""
    kinds = (agreement.true, agreement.false, agreement.missed)
    largest = max(0.2, *(np.abs(graph.weights).max(initial=0) for graph in kinds))
    styles = ((theme.RIGHT, "solid", 0.0), (theme.WRONG, "dash", 0.2), (theme.NEUTRAL, "dot", 0.4))
    layers = []
    for label, graph, (color, dash, least) in zip(labels, kinds, styles, strict=True):
        drawn = graph.strongest(edge_budget(graph.p))
        sizes = np.maximum(_sizes(drawn, largest), 0.6 if least and len(drawn) <= 20 else least)
        layers.append(Layer(f"{label} ({len(graph):,})", drawn, color, sizes, dash))
    return layers


def network_figure(
    scene: Scene,
    layers: Sequence[Layer],
    title: str = "",
    height: int = 520,
    focus: int | None = None,
    compact: bool = False,
) -> go.Figure:
    """`focus` dims the nodes that no drawn edge touches. `compact` leaves out the group legend."""
    p, placed = len(scene.names), np.isfinite(scene.positions[:, 0]).sum()
    weight = sum((layer.graph.sum_at_nodes(layer.sizes + 1e-6) for layer in layers), np.zeros(p))
    diameter = float(np.clip(height / (3.6 * np.sqrt(placed)), 6, 22)) * (0.75 if compact else 1)
    diameters = diameter * (0.75 + 0.4 * weight / max(weight.max(), 1e-9))
    lit = np.ones(p, bool)
    if focus is not None:
        lit, weight[focus], diameters[focus] = weight > 0, np.inf, max(1.5 * diameter, 16)
        lit[focus] = True
    # Many heavy edges share the ink that a few would have to themselves.
    ink = sum(float(layer.sizes.sum()) for layer in layers)
    widest = float(np.clip(0.36 * diameter * min(1, 6 / np.sqrt(ink + 1)), 2.2, 7))
    traces = [trace for layer in layers for trace in _edge_traces(scene, layer, widest)]
    traces += _node_traces(scene, diameters, lit, compact)
    order = np.argsort(-weight, kind="stable")
    traces.append(_label_trace(scene, layers, diameters, order[lit[order]], compact))
    legend = theme.LEGEND | {"itemsizing": "constant" if diameter < 10 else "trace"}
    legend["uirevision"] = False  # Plotly would keep a trace hidden by its place, and places shift
    across, up = _ranges(scene.positions)
    return theme.figure(
        title,
        height,
        traces,
        xaxis={"visible": False, "range": across},
        yaxis={"visible": False, "range": up, "scaleanchor": "x"},
        meta={"shape": "network"},
        showlegend=True,
        legend=legend,
        uirevision=int(placed),
    )


def _ranges(positions: Matrix) -> list[list[float]]:
    """The box around the nodes, with a margin for their names."""
    low, high = np.nanmin(positions, axis=0), np.nanmax(positions, axis=0)
    margin = 0.06 * (float(np.max(high - low)) or 1)
    return np.column_stack([low - margin, high + margin]).tolist()


def weighted_network(
    scene: Scene,
    graph: Graph,
    title: str = "",
    height: int = 520,
    total: int | None = None,
    compact: bool = False,
) -> go.Figure:
    """The strongest edges by sign and size, under a title that says how many of all those are."""
    drawn = graph.strongest(edge_budget(graph.p))
    count = count_phrase(len(drawn), len(graph) if total is None else total)
    heading = f"{title}: {count}" if title else count.capitalize()
    return network_figure(scene, signed_layers(drawn), heading, height, compact=compact)


def neighbourhood(scene: Scene, graph: Graph, node: int, title: str, height: int) -> go.Figure:
    """One node's edges. In a crowded scene its neighbours step out onto a ring around it."""
    edges = graph.around(node)
    drawn, crowded = edges, graph.p > _CROWDED
    if crowded:
        drawn = edges.strongest(_RING)
        angles = 2 * np.pi * np.arange(len(drawn)) / max(len(drawn), 1)
        radii = 0.5 - 0.11 * (np.arange(len(drawn)) % 2) * (len(drawn) > _RING / 2)
        positions = np.full((graph.p, 2), np.nan)
        positions[node] = 0.5
        positions[drawn.pairs.sum(axis=1) - node] = 0.5 + radii[:, None] * np.column_stack(
            [np.sin(angles), np.cos(angles)]
        )
        scene = replace(scene, positions=positions)
    heading = f"{title}: {count_phrase(len(drawn), len(edges))} at one node"
    return network_figure(scene, signed_layers(drawn), heading, height, node)


def count_phrase(drawn: int, total: int) -> str:
    if drawn < total:
        return f"the {drawn:,} strongest of {total:,} edges"
    return counted(total, "edge")


def _edge_traces(scene: Scene, layer: Layer, widest: float) -> list[dict[str, Any]]:
    """A Plotly line has one width, so edges are drawn in a few classes."""
    if not len(layer.graph) and layer.dash == "solid":  # "False (0)" is worth its legend entry
        return []
    ends = scene.positions[layer.graph.pairs].astype(np.float32)
    classes = np.ceil(layer.sizes * _WIDTH_CLASSES).clip(1, _WIDTH_CLASSES)
    shared = {"type": "scatter", "mode": "lines", "legendgroup": layer.name, "name": layer.name}
    line = {"color": layer.color, "dash": layer.dash}
    traces = [shared | _hover_points(scene, layer, ends) | {"line": line | {"width": 3}}]
    for size in np.unique(classes):
        share = size / _WIDTH_CLASSES
        style = {
            "line": line | {"width": max(0.7, widest * share**1.2)},
            "opacity": 0.35 + 0.6 * share,
            "hoverinfo": "skip",
            "showlegend": False,
        }
        traces.append(shared | _strokes(ends[classes == size]) | style)
    return traces


def _strokes(points: np.ndarray) -> dict[str, Vector]:
    """One line through each row of points, with a gap after it."""
    x, y = np.pad(points, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2).T
    return {"x": x, "y": y}


def _hover_points(scene: Scene, layer: Layer, ends: np.ndarray) -> dict[str, Any]:
    """Lone points on a line answer the pointer and give a legend entry, but cost no drawing."""
    if not len(ends):
        return {"x": [None], "y": [None]}
    notes = layer.notes or [
        f"{w:+.4f}" if w else "not in this network" for w in layer.graph.weights
    ]
    texts = [""] * (2 * len(ends))
    texts[::2] = [
        f"{theme.plain(scene.names[i])} — {theme.plain(scene.names[j])}<br>{note}"
        for (i, j), note in zip(layer.graph.pairs, notes, strict=True)
    ]
    return _strokes(ends.mean(axis=1, keepdims=True)) | {"hovertext": texts, "hoverinfo": "text"}


def _node_traces(
    scene: Scene, diameters: Vector, lit: np.ndarray, compact: bool
) -> list[dict[str, Any]]:
    groups = np.array(scene.groups or [""] * len(scene.names), object)
    names = sorted(
        set(groups),
        key=lambda name: (name in ("Other", "No group"), len(name) * name[-1:].isdigit(), name),
    )
    if len(names) > 60:  # colours cannot tell so many apart
        groups[:], names = "", [""]
    traces = []
    for place, group in enumerate(names):
        nodes = np.flatnonzero((groups == group) & np.isfinite(scene.positions[:, 0]))
        color, symbol = (
            (theme.NEUTRAL, "circle")
            if group in ("", "Other", "No group")
            else theme.series_style(place)
        )
        suffix = f"<br>{theme.plain(group)}" if group else ""
        marker = {"color": color, "symbol": symbol, "size": diameters[nodes], "line": {"width": 1}}
        traces.append(
            {
                "type": "scatter",
                "mode": "markers",
                "x": scene.positions[nodes, 0],
                "y": scene.positions[nodes, 1],
                "name": theme.plain(group, 28),
                "showlegend": bool(group) and not compact and len(names) <= _LEGEND_GROUPS,
                "marker": marker | {"opacity": 1 if lit.all() else np.where(lit[nodes], 1, 0.2)},
                "customdata": nodes.tolist(),
                "hovertext": [theme.plain(scene.names[node]) + suffix for node in nodes.tolist()],
                "hoverinfo": "text",
            }
        )
    return traces


def _clutter(scene: Scene, layers: Sequence[Layer]) -> Matrix:
    """How much ink leaves each node upwards, downwards, to the right and to the left."""
    clutter = np.zeros((len(scene.names), 4))
    for layer in layers:
        for i, j in (layer.graph.pairs.T, layer.graph.pairs.T[::-1]):
            dx, dy = (scene.positions[j] - scene.positions[i]).T
            towards = np.column_stack([dy, -dy, dx, -dx]) / np.hypot(dx, dy)[:, None]
            np.add.at(clutter, i, towards.clip(min=0) ** 2 * layer.sizes[:, None])
    return clutter


def _label_trace(
    scene: Scene, layers: Sequence[Layer], diameters: Vector, order: np.ndarray, compact: bool
) -> dict[str, Any]:
    """`draw.js` fills in the points and their text, as only the browser knows what fits."""
    roomy = np.isfinite(scene.positions[:, 0]).sum() <= _CROWDED
    return {
        "type": "scatter",
        "mode": "markers+text",
        "marker": {"opacity": 0},
        "textfont": {"size": 14 if len(order) <= 30 and not compact else 11 if compact else 12},
        "meta": {
            "names": [theme.plain(scene.names[node], 22) for node in order],
            "nodes": np.column_stack([scene.positions, diameters])[order].round(5).tolist(),
            "clutter": _clutter(scene, layers)[order].round(2).tolist(),
            "avoidNodes": bool(roomy),
            "most": (30 if compact else _CROWDED) if roomy else 5 if compact else 24,
            "padding": 0 if roomy else 8,
        },
        "hoverinfo": "skip",
        "showlegend": False,
    }
