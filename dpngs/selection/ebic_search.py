"""EBIC's choice without its whole path, for work that chooses thousands of times.

The likelihood only rises as ρ falls, and edges seldom leave. So between two solved points, none
can score better than the lower point's likelihood with nearly the upper point's edges, and most
of the grid is ruled out unsolved.
"""

import heapq
import math
from collections.abc import Callable

import numpy as np

from dpngs.arrays import Matrix
from dpngs.data.dataset import Dataset
from dpngs.selection import scores
from dpngs.selection.criteria import grid_for, precision_by
from dpngs.selection.outcome import Rule
from dpngs.selection.watch import Stopped
from dpngs.solvers import Status, WarmSolver
from dpngs.solvers.sequence import Fit

_STRIDE = 8  # grid points
_LEAVING_SHARE, _LEAVING_EDGES = 0.02, 2  # how far the count of edges may dip along the path


def quick_precision(data: Dataset, rule: Rule, should_stop: Callable[[], bool] | None) -> Matrix:
    """What `precision_by` gives, sooner where the rule is EBIC on complete rows."""
    has_gaps = data.candidates is None or np.isnan(data.candidates).any()
    if rule.criterion != "ebic" or rule.rhos or data.indefinite or has_gaps:
        return precision_by(data, rule, should_stop)
    grid, fits, values = grid_for(data.S, rule), dict[int, Fit](), dict[int, float]()
    solver = WarmSolver(data.S, rule.penalize_diagonal, should_stop=should_stop)
    per_likelihood, per_edge = scores.ebic(data, rule, np.array([1, 0]), np.array([0, 1])).tolist()

    def ebic(likelihood: float, edges: float) -> float:
        return per_likelihood * likelihood + per_edge * edges

    def solve_at(index: int) -> None:
        fit = fits[index] = solver.solve(grid[index])
        if fit.status is Status.STOPPED:
            raise Stopped
        values[index] = ebic(fit.log_likelihood, fit.edge_count)

    def bound(likelihood: float, edges: int) -> float:
        return ebic(likelihood, max(0, edges * (1 - _LEAVING_SHARE) - _LEAVING_EDGES))

    def stretch(upper: int, lower: int) -> tuple[float, int, int]:
        edges = min(fits[upper].edge_count, fits[lower].edge_count)
        return bound(fits[lower].log_likelihood, edges), upper, lower

    sign, log_det = np.linalg.slogdet(data.S)
    unpenalised = -log_det - data.p if sign > 0 else math.inf
    for index in (*range(0, len(grid) - 1, _STRIDE), len(grid) - 1):
        solve_at(index)
        if bound(unpenalised, fits[index].edge_count) > min(values.values()):
            break
    stretches = sorted(map(stretch, fits, [*fits][1:]))
    while stretches and stretches[0][0] <= min(values.values()):
        _, upper, lower = heapq.heappop(stretches)
        if lower - upper > 1:
            solve_at(middle := (upper + lower) // 2)
            heapq.heappush(stretches, stretch(upper, middle))
            heapq.heappush(stretches, stretch(middle, lower))
    return fits[min(sorted(values), key=values.__getitem__)].precision
