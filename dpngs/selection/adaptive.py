"""The adaptive network: a path of weighted penalties, refits, and a price for each edge.

The lasso shrinks strong edges, and adds false ones to make up for it. Weighting each penalty by
a first estimate spares the strong edges (Zou 2006; Fan, Feng and Wu 2009), and refitting without
penalty leaves nothing to make up for. The k-th edge then has to pass Benjamini and Hochberg's k-th
threshold (Abramovich, Benjamini, Donoho and Johnstone 2006), so that weak edges get in once many
strong ones show that the network is rich.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from dpngs.arrays import Matrix, Vector
from dpngs.data import covariance
from dpngs.data.dataset import Dataset
from dpngs.errors import InputError, UnboundedError
from dpngs.network.graph import partial_correlations
from dpngs.selection.evidence import Evidence, solvable
from dpngs.selection.outcome import REPAIRED, Choice
from dpngs.selection.path import warm_results
from dpngs.solvers import WarmSolver
from dpngs.solvers.compilation import SMALL
from dpngs.solvers.refit import sparse_refit
from dpngs.solvers.result import count_edges
from dpngs.watch import Stopped, Watch

_PILOT_PENALTY = 0.5  # × √(log p / n)
_GRID_STEP = 1.2
_GRID_END = 0.05  # ÷ n; far below the price of any edge
_SEARCH_TOL = 1e-8
_LARGEST_LEVEL = 0.05
_LEVEL_TIMES_ROOT_N = 0.4  # so that false edges fade as samples grow, as they do under BIC
EDGES_PER_NODE_AND_ROW = 1 / 6  # a denser refit may have no solution
_PATIENCE = 3  # graphs past the best one
_WORSE, _HOPELESS = 10, 150  # in deviance above the best one, after that patience and before
_SPENT_ON_THE_PAIR = 2.5  # Bartlett's correction, for the means and the correlation itself
_PRUNING_SLACK = 0.15  # in |z|; one regression knows a little less than the whole refit
FEWEST_ROWS = 4
_STAGE, _STEPS = "Adaptive network", 100  # in percent, as the path mostly ends early

RESCORED = (
    "The variables are not normal enough for Pearson's correlation at this sample size, so edges "
    "were judged on normal scores."
)


class _Candidate(NamedTuple):
    t: float
    theta: Matrix
    log_likelihood: float


def choose_adaptively(data: Dataset, watch: Watch) -> Choice:
    evidence = evidence_for(data, "The adaptive network")
    ts: list[float] = []
    scores: list[float] = []
    best_theta: Matrix = np.eye(data.p)
    best = 0
    for candidate, score in _scored(_candidates(evidence, watch), evidence):
        ts.append(candidate.t)
        scores.append(score)
        if score < scores[best]:
            best_theta, best = candidate.theta, len(scores) - 1
        margin = _WORSE if len(scores) - best > _PATIENCE else _HOPELESS
        if score > scores[best] + margin:
            break
    if watch.stopped:
        raise Stopped
    watch.report(_STAGE, _STEPS, _STEPS)

    notes = [RESCORED] if evidence.rescored and data.preparation.correlation == "pearson" else []
    if best == len(ts) - 1 and count_edges(best_theta) > _edge_limit(evidence) / 2:
        notes.append(
            "The search ended at the densest network that so few samples can fit, and weaker "
            "edges are left out. Use fewer variables, or take out a common factor (--components)."
        )
    edges = _pruned(best_theta, evidence)
    S, start = _weights(data, edges, notes, watch)
    return Choice(
        rho=ts[best],
        rhos=np.array(ts),
        scores=np.array(scores),
        notes=tuple(notes),
        S=S,
        penalties=np.where(edges, 0, np.inf),
        start=start,
    )


def evidence_for(data: Dataset, purpose: str) -> Evidence:
    if data.require_n(purpose) < FEWEST_ROWS:
        raise InputError(
            f"{purpose} needs at least {FEWEST_ROWS} samples. Collect more, or check that the "
            "variables are in the columns."
        )
    return Evidence.of(data, purpose)


def pilot(S: Matrix, evidence: Evidence, size: float, watch: Watch) -> Matrix:
    """The lasso at `size` × √(log p / n), each pair with its own n."""
    weights = np.sqrt(math.log(evidence.p) / evidence.size_matrix())
    solver = WarmSolver(S, False, tol=_SEARCH_TOL, should_stop=watch.should_stop)
    while True:
        try:
            theta = solver.solve(size, weights).precision
        except UnboundedError:  # an indefinite matrix needs more, and some penalty is enough
            size *= 1.5
            continue
        if watch.stopped:
            raise Stopped
        return theta


def _candidates(evidence: Evidence, watch: Watch) -> Iterator[_Candidate]:
    """The empty graph, and then a refit of each new graph on the path."""
    S, p, sizes = evidence.solvable_S, evidence.p, evidence.size_matrix()
    first = np.abs(partial_correlations(pilot(S, evidence, _PILOT_PENALTY, watch)))
    np.fill_diagonal(first, 0)
    first *= sizes / evidence.rows  # so that pairs enter in the order of their evidence
    top, end = float(np.max(first * np.abs(S))), _GRID_END / evidence.rows
    yield _Candidate(max(top, end), np.eye(p), -p)
    if top <= end:
        return

    weights = np.divide(1, first, out=np.full((p, p), np.inf), where=first > 0)
    grid = top / _GRID_STEP ** np.arange(1, math.log(top / end, _GRID_STEP) + 1)
    path = warm_results(S, grid, False, watch.should_stop, weights, _SEARCH_TOL)
    refits = WarmSolver(S, False, tol=_SEARCH_TOL, should_stop=watch.should_stop)
    previous: Matrix = np.eye(p)
    for done, (t, fit) in enumerate(zip(grid, path, strict=False), 1):
        watch.report(_STAGE, _STEPS * done // (len(grid) + 1), _STEPS)
        edges = fit.precision != 0
        if np.array_equal(edges, previous != 0):
            continue
        if fit.edge_count > _edge_limit(evidence):
            return
        refit = _refit(S, edges, previous, refits, watch)
        if refit is None:
            return
        previous = refit[0]
        yield _Candidate(float(t), *refit)


def _refit(
    S: Matrix, edges: np.ndarray, start: Matrix | None, solver: WarmSolver, watch: Watch
) -> tuple[Matrix, float] | None:
    """Θ and its log-likelihood, or None if these edges have no fit to S."""
    if len(S) > SMALL:
        return sparse_refit(S, edges, start, watch.should_stop)
    try:
        fit = solver.solve_for(np.where(edges, 0, np.inf))
    except UnboundedError:
        return None
    return (fit.precision, fit.log_likelihood) if fit.certified else None


def _edge_limit(evidence: Evidence) -> float:
    return EDGES_PER_NODE_AND_ROW * evidence.rows * evidence.p


def _scored(
    candidates: Iterator[_Candidate], evidence: Evidence
) -> Iterator[tuple[_Candidate, float]]:
    """The price of the edges, less twice the log-likelihood that they gain over the empty graph."""
    previous = next(candidates)
    yield previous, 0.0
    gain = 0.0
    for candidate in candidates:
        rise = candidate.log_likelihood - previous.log_likelihood
        gain += rise * _rows_behind_change(previous.theta, candidate.theta, evidence)
        price = np.sum(_thresholds(count_edges(candidate.theta), evidence) ** 2)
        yield candidate, float(price) - gain
        previous = candidate


def _rows_behind_change(before: Matrix, after: Matrix, evidence: Evidence) -> float:
    """The sample size of the pairs that came or went, each by its share of the change."""
    had, has = before != 0, after != 0
    i, j = np.nonzero(had != has)
    if not len(i):
        return 0.0
    neighbours = np.count_nonzero(had, axis=0) - 1
    spent = _SPENT_ON_THE_PAIR + (neighbours[i] + neighbours[j]) / 2
    changes = (after[i, j] - before[i, j]) ** 2 / (after[i, i] * after[j, j])
    return float(changes @ evidence.sizes(i, j, after, spent) / changes.sum())


def _thresholds(edges: int, evidence: Evidence) -> Vector:
    """The |z| that the first, second, … edge needs."""
    level = min(_LARGEST_LEVEL, _LEVEL_TIMES_ROOT_N / math.sqrt(evidence.rows))
    return -ndtri(level * np.arange(1, edges + 1) / math.comb(evidence.p, 2) / 2)


def _pruned(theta: Matrix, evidence: Evidence) -> np.ndarray:
    """The edges of Θ, without those that neither of their ends needs, the weakest first.

    Two neighbours of a hub may be joined on the path before both are joined to the hub.
    """
    edges, S = theta != 0, evidence.solvable_S
    i, j = np.nonzero(np.triu(edges, 1))
    worth = np.zeros(theta.shape)
    worth[i, j] = worth[j, i] = evidence.sizes(i, j, theta) / evidence.sizes(i, j)
    thresholds, z = _thresholds(len(i), evidence), np.zeros(theta.shape)

    def regress(node: int) -> None:
        others = np.flatnonzero(edges[node])
        others = others[others != node]
        around = np.append(node, others)
        inverse = np.linalg.inv(S[np.ix_(around, around)])
        squares = np.abs(inverse[0, 1:] ** 2 / (inverse[0, 0] * inverse.diagonal()[1:]))
        sizes = evidence.sizes(around[:1], others, spent=_SPENT_ON_THE_PAIR + len(others) - 1)
        z[node, others] = np.sqrt(-sizes * worth[node, others] * np.log1p(-squares.clip(max=0.99)))

    for node in np.union1d(i, j):
        regress(node)
    while len(i):
        strengths = np.maximum(z[i, j], z[j, i])
        weakest = strengths.argmin()
        if strengths[weakest] >= thresholds[len(i) - 1] - _PRUNING_SLACK:
            break
        a, b = i[weakest], j[weakest]
        edges[a, b] = edges[b, a] = False
        i, j = np.delete(i, weakest), np.delete(j, weakest)
        regress(a)
        regress(b)
    return edges


def _weights(
    data: Dataset, edges: np.ndarray, notes: list[str], watch: Watch
) -> tuple[Matrix, Matrix | None]:
    """The matrix to fit and its fit: the data's own, unless the edges have no fit to that."""

    def fit_to(S: Matrix) -> Matrix | None:
        solver = WarmSolver(S, False, tol=_SEARCH_TOL, should_stop=watch.should_stop)
        refit = _refit(S, edges, None, solver, watch)
        if watch.stopped:
            raise Stopped
        return None if refit is None else refit[0]

    if (theta := fit_to(data.S)) is not None:
        return data.S, theta
    if covariance.is_indefinite(data.S):
        notes.append(REPAIRED)
        S = solvable(covariance.repaired(data.S))
    else:
        notes.append(
            "Some variables are copies or sums of others, so their edges have no finite weight, and"
            " all correlations were shrunk by 0.1%. Leave such variables out."
        )
        S = solvable(data.S)
    return S, fit_to(S)
