"""Controls that several pages share."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dpngs.ui import arranging, text, workspace
from dpngs.ui.page import PAGES
from dpngs.ui.workspace import Workspace
from dpngs.words import counted

_REFRESH_SECONDS = 0.3


def figure_and_controls() -> tuple[DeltaGenerator, DeltaGenerator]:
    """The figure comes first, so that it stays on top when a phone stacks the two."""
    figure, controls = st.columns([3.1, 1], gap="medium")
    return figure, controls.container(key="controls")


def rho_slider(space: Workspace, then: Callable[[], None] | None = None) -> None:
    st.select_slider(
        "Penalty ρ",
        sorted({*space.ladder, space.rho}),
        help=(
            "Larger values leave fewer edges. The scale is logarithmic, and at"
            f" {space.ladder[-1]:g} the graph is empty."
        ),
        **space.store.bind("rho", space.rho, then, label=rho_label(space)),
    )


def rho_label(space: Workspace) -> Callable[[float], str]:
    """Short, but never the same for two values, as widgets tell options apart by their labels."""
    ladder = set(space.ladder)
    return lambda rho: f"{rho:g}" if rho in ladder else f"{rho:#.4g}"


def diagonal_toggle(space: Workspace) -> None:
    st.toggle(
        "Penalise the diagonal",
        help="On as in the paper and R's glasso; off as in scikit-learn and qgraph.",
        **space.store.bind("diagonal"),
    )


def tabs(label: str, options: Mapping[Any, str], labelled: bool = False, **binding: Any) -> Any:
    """One of several views. Unlike with `st.tabs`, only the chosen one is computed."""
    if "value" in binding:
        binding["default"] = binding.pop("value")
    else:
        binding |= {"default": next(iter(options)), "persist_state": "session"}
    return st.segmented_control(
        label,
        list(options),
        format_func=options.__getitem__,
        required=True,
        label_visibility="visible" if labelled else "collapsed",
        wrap=True,
        **binding,
    )


def start_and_stop(space: Workspace, name: str, label: str, start: Callable[[], None]) -> None:
    with st.container(horizontal=True):
        st.button(label, f"start_{name}", on_click=start, type="primary", width="stretch")
        stop_button(space, name)


def stop_button(space: Workspace, name: str) -> None:
    st.button(
        "Stop", f"stop_{name}", on_click=space.stop, args=(name,), disabled=not space.running(name)
    )


def job_status(space: Workspace, name: str, request: Any = None, again: str = "") -> None:
    """Progress, the error, or a mark that the settings are no longer those of `request`."""
    activity = space.activities.get(name)
    if activity is None:
        return
    if activity.job.running:
        st.progress(activity.job.share, text.plain(activity.job.stage))
    elif activity.job.error:
        text.error(activity.job.error)
    elif request is not None and request != activity.request:
        stale_mark(again)


def stale_mark(cure: str) -> None:
    st.markdown(
        ":orange-badge[:material/history: Settings changed] This result is for the earlier"
        f" settings. {cure}"
    )


def live(
    draw: Callable[[], None], is_active: Callable[[], int], seconds: float = _REFRESH_SECONDS
) -> None:
    """Redraw while `is_active()`, and refresh the whole page when that changes."""
    was_active = is_active()

    def frame() -> None:
        if is_active() != was_active:
            st.rerun()
        with arranging.in_force(workspace.current()):  # a fragment runs outside its page's frame
            draw()

    # A fragment's own widgets rerun only the fragment, which would leave the URL behind.
    (st.fragment(frame, run_every=seconds) if was_active else frame)()


def solve_status(space: Workspace) -> None:
    """For pages that use the result: that it is on its way, missing, or out of date."""

    def draw() -> None:
        run = space.recording
        if space.running("solve"):
            activity = space.activities["solve"]
            done = len(activity.partial.records)
            with st.container(horizontal=True, vertical_alignment="center"):
                running_mark(
                    f"Solving, {counted(done, 'iteration')} so far." if done else activity.job.stage
                )
                stop_button(space, "solve")
                st.page_link(PAGES["Solve"][0], label="Watch it live", icon=":material/show_chart:")
            return
        job_status(space, "solve")
        if run is None:
            st.info("There is no result for this data yet.", icon=":material/info:")
            st.button("Solve now", on_click=space.solve_quickly, type="primary")
        elif run.task != space.task:
            with st.container(horizontal=True, vertical_alignment="center"):
                stale_mark(f"It is from {run.task.method_name} at ρ = {run.task.rho:.3g}.")
                st.button("Solve again", on_click=space.solve)

    with st.container(key="solve_status"):
        live(draw, lambda: space.running("solve"))


def running_mark(doing: str) -> None:
    st.markdown(f":blue-badge[:material/progress_activity: Running] {doing}")


def table_height(rows: int, most: int) -> int:
    return min(most, 38 + 35 * max(rows, 1))


def edge_table(edges: pd.DataFrame) -> None:
    """The most telling columns come first."""

    def signed(label: str) -> Any:
        return st.column_config.NumberColumn(label, format="%+.4f")

    columns = {
        "source": "From",
        "target": "To",
        "partial_correlation": signed("Partial correlation"),
        "q_value": st.column_config.NumberColumn("q", format="%.2g"),
        "frequency": st.column_config.NumberColumn("Selected in", format="percent"),
        "lower": signed("2.5%"),
        "upper": signed("97.5%"),
        "estimate": signed("Unshrunk"),
        "ci_lower": signed("Test 2.5%"),
        "ci_upper": signed("Test 97.5%"),
        "p_value": st.column_config.NumberColumn("p", format="%.2g"),
    }
    known = [name for name in columns if name in edges]
    order = [*known, *edges.columns.drop(known)]
    st.dataframe(edges, hide_index=True, column_config=columns, column_order=order)
