"""Matches the rows of two groups that measured the same subjects."""

import numpy as np
import pandas as pd

from dpngs.data.groups.sides import Side
from dpngs.data.reading.rules.labels import ROW_NAMES
from dpngs.errors import InputError
from dpngs.words import counted, quoted


def shared_id(first: Side, second: Side) -> str | None:
    """A column that tells the rows of each group apart, and has mostly the same entries in both."""
    for name in sorted(first.ids.keys() & second.ids.keys(), key=lambda n: (n == ROW_NAMES, n)):
        ours, theirs = set(first.ids[name]), set(second.ids[name])
        distinct = len(ours) == len(first) and len(theirs) == len(second)
        if distinct and 2 * len(ours & theirs) > min(len(first), len(second)):
            return name
    return None


def matched(first: Side, second: Side, column: str | None, notes: list[str]) -> tuple[Side, Side]:
    """Both groups with the partners in the same rows, by an ID or else by their order."""
    if column is None and first.ids.keys() & second.ids.keys():
        column = shared_id(first, second)
    if column is None and first.count != second.count:
        raise InputError(
            f"{quoted(first.label)} has {first.count:,} rows and {quoted(second.label)} has "
            f"{second.count:,}, so they cannot be paired in order. Name the column that identifies "
            "a subject (--paired COLUMN), or compare them unpaired."
        )
    ours, theirs = (_keys(side, column) for side in (first, second))
    partners = theirs.get_indexer(ours)
    found = np.flatnonzero(partners >= 0)
    if not len(found):
        raise InputError(
            "No complete row has a partner in the other group. Check the column that identifies a "
            "subject, or compare the groups unpaired."
        )
    note = "Rows were paired " + ("in their order." if column is None else f"by {quoted(column)}.")
    if alone := len(first) + len(second) - 2 * len(found):
        note += f" Left out {counted(alone, 'row')} without a usable partner."
    notes.append(note)
    return first.rows(found), second.rows(partners[found])


def _keys(side: Side, column: str | None) -> pd.Index:
    if column is None:
        return pd.Index(side.places)
    if column not in side.ids:
        raise InputError(
            f"Prepared data no longer has the column {quoted(column)} to pair by. Pass the tables."
        )
    # A row without an ID gets one that matches nothing.
    keys = pd.Index([key or f"\0{side.label}{i}" for i, key in enumerate(side.ids[column])])
    if keys.has_duplicates:
        raise InputError(
            f"{quoted(keys[keys.duplicated()][0])} stands twice under {quoted(column)} in "
            f"{quoted(side.label)}. Pair by a column that names each subject once in each group."
        )
    return keys
