"""From a table to a data set: choose, transform, drop what is unusable, and correlate."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from dpngs.arrays import Indices, Matrix
from dpngs.data import covariance, limits
from dpngs.data.dataset import Dataset, Preparation
from dpngs.data.polychoric import MAX_LEVELS
from dpngs.data.reading import read_table
from dpngs.data.table import Table, listed, quoted
from dpngs.errors import InputError


def prepare(
    table: Table | pd.DataFrame | np.ndarray,
    *,
    groups: Mapping[str, str] | None = None,
    max_variables: int = limits.MAX_VARIABLES,
    **options: Any,
) -> Dataset:
    """Make the covariance matrix of a table. `Dataset.notes` says what was done.

    Parameters
    ----------
    groups
        Each variable's group, for colouring the network.
    max_variables
        More than this many are refused, before their matrix is allocated.
    columns
        The names of the variables to use; all by default.
    top
        Keep only this many, of the highest variance after the transform.
    transform
        "none", "log" or "log-returns".
    standardize
        Use correlations (the default) rather than covariances.
    correlation
        "pearson", "spearman", "kendall", "nonparanormal" or "polychoric".
    missing
        "listwise" drops incomplete rows; "pairwise" uses all that each pair has.
    repair
        Replace an indefinite matrix by the nearest one that is positive definite.
    n
        The number of samples behind a table that is itself a matrix.
    """
    table = table if isinstance(table, Table) else read_table(table)
    if options.get("columns") is not None:
        options["columns"] = tuple(options["columns"])
    preparation, notes = Preparation(**options), list(table.notes)
    picked = _picked(table.names, preparation.columns)
    if table.is_matrix:
        candidates = chosen = None
        S, names = _from_matrix(table, picked, preparation, max_variables, notes)
        n = preparation.n
    else:
        candidates, chosen, names = _clean_samples(table, picked, preparation, notes)
        limits.check_variables(len(names), max_variables)
        samples = candidates if len(chosen) == candidates.shape[1] else candidates[:, chosen]
        _check_estimator(samples, names, preparation)
        S, n = covariance.estimate(samples, preparation, names), _sample_size(samples, notes)

    S, indefinite = _definite(S, candidates, preparation, notes)
    return Dataset(
        title=table.title,
        S=S,
        names=tuple(names),
        n=n,
        origin=table.origin,
        preparation=preparation,
        notes=tuple(notes),
        candidates=candidates,
        chosen=chosen,
        indefinite=indefinite,
        groups=_groups(
            names, groups or {name: table.groups[name] for name in names if name in table.groups}
        ),
        truth=_truth(names, table.truth),
    )


def _picked(names: Sequence[str], wanted: Sequence[str] | None) -> Indices:
    places = {name: j for j, name in enumerate(names)}
    unknown = [name for name in wanted or () if name not in places]
    if unknown:
        raise InputError(f"No variable is named {listed(unknown)}. They are {listed(names)}.")
    return np.array(
        [places[name] for name in dict.fromkeys(names if wanted is None else wanted)], int
    )


def _from_matrix(
    table: Table, picked: Indices, preparation: Preparation, limit: int, notes: list[str]
) -> tuple[Matrix, list[str]]:
    if preparation.transform != "none" or preparation.correlation != "pearson":
        raise InputError(
            "Transforms and other correlations need samples, but this table is a matrix. "
            "Leave them off, or read it as samples (--kind samples)."
        )
    variances = table.values.diagonal()
    picked = _usable(picked, variances[picked] > 0, table.names, "constant", notes)
    picked = picked[np.sort(np.argsort(-variances[picked], kind="stable")[: preparation.top])]
    limits.check_variables(len(picked), limit)
    S = table.values[np.ix_(picked, picked)]
    if preparation.standardize and not np.allclose(S.diagonal(), 1, rtol=0, atol=1e-12):
        spread = np.sqrt(S.diagonal())
        S /= np.outer(spread, spread)
        notes.append(
            "The covariances were standardised to correlations (--no-standardize keeps them)."
        )
    return S, [table.names[j] for j in picked]


def _clean_samples(
    table: Table, picked: Indices, preparation: Preparation, notes: list[str]
) -> tuple[Matrix, Indices, list[str]]:
    """The rows to use for every usable variable, which of those to keep, and their names."""
    names = [table.names[j] for j in picked]
    samples = _transformed(table.values[:, picked], names, preparation.transform)
    if len(samples) < 2:
        raise InputError("A network needs at least two samples. Check the header and orientation.")
    usable: Indices = np.arange(len(names))
    usable = _usable(usable, ~np.all(np.isnan(samples), axis=0), names, "all missing", notes)
    usable = _usable(usable, covariance.varying(samples)[usable], names, "constant", notes)
    kept = usable[covariance.most_variable(samples[:, usable], preparation.top)]
    if len(kept) < len(usable):
        notes.append(f"Kept the {len(kept):,} most variable of {len(usable):,} variables.")

    gaps = np.isnan(samples)
    listwise = preparation.missing == "listwise"
    dropped = gaps[:, kept].any(axis=1) if listwise else gaps[:, kept].all(axis=1)
    if dropped.any():
        left = len(samples) - int(dropped.sum())
        if left < 2:
            worst = names[kept[gaps[:, kept].sum(axis=0).argmax()]]
            raise InputError(
                f"Only {left} of {len(samples):,} rows are complete. Handle missing values pairwise"
                f" (--missing pairwise), or leave out {quoted(worst)}, which misses the most."
            )
        notes.append(f"Left out {dropped.sum():,} rows with missing values; n = {left:,} remain.")
        samples = samples[~dropped]
        varies = covariance.varying(samples)
        kept = _usable(kept, varies[kept], names, "constant in the complete rows", notes)
        usable = usable[varies[usable]]
    return samples[:, usable], np.searchsorted(usable, kept), [names[j] for j in kept]


def _usable(
    places: Indices, good: np.ndarray, names: Sequence[str], flaw: str, notes: list[str]
) -> Indices:
    if not good.all():
        notes.append(f"Set aside as {flaw}: {listed([names[j] for j in places[~good]])}.")
    if not good.any():
        raise InputError("No variable is left that varies. Choose other columns.")
    return places[good]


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


def _check_estimator(samples: Matrix, names: Sequence[str], preparation: Preparation) -> None:
    if not preparation.standardize and preparation.correlation != "pearson":
        raise InputError("Only Pearson's correlation has an unstandardised form. Standardise.")
    if preparation.correlation == "polychoric":
        levels = pd.DataFrame(samples).nunique().to_numpy()
        if (levels > MAX_LEVELS).any():
            many = [names[j] for j in np.flatnonzero(levels > MAX_LEVELS).tolist()]
            raise InputError(
                f"Polychoric correlations are for items with at most {MAX_LEVELS} levels, unlike "
                f"{listed(many)}. Choose only the items, or use Spearman's correlation."
            )
        limits.check_variables(len(names), 1000)


def _sample_size(samples: Matrix, notes: list[str]) -> int:
    known = ~np.isnan(samples)
    if known.all() or known.shape[1] == 1:
        return len(samples)
    indicator = known.astype(np.float32)
    shared = (indicator.T @ indicator)[np.tri(known.shape[1], k=-1, dtype=bool)]
    n = round(float(shared.mean(dtype=np.float64)))
    notes.append(
        f"Pairs have from {shared.min():,.0f} to {shared.max():,.0f} rows in common; "
        f"their mean, n = {n:,}, counts as the sample size."
    )
    return n


def _definite(
    S: Matrix, samples: Matrix | None, preparation: Preparation, notes: list[str]
) -> tuple[Matrix, bool]:
    """S, repaired only on request, and whether it is still indefinite."""
    if samples is None:
        cause = "its entries were rounded or estimated from different samples"
    elif preparation.correlation == "polychoric":
        cause = "polychoric correlations are estimated pair by pair"
    elif preparation.missing == "pairwise" and np.isnan(samples).any():
        cause = "each pair was correlated on different rows"
    else:
        return S, False
    if not covariance.is_indefinite(S):
        return S, False
    smallest = covariance.smallest_eigenvalue(S)
    finding = f"is not positive definite (smallest eigenvalue {smallest:.2g}), because {cause}"
    if not preparation.repair:
        notes.append(
            f"The matrix {finding}. A small ρ may then have no solution. "
            "You can repair it to the nearest correlation matrix (--repair)."
        )
        return S, True
    mended, spread = covariance.repaired(S), np.sqrt(S.diagonal())
    change = np.abs((mended - S) / np.outer(spread, spread)).max()
    notes.append(
        f"The matrix {finding}. It was repaired; no correlation moved by more than {change:.2g}."
    )
    return mended, False


def _groups(names: Sequence[str], groups: Mapping[str, str]) -> tuple[str, ...] | None:
    if groups and not any(name in groups for name in names):
        raise InputError(
            f"The groups name none of the variables, which are {listed(names, 4)}. "
            "Put the variables' names in the first column, and their groups in the second."
        )
    return tuple(groups.get(name, "No group") for name in names) if groups else None


def _truth(names: Sequence[str], pairs: Sequence[tuple[str, str]] | None) -> Indices | None:
    if pairs is None:
        return None
    places = {name: j for j, name in enumerate(names)}
    known = {tuple(sorted((places[a], places[b]))) for a, b in pairs if a in places and b in places}
    return np.array(sorted(known), int).reshape(-1, 2)
