"""The dot plot of centrality that papers print: variables in rows, and a panel per measure."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from dpngs.arrays import Indices, Vector
from dpngs.charts import theme
from dpngs.charts.edges import strokes
from dpngs.charts.scene import Measure, Scene

Intervals = Mapping[str, tuple[Vector, Vector]]  # by measure: each node's lower and upper end

USUAL_MEASURES = ("Strength", "Expected influence", "Betweenness", "Closeness")
_ROW = 12.5  # px
_FRAME = 90  # px of titles and axes
_GUTTER = 0.05
_INTERVAL = "95% bootstrap interval"


def rows_in(height: float) -> int:
    return max(3, int((height - _FRAME) / _ROW))


def centrality_figure(
    scene: Scene,
    measures: Sequence[Measure],
    intervals: Intervals,
    height: int,
    own_order: bool = False,
    most: int | None = None,
) -> go.Figure:
    """The variables highest on the first measure, as many as fit, in that order or their own."""
    first, p = measures[0], len(scene.names)
    order = np.argsort(-first.values, kind="stable")[: most or rows_in(height)]
    order = np.sort(order) if own_order else order
    traces: list[dict[str, Any]] = []
    axes, width = {}, (1 + _GUTTER) / len(measures)
    for place, measure in enumerate(measures):
        suffix = str(place + 1) if place else ""
        panel = _panel(scene, measure, intervals.get(measure.name), order)
        traces += [trace | {"xaxis": f"x{suffix}"} for trace in panel]
        axes[f"xaxis{suffix}"] = theme.axis(
            "<br>".join(textwrap.wrap(measure.name, 15)),
            domain=[place * width, min(1, (place + 1) * width - _GUTTER)],
            anchor="y",
            rangemode="normal" if measure.name == "Closeness" else "tozero",
            zeroline=True,
            zerolinecolor=theme.NEUTRAL,
            nticks=4,
            autotickangles=[0, -90],
        )
    spans = [trace for trace in traces if trace["name"] == _INTERVAL]
    for trace in spans[:1]:
        trace["showlegend"] = True
    rows = theme.axis(
        "",
        tickvals=list(range(len(order))),
        ticktext=[scene.label(node, 24) for node in order.tolist()],
        range=[len(order) - 0.4, -0.6],
        tickfont={"size": 11},
        ticklabelstandoff=4,
    )
    title = "Centrality"
    if len(order) < p:
        title += f": the {len(order)} of {p:,} variables highest in {first.name.lower()}"
    return theme.figure(title, height, traces, yaxis=rows, showlegend=bool(spans), **axes)


def _panel(
    scene: Scene, measure: Measure, interval: tuple[Vector, Vector] | None, order: Indices
) -> list[dict[str, Any]]:
    rows, color = np.arange(len(order)), theme.INK if scene.style.grey else theme.ACCENT
    notes = [f"<b>{scene.label(node)}</b> {measure.values[node]:.3g}" for node in order.tolist()]
    traces = []
    if interval is not None:
        lower, upper = (end[order] for end in interval)
        notes = [
            f"{note}<br>from {low:.3g} to {high:.3g}"
            for note, low, high in zip(notes, lower, upper, strict=True)
        ]
        ends = strokes(np.stack([np.column_stack([end, rows]) for end in (lower, upper)], axis=1))
        bars = theme.curve(ends["x"], ends["y"], _INTERVAL, theme.NEUTRAL, hoverinfo="skip")
        bars["line"]["width"] = 3
        traces.append(bars | {"opacity": 0.6, "hovertemplate": None, "showlegend": False})
    dots = theme.curve(measure.values[order], rows, measure.name, color, "circle", showlegend=False)
    dots["line"]["width"], dots["marker"]["size"] = 1, 7
    dots["mode"] = "lines+markers" if interval is None else "markers"
    return [*traces, dots | {"hovertext": notes, "hoverinfo": "text", "hovertemplate": None}]
