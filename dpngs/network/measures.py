"""Centrality, and agreement with a known graph."""

from collections.abc import Sequence
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pandas as pd

from dpngs.arrays import Indices, Matrix, Vector
from dpngs.network.graph import Graph

_SHORTEST_PATHS_WORK = 400_000  # nodes × edges; beyond it those measures take seconds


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
        lengths = _with_lengths(graph)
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


def _with_lengths(graph: Graph) -> nx.Graph:
    result, lengths = nx.empty_graph(graph.p), 1 / np.abs(graph.weights)
    result.add_weighted_edges_from(zip(*graph.pairs.T.tolist(), lengths.tolist(), strict=True))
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

    @property
    def summary(self) -> str:
        return f"Precision {self.precision:.2f} · recall {self.recall:.2f} · F1 {self.f1:.2f}"


def _share(right: int, wrong: int) -> float:
    return right / (right + wrong) if wrong else 1.0
