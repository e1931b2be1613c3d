"""Controls that several pages share."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Literal

import pandas as pd
import streamlit as st

from dpngs.data.dataset import Dataset
from dpngs.export.files import Offers
from dpngs.network.graph import Graph
from dpngs.ui.elements import text
from dpngs.ui.elements.internals import DeltaGenerator
from dpngs.ui.state import arranging, workspace
from dpngs.ui.state.workspace import Workspace
from dpngs.ui.views.navigation import PAGES
from dpngs.words import counted

_REFRESH_SECONDS = 0.3
_LISTED_NEIGHBOURS = 5  # more are scrolled to
_ROW_PIXELS, _FRAME_PIXELS = 35, 3


def figure_and_controls() -> tuple[DeltaGenerator, DeltaGenerator]:
    """The figure comes first, so that it stays on top when a phone stacks the two."""
    figure, controls = st.columns([3.1, 1], gap="medium")
    return figure, controls.container(key="controls")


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
        run = space.solved
        if space.running("solve"):
            activity = space.activities["solve"]
            done = len(activity.partial.records)
            with st.container(horizontal=True, vertical_alignment="center"):
                running_mark(
                    f"Solving, {counted(done, 'iteration')} so far."
                    if done and space.dataset.has_matrix
                    else text.plain(activity.job.stage)
                )
                stop_button(space, "solve")
                st.page_link(PAGES["Solve"][0], label="Watch it live", icon=":material/show_chart:")
            return
        job_status(space, "solve")
        if run is None:
            text.info("There is no result for this data yet.")
            st.button("Solve now", on_click=space.solve_quickly, type="primary")
        elif not space.is_current(run):
            with st.container(horizontal=True, vertical_alignment="center"):
                stale_mark(f"It is from {run.model.solver_name} at ρ = {run.rho:.3g}.")
                st.button("Solve again", on_click=space.solve)
        elif not run.certified and not space.dataset.has_matrix:
            st.button("Solve again", on_click=space.solve)

    with st.container(key="solve_status"):
        live(draw, lambda: space.running("solve"))


def running_mark(doing: str) -> None:
    st.markdown(f":blue-badge[:material/progress_activity: Running] {doing}")


def running_row(space: Workspace, name: str) -> None:
    """What a job is doing, beside its Stop."""
    with st.container(horizontal=True, vertical_alignment="center"):
        running_mark(text.plain(space.activities[name].job.stage))
        stop_button(space, name)


def neighbours(data: Dataset, graph: Graph, node: int) -> None:
    """A variable's edges in `graph`, in words and as a short table."""
    edges, name = graph.around(node), data.names[node]
    caption = f"{text.plain(name)} has {counted(len(edges), 'neighbour')}."
    if about := data.descriptions.get(name):
        caption += f" It stands for “{text.plain(about)}”."
    st.caption(caption)
    if len(edges):
        table = {
            "Neighbour": [data.names[other] for other in edges.pairs.sum(axis=1) - node],
            "Partial corr.": edges.weights.round(4),
        }
        rows = 1 + min(len(edges), _LISTED_NEIGHBOURS)  # with the header
        st.dataframe(table, hide_index=True, height=rows * _ROW_PIXELS + _FRAME_PIXELS)


def edge_table(edges: pd.DataFrame, weight: str = "Partial correlation") -> None:
    """The most telling columns come first."""

    def signed(label: str) -> Any:
        return st.column_config.NumberColumn(label, format="%+.4f")

    columns = {
        "source": "From",
        "target": "To",
        "where": "Differs",
        "partial_correlation": signed(weight),
        "coefficient": signed("Coefficient"),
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
    st.dataframe(edges, hide_index=True, column_config=columns, column_order=order, placeholder="–")


def downloads(offers: Offers, width: Literal["stretch", "content"] = "stretch") -> None:
    """A button for each file, which is made only when that is pressed."""
    for label, (file_name, make) in offers.items():
        st.download_button(
            label,
            partial(_encoded, file_name, make),
            file_name,
            on_click="ignore",
            icon=":material/download:",
            width=width,
        )


def _encoded(file_name: str, make: Callable[[], str | bytes]) -> bytes:
    content = make()
    if isinstance(content, bytes):
        return content
    needs_mark = file_name.endswith(".csv") and not content.isascii()  # or Excel garbles names
    return content.encode("utf-8-sig" if needs_mark else "utf-8")
