"""Puts a figure on the page.

`st.plotly_chart` builds a new chart whenever its data changes, which flickers and forgets the
zoom. This component updates one chart in place, with the script that ships in the Plotly package.
"""

from collections.abc import Callable
from importlib.resources import files
from typing import Any

import plotly.graph_objects as go
import streamlit as st
import streamlit.components.v1
import streamlit.components.v2
from plotly.io.json import to_json_plotly

_SCRIPT = "\n".join(
    files("dpngs").joinpath(name).read_text("utf-8") for name in ("charts/draw.js", "ui/chart.js")
)


def _library() -> str:
    # Declaring a component is the public way to have Streamlit serve a folder.
    folder = st.components.v1.declare_component(
        "plotly", path=str(files("plotly") / "package_data")
    )
    return f"component/{folder.name}/plotly.min.js"


def preload() -> None:
    """Has the browser fetch Plotly while the page is computed."""
    with st.container(key="preload"):
        hint = {"rel": "preload", "as": "script", "href": _library()}
        link = f"Object.assign(document.createElement('link'), {hint})"
        script = f"<script>window.Plotly || document.head.append({link})</script>"
        st.html(script, unsafe_allow_javascript=True)


def show(
    figure: go.Figure,
    key: str,
    on_pick: Callable[[Any], None] | None = None,
    downloads: bool = False,
    poster: str = "",
) -> None:
    """The figure's height holds in a window of 1280 × 720, and grows with the window.

    `on_pick` receives the `customdata` of a clicked point. `poster` is SVG to show meanwhile.
    """
    component = st.components.v2.component("dpngs_chart", js=_SCRIPT, isolate_styles=False)
    key = f"chart_{key}"

    def picked() -> None:
        if on_pick is not None and st.session_state[key].picked:
            on_pick(st.session_state[key].picked["value"])

    spec = figure.to_dict()
    data = {
        "figure": to_json_plotly(spec),
        "height": spec["layout"]["height"],
        "shape": spec["layout"].get("meta", {}).get("shape", ""),
        "label": spec["layout"]["title"]["text"] or "Chart",
        "library": _library(),
        "clickable": on_pick is not None,
        "downloads": downloads,
        "poster": poster,
    }
    component(key=key, data=data, on_picked_change=picked)


def row(
    figures: list[go.Figure],
    key: str,
    widths: list[float] | None = None,
    on_pick: Callable[[Any], None] | None = None,
) -> None:
    """Side by side, and stacked on a phone."""
    for place, column in enumerate(st.columns(widths or len(figures))):
        if place < len(figures):
            with column:
                show(figures[place], f"{key}_{place}", on_pick)
