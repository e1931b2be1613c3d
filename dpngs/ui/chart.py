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
    files(package).joinpath(name).read_text("utf-8")
    for package, name in (("dpngs.charts", "draw.js"), ("dpngs.ui", "chart.js"))
)


def show(
    figure: go.Figure,
    key: str,
    on_pick: Callable[[Any], None] | None = None,
    downloads: bool = False,
) -> None:
    """`on_pick` receives the `customdata` of a clicked point."""
    # Declaring a component is the public way to have Streamlit serve a folder.
    library = st.components.v1.declare_component(
        "plotly", path=str(files("plotly") / "package_data")
    )
    component = st.components.v2.component("dpngs_chart", js=_SCRIPT, isolate_styles=False)
    key = f"chart_{key}"

    def picked() -> None:
        if on_pick is not None and st.session_state[key].picked:
            on_pick(st.session_state[key].picked["value"])

    spec = figure.to_dict()
    height = spec["layout"]["height"]
    data = {
        "figure": to_json_plotly(spec),
        "height": height,
        "label": spec["layout"]["title"]["text"] or "Chart",
        "library": f"component/{library.name}/plotly.min.js",
        "clickable": on_pick is not None,
        "downloads": downloads,
    }
    component(key=key, data=data, height=height + 46 * downloads, on_picked_change=picked)


def row(figures: list[go.Figure], key: str, widths: list[float] | None = None) -> None:
    """Side by side, and stacked on a phone."""
    for place, column in enumerate(st.columns(widths or len(figures))):
        if place < len(figures):
            with column:
                show(figures[place], f"{key}_{place}")
