"""Network: the picture, the precision matrix, and the tables."""

import numpy as np
import streamlit as st

from dpngs.charts import gallery
from dpngs.charts.network import (
    Scene,
    agreement_layers,
    edge_budget,
    neighbourhood,
    network_figure,
    weighted_network,
)
from dpngs.charts.scenes import communities_of, scene_of_run
from dpngs.data.table import counted
from dpngs.experiments.recording import Recording
from dpngs.network.graph import Graph
from dpngs.network.measures import Agreement, centrality, truth_graph
from dpngs.ui import chart, text, widgets
from dpngs.ui.binding import tie
from dpngs.ui.workspace import Workspace

_HEIGHT = 500


def controls(space: Workspace) -> None:
    data, run = space.dataset, space.recording
    widgets.rho_slider(space, then=space.solve_quickly)
    if run is None:
        return
    st.slider(
        "Hide edges weaker than", step=0.005, format="%.3f", **space.store.ranged("threshold")
    )
    node = _focus(run)
    found = None if node is None else data.names[node]
    st.selectbox(
        "Find a variable",
        placeholder="Search, or click a node",
        **tie("focus", found, _focus_on, data.names, clearable=True),
    )
    if node is not None:
        edges = _visible(space, run).around(node)
        others = edges.pairs.sum(axis=1) - node
        st.caption(f"{text.plain(data.names[node])} has {counted(len(edges), 'neighbour')}.")
        if len(edges):
            table = {
                "Neighbour": [data.names[other] for other in others],
                "Partial corr.": edges.weights.round(4),
            }
            st.dataframe(table, hide_index=True, height=widgets.table_height(len(edges), 230))
    colourings = _colourings(space)
    if len(colourings) > 1:
        st.selectbox("Colour nodes by", colourings, key="colouring")
    labels = _label_columns(space)
    if labels:
        st.selectbox("Label nodes by", ["Name", *labels], key="labelling")
    st.markdown(text.outcome(run.result))


def content(space: Workspace) -> None:
    run = space.recording
    if run is None:
        return
    views = {
        "network": "Network",
        "truth": "Against the truth",
        "matrix": "Precision matrix",
        "centrality": "Centrality",
        "edges": "Edge table",
    }
    if run.dataset.truth is None:
        del views["truth"]
    view, graph = widgets.tabs("View", views, key="network_view"), _visible(space, run)
    if view == "matrix":
        chart.show(gallery.precision_map(run), "precision")
    elif view == "centrality":
        st.caption(
            "Strength adds up the sizes of a node's edges, and expected influence adds them with"
            " their signs."
        )
        table = centrality(graph, run.dataset.names).round(4)
        st.dataframe(table, hide_index=True, height=widgets.table_height(len(table), 440))
    elif view == "edges":
        widgets.edge_table(graph.edge_table(run.dataset.names))
    else:
        _picture(space, run, graph, against_truth=view == "truth")


def _picture(space: Workspace, run: Recording, graph: Graph, against_truth: bool) -> None:
    scene, node, data = _scene(space, run), _focus(run), run.dataset
    if against_truth and data.truth is not None:
        truth = truth_graph(data.p, data.truth)
        scores = Agreement.between(graph, truth)
        shown = (
            scores if node is None else Agreement.between(graph.around(node), truth.around(node))
        )
        title = (
            f"Precision {scores.precision:.2f} · recall {scores.recall:.2f} · F1 {scores.f1:.2f}"
        )
        if max(map(len, (shown.true, shown.false, shown.missed))) > edge_budget(data.p):
            title += " (strongest edges drawn)"
        figure = network_figure(scene, agreement_layers(shown), title, _HEIGHT, node)
    elif node is None:
        title = f"ρ = {run.task.rho:.3g}"
        figure = weighted_network(scene, graph, title, _HEIGHT, total=len(run.graph))
    else:
        figure = neighbourhood(scene, graph, node, f"ρ = {run.task.rho:.3g}", _HEIGHT)

    def pick(clicked: object) -> None:
        if isinstance(clicked, int) and 0 <= clicked < data.p:
            _focus_on(None if clicked == node else data.names[clicked])

    chart.show(figure, "network", pick)
    if not len(run.graph):
        st.info(
            "The graph is empty at this ρ. Lower it to see edges appear.", icon=":material/info:"
        )
    st.caption(
        "An edge joins two variables that stay related when all others are held fixed; width shows"
        " how strongly. Drag over the picture to zoom in on more names, and double-click to zoom"
        " out."
    )


def _visible(space: Workspace, run: Recording) -> Graph:
    return run.graph.where(np.abs(run.graph.weights) >= space.store["threshold"])


def _focus_on(name: str | None) -> None:
    st.session_state.focus = name


def _focus(run: Recording) -> int | None:
    name = st.session_state.get("focus")
    return run.dataset.names.index(name) if name in run.dataset.names else None


def _label_columns(space: Workspace) -> dict[str, list[str]]:
    """The text columns that describe variables, in the order of the data set."""
    table = space.source.table
    if table is None or space.source.error:
        return {}
    places = {name: place for place, name in enumerate(table.names)}
    columns = {
        f"Column: {title}": [values[places[name]] for name in space.dataset.names]
        for title, values in table.variable_labels.items()
    }
    return {
        title: values for title, values in columns.items() if tuple(values) != space.dataset.names
    }


def _colourings(space: Workspace) -> list[str]:
    few = [title for title, values in _label_columns(space).items() if len(set(values)) <= 30]
    return ["Group"] * bool(space.dataset.groups) + ["Community", *few]


def _scene(space: Workspace, run: Recording) -> Scene:
    columns, usual = _label_columns(space), scene_of_run(run)
    colouring = st.session_state.get("colouring")
    if colouring in columns:
        groups = tuple(columns[colouring])
    else:
        groups = tuple(
            usual.groups if usual.groups and colouring != "Community" else communities_of(run.graph)
        )
    return Scene(
        columns.get(st.session_state.get("labelling", ""), usual.names), usual.positions, groups
    )
