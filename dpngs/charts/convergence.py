"""How one run or several converge, and the coefficients that they end with."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go

from dpngs.arrays import Indices, Vector
from dpngs.charts import theme
from dpngs.experiments.recording import HISTOGRAM_EDGES
from dpngs.newton_bounds import FULL_STEP_RADIUS
from dpngs.solvers import Record

CLOCKS = {"iteration": "Outer iterations", "products": "Matrix products", "seconds": "Seconds"}
_FLOOR = 1e-12  # smaller values are rounding, and are drawn at this level


@dataclass(frozen=True)
class Series:
    """One run. Only its first `shown` records are drawn, though the axes make room for all."""

    label: str
    records: Sequence[Record]
    optimum: float = 0.0
    shown: int | None = None

    def values(self, quantity: str) -> Vector:
        values = np.array([getattr(record, quantity) for record in self.records], float)
        return np.where(np.isfinite(values), values, np.nan)


def _traces(
    series: Sequence[Series], clock: str, values: Sequence[Vector], **more: Any
) -> list[dict[str, Any]]:
    return [
        theme.curve(
            run.values(clock)[: run.shown].tolist(),
            y[: run.shown].tolist(),
            run.label,
            *theme.method_style(run.label, place),
            **more,
        )
        for place, (run, y) in enumerate(zip(series, values, strict=True))
    ]


def _clock_axis(series: Sequence[Series], clock: str) -> dict[str, Any]:
    ends = [run.values(clock).max() for run in series if run.records]
    if clock == "iteration":
        last = max([5, *ends])
        return theme.axis(CLOCKS[clock], range=[-0.04 * last, 1.04 * last], tickformat="d")
    return theme.short_log_axis(CLOCKS[clock])


def _log_range(values: Sequence[Vector], at_least: tuple[float, float]) -> list[float]:
    everything = np.concatenate([at_least, *values])
    return [math.log10(np.nanmin(everything)) - 0.4, math.log10(np.nanmax(everything)) + 0.4]


def _over_time(
    series: Sequence[Series],
    clock: str,
    values: Sequence[Vector],
    title: str,
    height: int,
    **layout: Any,
) -> go.Figure:
    usual = {"xaxis": _clock_axis(series, clock), "showlegend": len(series) > 1}
    return theme.figure(title, height, _traces(series, clock, values), **usual | layout)


def decrement_figure(
    series: Sequence[Series],
    clock: str = "iteration",
    height: int = 300,
    title: str = "Newton decrement λ",
) -> go.Figure:
    values = [np.maximum(run.values("decrement"), _FLOOR) for run in series]
    span = _log_range(values, (1e-3, 1))
    region = {
        "type": "rect",
        "xref": "paper",
        "x0": 0,
        "x1": 1,
        "y0": 10 ** span[0],
        "y1": FULL_STEP_RADIUS,
        "fillcolor": theme.THEORY_FILL,
        "line": {"width": 0},
        "layer": "below",
        "label": {
            "text": "quadratic region",
            "textposition": "bottom left",
            "font": {"size": 12, "color": theme.THEORY},
        },
    }
    yaxis = theme.axis("λ", log=True, range=span)
    return _over_time(series, clock, values, title, height, yaxis=yaxis, shapes=[region])


def step_figure(
    series: Sequence[Series],
    clock: str = "iteration",
    height: int = 300,
    title: str = "Step size α",
) -> go.Figure:
    values, yaxis = [run.values("step") for run in series], theme.axis("α", range=[0, 1.06])
    full = theme.rule("y", 1)
    return _over_time(series, clock, values, title, height, yaxis=yaxis, shapes=[full])


def error_figure(
    series: Sequence[Series],
    clock: str = "iteration",
    height: int = 300,
    title: str = "Distance from the optimum",
) -> go.Figure:
    values = [np.maximum(run.values("objective") - run.optimum, _FLOOR) for run in series]
    yaxis = theme.axis("F − F*", log=True, range=_log_range(values, (1e-2, 1)))
    return _over_time(series, clock, values, title, height, yaxis=yaxis, showlegend=True)


def gauges_figure(run: Series, height: int) -> go.Figure:
    """The objective, the gap and the inner iterations as strips, with their latest values."""
    strips = (
        ("objective", "Objective F", "{:.7g}"),
        ("gap", "Gap of the iterate", "{:.1e}"),
        ("inner_iterations", "Inner iterations", "{:,.0f}"),
    )
    traces, layout, notes = [], {}, []
    for place, (quantity, name, pattern) in enumerate(strips):
        suffix, values = str(place + 1) if place else "", run.values(quantity)
        traces += _traces([run], "iteration", [values], yaxis=f"y{suffix}")
        top = 1 - place / 3 - 0.13
        layout[f"yaxis{suffix}"] = {
            "domain": [top - 0.2, top],
            "visible": False,
            "type": "log" if quantity == "gap" else "linear",
        }
        latest = values[: run.shown][-1] if run.records else math.nan
        text = f"<b>{name}</b> {'not known yet' if math.isnan(latest) else pattern.format(latest)}"
        notes.append(
            {
                "text": text,
                "xref": "paper",
                "yref": "paper",
                "x": 0,
                "y": top,
                "xanchor": "left",
                "yanchor": "bottom",
                "showarrow": False,
            }
        )
    xaxis = _clock_axis([run], "iteration") | {"anchor": "y3"}
    return theme.figure(
        "", height, traces, xaxis=xaxis, annotations=notes, showlegend=False, **layout
    )


def histogram_figure(
    raw: Indices,
    sparse: Indices,
    title: str = "Coefficient sizes",
    height: int = 300,
    alongside: Sequence[Indices] = (),
) -> go.Figure:
    """Raw against sparse, as in the paper's Figure 4. The axes also fit the counts `alongside`."""
    centres = (HISTOGRAM_EDGES[1:] + HISTOGRAM_EDGES[:-1]) / 2
    bar = {"type": "bar", "x": centres, "hovertemplate": "%{y:,} near 10<sup>%{x:.1f}</sup>"}
    traces = [
        bar
        | {
            "y": raw.tolist(),
            "name": "Raw iterate",
            "marker": {"color": theme.RAW},
            "width": 0.25,
        },
        bar
        | {
            "y": sparse.tolist(),
            "name": "Sparse answer",
            "marker": {"color": theme.ACCENT},
            "width": 0.25,
        },
    ]
    # The outline keeps the raw counts visible where the sparse ones cover them.
    outline = {"line": {"color": theme.RAW, "width": 2, "shape": "hvh"}, "showlegend": False}
    traces.append(
        theme.curve(
            centres, np.maximum(raw, 0.01), "", theme.RAW, hoverinfo="skip", hovertemplate=None
        )
        | outline
    )
    every = np.max([raw, sparse, *alongside], axis=0)
    left = min(math.floor(HISTOGRAM_EDGES[np.argmax(every > 0)]) if every.any() else 0, -4)
    ticks = list(range(0, left - 1, -max(1, math.ceil(-left / 5))))
    xaxis = theme.axis(
        "Size of Θᵢⱼ / √(Θᵢᵢ Θⱼⱼ)",
        range=[left - 0.2, 0.2],
        tickvals=ticks,
        ticktext=[f"10<sup>{tick}</sup>".replace("-", "−") for tick in ticks],
    )
    yaxis = theme.axis(
        "Entries", log=True, range=[-0.2, math.log10(max(every.max(), 10)) + 0.2], dtick=1
    )
    return theme.figure(
        title, height, traces, xaxis=xaxis, yaxis=yaxis, barmode="overlay", showlegend=True
    )


def sweep_figure(
    k_values: Sequence[int], costs: Sequence[float], errors: Sequence[float], clock: str
) -> go.Figure:
    labels = [f"{k}" for k in k_values]
    trace = theme.curve(
        list(costs),
        np.maximum(errors, _FLOOR).tolist(),
        "DPNGS",
        theme.ACCENT,
        mode="markers+text",
        marker={"size": 11, "color": theme.ACCENT},
        text=labels,
        textposition=[
            "middle right" if place % 2 else "middle left" for place in range(len(labels))
        ],
        hovertemplate="k_max = %{text}<br>cost %{x:.4~g}<br>error %{y:.2e}<extra></extra>",
        cliponaxis=False,
    )
    title = "Cost against error, labelled by k<sub>max</sub>"
    return theme.figure(
        title,
        430,
        [trace],
        xaxis=theme.short_log_axis(CLOCKS[clock]),
        yaxis=theme.axis("F − F* at the end", log=True),
        showlegend=False,
    )
