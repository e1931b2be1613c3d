"""A covariance matrix that is ready to solve, with the recipe that made it."""

from dataclasses import dataclass, field
from numbers import Integral

import numpy as np

from dpngs.arrays import Indices, Matrix
from dpngs.data.correlation import ESTIMATORS
from dpngs.data.table import Origin
from dpngs.errors import InputError

TRANSFORMS = ("none", "log", "log-returns")
MISSING_RULES = ("listwise", "pairwise")


@dataclass(frozen=True, kw_only=True)
class Preparation:
    """How a table becomes a covariance matrix. See `prepare`."""

    columns: tuple[str, ...] | None = None
    top: int | None = None
    transform: str = "none"
    standardize: bool = True
    correlation: str = "pearson"
    missing: str = "listwise"
    repair: bool = False
    n: int | None = None

    def __post_init__(self) -> None:
        choices = {"transform": TRANSFORMS, "correlation": ESTIMATORS, "missing": MISSING_RULES}
        for name, allowed in choices.items():
            if getattr(self, name) not in allowed:
                raise InputError(
                    f"{name} is {getattr(self, name)!r}. Choose from {', '.join(allowed)}."
                )
        for name in ("top", "n"):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Integral) and int(value) >= 2):
                raise InputError(f"{name} is {value!r}. Give a whole number, 2 or more.")


@dataclass(frozen=True, eq=False, kw_only=True)
class Dataset:
    """What `prepare` returns. Pass `S` to `solve`, or the whole to `select` and `bootstrap`.

    Attributes
    ----------
    n
        The number of samples behind `S`: the mean over pairs if values are missing pairwise, and
        None for a matrix that came without it.
    candidates, chosen
        The transformed samples of all usable variables, and which of those are in `S`.
    indefinite
        Whether `S` has a negative eigenvalue, which `repair=True` would mend.
    truth : (edges, 2)
        The positions of the pairs that are truly joined, if known.
    """

    title: str
    S: Matrix = field(repr=False)
    names: tuple[str, ...] = field(repr=False)
    n: int | None
    origin: Origin
    preparation: Preparation
    notes: tuple[str, ...] = ()
    candidates: Matrix | None = field(default=None, repr=False)
    chosen: Indices | None = field(default=None, repr=False)
    indefinite: bool = False
    groups: tuple[str, ...] | None = field(default=None, repr=False)
    truth: Indices | None = field(default=None, repr=False)

    @property
    def p(self) -> int:
        return len(self.S)

    def require_samples(self, purpose: str) -> Matrix:
        """The samples of the variables in `S`."""
        if self.candidates is None or self.chosen is None:
            raise InputError(
                f"{purpose} needs the samples, but this is a covariance or correlation matrix. "
                "Load the table that it came from, or use EBIC."
            )
        return np.ascontiguousarray(self.candidates[:, self.chosen])
