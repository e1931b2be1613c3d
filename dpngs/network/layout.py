"""Where nodes go."""

import numpy as np
from scipy.sparse import csgraph, csr_array

from dpngs.arrays import Indices, Matrix, Vector
from dpngs.data.covariance import as_correlation
from dpngs.network.clearance import off_the_edges
from dpngs.network.graph import Graph, partial_correlations

_NEIGHBOURS = 3
LARGE = 150  # beyond this, keeping all distances true would tangle the strong edges
_MOST_CLEARED = 50  # nodes; among more, some edge passes near each of them
ASPECT = 1.5  # charts are wider than tall


def layout(S: Matrix, known_edges: Indices | None = None, learned: Graph | None = None) -> Matrix:
    """Positions (p, 2) within the unit square, to be drawn with one scale on both axes.

    A known graph is laid out in place of an estimate. A large network is legible only if its
    strongest edges are short, so it also takes its lead from `learned`, if that is given.
    """
    p = len(S)
    if p < 4:
        angles = 2 * np.pi * np.arange(p) / p
        return 0.5 + 0.4 * np.column_stack([np.cos(angles), np.sin(angles)])
    if known_edges is None:
        lengths = _skeleton(S)
    else:
        lengths = _sparse(p, known_edges, np.ones(len(known_edges)))
    if p > LARGE and known_edges is None:
        points = _embed_neighbours(p, *_attractions(lengths, learned))
    else:
        distances = _distances(lengths)
        points = _majorize_stress(distances, _classical_scaling(distances))
    # A known graph keeps its own shape, such as a grid's, unless loose parts would crowd it.
    is_whole = csgraph.connected_components(lengths, directed=False)[0] == 1
    points = _tidy(points, even=known_edges is None or not is_whole)
    if p > _MOST_CLEARED:
        return points
    return fitted(off_the_edges(points, _likely_edges(S) if known_edges is None else known_edges))


def connected_layout(graph: Graph) -> Matrix:
    """Positions for a connected graph of four or more nodes, from its edges alone."""
    sizes = np.abs(graph.weights) + 1e-12
    lengths = np.clip(np.sqrt(np.median(sizes) / sizes), 0.6, 2.5)
    # A dense graph's weak edges would pull everything into one lump. The tree keeps it whole.
    tree = csgraph.minimum_spanning_tree(_sparse(graph.p, graph.pairs, 1 / sizes)).tocoo()
    in_tree = np.isin(graph.keys, tree.row.astype(np.int64) * graph.p + tree.col)
    kept = in_tree | (np.arange(len(graph)) < 2 * graph.p)
    distances = _distances(_sparse(graph.p, graph.pairs[kept], lengths[kept]))
    points = _majorize_stress(distances, _classical_scaling(distances), min(5 * graph.p, 150))
    return _tidy(points, even=graph.p > 20)


def _tidy(points: Matrix, even: bool) -> Matrix:
    p = len(points)
    points = points - points.mean(axis=0)
    points = points @ np.linalg.svd(points, full_matrices=False)[2].T  # the long axis lies flat
    if even:  # halfway to an even spread, so a far cluster does not crowd the rest
        points = _unit_square(points) + points.argsort(axis=0).argsort(axis=0) / p
        points = _unit_square(points) * [ASPECT, 1]
    return fitted(_spread(fitted(points)))


def _affinities(S: Matrix, ridge: float) -> Matrix:
    """The sizes of the ridge partial correlations."""
    spread = np.sqrt(S.diagonal())
    spread[spread == 0] = 1
    ridged = S / np.outer(spread, spread) + ridge * np.eye(len(S))
    inverse = np.linalg.inv(ridged)
    # An indefinite S can defeat even this ridge; its own entries then serve.
    affinity = np.abs(partial_correlations(inverse) if inverse.diagonal().min() > 0 else ridged)
    np.fill_diagonal(affinity, 0)
    return affinity


def _likely_edges(S: Matrix) -> Indices:
    return Graph.of_weights(_affinities(S, ridge=0.1)).strongest(5 * len(S) // 2).pairs


def _skeleton(S: Matrix) -> csr_array:
    """Each node's strongest ridge partial correlations, as lengths."""
    p = len(S)
    affinity = _affinities(S, ridge=1 + p / 200)
    count = min(_NEIGHBOURS, p // 4)
    rows = np.repeat(np.arange(p), count)
    columns = np.argpartition(-affinity, count, axis=1)[:, :count].ravel()
    strengths = affinity[rows, columns] + 1e-12
    lengths = np.clip(np.sqrt(np.median(strengths) / strengths), 0.6, 2.5)
    return _sparse(p, np.column_stack([rows, columns]), lengths)


def _sparse(p: int, pairs: Indices, lengths: Vector) -> csr_array:
    # Older SciPy finds shortest paths only with 32-bit indices.
    return csr_array((lengths, tuple(pairs.T.astype(np.int32))), (p, p))


def _distances(lengths: csr_array) -> Matrix:
    distances = csgraph.shortest_path(lengths, directed=False).astype(np.float32)
    apart = np.isinf(distances)
    distances[apart] = distances[~apart].max() + 1.5
    # Shrinking long distances lets chains curl, and so fill the page.
    return distances**0.85


def _classical_scaling(distances: Matrix) -> Matrix:
    rng = np.random.default_rng(0)
    squares = distances[:, rng.permutation(len(distances))[:100]].astype(np.float64) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    points = np.linalg.svd(squares, full_matrices=False)[0][:, :2]
    points = points / points.std() + 0.1 * rng.standard_normal(points.shape)
    return (points * distances.mean() / 2).astype(np.float32)


def _majorize_stress(distances: Matrix, points: Matrix, rounds: int = 300) -> Matrix:
    """Minimise Σ (‖x_i − x_j‖ − d_ij)²/d_ij² (Gansner, Koren and North 2004)."""
    p = len(points)
    reciprocal = np.divide(1, distances, out=np.zeros_like(distances), where=distances > 0)
    weights = reciprocal**2
    totals = weights.sum(axis=1, keepdims=True)
    for _ in range(int(np.clip(3e7 / p**2, 12, rounds))):
        pull = reciprocal / _separations(points)
        points = (
            weights @ points + pull.sum(axis=1, keepdims=True) * points - pull @ points
        ) / totals
    return points


def _attractions(lengths: csr_array, learned: Graph | None) -> tuple[Indices, Vector]:
    edges = lengths.tocoo()
    pairs, pulls = np.column_stack([edges.row, edges.col]), edges.data**-6.0
    pulls /= 2 * _NEIGHBOURS * pulls.mean()
    if learned is None:
        return pairs, pulls
    leading = learned.strongest(min(learned.p, 1000)).pairs
    return np.vstack([pairs, leading]), np.append(pulls / 30, np.full(len(leading), 0.5))


def _embed_neighbours(p: int, pairs: Indices, pulls: Vector) -> Matrix:
    """Pairs attract and random others repel, as in LargeVis (Tang et al. 2016)."""
    (i, j), rng = pairs.T, np.random.default_rng(0)
    points = rng.standard_normal(p) + 1j * rng.standard_normal(p)
    load = np.bincount(pairs.ravel(), np.repeat(pulls, 2), p)
    pulls = pulls / np.maximum(load[i], load[j]).clip(1)  # a hub would overshoot
    for cooling in np.linspace(1, 0, 500):
        offsets = points[j] - points[i]
        moves = offsets * pulls * (0.2 + 0.6 * cooling) / (1 + 0.02 * np.abs(offsets))
        np.add.at(points, i, moves)
        np.add.at(points, j, -moves)
        away = points[:, None] - points[rng.integers(p, size=(p, 8))]
        squares = away.real**2 + away.imag**2
        points += (0.1 + cooling) * (away / (0.5 + squares) / (1 + 0.02 * squares)).mean(axis=1)
    return np.column_stack([points.real, points.imag])


def _spread(points: Matrix) -> Matrix:
    """Push apart the nodes that would overlap."""
    from scipy.spatial import KDTree

    area = max(float(np.ptp(points, axis=0).prod()), 0.3)
    room = (0.72 if len(points) <= LARGE else 0.55) * np.sqrt(area / len(points))
    for _ in range(40):
        i, j = KDTree(points).query_pairs(room, output_type="ndarray").T
        if not len(i):
            break
        offsets = points[i] - points[j]
        lengths = np.linalg.norm(offsets, axis=1, keepdims=True) + 1e-9
        pushes = 0.3 * offsets * (room / lengths - 1)
        np.add.at(points, i, pushes)
        np.add.at(points, j, -pushes)
    return points


def _separations(points: Matrix) -> Matrix:
    x, y = points.T
    squares = np.subtract.outer(x, x) ** 2
    squares += np.subtract.outer(y, y) ** 2 + 1e-9
    return np.sqrt(squares, out=squares)


def fitted(points: Matrix) -> Matrix:
    """Scaled into the unit square, in proportion."""
    return (points - points.min(axis=0)) / (np.float64(np.ptp(points, axis=0).max()) + 1e-12)


def _unit_square(points: Matrix) -> Matrix:
    return (points - points.min(axis=0)) / (np.ptp(points, axis=0).astype(np.float64) + 1e-12)


def seriation(S: Matrix) -> Indices:
    """An order of the variables that puts correlated ones side by side, for heat maps."""
    from scipy.cluster import hierarchy

    if len(S) < 3:
        return np.arange(len(S))
    dissimilarity = 1 - np.abs(as_correlation(S)).clip(max=1)
    return hierarchy.leaves_list(
        hierarchy.linkage(dissimilarity[np.triu_indices(len(S), 1)], "average")
    )
