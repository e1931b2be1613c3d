"""Covariance matrices of subsets of a data set's rows."""

from dataclasses import dataclass
from numbers import Integral
from typing import Self, TypeAlias

import numpy as np
import pandas as pd

from dpngs.arrays import Indices, Matrix
from dpngs.data import covariance
from dpngs.data.correlation import normal_scores
from dpngs.data.dataset import Dataset
from dpngs.data.preparation import prepare
from dpngs.data.recipe import Preparation
from dpngs.data.table import Table
from dpngs.errors import InputError

Data: TypeAlias = Dataset | Table | pd.DataFrame | np.ndarray


def as_dataset(data: Data) -> Dataset:
    return data if isinstance(data, Dataset) else prepare(data)


@dataclass(frozen=True, eq=False)
class Rows:
    """Samples, and the recipe to repeat on any subset of them."""

    samples: Matrix
    names: tuple[str, ...]
    preparation: Preparation
    seed: int

    def __post_init__(self) -> None:
        if not isinstance(self.seed, Integral) or self.seed < 0:
            raise InputError(f"The seed is {self.seed!r}. Give a whole number, 0 or more.")

    @classmethod
    def of(cls, data: Dataset, purpose: str, seed: int) -> Self:
        return cls(data.require_samples(purpose), data.names, data.preparation, seed)

    def __len__(self) -> int:
        return len(self.samples)

    def generator(self, *key: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))

    def covariance(self, rows: Indices) -> Matrix:
        """Raises `InputError` if the rows are degenerate, as when a column has gone constant."""
        return self._estimate(self.samples[rows])

    def fold(self, train: Indices, test: Indices) -> tuple[Matrix, Matrix]:
        """S of the training rows, and of the test rows as the training rows' recipe sees them.

        The most variable columns, means, scales and normal scores all come from training.
        """
        fitted, held_out = self.samples[train], self.samples[test]
        usable = np.flatnonzero(covariance.varying(fitted))
        if not len(usable):
            raise InputError("No variable varies in a training fold. Use fewer folds.")
        kept = usable[covariance.most_variable(fitted[:, usable], self.preparation.top)]
        fitted, held_out = fitted[:, kept], held_out[:, kept]
        S = self._estimate(fitted)
        if self.preparation.correlation == "nonparanormal":
            fitted, held_out = normal_scores(fitted, fitted), normal_scores(held_out, fitted)
        elif self.preparation.correlation != "pearson":  # nothing is fitted but the matrix itself
            return S, covariance.estimate(held_out, self.preparation, None)
        held_out = held_out - np.nanmean(fitted, axis=0)
        if self.preparation.standardize:
            held_out /= np.nanstd(fitted, axis=0)
        known, filled = (~np.isnan(held_out)).astype(float), np.nan_to_num(held_out)
        return S, filled.T @ filled / np.maximum(known.T @ known, 1)

    def _estimate(self, samples: Matrix) -> Matrix:
        names = self.names if samples.shape[1] == len(self.names) else None
        S = covariance.estimate(samples, self.preparation, names)
        needs_repair = self.preparation.repair and covariance.is_indefinite(S)
        return covariance.repaired(S) if needs_repair else S
