"""A neighbourhood or a community as the data set, for the pages that need a small one."""

import html
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from dpngs.arrays import Indices
from dpngs.charts.arrangement import Arrangement
from dpngs.charts.picture import MOST_NODES
from dpngs.data.limits import MAX_DASHBOARD_VARIABLES
from dpngs.experiments.large import LargeRun
from dpngs.ui import arranging, text
from dpngs.ui.binding import tie
from dpngs.ui.large import solving, state
from dpngs.ui.page import heading
from dpngs.ui.settings.data import PREPARATION, SOURCE
from dpngs.ui.source import UPLOAD, Upload
from dpngs.ui.workspace import Workspace

_NEIGHBOURHOOD = 60  # variables
_AS_WRITTEN = {"header": 1, "delimiter": ",", "decimal": ".", "kind": "samples", "transpose": False}


@dataclass(frozen=True, eq=False)
class _Whole:
    """All that it takes to return from a part, whose file is `content`."""

    content: bytes
    run: LargeRun
    arrangement: Arrangement
    settings: dict[str, Any]
    upload: Upload | None
    groups: dict[str, str] | None


def page(name: str, space: Workspace) -> None:
    """What a page says that cannot work at this size, and what it offers."""
    heading(name, space)
    st.info(
        f"This page needs the matrix of all pairs, so it takes up to {MAX_DASHBOARD_VARIABLES:,}"
        " variables. Use one variable's neighbourhood or its community as the data set, and every"
        " page will work on that. You can come back to the whole at any time.",
        icon=":material/info:",
    )
    solving.status(space)
    run = state.of(space).run
    if run is None:
        return
    if not len(run.graph):
        st.caption("The graph is empty at this ρ. Ask for more edges on Network.")
        return
    with st.columns([1, 1])[0]:
        node = variable_box(space, best_connected=int(np.argmax(run.graph.strength())))
        if node is None or not len(run.graph.around(node)):
            st.caption(
                "It has no edge at this ρ. Choose another, or ask for more edges on Network."
            )
            return
        community = run.community(node, MOST_NODES)
        neighbourhood_button(space, run, node)
        label = f"Analyse its community ({len(community):,} variables)"
        use_button(space, run, label, f"Community of {run.dataset.names[node]}", community)
        st.caption(
            "A neighbourhood has the variable's neighbours, and then theirs. Within a part, an edge"
            " holds only the part's other variables fixed, so the network can differ."
        )


def focus_on(space: Workspace, node: int | None) -> None:
    """Show one variable's edges, or leave them."""
    now = state.of(space)
    now.focus, now.shows_neighbours = node, node is not None


def variable_box(space: Workspace, best_connected: int | None = None) -> int | None:
    """The search for a variable, by its name or by the label in use. Returns its number."""
    names, labelling = space.dataset.names, arranging.current(space).labelling
    options = list(names)
    if labelling is not None:
        options = [f"{label} ({name})" for label, name in zip(labelling.texts, names, strict=True)]
    focus = state.of(space).focus
    node = best_connected if focus is None else focus

    def take(option: str | None) -> None:
        focus_on(space, None if option is None else options.index(option))

    shown = None if node is None else options[node]
    st.selectbox(
        "Find a variable",
        placeholder="Search, or click a node",
        filter_mode="contains",
        **tie("large_focus", shown, take, options, clearable=best_connected is None),
    )
    return node


def neighbourhood_button(space: Workspace, run: LargeRun, node: int) -> None:
    """Offers the neighbours of `node`, and theirs, as the data set."""
    most = min(MOST_NODES, max(_NEIGHBOURHOOD, 1 + len(run.graph.around(node))))
    nodes = run.neighbourhood(node, most)
    label = f"Analyse its neighbourhood ({len(nodes):,} variables)"
    use_button(space, run, label, f"Neighbourhood of {run.dataset.names[node]}", nodes)


def use_button(space: Workspace, run: LargeRun, label: str, title: str, nodes: Indices) -> None:
    """Offers these variables as the data set."""
    st.button(
        label,
        help="Makes them the data set, so that you can choose ρ for them and test their edges.",
        on_click=_use,
        args=(space, run, html.unescape(title), nodes),
    )


def _use(space: Workspace, run: LargeRun, title: str, nodes: Indices) -> None:
    """The part becomes a file of the visitor's, already transformed and adjusted."""
    data, source = run.dataset, space.source
    names = [data.names[node] for node in nodes]
    samples = pd.DataFrame(data.require_samples("A part")[:, nodes], columns=names)
    content = samples.to_csv(index=False).encode()
    settings = space.store.snapshot(SOURCE | PREPARATION)
    st.session_state.whole = _Whole(
        content, run, arranging.current(space), settings, source.upload, source.groups
    )
    source.take_upload(f"{title.replace('/', '-')}.csv", content)
    source.reread(**_AS_WRITTEN)
    if not data.preparation.adjusts:  # adjusted samples are normal scores already, if any
        space.store["correlation"] = data.preparation.correlation
    if data.groups:
        source.groups = {data.names[node]: data.groups[node] for node in nodes}


def way_back(space: Workspace) -> None:
    """On ordinary pages: that the data is a part, and the button that returns to the whole."""
    whole, upload = st.session_state.get("whole"), space.source.upload
    if whole is None:
        return
    if upload is None or upload.content is not whole.content:  # another file has taken its place
        del st.session_state["whole"]
    elif space.store["data"] == UPLOAD:
        data = whole.run.dataset
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(f"This is a part of {text.plain(data.title)}.", width="content")
            st.button(
                f"Back to all {data.p:,} variables",
                icon=":material/arrow_back:",
                type="tertiary",
                on_click=_return,
                args=(space, whole),
            )
            st.download_button(
                "Download this part",
                whole.content,
                upload.name,
                icon=":material/download:",
                type="tertiary",
                on_click="ignore",
            )


def _return(space: Workspace, whole: _Whole) -> None:
    source = space.source
    if whole.settings["data"] != UPLOAD:
        source.take_saved(whole.run.dataset)
    source.upload, source.groups = whole.upload, whole.groups
    space.store.update(whole.settings)
    space.refresh()
    if space.dataset.names == whole.run.dataset.names:
        state.adopt(space, whole.run)
        arranging.restore(space, whole.arrangement)
    st.session_state.pop("whole", None)
