"""Notices rows that depend on each other, and tells them from rows that are merely sorted."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from dpngs.arrays import Indices, Matrix, Vector
from dpngs.data.reading.rules.occasions import MOST_PEOPLE_PER_ROW
from dpngs.data.recipe import Preparation
from dpngs.data.series.autocorrelation import inspected
from dpngs.data.series.columns import cells_of, people_of
from dpngs.data.series.occasions import Occasions
from dpngs.data.table import Table
from dpngs.notes import Cure, Note, find
from dpngs.words import quoted

DEPENDENCE = ("autocorrelated", "repeated-measures", "blocks-of-rows", "trend")

_HARMFUL_AUTOCORRELATION = 0.1
_STRONG_AUTOCORRELATION = 0.3
_SLOW_SHARE, _STRETCHES = 0.5, 6
_STANDARD_ERRORS = 3.5
_MOST_COLUMNS, _ROWS_PER_COLUMN = 30, 8
_MOST_KEYS_SOUGHT = 200  # columns
_FEWEST_TIES = 3
_FEWEST_PAIRS = 10
USE_TEMPORAL = Cure("Use the temporal model", {"network": "temporal"})


def are_dependent(recipe: Preparation, cautions: Sequence[str]) -> bool:
    """Whether the user says so, or a warning does."""
    is_declared = recipe.centres or bool(recipe.occasion_columns)
    return is_declared or any(find(cautions, kind) for kind in DEPENDENCE)


def autocorrelation(scores: Matrix, first: Indices, second: Indices, signed: bool = True) -> float:
    """How alike the rows `first` and `second` are, or 0 if that is harmless or could be chance.

    It is the mean over uncorrelated directions. Sorting by anything, seen or not, makes one that
    changes slowly down the table, which is left out. Unless `signed`, opposed rows do not count.
    """
    if len(first) < _FEWEST_PAIRS:
        return 0.0
    most = int(np.clip(len(first) / _ROWS_PER_COLUMN, 2, _MOST_COLUMNS))
    keys = sort_keys(scores, first, second)
    others = np.delete(scores, keys, axis=1) if keys else scores
    if others.shape[1] < 2:
        return 0.0
    values, sorted_by = (_centred(part) for part in (inspected(others, most), scores[:, keys]))
    values = _without(values, sorted_by)
    white, sizes, _ = np.linalg.svd(values, full_matrices=False)
    white = white[:, sizes > 1e-6 * math.sqrt(len(values))] * math.sqrt(len(values))
    if white.shape[1] < 2:
        return 0.0
    lagged = white[first].T @ white[second] / len(first)
    alike, directions = np.linalg.eigh((lagged + lagged.T) / 2)
    error = 1 / math.sqrt(len(first))
    if signed and alike[1:].mean() < -_least_mean(error, len(alike)):  # one may just alternate
        return float(alike.mean())
    if _slow_share((white @ directions[:, -1])[first]) > _SLOW_SHARE * alike[-1]:
        alike, values = alike[:-1], _without(values, white @ directions[:, -1:])
    if alike.mean() > _least_mean(error, len(alike)):
        return float(alike.mean())
    # One direction is enough if it is strong, and shows in two variables.
    own = np.sort((values[first] * values[second]).mean(axis=0) / (values.var(axis=0) + 1e-12))
    by_chance = error * (math.sqrt(2 * len(alike)) + _STANDARD_ERRORS)
    is_strong = alike[-1] > max(_STRONG_AUTOCORRELATION, by_chance)
    return float(own[-2]) if is_strong and own[-2] > _least_mean(error, 1) else 0.0


def _least_mean(error: float, count: int) -> float:
    return max(_HARMFUL_AUTOCORRELATION, _STANDARD_ERRORS * error / math.sqrt(count))


def _without(values: Matrix, regressors: Matrix) -> Matrix:
    return values - regressors @ np.linalg.lstsq(regressors, values)[0]


def _slow_share(series: Vector) -> float:
    """The variance of a standardised series' means over a few long stretches."""
    return float(np.var([part.mean() for part in np.array_split(series, _STRETCHES)]))


def _centred(scores: Matrix) -> Matrix:
    scores = np.nan_to_num(scores)
    return scores - scores.mean(axis=0)


def sort_keys(samples: Matrix, first: Indices, second: Indices) -> list[int]:
    """The column that the rows are sorted by, then the one that breaks its ties, and so on."""
    keys: list[int] = []
    samples = samples[:, :_MOST_KEYS_SOUGHT]
    changes = np.nan_to_num(samples[second] - samples[first])
    while len(changes) >= _FEWEST_TIES:
        rises, falls = (changes > 0).any(axis=0), (changes < 0).any(axis=0)
        if not (rises ^ falls).any():
            break
        keys.append(int((rises ^ falls).argmax()))
        changes = changes[changes[:, keys[-1]] == 0]
    return keys


def about_dependence(
    scores: Matrix, occasions: Occasions, recipe: Preparation, table: Table | None, rows: Indices
) -> list[str]:
    """The normal `scores` are adjusted already, and are these `rows` of the `table`."""
    alike = autocorrelation(scores, *occasions.neighbours(), signed=not recipe.centres)
    if alike and occasions.count > 1 and not recipe.centres:
        return [_about_people(occasions.columns["subject"], alike)]
    is_reordered = not np.array_equal(occasions.order, np.arange(len(scores)))
    if not alike and is_reordered and not recipe.centres:
        occasions = Occasions.in_order(rows)
        alike = autocorrelation(scores, *occasions.neighbours())
    if not alike:
        return []
    if table is not None and occasions.count == 1:
        for name, people in _blocks(table, rows, occasions):
            blocks = Occasions(people, occasions.steps, occasions.times)
            if autocorrelation(blocks.centred(scores), *blocks.neighbours(), False) < alike / 2:
                return [_about_blocks(name, alike, blocks.count)]
    stacked = "If they are people or batches one after another, name their column (--subject)."
    text = (
        f"The rows are not independent: each {'resembles' if alike > 0 else 'opposes'} the one "
        f"before (autocorrelation {alike:.2f}), which makes false edges. If they are a series in "
        f"time, use the temporal model (--temporal). {stacked * (not occasions.columns)}"
    )
    return [Note(text.strip(), "autocorrelated", warns=True, cure=USE_TEMPORAL)]


def _blocks(table: Table, rows: Indices, occasions: Occasions) -> Iterator[tuple[str, Indices]]:
    """The columns whose equal entries stand together, by name, with each row's block."""
    values = table.values[rows, :_MOST_KEYS_SOUGHT]
    runs = 1 + np.count_nonzero(np.diff(values, axis=0), axis=0)
    numeric = [table.names[j] for j in np.flatnonzero(runs <= len(rows) / 2)]
    for name in [*table.row_labels, *numeric]:
        if name in occasions.columns.values():
            continue
        people = np.unique(people_of(cells_of(table, name))[0][rows], return_inverse=True)[1]
        count = int(people.max()) + 1
        are_together = count == 1 + np.count_nonzero(np.diff(people))
        if are_together and 1 < count <= MOST_PEOPLE_PER_ROW * len(rows):
            yield name, people


def _about_people(column: str, alike: float) -> Note:
    return Note(
        f"The rows are not independent: those with the same {quoted(column)} resemble each other "
        f"(correlation {alike:.2f}), which makes false edges. Centre within each person "
        f"(--subject {column}), or for a diary use the temporal model (--temporal).",
        "repeated-measures",
        warns=True,
        cure=Cure("Centre within people", {"subject": column}),
    )


def _about_blocks(column: str, alike: float, count: int) -> Note:
    return Note(
        f"The rows are not independent: they come in {count:,} blocks by {quoted(column)}, and "
        f"those of a block resemble each other (correlation {alike:.2f}). That makes false edges. "
        f"Centre within each block (--subject {column}).",
        "blocks-of-rows",
        warns=True,
        cure=Cure("Centre within blocks", {"subject": column}),
    )
