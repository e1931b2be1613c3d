"""The scene of a data set. Nodes keep their places when ρ changes, until the data is forgotten."""

from weakref import WeakKeyDictionary, WeakSet

from dpngs.arrays import Matrix
from dpngs.charts.network import Scene
from dpngs.data.dataset import Dataset
from dpngs.experiments.recording import Recording
from dpngs.network.graph import Graph
from dpngs.network.layout import LARGE, layout
from dpngs.network.measures import communities

_positions: WeakKeyDictionary[Dataset, Matrix] = WeakKeyDictionary()
_fitted: WeakSet[Dataset] = WeakSet()
_communities: WeakKeyDictionary[Graph, tuple[str, ...]] = WeakKeyDictionary()


def communities_of(graph: Graph) -> tuple[str, ...]:
    if graph not in _communities:
        _communities[graph] = communities(graph)
    return _communities[graph]


def scene_of(dataset: Dataset, graph: Graph | None = None) -> Scene:
    """Nodes are coloured by their groups, or else by the communities of `graph`."""
    if dataset not in _positions:
        _positions[dataset] = layout(dataset.S, dataset.truth)
    groups = dataset.groups or (None if graph is None else communities_of(graph))
    return Scene(dataset.names, _positions[dataset], groups)


def scene_of_run(run: Recording) -> Scene:
    """A large data set is laid out once more, around its first answer that has edges enough."""
    data = run.dataset
    unfitted = data.p > LARGE and data.truth is None and data not in _fitted
    if unfitted and run.result.gap < data.p and len(run.graph) > data.p / 2:
        _positions[data] = layout(data.S, learned=run.graph)
        _fitted.add(data)
    return scene_of(data, run.graph)
