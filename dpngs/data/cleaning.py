"""From a table's values to the rows and variables that can be used."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dpngs.arrays import Indices, Matrix
from dpngs.data import adjusting, cautions, covariance
from dpngs.data.recipe import Preparation
from dpngs.data.table import Table
from dpngs.errors import InputError
from dpngs.words import listed, quoted


@dataclass(frozen=True, eq=False)
class Cleaned:
    """`candidates` has every usable variable; `chosen` and `names` say which of them are kept."""

    candidates: Matrix
    chosen: Indices
    names: list[str]
    rows: Indices
    covariates: Matrix | None
    cautions: list[str]

    @property
    def samples(self) -> Matrix:
        return _columns(self.candidates, self.chosen)


def picked_columns(table: Table, preparation: Preparation) -> Indices:
    """The variables that were asked for, without those that serve as covariates."""
    wanted = table.names if preparation.columns is None else preparation.columns
    covariates = {adjusting.column_of(term, table) for term in preparation.adjust}
    for name, fault in table.faults.items():
        if preparation.columns is None or name in wanted or name in covariates:
            raise InputError(fault)
    places = {name: j for j, name in enumerate(table.names)}
    unknown = [name for name in wanted if name not in places]
    if unknown:
        raise InputError(f"No variable is named {listed(unknown)}. They are {listed(table.names)}.")
    return np.array([places[name] for name in dict.fromkeys(wanted) if name not in covariates], int)


def clean(table: Table, preparation: Preparation, notes: list[str]) -> Cleaned:
    picked = picked_columns(table, preparation)
    names = [table.names[j] for j in picked]
    samples = _transformed(_columns(table.values, picked), names, preparation.transform)
    rows, covariates = np.arange(len(table.values) - len(samples), len(table.values)), None
    if preparation.adjust:
        returns = preparation.transform == "log-returns"
        covariates = adjusting.design(table, preparation.adjust, returns, notes)
        known = ~np.isnan(covariates).any(axis=1)
        if not known.all():
            notes.append(f"Left out {np.sum(~known):,} rows in which a covariate is missing.")
            samples, covariates, rows = samples[known], covariates[known], rows[known]
    if len(samples) < 2:
        raise InputError("A network needs at least two samples. Check the header and orientation.")

    gaps = np.isnan(samples)
    answered = np.count_nonzero(gaps, axis=0) < len(gaps)
    usable = without_flaw(np.arange(len(names)), answered, names, "all missing", notes)
    usable = without_flaw(usable, covariance.varying(samples)[usable], names, "constant", notes)
    kept = usable
    if preparation.top is not None and preparation.top < len(usable):
        kept = usable[covariance.most_variable(_columns(samples, usable), preparation.top)]
        notes.append(f"Kept the {len(kept):,} most variable of {len(usable):,} variables.")

    gaps, doubts = _columns(gaps, kept), []
    listwise = preparation.missing == "listwise"
    stays = ~gaps.any(axis=1) if listwise else ~gaps.all(axis=1)
    if not stays.all():
        if stays.sum() < 2:
            raise InputError(
                f"Only {stays.sum()} of {len(samples):,} rows are complete. Handle missing values"
                f" pairwise (--missing pairwise), or leave out"
                f" {quoted(names[kept[gaps.sum(axis=0).argmax()]])}, which misses the most."
            )
        notes.append(
            f"Left out {np.sum(~stays):,} rows with missing values; n = {stays.sum():,} remain."
        )
        if listwise:
            doubts = cautions.about_dropped_rows(gaps, [names[j] for j in kept])
        samples, rows = samples[stays], rows[stays]
        covariates = None if covariates is None else covariates[stays]
        varies = covariance.varying(samples)
        kept = without_flaw(kept, varies[kept], names, "constant in the complete rows", notes)
        usable = usable[varies[usable]]
    chosen, kept_names = np.searchsorted(usable, kept), [names[j] for j in kept]
    return Cleaned(_columns(samples, usable), chosen, kept_names, rows, covariates, doubts)


def without_flaw(
    places: Indices, good: np.ndarray, names: Sequence[str], flaw: str, notes: list[str]
) -> Indices:
    if not good.all():
        notes.append(f"Set aside as {flaw}: {listed([names[j] for j in places[~good]])}.")
    if not good.any():
        raise InputError("No variable is left that varies. Choose other columns.")
    return places[good]


def _columns(values: Matrix, places: Indices) -> Matrix:
    """Taking every column makes no copy, which matters at a million of them."""
    return values if np.array_equal(places, np.arange(values.shape[1])) else values[:, places]


def _transformed(samples: Matrix, names: Sequence[str], transform: str) -> Matrix:
    if transform == "none":
        return samples
    if (samples <= 0).any():
        i, j = np.argwhere(samples <= 0)[0]
        raise InputError(
            f"Logarithms need positive values, but {quoted(names[j])} is {samples[i, j]:g} in"
            f" sample {i + 1}. Leave the transform off, or use a rank correlation such as"
            " Spearman's."
        )
    return np.log(samples) if transform == "log" else np.diff(np.log(samples), axis=0)
