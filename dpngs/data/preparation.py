"""From a table to a data set: choose, transform, drop what is unusable, adjust, and correlate."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from dpngs.arrays import Indices, Matrix
from dpngs.data import adjusting, cautions, cleaning, covariance, limits, redundancy
from dpngs.data.correlation import MAX_ITEM_LEVELS, ordinal_columns
from dpngs.data.dataset import Dataset
from dpngs.data.large import LargeDataset, check_large
from dpngs.data.reading import read_table
from dpngs.data.recipe import Preparation, preparation_from
from dpngs.data.series.dependence import are_dependent
from dpngs.data.table import Table
from dpngs.errors import InputError
from dpngs.notes import Cure, Note, find
from dpngs.words import counted, listed

_MAX_ITEMS = 1000
_USE_FACTORS = Note(
    "Taking out principal components leaves false edges, and makes some. For a hidden cause, the "
    "model with hidden factors does better (--hidden).",
    "components",
    cure=Cure("Use hidden factors", {"components": 0, "network": "hidden"}),
)
_FEWEST_DEGREES_OF_FREEDOM = 3


def prepare(
    table: Table | pd.DataFrame | np.ndarray | Sequence[Sequence[Any]],
    *,
    columns: Sequence[str] | None = None,
    top: int | None = None,
    transform: str = Preparation.transform,
    standardize: bool = Preparation.standardize,
    correlation: str = Preparation.correlation,
    missing: str = Preparation.missing,
    repair: bool = Preparation.repair,
    n: int | None = None,
    adjust: Sequence[str] = (),
    components: int = Preparation.components,
    subject: str | None = None,
    day: str | None = None,
    beep: str | None = None,
    time: str | None = None,
    detrend: bool = Preparation.detrend,
    keep_redundant: bool = Preparation.keep_redundant,
    drop_straightliners: bool = Preparation.drop_straightliners,
    groups: Mapping[str, str] | None = None,
    max_variables: int = limits.MAX_VARIABLES,
    matrix: bool = True,
) -> Dataset:
    """Make the covariance matrix of a table.

    Parameters
    ----------
    table
        A `Table`, a data frame, an array or a list of rows.
    columns
        The names of the variables to use, or text such as "A,B,C:F"; all by default.
    top
        Keep only this many, of the highest variance after the transform.
    transform
        "none", "log", "log1p" for log(1 + x), or "log-returns".
    standardize
        Use correlations (the default) rather than covariances.
    correlation
        "pearson", "spearman", "kendall", "nonparanormal", "polychoric", or "auto", which takes
        polychoric, polyserial or Pearson pair by pair.
    missing
        "listwise" drops incomplete rows; "pairwise" uses all that each pair has.
    repair
        Replace an indefinite matrix by the nearest one that is positive definite.
    n
        The number of samples behind a table that is itself a matrix.
    adjust
        Columns to regress out first. Text counts as categories, and so does "factor(name)".
    components
        How many leading principal components to take out after that.
    subject
        The column that says whose a row is. Each person's mean is taken out, and resampling draws
        whole people.
    day, beep, time
        The columns that order the rows in time, for the temporal model. A time stamp serves in
        place of day and beep. Columns with such names are found unasked.
    detrend
        Take a straight line in time out of each person's series.
    keep_redundant
        Keep columns that are exactly a copy, a reversal or a weighted sum of others.
    drop_straightliners
        Leave out the rows that give one answer to every rating item.
    groups
        Each variable's group, for colouring the network and for the bridge measures.
    max_variables
        More than this many are refused, before their matrix is allocated.
    matrix
        False leaves out `S`, and with it that limit. Such a data set is for `solve_sparse`.

    Returns
    -------
    Dataset
        Its `notes` say what was done, and its `cautions` where the data breaks the model.

    Examples
    --------
    >>> import dpngs
    >>> data = dpngs.prepare(dpngs.load_sample("bfi"), adjust=["age", "gender"])
    >>> data.p, data.n
    (25, 2434)
    """
    table = table if isinstance(table, Table) else read_table(table, strict=False)
    preparation = preparation_from(
        table,
        columns=columns,
        top=top,
        transform=transform,
        standardize=standardize,
        correlation=correlation,
        missing=missing,
        repair=repair,
        n=n,
        adjust=adjust,
        components=components,
        subject=subject,
        day=day,
        beep=beep,
        time=time,
        detrend=detrend,
        keep_redundant=keep_redundant,
        drop_straightliners=drop_straightliners,
    )
    if not matrix and not table.is_matrix:
        return dataset_of(table, preparation, groups, 0, limits.MAX_LARGE_VARIABLES)
    return dataset_of(table, preparation, groups, max_variables)


def dataset_of(
    table: Table,
    preparation: Preparation,
    groups: Mapping[str, str] | None = None,
    max_dense: int = limits.MAX_VARIABLES,
    max_large: int = 0,
) -> Dataset:
    """Above `max_dense` variables and up to `max_large`, it is a `LargeDataset`."""
    notes = list(table.notes)
    sampled: dict[str, Any] = {}
    doubts: list[str] = []
    if table.is_matrix:
        S, names = _from_matrix(table, preparation, max_dense, notes)
        n = preparation.n or table.sample_size
    else:
        preparation = adjusting.with_id_as_subject(table, preparation, notes)
        clean = cleaning.clean(table, preparation, notes)
        samples, names, occasions = clean.samples, clean.names, clean.occasions
        _require_two(names)
        limits.check_variables(len(names), max(max_dense, max_large))
        lost = _degrees_lost(clean, preparation, notes)
        doubts = clean.cautions + cautions.about_order(
            samples, names, preparation, clean.covariates, occasions, table, clean.rows
        )
        of_totals = cautions.about_totals(
            clean.as_read, clean.rows, samples, preparation, clean.covariates, occasions
        )
        dependent = are_dependent(preparation, doubts)
        doubts += of_totals or cautions.about_skew(samples, names, preparation, dependent)
        sampled = {"candidates": clean.candidates, "chosen": clean.chosen, "rows": clean.rows}
        sampled |= {"occasions": occasions, "dependent": dependent}
        if len(names) > max_dense:
            check_large(samples, preparation, max_dense)
            if preparation.adjusts:  # nothing resamples these, so they are adjusted for good
                adjusted = covariance.adjusted(samples, preparation, clean.covariates, occasions)
                sampled |= {"candidates": adjusted, "chosen": np.arange(len(names))}
            described = _described(table, names, groups, notes, doubts)
            return LargeDataset(
                n=len(samples) - lost, preparation=preparation, **described, **sampled
            )
        _check_estimator(samples, names, preparation, notes)
        S = covariance.estimate(samples, preparation, names, clean.covariates, occasions)
        n = _sample_size(samples, notes) - lost
        doubts += cautions.about_scarce_pairs(covariance.uneven_counts(samples), names)
        # Any trends nearly determine each other, and shares do so exactly.
        if not (find(doubts, "trend") or find(doubts, "composition")):
            doubts += redundancy.about_near_redundancy(samples, names)
        if clean.covariates is not None:
            sampled["covariates"] = clean.covariates

    doubts += cautions.about_duplicates(S, names, n, doubts)
    described = _described(table, names, groups, notes, doubts)
    return _definite(Dataset(S=S, n=n, preparation=preparation, **described, **sampled))


def _described(
    table: Table,
    names: Sequence[str],
    groups: Mapping[str, str] | None,
    notes: list[str],
    doubts: list[str],
) -> dict[str, Any]:
    def of_these(known: Mapping[str, str]) -> dict[str, str]:
        return {name: known[name] for name in names if name in known}

    return {
        "title": table.title,
        "names": tuple(names),
        "origin": table.origin,
        "notes": (*notes, *doubts),
        "cautions": tuple(doubts),
        "groups": _groups(names, groups or of_these(table.groups)),
        "truth": _truth(names, table.truth),
        "descriptions": of_these(table.descriptions),
    }


def _require_two(names: Sequence[str]) -> None:
    if len(names) < 2:
        raise InputError(
            f"Only one variable is left, {listed(names)}, and a network needs at least two. Choose "
            "more columns. If the table is long, with one value per row, name the column that "
            "holds the variables' names (--names-from)."
        )


def _from_matrix(
    table: Table, preparation: Preparation, limit: int, notes: list[str]
) -> tuple[Matrix, list[str]]:
    other_correlation = preparation.correlation not in ("pearson", "auto")
    if (
        preparation.transform != "none"
        or other_correlation
        or preparation.adjusts
        or preparation.occasion_columns
    ):
        raise InputError(
            "Transforms, adjusting and other correlations need samples, but this table is a "
            "matrix. Leave them off, or read it as samples (--kind samples)."
        )
    picked, variances = cleaning.picked_columns(table, preparation), table.values.diagonal()
    picked = cleaning.without_flaw(picked, variances[picked] > 0, table.names, "constant", notes)
    picked = picked[np.sort(np.argsort(-variances[picked], kind="stable")[: preparation.top])]
    names = [table.names[j] for j in picked]
    _require_two(names)
    limits.check_variables(len(picked), limit)
    S = table.values[np.ix_(picked, picked)]
    if preparation.standardize and not np.allclose(S.diagonal(), 1, rtol=0, atol=1e-12):
        S = covariance.as_correlation(S)
        notes.append(
            "The covariances were standardised to correlations (--no-standardize keeps them)."
        )
    return S, names


def _degrees_lost(clean: cleaning.Cleaned, preparation: Preparation, notes: list[str]) -> int:
    if not preparation.adjusts:
        return 0
    lost = adjusting.degrees_used(preparation, clean.covariates, clean.occasions)
    if preparation.components:
        notes.append(_USE_FACTORS)
    if len(clean.rows) - lost < _FEWEST_DEGREES_OF_FREEDOM:
        raise InputError(
            f"Adjusting uses up {lost:,} of the {len(clean.rows):,} rows. Adjust for less."
        )
    notes.append(f"Adjusted for {preparation.adjusted_for}, which takes {lost:,} from n.")
    return lost


def _check_estimator(
    samples: Matrix, names: Sequence[str], preparation: Preparation, notes: list[str]
) -> None:
    if not preparation.standardize and preparation.correlation != "pearson":
        raise InputError("Only Pearson's correlation has an unstandardised form. Standardise.")
    if preparation.correlation not in ("polychoric", "auto"):
        return
    ordinal = ordinal_columns(samples, preparation.correlation)
    limits.check_variables(int(ordinal.sum()), _MAX_ITEMS)
    numbers = listed([names[j] for j in np.flatnonzero(~ordinal).tolist()])
    if preparation.correlation == "polychoric" and not ordinal.any():
        raise InputError(
            f"Polychoric correlations are for items with at most {MAX_ITEM_LEVELS} levels, unlike "
            f"{numbers}. Choose the items, or use Pearson's or Spearman's correlation."
        )
    if ordinal.any() and not ordinal.all():
        notes.append(
            f"Taken as ordinal: {counted(int(ordinal.sum()), 'item')}. Taken as continuous, with "
            f"polyserial correlations to the items: {numbers}."
        )


def _sample_size(samples: Matrix, notes: list[str]) -> int:
    if not np.isnan(samples).any():
        return len(samples)
    shared = covariance.pair_counts(samples)[np.tri(samples.shape[1], k=-1, dtype=bool)]
    n = covariance.sample_size(samples)
    notes.append(
        f"Pairs have from {shared.min():,.0f} to {shared.max():,.0f} rows in common; "
        f"their mean, n = {n:,}, counts as the sample size."
    )
    return n


def _definite(data: Dataset) -> Dataset:
    """Says if the matrix is indefinite, and repairs it only on request."""
    S, preparation = data.S, data.preparation
    if data.candidates is None:
        cause = "its entries were rounded or estimated from different samples"
    elif preparation.missing == "pairwise" and np.isnan(data.candidates).any():
        cause = "each pair was correlated on different rows"
    elif preparation.correlation not in ("pearson", "nonparanormal"):
        cause = "these correlations are estimated pair by pair"
    else:
        return data
    if not covariance.is_indefinite(S):
        return data
    smallest = covariance.smallest_eigenvalue(S)
    finding = f"is not positive definite (smallest eigenvalue {smallest:.2g}), because {cause}"
    if not preparation.repair:
        note: str = Note(
            f"The matrix {finding}. A small ρ may then have no solution. "
            "You can repair it to the nearest correlation matrix (--repair).",
            "indefinite",
            cure=Cure("Repair the matrix", {"repair": True}),
        )
        return replace(data, indefinite=True, notes=(*data.notes, note))
    mended = covariance.repaired(S)
    change = np.abs(covariance.as_correlation(mended) - covariance.as_correlation(S)).max()
    note = f"The matrix {finding}. It was repaired; no correlation moved by more than {change:.2g}."
    return replace(data, S=mended, notes=(*data.notes, Note(note, "repaired")))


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
