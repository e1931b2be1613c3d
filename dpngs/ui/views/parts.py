"""A neighbourhood or a community as the data set, for the pages that need a small one."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import streamlit as st

from dpngs.arrays import Indices
from dpngs.data.limits import MAX_DASHBOARD_VARIABLES
from dpngs.data.reading.options import RULES
from dpngs.errors import InputError
from dpngs.network.fitted import Network
from dpngs.network.partition import MOST_NODES, community_of
from dpngs.ui.elements import text
from dpngs.ui.state import chosen
from dpngs.ui.state.source import UPLOAD, DataSettings, Upload
from dpngs.ui.state.workspace import Workspace
from dpngs.ui.views import evidence, focus

_NEIGHBOURHOOD = 60  # variables
_AS_WRITTEN = {
    "header": 1,
    "delimiter": ",",
    "decimal": ".",
    "kind": "samples",
    "transpose": False,
    "no_guess": list(RULES),
}


@dataclass(frozen=True, eq=False)
class _Whole:
    """The data that a part was cut from. `content` is the part as a file."""

    content: bytes
    is_selection: bool  # whether the part is a choice of the whole's columns, and not that file
    title: str
    p: int
    choice: DataSettings

    def has_part(self, upload: Upload, p: int) -> bool:
        """False once another file has taken the part's place, or all columns are back."""
        if self.is_selection:
            return upload is self.choice.upload and p < self.p
        return upload.content is self.content


def offer(space: Workspace) -> None:
    """What a page says that cannot work without the matrix, and what it offers."""
    text.info(
        f"This page needs the matrix of all pairs, so it takes up to {MAX_DASHBOARD_VARIABLES:,}"
        " variables. Use one variable's neighbourhood or its community as the data set, and every"
        " page will work on that. You can come back to the whole at any time."
    )
    chosen.start_unasked(space)
    evidence.status(space)
    network = chosen.network(space)
    if network is None:
        return
    if not len(network.graph):
        st.caption("The graph is empty. Ask the lasso for some edges on Network.")
        return
    with st.columns([1, 1])[0]:
        node = focus.search_box(space, usual=int(np.argmax(network.graph.strength())))
        if node is None or not len(network.graph.around(node)):
            st.caption("It has no edge in this network. Choose another.")
            return
        community = community_of(network.graph, node, MOST_NODES)
        neighbourhood_button(space, network, node)
        label = f"Analyse its community ({len(community):,} variables)"
        use_button(space, label, f"Community of {network.data.names[node]}", community)
        st.caption(
            "A neighbourhood has the variable's neighbours, and then theirs. Within a part, an edge"
            " holds only the part's other variables fixed, so the network can differ."
        )


def neighbourhood_button(space: Workspace, network: Network, node: int) -> None:
    """Offers the neighbours of `node`, and theirs, as the data set."""
    most = min(MOST_NODES, max(_NEIGHBOURHOOD, 1 + len(network.graph.around(node))))
    nodes = network.graph.neighbourhood(node, most)
    label = f"Analyse its neighbourhood ({len(nodes):,} variables)"
    use_button(space, label, f"Neighbourhood of {network.data.names[node]}", nodes)


def use_button(space: Workspace, label: str, title: str, nodes: Indices) -> None:
    """Offers these variables as the data set, if the whole is too large for some pages."""
    if not space.dataset.has_matrix:
        about = "Makes them the data set, so that you can choose ρ for them and test their edges."
        st.button(label, help=about, on_click=_use, args=(space, title, nodes))


def _use(space: Workspace, title: str, nodes: Indices) -> None:
    """The part is adjusted anew where that gives the same, as normal scores must come first.

    Otherwise it becomes a file of the visitor's, already transformed and adjusted.
    """
    data, source = space.dataset, space.source
    names = [data.names[node] for node in nodes]
    samples = pd.DataFrame(data.require_samples("A part")[:, nodes], columns=names)
    content = samples.to_csv(index=False).encode()
    recipe = data.preparation
    is_selection = recipe.adjusts and not recipe.components and space.store["data"] == UPLOAD
    whole = _Whole(content, is_selection, data.title, data.p, source.good)
    if is_selection:
        space.remembered["whole"] = whole
        space.store["only"] = names
        return
    try:
        source.take_upload(f"{title.replace('/', '-')}.csv", content)
    except InputError as error:
        space.notices.append(str(error))
        return
    space.remembered["whole"] = whole
    source.reread(**_AS_WRITTEN)
    if not data.preparation.adjusts:  # adjusted samples are normal scores already, if any
        space.store["correlation"] = data.preparation.correlation
    if data.groups:
        source.groups = {data.names[node]: data.groups[node] for node in nodes}


def way_back(space: Workspace) -> None:
    """That the data is a part, and the button that returns to the whole."""
    whole, upload = space.remembered.get("whole"), space.source.upload
    if whole is None:
        return
    if upload is None or not whole.has_part(upload, space.dataset.p):
        del space.remembered["whole"]
    elif space.store["data"] == UPLOAD:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(f"This is a part of {text.plain(whole.title)}.", width="content")
            st.button(
                f"Back to all {whole.p:,} variables",
                icon=":material/arrow_back:",
                type="tertiary",
                on_click=_return,
                args=(space, whole),
            )
            st.download_button(
                "Download this part",
                whole.content,
                "part.csv" if whole.is_selection else upload.name,
                icon=":material/download:",
                type="tertiary",
                on_click="ignore",
            )


def _return(space: Workspace, whole: _Whole) -> None:
    space.source.return_to(whole.choice)
    space.remembered.pop("whole", None)
