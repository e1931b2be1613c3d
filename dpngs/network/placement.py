"""Layouts that need no covariance matrix: a circle, groups apart, and a graph's own edges.

Like `layout`, each gives positions (p, 2) within the unit square, in true proportion.
"""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csgraph

from dpngs.arrays import Indices, Matrix, Vector
from dpngs.network.graph import Graph
from dpngs.network.layout import ASPECT, LARGE, connected_layout, fitted
from dpngs.network.partition import LONE, partition

_RING_NODES = 30  # a larger group fills a disc
_RING_GROUPS = 9  # more are packed side by side
_SPRING_NODES = 2000  # more are only sorted by community, as springs would take seconds
_LINKED_PARTS = 60  # more are packed without regard to their links
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


def ring(count: int) -> Matrix:
    """Points on the unit circle, clockwise from the top."""
    angles = 2 * np.pi * np.arange(count) / max(count, 1)
    return np.column_stack([np.sin(angles), np.cos(angles)])


def circle(groups: Sequence[str]) -> Matrix:
    """The variables in their own order, with each group's kept together."""
    positions = np.empty((len(groups), 2))
    positions[np.concatenate(_members(groups))] = ring(len(groups))
    return fitted(positions)


def by_group(groups: Sequence[str] | Indices) -> Matrix:
    """Each group is a small circle, and a few of them stand on an oval."""
    members = _members(groups)
    shapes = [_cluster(len(nodes)) for nodes in members]
    if not 2 < len(shapes) <= _RING_GROUPS:
        return _assemble(members, _packed(shapes))
    radii = np.array([np.linalg.norm(shape, axis=1).max() + 0.9 for shape in shapes])
    angles = 2 * np.pi * (np.cumsum(radii) - radii / 2 - radii[0] / 2) / radii.sum()
    centres = np.column_stack([ASPECT * np.sin(angles), np.cos(angles)])
    i, j = np.triu_indices(len(shapes), 1)
    centres *= ((radii[i] + radii[j]) / np.linalg.norm(centres[i] - centres[j], axis=1)).max()
    return _assemble(members, [shape + at for shape, at in zip(shapes, centres, strict=True)])


def spring(graph: Graph) -> Matrix:
    """Each connected part by its own edges. A large graph would be a tangle, so each community."""
    if graph.p <= LARGE:
        labels = csgraph.connected_components(graph.adjacency(), directed=False)[1]
    else:
        labels = partition(graph)
    members = _members(labels)
    shapes = []
    for nodes in members:
        if len(nodes) >= 4 and graph.p <= _SPRING_NODES and labels[nodes[0]] != LONE:
            shapes.append(1.25 * np.sqrt(len(nodes)) * connected_layout(graph.among(nodes)))
        else:
            shapes.append(_cluster(len(nodes)))
    if graph.p <= LARGE or len(members) > _LINKED_PARTS:
        return _assemble(members, _packed(shapes))
    shapes = [shape - (shape.min(axis=0) + shape.max(axis=0)) / 2 for shape in shapes]
    radii = np.array([1.4 * np.linalg.norm(shape, axis=1).mean() + 0.4 for shape in shapes])
    centres = discs(graph.between(members), radii, gap=0.05)
    return _assemble(members, [shape + at for shape, at in zip(shapes, centres, strict=True)])


def discs(graph: Graph, radii: Vector, gap: float = 1.0) -> Matrix:
    """Centres for discs of these `radii`, `gap` typical radii apart, with linked ones near."""
    centres = spring(graph) * np.sqrt(np.sum(radii**2)) * 2.5
    needed = (radii[:, None] + radii + gap * np.sqrt(np.mean(radii**2))) * (1 - np.eye(graph.p))
    for inwards in np.append(np.full(150, 0.03), np.zeros(100)):
        centres -= inwards * (centres - centres.mean(axis=0)) * [0.12, 1]
        offsets = centres[:, None] - centres
        lengths = np.linalg.norm(offsets, axis=2) + 1e-12
        centres += 0.4 * np.einsum("ijk,ij->ik", offsets, (needed / lengths - 1).clip(min=0))
    return centres


def _members(groups: Sequence[str] | Indices) -> list[Indices]:
    """The nodes of each group, in the order in which the groups first appear."""
    labels = np.unique(np.asarray(groups), return_inverse=True)[1]
    members = np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
    return sorted(members, key=lambda nodes: nodes[0])


def _cluster(count: int) -> Matrix:
    """Points about one unit apart: a ring, or a sunflower's seeds."""
    if count == 1:
        return np.zeros((1, 2))
    if count <= _RING_NODES:
        return ring(count) * 0.5 / np.sin(np.pi / count)
    seeds = np.arange(count)
    points = 0.6 * np.sqrt(seeds + 0.5) * np.exp(1j * _GOLDEN_ANGLE * seeds)
    return np.column_stack([points.real, points.imag])


def _packed(shapes: list[Matrix]) -> list[Matrix]:
    """The widest first, in columns as tall as the whole should be."""
    boxes = np.array([np.ptp(shape, axis=0) for shape in shapes]) + 1.1
    tallest = max(boxes[:, 1].max(), np.sqrt(boxes.prod(axis=1).sum() / ASPECT))
    placed, left, top, column_width = list(shapes), 0.0, 0.0, 0.0
    for index in np.lexsort((-boxes[:, 1], -boxes[:, 0].round(1))):
        width, height = boxes[index]
        if top and top + height > tallest + 1e-9:
            left, top, column_width = left + column_width, 0.0, 0.0
        placed[index] = shapes[index] - shapes[index].min(axis=0) + [left, -top - height]
        top, column_width = top + height, max(column_width, width)
    return placed


def _assemble(members: list[Indices], shapes: list[Matrix]) -> Matrix:
    positions = np.empty((sum(map(len, members)), 2))
    positions[np.concatenate(members)] = np.vstack(shapes)
    return fitted(positions)
