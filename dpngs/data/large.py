"""A data set with too many variables for a p × p matrix. It holds only its samples."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from dpngs.arrays import Matrix
from dpngs.data import covariance
from dpngs.data.dataset import Dataset
from dpngs.data.recipe import Preparation
from dpngs.errors import InputError

# These are products of scores, so any block of them can be computed on its own.
BLOCKWISE_CORRELATIONS = ("pearson", "spearman", "nonparanormal")


@dataclass(frozen=True, eq=False, kw_only=True)
class LargeDataset(Dataset):
    """A `Dataset` without `S`, for `solve_sparse`. Asking for `S` raises an `InputError`."""

    S: Matrix = field(init=False, repr=False)

    @property
    def p(self) -> int:
        return len(self.names)

    if not TYPE_CHECKING:  # which would then accept any attribute

        def __getattr__(self, name: str) -> Any:
            if name != "S":
                raise AttributeError(name)
            raise InputError(
                f"This needs the matrix of all pairs, and {self.p:,} variables are too many for "
                "one. Use solve_sparse, or keep only the most variable ones (--top)."
            )


def most_variable_part(data: Dataset, count: int) -> Dataset:
    """The variables of highest variance with their matrix, but no samples, for a preview."""
    samples, recipe = data.require_samples("A preview"), data.preparation
    kept = covariance.most_variable(samples, count)
    names = tuple(data.names[j] for j in kept)
    as_held = Preparation(correlation="pearson" if recipe.adjusts else recipe.correlation)
    S = covariance.estimate(samples[:, kept], as_held, names)
    return Dataset(
        title=data.title, S=S, names=names, n=data.n, origin=data.origin, preparation=recipe
    )


def obstacle(samples: Matrix | None, preparation: Preparation) -> str:
    """What keeps these samples from being solved without their matrix, and the cure.

    It is the rest of a sentence, or "" if nothing does.
    """
    if samples is None:
        return "the samples are needed, not their matrix. Load the table that it came from"
    if preparation.correlation not in BLOCKWISE_CORRELATIONS:
        return (
            "only Pearson, Spearman and nonparanormal correlations are possible. "
            "Choose one of those"
        )
    if not preparation.standardize:
        return "only correlations are possible, not covariances. Standardise"
    if np.isnan(samples).any():
        return (
            "missing values cannot be handled pairwise. "
            "Fill them in, or drop incomplete rows (--missing listwise)"
        )
    return ""


def check_large(samples: Matrix, preparation: Preparation, max_dense: int) -> None:
    """Raise an `InputError` unless these samples can be solved without their matrix."""
    if reason := obstacle(samples, preparation):
        raise InputError(
            f"There are {samples.shape[1]:,} variables, and above the limit of {max_dense:,} "
            f"{reason}, or keep only the most variable ones (--top)."
        )
