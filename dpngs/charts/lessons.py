"""The figures that only the Learn page uses."""

import math

import numpy as np
import plotly.graph_objects as go

from dpngs.arrays import Matrix, Vector
from dpngs.charts import theme
from dpngs.charts.convergence import Series
from dpngs.experiments.lessons import PLANE_START_RANGE, Ray
from dpngs.framework import Solution
from dpngs.newton_bounds import FULL_STEP_RADIUS, next_decrement_bound

HEIGHT = 460


def ray_figure(ray: Ray, at_analytic_step: float) -> go.Figure:
    def finite(values: Vector) -> Vector:
        return np.where(np.isfinite(values), values, np.nan)

    depth = -float(min(ray.change.min(), ray.lower.min()))
    traces = [
        theme.curve(ray.steps, finite(ray.change), "F itself", theme.ACCENT),
        theme.curve(
            ray.steps, finite(ray.upper), "Upper bound, from ω*", theme.THEORY, dash="dash"
        ),
        theme.curve(ray.steps, ray.lower, "Lower bound, from ω", theme.THEORY, dash="dot"),
        theme.point(1 / (1 + ray.decrement), at_analytic_step, "α = 1/(1 + λ)", theme.ACCENT),
    ]
    shapes = [theme.rule("x", 1, label="Full step")]
    if ray.edge < ray.steps[-1]:
        label = {
            "text": "Θ is not positive definite",
            "textposition": "top center",
            "font": {"color": theme.WRONG},
        }
        outside = {
            "type": "rect",
            "x0": ray.edge,
            "x1": ray.steps[-1],
            "yref": "paper",
            "y0": 0,
            "y1": 1,
        }
        shapes.append(
            outside | {"fillcolor": "rgba(214,64,159,0.12)", "line": {"width": 0}, "label": label}
        )
    yaxis = theme.axis("Change in F", range=[-1.15 * depth, 0.8 * depth])
    return theme.figure(
        "F along the Newton direction",
        HEIGHT,
        traces,
        xaxis=theme.axis("Step α"),
        yaxis=yaxis,
        shapes=shapes,
    )


def plane_figure(axis: Vector, values: Matrix, solution: Solution, ellipse: Matrix) -> go.Figure:
    contours = {
        "type": "contour",
        "x": axis,
        "y": axis,
        "z": np.sqrt(np.maximum(values - solution.objective, 0)),
        "contours": {"coloring": "none"},
        "line": {"color": "rgba(139,148,163,0.55)", "width": 1},
        "ncontours": 16,
        "hoverinfo": "skip",
        "showlegend": False,
    }
    ticks = np.round(np.arange(PLANE_START_RANGE[0], PLANE_START_RANGE[1] + 0.05, 0.1), 1)
    starts = np.stack(np.meshgrid(ticks, ticks), axis=-1).reshape(-1, 2)
    hover = "Start at %{x}, %{y}<extra></extra>"
    targets = theme.curve(
        starts[:, 0],
        starts[:, 1],
        "",
        theme.NEUTRAL,
        mode="markers",
        marker={"opacity": 0},
        customdata=starts.tolist(),
        showlegend=False,
        hovertemplate=hover,
    )
    x, y = np.array([*(step.x for step in solution.history), solution.x]).T
    damped = sum(step.phase == 1 for step in solution.history)
    traces = [
        contours,
        targets,
        theme.curve(
            ellipse[:, 0],
            ellipse[:, 1],
            "Local norm ≤ 1",
            theme.THEORY,
            dash="dot",
            fill="toself",
            fillcolor=theme.THEORY_FILL,
            hoverinfo="skip",
            hovertemplate=None,
        ),
        theme.curve(x[: damped + 1], y[: damped + 1], "Damped steps", theme.ACCENT, "circle"),
        theme.curve(x[damped:], y[damped:], "Full steps", theme.THEORY, "diamond"),
    ]
    span = [0, float(axis[-1])]
    return theme.figure(
        "Contours of F: click to start there",
        HEIGHT,
        traces,
        xaxis=theme.axis("First coefficient", range=span, showgrid=False),
        yaxis=theme.axis("Second coefficient", range=span, showgrid=False),
    )


def contraction_figure(solution: Solution) -> go.Figure:
    """Each λ against the one before it, under the bounds of Theorems 3.2 and 3.5."""
    decrements = np.array([step.decrement for step in solution.history]).clip(1e-14)
    damped = np.array([step.phase == 1 for step in solution.history[:-1]], bool)
    grid = np.geomspace(min(1e-3, *decrements[:-1], 1) / 2, 0.99 * (1 - math.sqrt(0.5)), 80)
    traces = [
        theme.curve(
            grid,
            [next_decrement_bound(lam, False) for lam in grid],
            "Damped bound",
            theme.ACCENT,
            dash="dash",
        ),
        theme.curve(
            grid,
            [next_decrement_bound(lam, True) for lam in grid],
            "Full-step bound",
            theme.THEORY,
            dash="dash",
        ),
    ]
    for mask, name, color, symbol in (
        (damped, "Damped steps", theme.ACCENT, "circle"),
        (~damped, "Full steps", theme.THEORY, "diamond"),
    ):
        marker = {"color": color, "symbol": symbol, "size": 10}
        traces.append(
            theme.curve(
                decrements[:-1][mask],
                decrements[1:][mask],
                name,
                color,
                mode="markers",
                marker=marker,
                showlegend=False,
            )
        )
    shapes = [theme.rule("x", FULL_STEP_RADIUS, label="σ")]
    return theme.figure(
        "Each λ against the one before",
        HEIGHT,
        traces,
        xaxis=theme.axis("λ at this step", log=True, dtick=1),
        yaxis=theme.axis("λ at the next step", log=True),
        shapes=shapes,
    )


def evidence_figure(run: Series, optimum: float) -> go.Figure:
    """What λ suggests, what is true, and what the gap proves."""
    iterations = run.values("iteration")
    curves = (
        ("λ", run.values("decrement"), theme.ACCENT, "solid"),
        ("True error F − F*", run.values("objective") - optimum, theme.RAW, "solid"),
        ("Gap", run.values("gap"), theme.THEORY, "dash"),
    )
    traces = [
        theme.curve(iterations, y.clip(1e-12), name, color, dash=dash)
        for name, y, color, dash in curves
    ]
    return theme.figure(
        "λ, the error and the gap",
        HEIGHT,
        traces,
        xaxis=theme.axis("Outer iterations"),
        yaxis=theme.axis("Size", log=True),
    )
