"""What passes between a method and its supervisor.

A method sees the dual problem, scaled to a unit diagonal: maximise log det Z over a box. The
primal is then F(Θ) = −log det Θ + Σ max(low_ij Θ_ij, high_ij Θ_ij).
"""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial
from typing import NamedTuple, Self

from dpngs.arrays import Matrix, Vector
from dpngs.solvers.dense.edges import Edges
from dpngs.solvers.iterates import Meter


class Box(NamedTuple):
    """`low` ≤ Z ≤ `high`, in the precision in which the method is to work."""

    low: Matrix
    high: Matrix

    @property
    def p(self) -> int:
        return len(self.low)


class Start(NamedTuple):
    """What is known of the answer. Any of it may be missing.

    Attributes
    ----------
    theta
        A positive definite Θ.
    Z
        Near the optimal Z. It may be asymmetric, or lie outside the box or the cone.
    edges
        The Θ that goes with Z, when the same method goes on in float64.
    """

    theta: Matrix | None = None
    Z: Matrix | None = None
    edges: Edges | None = None


class Move(NamedTuple):
    """One iteration. The method may go on changing Z and what `edges` reads, but not `theta`.

    Attributes
    ----------
    Z
        A symmetric matrix near Θ⁻¹.
    diagonal, edges
        The diagonal of Θ, and a function that gives Θ with exact zeros.
    decrement, step, inner_iterations
        λ, or a length that stands in for it, α, and the count of smaller steps.
    theta
        The raw Θ, if the method has one.
    descended
        Whether the method knows of progress that λ may not show.
    """

    Z: Matrix
    diagonal: Vector
    edges: Callable[[], Edges]
    decrement: float
    step: float
    inner_iterations: int
    theta: Matrix | None = None
    descended: bool = False

    @classmethod
    def of(cls, box: Box, theta: Matrix, Z: Matrix, lam: float, alpha: float, steps: int) -> Self:
        """The move to a dense Θ, whose zeros Z decides."""
        edges = partial(_on_matching_faces, box, theta, Z)
        return cls(Z, theta.diagonal(), edges, lam, alpha, steps, theta)


def _on_matching_faces(box: Box, theta: Matrix, Z: Matrix) -> Edges:
    return Edges.of(theta, ((theta > 0) & (box.high <= Z)) | ((theta < 0) & (box.low >= Z)))


class Ending(Enum):
    """Why a method gives up by itself."""

    LEFT_CONE = auto()
    TOO_SLOW = auto()
    UNBOUNDED = auto()


# Each move is answered with its gap, which is infinite if it was not certified.
Moves = Generator[Move, float, Ending]


@dataclass(frozen=True)
class Method:
    """A row of the table of methods: how it moves, and what its supervisor must know.

    Attributes
    ----------
    moves
        The method itself.
    patience
        The iterations that it may spend without progress.
    gap_per_move
        A first guess of gap/λ², so that a certificate waits until it is likely to succeed. None
        marks a Newton method: its Θ stays positive definite, and its iterations cost more than a
        certificate.
    float32
        Whether it can work in float32.
    factorizes
        False if not even its checks may factorise.
    max_iterations, max_inflation
        Past these iterations, or this Θ_ii Z_ii, another method will do better.
    """

    moves: Callable[[Box, Start, Meter], Moves]
    patience: int
    gap_per_move: float | None = None
    float32: bool = False
    factorizes: bool = True
    max_iterations: float = math.inf
    max_inflation: float = math.inf

    @property
    def is_newton(self) -> bool:
        return self.gap_per_move is None
