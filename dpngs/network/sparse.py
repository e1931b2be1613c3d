"""The graph of a sparse precision matrix."""

import numpy as np
from scipy.sparse import csr_array, triu

from dpngs.network.graph import Graph


def graph_of(precision: csr_array) -> Graph:
    """Like `Graph.of_precision`, for what `solve_sparse` gives.

    Parameters
    ----------
    precision
        A symmetric sparse matrix with a positive diagonal.

    Returns
    -------
    Graph
        Its weights are partial correlations.
    """
    upper, scale = triu(precision, 1, format="csr").tocoo(), precision.diagonal() ** -0.5
    weights = -upper.data * scale[upper.row] * scale[upper.col]
    return Graph.of_pairs(len(scale), np.column_stack([upper.row, upper.col]), weights)
