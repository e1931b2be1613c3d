"""Runs a fast method on the independent parts of a problem, and joins their iterates.

The answer splits along the connected components of |S_ij| > R_ij (Witten, Friedman and Simon
2011; Mazumder and Hastie 2012), and the gaps of the parts add up.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from dpngs.arrays import Indices, Matrix
from dpngs.solvers.accelerated import accelerated
from dpngs.solvers.automatic import automatic
from dpngs.solvers.box import Box, BoxIterate
from dpngs.solvers.certificate import rounding_allowance
from dpngs.solvers.iterates import Meter, Progress
from dpngs.solvers.kernels import matrices
from dpngs.solvers.lapack import passes_cholesky
from dpngs.solvers.problem import Problem
from dpngs.solvers.quic import quic
from dpngs.solvers.spectrum import is_positive_definite

_BUNDLE = 64  # tiny components are solved together, to spare the overhead of each

Method = Callable[[Box, float, Matrix | None, Meter], Iterator[BoxIterate]]


@dataclass(frozen=True, eq=False)
class JoinedIterate:
    """The parts' iterates in the units of the whole problem. Lone variables are optimal."""

    problem: Problem
    parts: tuple[tuple[Indices, BoxIterate], ...]
    progress: Progress
    factorization_free: bool

    @cached_property
    def theta(self) -> Matrix:
        if all(part.theta == part.sparse for _, part in self.parts):
            return self.sparse
        return self._join(lambda part: part.theta(), -0.5)

    @cached_property
    def sparse(self) -> Matrix:
        return self._join(lambda part: part.sparse(), -0.5)

    @property
    def dual(self) -> Matrix:
        Z = self._join(lambda part: part.Z, 0.5)
        matrices.mirror_lower(Z)
        return np.clip(Z - self.problem.S, -self.problem.R, self.problem.R)

    def answer(self, meter: Meter) -> tuple[Matrix, float]:
        if self.progress.sparse_gap < math.inf:
            return self.sparse, self.progress.sparse_gap
        # Cut short: weaken the edges until the matrix is in the cone. Its diagonal alone is.
        in_cone = is_positive_definite if self.factorization_free else passes_cholesky
        diagonal = np.diag(self.sparse.diagonal())
        for weight in (1.0, 0.8, 0.5, 0.1):
            weakened = diagonal + weight * (self.sparse - diagonal)
            if in_cone(weakened, meter):
                return weakened, math.inf
        return diagonal, math.inf

    def _join(self, pick: Callable[[BoxIterate], Matrix], power: float) -> Matrix:
        scale = self.problem.variances**power
        whole = np.diag(scale**2)
        for nodes, part in self.parts:
            matrices.scatter(np.asarray(pick(part), np.float64), nodes, scale, whole)
        return whole


def solve_in_parts(
    problem: Problem, name: str, target: float, polish: float, start: Matrix | None, meter: Meter
) -> Iterator[JoinedIterate]:
    """One iteration advances every unfinished part by one of its own."""
    methods: dict[str, Method] = {
        "auto": partial(automatic, polish=polish),
        "accelerated": accelerated,
        "quic": quic,
    }
    groups = _components(problem) if name == "auto" else [np.arange(problem.p)]
    connected = sum(len(nodes) for nodes in groups)
    lone_gap = rounding_allowance(np.ones(problem.p - connected))
    runs = {
        index: _start_part(problem, nodes, methods[name], 0.999 * target / connected, start, meter)
        for index, nodes in enumerate(groups)
    }
    del start
    if not runs:
        yield JoinedIterate(problem, (), Progress(0.0, 1.0, 0, sparse_gap=lone_gap), False)

    latest: dict[int, BoxIterate] = {}
    while True:
        moved = {index: part for index, run in runs.items() if (part := next(run, None))}
        latest |= moved
        if not moved:
            return
        steps = [part.progress for part in moved.values()]
        gaps = [part.progress.sparse_gap for part in latest.values()]
        progress = Progress(
            decrement=math.hypot(*(step.decrement for step in steps)),
            step=min(step.step for step in steps),
            inner_iterations=sum(step.inner_iterations for step in steps),
            sparse_gap=sum(gaps) + lone_gap if len(latest) == len(groups) else math.inf,
        )
        parts = tuple((groups[index], part) for index, part in latest.items())
        yield JoinedIterate(problem, parts, progress, name == "accelerated")


def _start_part(
    problem: Problem, nodes: Indices, method: Method, tol: float, start: Matrix | None, meter: Meter
) -> Iterator[BoxIterate]:
    scale = problem.variances[nodes] ** -0.5
    if start is not None:
        start = start[np.ix_(nodes, nodes)] / np.outer(scale, scale)
    return method(Box.of(problem, nodes, scale), tol * len(nodes), start, meter)


def _components(problem: Problem) -> list[Indices]:
    labels = matrices.component_labels(problem.S, problem.R)
    sizes = np.bincount(labels)
    groups: list[Indices] = []
    for label in sorted(np.flatnonzero(sizes > 1), key=lambda label: sizes[label]):
        nodes = np.flatnonzero(labels == label)
        if groups and len(groups[-1]) + len(nodes) <= _BUNDLE:
            nodes = np.concatenate([groups.pop(), nodes])
        groups.append(nodes)
    return groups
