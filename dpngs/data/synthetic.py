"""Gaussian samples from a graph that is known."""

import math
from numbers import Integral

import numpy as np

from dpngs.data import limits
from dpngs.data.table import Origin, Table
from dpngs.errors import InputError

GRAPHS = ("chain", "grid", "hub", "clusters", "random", "scale-free")
_GROUP_SIZE = 10


def synthetic(graph: str, p: int = 30, n: int = 300, strength: float = 0.8, seed: int = 0) -> Table:
    """Draw n samples of p variables whose precision matrix has the given graph.

    Parameters
    ----------
    graph
        "chain", "grid", "hub", "clusters", "random" or "scale-free".
    p, n
        The numbers of variables and samples.
    strength
        An edge's partial correlation is ±`strength`/√(d_i d_j) for degrees d, so Θ ≻ 0 for any
        strength below 1.
    seed
        Fixes both the graph and the samples.

    Returns
    -------
    Table
        Its `truth` lists the edges.
    """
    if graph not in GRAPHS:
        raise InputError(f"There is no graph {graph!r}. Choose from {', '.join(GRAPHS)}.")
    if not all(isinstance(value, Integral) for value in (p, n, seed)) or min(p, n) < 2 or seed < 0:
        raise InputError("Give whole numbers: p and n of 2 or more, and a seed of 0 or more.")
    if not 0 < strength < 1:
        raise InputError(f"The strength is {strength:g}. Choose one between 0 and 1.")
    limits.check_variables(p)
    limits.check_cells(p * n)
    from scipy.linalg import cholesky, solve_triangular

    rng = np.random.default_rng(seed)
    i, j = np.array(_edges(graph, p, rng), int).reshape(-1, 2).T
    degrees = np.bincount(np.concatenate([i, j]), minlength=p)
    signs = np.where(rng.random(len(i)) < (0 if graph == "chain" else 0.2), -1, 1)
    theta = np.eye(p)
    theta[i, j] = theta[j, i] = -strength * signs / np.sqrt(degrees[i] * degrees[j])
    values = solve_triangular(cholesky(theta, overwrite_a=True), rng.standard_normal((p, n))).T

    names = tuple(f"X{place + 1}" for place in range(p))
    grouped = names if graph in ("hub", "clusters") else ()
    return Table(
        title=f"Synthetic {graph} graph",
        values=values,
        names=names,
        origin=Origin("synthetic", graph, {"p": p, "n": n, "strength": strength, "seed": seed}),
        groups={name: f"Group {place // _GROUP_SIZE + 1}" for place, name in enumerate(grouped)},
        truth=tuple((names[a], names[b]) for a, b in zip(i, j, strict=True)),
    )


def _edges(graph: str, p: int, rng: np.random.Generator) -> list[tuple[int, int]]:
    import networkx as nx

    if graph == "chain":
        return [(i - 1, i) for i in range(1, p)]
    if graph == "grid":
        side = math.ceil(math.sqrt(p))
        return [(i - 1, i) for i in range(p) if i % side] + [(i - side, i) for i in range(side, p)]
    if graph == "hub":
        return [(i - i % _GROUP_SIZE, i) for i in range(p) if i % _GROUP_SIZE]
    if graph == "clusters":
        inside = [(j, i) for i in range(p) for j in range(i - i % _GROUP_SIZE, i)]
        return [pair for pair in inside if rng.random() < 0.35]
    seed = int(rng.integers(2**31))
    if graph == "random":
        return list(nx.gnm_random_graph(p, round(1.3 * p), seed).edges)
    return list(nx.barabasi_albert_graph(p, 1, seed).edges)
