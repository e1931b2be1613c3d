"""Network and Export: the two or three graphs of a temporal network."""

from dataclasses import replace

import streamlit as st

from dpngs.charts import temporal
from dpngs.charts.picture import Picture
from dpngs.charts.scene import Scene
from dpngs.network.fitted import Network
from dpngs.network.graph import Graph
from dpngs.ui.elements import chart
from dpngs.ui.state import arranging
from dpngs.ui.state.workspace import Workspace
from dpngs.ui.views import evidence, focus, picture, widgets


def chosen_graph(space: Workspace, run: Network) -> str:
    """Its name, or "" for all of them. A network that is not temporal has only its own."""
    if run.lags is None:
        return temporal.CONTEMPORANEOUS
    return space.store["graph"] if space.store["graph"] in temporal.graphs_of(run) else ""


def graph_switch(space: Workspace, run: Network) -> None:
    if graphs := temporal.graphs_of(run):
        offered = {"": "All, on one layout"} | {name: name for name in graphs}
        st.selectbox("Graph", **space.store.bind("graph", chosen_graph(space, run), among=offered))


def _visible(space: Workspace, run: Network, name: str) -> Graph:
    graph, max_q = temporal.graphs_of(run)[name], space.store["max_q"]
    if name == temporal.CONTEMPORANEOUS:
        graph = evidence.passing(space, run, graph)
    elif name == temporal.LAGGED and run.lags:
        graph = run.lags.passing(max_q)
    graph, node = graph.at_least(space.store["threshold"]), focus.of(space).node
    return graph if node is None else graph.around(node)


def show(
    space: Workspace,
    run: Network,
    scene: Scene,
    name: str,
    height: int,
    compact: bool = False,
    sheet: chart.Sheet | None = None,
) -> None:
    """A node that is dragged in one graph moves in all."""
    whole = Picture.of(scene, run.graph, replace(arranging.current(space), opened=()))
    is_placed = len(whole.scene.placed) == run.data.p
    graph, key = _visible(space, run, name), name.lower().split()[0]
    figure = temporal.figure(name, whole.scene if is_placed else scene, graph, height, compact)
    if is_placed:
        picture.show(space, whole, figure, key, lambda node: focus.toggle(space, node), sheet)
    else:
        chart.show(figure, key, sheet=sheet)


def pictures(space: Workspace, run: Network, scene: Scene, height: int) -> None:
    names = [name] if (name := chosen_graph(space, run)) else list(temporal.graphs_of(run))
    if len(names) == 1:
        show(space, run, scene, name, height)
    else:
        left, right = st.columns([1, 1] if len(names) == 2 else [3, 2], gap="small")
        with left:
            show(space, run, scene, names[0], height, compact=True)
        with right.container(gap=None):
            for other in names[1:]:
                show(space, run, scene, other, height // len(names[1:]), compact=True)
    st.caption(" ".join(temporal.MEANINGS[name] for name in names))


def table(space: Workspace, run: Network) -> None:
    """Of the lagged effects, or of the edges between people if that graph is chosen."""
    name = chosen_graph(space, run) or temporal.LAGGED
    graph, names = _visible(space, run, name), run.data.names
    st.caption(f"{name}. {temporal.MEANINGS[name]}")
    if run.lags and name == temporal.LAGGED:
        widgets.edge_table(run.lags.table(names, graph), weight="Directed correlation")
    else:
        widgets.edge_table(graph.edge_table(names))
