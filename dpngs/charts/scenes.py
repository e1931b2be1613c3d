"""The scene of a data set. Its layout is computed once, and forgotten with the data set."""

from weakref import WeakKeyDictionary

from dpngs.arrays import Matrix
from dpngs.charts.network import Scene
from dpngs.data.dataset import Dataset
from dpngs.network.graph import Graph
from dpngs.network.layout import layout
from dpngs.network.measures import communities

_positions: WeakKeyDictionary[Dataset, Matrix] = WeakKeyDictionary()


def scene_of(dataset: Dataset, graph: Graph | None = None) -> Scene:
    """Nodes are coloured by their groups, or else by the communities of `graph`."""
    if dataset not in _positions:
        _positions[dataset] = layout(dataset.S, dataset.truth)
    groups = dataset.groups or (None if graph is None else communities(graph))
    return Scene(dataset.names, _positions[dataset], groups)
