"""Solve: the settings, and the run as it happens or is replayed."""

from collections.abc import Sequence
from dataclasses import asdict
from weakref import ref

import plotly.graph_objects as go
import streamlit as st

from dpngs.charts import convergence
from dpngs.charts.network import weighted_network
from dpngs.charts.scenes import scene_of, scene_of_run
from dpngs.data.table import counted
from dpngs.experiments.recording import Frame, Task
from dpngs.solvers import METHODS, PRESETS, Record, Settings
from dpngs.ui import chart, text, widgets
from dpngs.ui.penalties import SMALL
from dpngs.ui.settings.solver import INNER_SOLVER
from dpngs.ui.store import Store
from dpngs.ui.views.playback import Playback, transport
from dpngs.ui.workspace import Workspace

_ABOUT = {
    "dpngs": "The paper's method, with each subproblem solved tightly.",
    "dpngs10": "The paper's method, with at most 10 inner steps.",
    "dpngs5": "The paper's method, with at most 5 inner steps.",
    "accelerated": "DPNGS tuned for speed, and still free of factorisations.",
    "quic": "The paper's rival: coordinate descent, with a Cholesky line search.",
    "auto": "The quickest way to a certified answer. Where it sweeps rows, λ is a sweep's length.",
}


def controls(space: Workspace) -> None:
    store = space.store
    widgets.rho_slider(space)
    st.selectbox(
        "Method",
        **store.bind("method", space.method, lambda: store.reset(*INNER_SOLVER), METHODS),
    )
    st.caption(_ABOUT[space.method])
    widgets.start_and_stop(space, "solve", "Solve", space.solve)
    widgets.diagonal_toggle(space)
    if space.method in PRESETS:
        with st.expander("Inner solver and stopping"):
            _inner_solver(store, PRESETS[space.method])
    with st.expander("An exact ρ"):
        st.number_input(
            "ρ",
            1e-100,
            format="%g",
            step=space.ladder[0],
            **store.bind("rho", space.rho, widget="exact_rho"),
        )


def _inner_solver(store: Store, preset: Settings) -> None:
    now = {name: store.get(name, value) for name, value in asdict(preset).items()}

    def number(name: str, label: str, **more: object) -> None:
        st.number_input(label, **store.ranged(name, now[name]), **more)  # type: ignore[call-overload]

    number("k_max", "Inner steps at most, k_max")
    number("epsilon_inner", "Inner tolerance ε_in", format="%.0e", step=now["epsilon_inner"])
    number("power_iterations", "Power iterations")
    momenta = {"fista": "FISTA", "constant": "Constant"}
    st.radio(
        "Momentum",
        horizontal=True,
        **store.bind("momentum", now["momentum"], among=momenta),
    )
    st.toggle("Carry U between iterations", **store.bind("warm_dual", now["warm_dual"]))
    st.toggle("Full steps once λ ≤ σ", **store.bind("two_phase", now["two_phase"]))
    number("sigma", "Switch point σ", format="%.3f", disabled=not now["two_phase"])
    number("epsilon", "Stop at λ ≤ ε", format="%.0e", step=now["epsilon"])
    number("i_max", "Outer iterations at most, i_max")


def is_moving(space: Workspace) -> bool:
    return space.running("solve") or Playback.of(space.recording).playing


def stage(space: Workspace) -> None:
    """The charts keep their places whatever the state, so that they are updated and not rebuilt."""
    top, run = st.container(), space.recording
    if space.running("solve"):
        activity = space.activities["solve"]
        records, frames = list(activity.partial.records), activity.partial.frames
        doing = (
            f"{activity.request.method_name}, {counted(len(records), 'iteration')} in"
            f" {activity.job.seconds:.1f} s"
            if records
            else activity.job.stage
        )
        with top:
            widgets.running_mark(f"{doing}. You can leave this page meanwhile.")
        _charts(space, activity.request, records, frames[-1] if frames else None, frames, None)
        return
    with top:
        widgets.job_status(space, "solve")
        if run is None:
            hint = " Automatic is by far the quickest method at this size." * (
                space.dataset.p > SMALL and space.method != "auto"
            )
            st.markdown(f"Press **Solve** to start.{hint}")
        else:
            st.markdown(
                f"{text.outcome(run.result)} {run.task.method_name} at ρ = {run.task.rho:.3g}."
            )
            if run.task != space.task:
                widgets.stale_mark("Press **Solve** to update it.")
            frame = transport(run)
    if run is None:
        _charts(space, space.task, [], None, [], None)
    else:
        _charts(space, run.task, run.result.history, frame, run.frames, frame.iteration + 1)


def _charts(
    space: Workspace,
    task: Task,
    records: Sequence[Record],
    frame: Frame | None,
    frames: Sequence[Frame],
    shown: int | None,
) -> None:
    # Most refreshes of a live page find nothing new, and must not take time from the solver.
    moment = ref(space.dataset), task, len(records), frame and ref(frame), shown
    if st.session_state.get("solve_moment") != moment:
        st.session_state.solve_figures = _figures(space, task, records, frame, frames, shown)
        st.session_state.solve_moment = moment
    figures = st.session_state.solve_figures
    chart.row(figures[:3], "progress", [1.25, 1, 0.9])
    chart.row(figures[3:], "forming", [1.25, 1])


def _figures(
    space: Workspace,
    task: Task,
    records: Sequence[Record],
    frame: Frame | None,
    frames: Sequence[Frame],
    shown: int | None,
) -> list[go.Figure]:
    series = convergence.Series(task.method_name, records, shown=shown)
    height = 225
    figures = [
        convergence.decrement_figure([series], height=height),
        convergence.step_figure([series], height=height),
        convergence.gauges_figure(series, height),
    ]
    if frame is None:
        return figures
    run = space.recording
    scene = scene_of_run(run) if run and shown else scene_of(space.dataset)
    counts = [counts for other in frames for counts in (other.raw_counts, other.sparse_counts)]
    return [
        *figures,
        weighted_network(
            scene, frame.graph, f"Iteration {frame.iteration}", 285, frame.edge_count, compact=True
        ),
        convergence.histogram_figure(
            frame.raw_counts, frame.sparse_counts, height=285, alongside=counts
        ),
    ]
