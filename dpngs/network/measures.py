"""Centrality, communities, and agreement with a known graph."""

from collections.abc import Sequence
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pandas as pd

from dpngs.arrays import Indices, Matrix, Vector
from dpngs.network.graph import Graph

_SHORTEST_PATHS_WORK = 400_000  # nodes × edges; beyond it those measures take seconds
_NAMED_COMMUNITIES = 9


def edge_sums(graph: Graph, groups: Sequence[str] | None) -> dict[str, Vector]:
    """The measures that add up a node's edges. Bridges are those to other groups."""
    sums = {"Strength": graph.strength(), "Expected influence": graph.sum_at_nodes(graph.weights)}
    if groups is not None:
        first, second = np.asarray(groups)[graph.pairs.T]
        bridges = graph.where(first != second)
        sums["Bridge strength"] = bridges.strength()
        sums["Bridge expected influence"] = bridges.sum_at_nodes(bridges.weights)
    return sums


def centrality(
    graph: Graph,
    names: Sequence[str],
    groups: Sequence[str] | None = None,
    explained: Vector | None = None,
) -> pd.DataFrame:
    """One row per node, strongest first. An edge's length is 1/|w|, as in qgraph."""
    degrees = graph.sum_at_nodes(np.ones(len(graph))).astype(int)
    table = pd.DataFrame({"Variable": names, "Edges": degrees, **edge_sums(graph, groups)})
    if graph.p * len(graph) <= _SHORTEST_PATHS_WORK:
        lengths = _networkx(graph, 1 / np.abs(graph.weights))
        table["Closeness"] = _closeness(lengths)
        table["Betweenness"] = pd.Series(nx.betweenness_centrality(lengths, weight="weight"))
    if explained is not None:
        table["Predictability"] = explained
    return table.sort_values("Strength", ascending=False, kind="stable")


def _closeness(lengths: nx.Graph) -> pd.Series:
    """1/Σ distances within the largest component. Elsewhere it would not be comparable."""
    largest = max(nx.connected_components(lengths), key=len)
    totals = {
        node: sum(nx.single_source_dijkstra_path_length(lengths, node).values()) for node in largest
    }
    return pd.Series({node: 1 / total for node, total in totals.items() if total}, dtype=float)


def predictability(S: Matrix, refit: Matrix) -> Vector:
    """The share of each variable's variance that its neighbours explain in an unpenalised fit."""
    return np.maximum(1 - 1 / (refit.diagonal() * S.diagonal()), 0)


def communities(graph: Graph) -> tuple[str, ...]:
    """Each node's Louvain community among the strongest edges. The smallest are lumped together."""
    core = graph.strongest(4 * graph.p)
    found = nx.community.louvain_communities(_networkx(core, np.abs(core.weights)), seed=0)
    largest = sorted((nodes for nodes in found if len(nodes) > 1), key=len)[-_NAMED_COMMUNITIES:]
    # Numbering by first member keeps most colours in place when ρ moves a little.
    labels = {
        node: f"Community {number}"
        for number, nodes in enumerate(sorted(largest, key=min), 1)
        for node in nodes
    }
    return tuple(labels.get(node, "Other") for node in range(graph.p))


def _networkx(graph: Graph, weights: np.ndarray) -> nx.Graph:
    result = nx.empty_graph(graph.p)
    result.add_weighted_edges_from(zip(*graph.pairs.T.tolist(), weights.tolist(), strict=True))
    return result


def truth_graph(p: int, truth: Indices) -> Graph:
    return Graph(p, truth, np.zeros(len(truth)))


@dataclass(frozen=True, eq=False)
class Agreement:
    """How a graph's edges compare with a reference graph's."""

    true: Graph
    false: Graph
    missed: Graph

    @classmethod
    def between(cls, graph: Graph, reference: Graph) -> "Agreement":
        return cls(graph.shared_with(reference), graph.without(reference), reference.without(graph))

    @property
    def precision(self) -> float:
        return _share(len(self.true), len(self.false))

    @property
    def recall(self) -> float:
        return _share(len(self.true), len(self.missed))

    @property
    def f1(self) -> float:
        return _share(2 * len(self.true), len(self.false) + len(self.missed))


def _share(right: int, wrong: int) -> float:
    return right / (right + wrong) if wrong else 1.0
