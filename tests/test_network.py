import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

import dpngs
from dpngs.network.graph import Graph
from dpngs.network.layout import layout
from dpngs.network.measures import Agreement, centrality, truth_graph
from dpngs.network.partition import community_names, partition
from dpngs.paths import SAMPLE_DATA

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


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_a_small_networks_communities_are_the_best_of_many_attempts(seed):
    rng = np.random.default_rng(seed)
    blocks = np.arange(20) // 5
    chances = np.where(blocks[:, None] == blocks, 0.8, 0.3)
    weights = np.triu((rng.random((20, 20)) < chances) * rng.random((20, 20)) * chances, 1)
    network = nx.from_numpy_array(weights + weights.T)
    labels = partition(Graph.of_weights(weights + weights.T))
    ours = [np.flatnonzero(labels == label).tolist() for label in set(labels)]
    theirs = [nx.community.louvain_communities(network, seed=100 + k) for k in range(20)]
    best = max(nx.community.modularity(network, parts) for parts in theirs)
    assert nx.community.modularity(network, ours) > best - 0.005


def test_the_surveys_traits_are_its_communities():
    data = dpngs.prepare(dpngs.read_table(SAMPLE_DATA / "survey.csv"))
    found = community_names(Graph.of_precision(dpngs.select(data, "ebic").result.precision))
    traits = [name[0] for name in data.names]
    assert len(set(zip(found, traits, strict=True))) == len(set(found)) == len(set(traits))


def test_communities_and_layout_find_the_sectors():
    data = dpngs.prepare(
        dpngs.load_sample("stocks"), transform="log-returns", correlation="spearman"
    )
    found = community_names(Graph.of_precision(dpngs.solve(data.S, 0.2).precision))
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


def edges_through_nodes(positions, pairs):
    count = 0
    for ends in pairs:
        line = np.linspace(*positions[ends], 200)
        count += (cdist(np.delete(positions, ends, axis=0), line).min(axis=1) < 0.013).sum()
    return count


def test_strong_edges_rarely_run_through_other_nodes():
    rng, crossed = np.random.default_rng(1), 0
    for name in ("mood", "bfi") * 6:
        table = dpngs.load_sample(name)
        network = dpngs.fit(table, columns=rng.choice(table.names, 11, replace=False).tolist())
        positions = layout(network.data.S)
        crossed += edges_through_nodes(positions, network.graph.strongest(16).pairs)
        assert pdist(positions).min() > 0.14
    assert crossed <= 2
