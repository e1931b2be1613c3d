"""Moves nodes off edges. One that runs through a third node reads as two edges of that node."""

import numpy as np

from dpngs.arrays import Indices, Matrix, Vector

# Lengths are in units of 1/√p, which is about the distance between neighbouring nodes.
_CLEARANCE = 0.1
_CLOSEST_NODES = 0.55
_TRIED_MOVES = np.append(0, np.outer([0.1, 0.2, 0.35], np.exp(2j * np.pi * np.arange(8) / 8)))
_COST_OF_DRIFT = 0.5
_ROUNDS = 3


def off_the_edges(points: Matrix, pairs: Indices) -> Matrix:
    """Each node in turn takes the best of some nearby places. The first pairs count most."""
    p = len(points)
    start = points @ [1, 1j] * np.sqrt(p)
    places = start.copy()
    weights = np.minimum(1, p / np.arange(1, len(pairs) + 1)) ** 2
    for node in np.tile(np.arange(p), _ROUNDS):
        tried, others = places[node] + _TRIED_MOVES[:, None], np.delete(places, node)
        own = (pairs == node).any(axis=1)
        costs = _overlap(tried, *places[pairs[~own].T]) @ weights[~own]
        neighbours = places[pairs[own].sum(axis=1) - node]
        costs += _overlap(others[:, None, None], tried, neighbours).sum(axis=0) @ weights[own]
        costs += _COST_OF_DRIFT * np.abs(tried[:, 0] - start[node]) ** 2
        room = np.abs(tried - others).min(axis=1)
        costs[room < min(_CLOSEST_NODES, room[0])] = np.inf
        places[node] += _TRIED_MOVES[costs.argmin()]
    return np.column_stack([places.real, places.imag]) / np.sqrt(p)


def _overlap(nodes: Vector, first: Vector, second: Vector) -> Matrix:
    """1 for a node on the line between two ends, and 0 for one clear of it. Places are complex."""
    spans = second - first + 1e-12
    seen = (nodes - first) / spans  # its real part runs from 0 to 1 along the edge
    is_between = np.abs(seen.real - 0.5) < 0.499
    return np.where(is_between, 1 - (seen.imag * np.abs(spans) / _CLEARANCE) ** 2, 0).clip(min=0)
