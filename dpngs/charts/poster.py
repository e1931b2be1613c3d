"""A still picture of a network figure, to show while the browser is loading Plotly."""

import numpy as np
import plotly.graph_objects as go


def poster(figure: go.Figure) -> str:
    """SVG of the edges and nodes. It holds no names, so nothing needs escaping."""
    paths = []
    for trace in figure.data:
        role = (trace.meta or {}).get("role")
        if role not in ("edges", "nodes"):
            continue
        points = 100 * np.array([trace.x, trace.y], float).T * [1, -1]
        points = points[np.isfinite(points[:, 0])]
        if role == "edges":
            ends, color, width = points.reshape(-1, 4), trace.line.color, trace.line.width
        else:  # nodes, as round strokes of no length
            ends, color, width = np.tile(points, 2), trace.marker.color, max(trace.marker.size)
        strokes = "".join("M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*end) for end in ends)
        paths.append(
            f"<path d='{strokes}' stroke='{color}' stroke-width='{width:.1f}' "
            f"opacity='{trace.opacity or 1:.2f}' vector-effect='non-scaling-stroke'/>"
        )
    (left, right), (bottom, top) = 100 * np.array(
        [figure.layout.xaxis.range, figure.layout.yaxis.range]
    )
    box = f"{left:.1f} {-top:.1f} {right - left:.1f} {top - bottom:.1f}"
    return f"<svg class='poster' viewBox='{box}' stroke-linecap='round'>{''.join(paths)}</svg>"
