"""A network figure that stands alone, where `network.js` is not there to place its names."""

import numpy as np
import plotly.graph_objects as go

# In the order of `nodes.SIDES`.
_POSITIONS = ("top center", "bottom center", "middle right", "middle left")


def still(figure: go.Figure) -> go.Figure:
    """On white, with the legend at the side, and the chief names on their clearest sides."""
    spec = figure.to_dict()
    for trace in spec["data"]:
        meta = trace.pop("meta", {})
        if meta.get("role") != "names":
            continue
        x, y, diameters = np.array(meta["nodes"][: meta["most"]]).T
        sides = np.array(meta["clutter"])[: len(x), : len(_POSITIONS)].argmin(axis=1)
        trace |= {
            "x": x,
            "y": y,
            "text": meta["names"][: len(x)],
            "textposition": [_POSITIONS[side] for side in sides],
            "mode": "markers+text",
            "marker": {"size": diameters, "opacity": 0},
            "cliponaxis": False,
        }
        if meta.get("areDiscs"):  # their diameters are in the units of the axes
            trace |= {"y": y + diameters / 2, "textposition": "top center", "mode": "text"}
    spec["layout"] |= {
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "legend": {"y": 0.5, "yanchor": "middle", "tracegroupgap": 0},
    }
    return go.Figure(spec)
