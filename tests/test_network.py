import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import pdist

import dpngs
from dpngs.network.graph import Graph
from dpngs.network.layout import layout
from dpngs.network.measures import Agreement, centrality, truth_graph
from dpngs.network.partition import communities

THETA = np.array([[4, -1, 0, 0], [-1, 1, 0.2, 0], [0, 0.2, 1, 0], [0, 0, 0, 9]])


def test_edges_and_centrality():
    graph = Graph.of_precision(THETA)
    assert graph.edge_table(list("abcd")).to_numpy().tolist() == [["a", "b", 0.5], ["b", "c", -0.2]]
    top = centrality(graph, list("abcd")).iloc[0]
    assert list(top[:2]) == ["b", 2]
    assert list(top[2:]) == pytest.approx([0.7, 0.3, 1 / (2 + 5), 1 / 3])


def test_agreement():
    scores = Agreement.between(
        Graph.of_precision(THETA), truth_graph(4, np.array([[0, 1], [0, 2], [2, 3]]))
    )
    assert (scores.precision, scores.recall, scores.f1) == pytest.approx((1 / 2, 1 / 3, 0.4))


def test_communities_and_layout_find_the_sectors():
    data = dpngs.prepare(
        dpngs.load_sample("stocks"), transform="log-returns", correlation="spearman"
    )
    found = communities(Graph.of_precision(dpngs.solve(data.S, 0.2).precision))
    pairs = [
        (a == b, c == d)
        for (a, c) in zip(found, data.groups, strict=True)
        for (b, d) in zip(found, data.groups, strict=True)
    ]
    assert np.mean([ours == true for ours, true in pairs]) > 0.9
    distances = pdist(layout(data.S))
    same = pdist(np.unique(data.groups, return_inverse=True)[1][:, None]) == 0
    assert distances[same].mean() < 0.5 * distances[~same].mean()
    assert distances.min() > 0.03


@pytest.mark.parametrize("p", [1, 2, 4, 30])
def test_layout_of_degenerate_data(p):
    for S, edges in (
        (np.eye(p), None),
        (np.ones((p, p)), None),
        (np.eye(p), np.array(nx.empty_graph(p).edges, int).reshape(0, 2)),
    ):
        positions = layout(S, edges)
        assert positions.shape == (p, 2)
        assert ((positions >= 0) & (positions <= 1)).all()
