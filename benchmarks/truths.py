"""Known graphs with unequal weights, and tables drawn from them."""

from functools import cache

import networkx as nx
import numpy as np

import dpngs
from dpngs.arrays import Matrix

FAMILIES = ("chain", "random", "scale-free", "small-world", "survey")
MARGINS = ("Gaussian", "five-point", "skewed")
_SPECTRAL_RADIUS = 0.85  # of the partial correlations; at 1 the matrix is singular
_FIVE_POINT_CUTS = np.array([-1.4, -0.55, 0.25, 1.1])


def precision(family: str, p: int, rng: np.random.Generator) -> Matrix:
    """The survey's is fitted to the Big Five items, so it always has 25 variables."""
    if family == "noise":
        return np.eye(p)
    if family == "survey":
        return _survey()
    seed = int(rng.integers(2**31))
    graph = {
        "chain": lambda: nx.path_graph(p),
        "random": lambda: nx.gnm_random_graph(p, round(1.5 * p), seed),
        "scale-free": lambda: nx.barabasi_albert_graph(p, 1, seed),
        "small-world": lambda: nx.watts_strogatz_graph(p, 4, 0.15, seed),
    }[family]()
    joined = nx.to_numpy_array(graph, range(p))
    signs = np.where(rng.random((p, p)) < 0.25, -1, 1)
    weights = np.triu(joined * signs * rng.uniform(0.3, 1, (p, p)))
    scale = np.maximum(joined.sum(axis=1), 1) ** -0.25  # hubs have weaker edges
    partial = (weights + weights.T) * np.outer(scale, scale)
    return np.eye(p) - partial * _SPECTRAL_RADIUS / np.linalg.eigvalsh(partial)[-1]


@cache
def _survey() -> Matrix:
    S = dpngs.prepare(dpngs.load_sample("bfi")).S
    strong = np.abs(dpngs.partial_correlations(np.linalg.inv(S))) > 0.07
    return dpngs.solve(S, np.where(strong, 0, np.inf)).precision


def draw(family: str, p: int, n: int, margins: str, seed: int) -> tuple[Matrix, np.ndarray]:
    """The table, and the upper triangle of which pairs are joined."""
    rng = np.random.default_rng([seed, n, len(family), MARGINS.index(margins)])
    theta = precision(family, p, rng)
    sigma = np.linalg.inv(theta)
    latent = rng.standard_normal((n, len(theta))) @ np.linalg.cholesky(sigma).T
    latent /= np.sqrt(sigma.diagonal())
    if margins == "five-point":
        shifted = latent + rng.uniform(-0.5, 0.5, len(theta))
        table = np.digitize(shifted, _FIVE_POINT_CUTS) + 1.0
    else:
        table = np.exp(latent) if margins == "skewed" else latent
    return table, np.triu(theta != 0, 1)
