"""What `solve_sparse` returns."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from scipy.sparse import csr_array

from dpngs.solvers import Record, Status


@dataclass(frozen=True, eq=False)
class SparseResult:
    """The outcome of `solve_sparse`.

    Attributes
    ----------
    precision : scipy.sparse.csr_array (p, p)
        Symmetric and positive definite, even after a Stop.
    rho
        The penalty: the one given, or the one found for a number of edges.
    penalize_diagonal
        The convention that was solved.
    objective
        F(`precision`), computed on first use.
    gap
        A proven upper bound on `objective` minus the optimum; infinite if none is known.
    status, certified
        Why the run ended, and whether the gap is within the tolerance.
    edge_count
        The number of pairs with an entry.
    history
        One `Record` for each iteration, of all parts together.
    largest_component
        The most variables that had to be solved together.
    seconds, screening_seconds
        The whole time, and how much of it went into finding the pairs above ρ.
    """

    precision: csr_array = field(repr=False)
    rho: float
    penalize_diagonal: bool
    gap: float
    status: Status
    history: tuple[Record, ...] = field(repr=False)
    largest_component: int
    seconds: float
    screening_seconds: float
    _objective: Callable[[], float] = field(repr=False)

    @cached_property
    def objective(self) -> float:
        return self._objective()

    @property
    def certified(self) -> bool:
        return self.status is Status.CERTIFIED

    @property
    def edge_count(self) -> int:
        return (self.precision.nnz - self.precision.shape[0]) // 2


def joined_history(histories: Sequence[Sequence[Record]], whole: bool) -> tuple[Record, ...]:
    """The parts' records as if they had moved in step. Unless they are `whole`, no gap holds."""
    records = []
    for iteration in range(max(map(len, histories), default=0)):
        moving = [history[iteration] for history in histories if iteration < len(history)]
        latest = [history[min(iteration, len(history) - 1)] for history in histories if history]
        records.append(
            Record(
                iteration=iteration,
                decrement=math.hypot(*(record.decrement for record in moving)),
                step=min(record.step for record in moving),
                gap=sum(record.gap for record in latest) if whole else math.inf,
                objective=None,
                inner_iterations=sum(record.inner_iterations for record in moving),
                products=sum(record.products for record in latest),
                factorizations=sum(record.factorizations for record in latest),
                seconds=sum(record.seconds for record in latest),
            )
        )
    return tuple(records)
