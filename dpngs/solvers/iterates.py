"""What passes between a method and the driver."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from dpngs.arrays import Matrix


class Iterate(Protocol):
    """One outer iteration of a method. Its matrices may be built on demand."""

    @property
    def theta(self) -> Matrix:
        """The iterate."""

    @property
    def dual(self) -> Matrix:
        """Y, with |Y| ≤ R."""

    @property
    def sparse(self) -> Matrix:
        """`theta` with exact zeros."""

    @property
    def progress(self) -> "Progress": ...

    def answer(self, meter: "Meter") -> tuple[Matrix, float]:
        """A positive definite matrix with exact zeros, and a bound on its gap."""


@dataclass(frozen=True)
class Progress:
    """The numbers of one iteration.

    `gap` bounds the error of `theta`, and `sparse_gap` that of `sparse`. A finite bound also
    proves its matrix positive definite.
    """

    decrement: float
    step: float
    inner_iterations: int
    gap: float = math.inf
    sparse_gap: float = math.inf


class Interrupted(Exception):
    """The caller asked the run to stop."""


@dataclass
class Meter:
    """Counts a run's work, and lets the caller interrupt it between small steps."""

    should_stop: Callable[[], bool] | None = None
    products: int = 0
    factorizations: int = 0

    def poll(self) -> None:
        if self.should_stop is not None and self.should_stop():
            raise Interrupted

    def count_product(self, count: int = 1) -> None:
        self.poll()
        self.products += count

    def multiply(self, left: Matrix, right: Matrix, out: Matrix | None = None) -> Matrix:
        self.count_product()
        return np.matmul(left, right, out=out)
