"""A long table has one value per row, beside the names of its sample and its variable."""

import re
import warnings

import numpy as np
import pandas as pd

from dpngs.arrays import Indices
from dpngs.data import limits
from dpngs.data.reading.columns import Columns
from dpngs.data.reading.findings import Choices, Findings, Question
from dpngs.data.reading.rules.keys import Key, Keys, Role
from dpngs.data.table import Guess, distinct_names
from dpngs.errors import InputError
from dpngs.words import counted, listed, quoted

_RULE = "long"
_MOST_COLUMNS, _FEWEST_ROWS = 20, 6
_QUOTE_NAME = re.compile(r"(adj\w*[ _.]?)?close|adjusted|prc|ret", re.IGNORECASE)


def pivoted(columns: Columns, found: Findings) -> Columns:
    """The table with one column per variable, if it is long."""
    options, names = found.options, columns.names
    asked = [name for name in (options.names_from, options.values_from) if name is not None]
    if unknown := [name for name in asked if name not in names]:
        raise InputError(f"No column is named {listed(unknown)}. They are {listed(names)}.")
    small = 3 <= len(names) <= _MOST_COLUMNS and len(columns.values) >= _FEWEST_ROWS
    if not asked and not (small and found.allows(_RULE) and options.kind != "matrix"):
        return columns
    keys = Keys(columns, found)
    pair = keys.best_pair()
    if pair is None:
        if asked:
            raise InputError(
                "This cannot be pivoted: no columns name each row's sample and variable just once. "
                "Name the column that holds the variables' names (--names-from), and keep one row "
                "for each sample and variable."
            )
        return columns
    sample, variable = pair
    values = keys.value_columns(sample, variable)
    if len(values) == 1:
        return _pivot(keys, sample, variable, values[0], found)

    held = [names[j] for j in values]
    by = names[variable.places[0]]
    note = (
        f"This looks like a long table, with a row for each {keys.title(sample)} and {quoted(by)}. "
        f"Say which column holds the values (--values-from): {listed(held)}. Or read each row as a "
        "sample (--no-guess long)."
    )
    choices = {f"Values from {name}": {"names_from": by, "values_from": name} for name in held}
    unexplained = variable.count > 2 and keys.role(variable.places[0]) == Role.UNKNOWN
    implausible = len(held) == 2 or any(map(_QUOTE_NAME.fullmatch, held))
    if asked or keys.names_variables(variable) or (unexplained and implausible):
        ways: Choices = {
            **choices,
            "Each row is a sample": {"no_guess": [_RULE], "names_from": None},
        }
        raise Question(note, Guess(rule=_RULE, note=note, applied=False, choices=ways))
    if unexplained:
        found.doubt(
            _RULE,
            f"Each row was taken as a sample, though there is one for each {keys.title(sample)} "
            f"and {quoted(by)}. For a network of the latter, say which column holds the values "
            "(--values-from).",
            choices,
        )
    return columns


def _pivot(keys: Keys, sample: Key, variable: Key, value: int, found: Findings) -> Columns:
    source = keys.columns
    limits.check_cells(sample.count * variable.count)
    rows = _sample_order(source, sample)[sample.levels]
    cell_rows = _cell_rows(keys, rows, sample, variable, value)
    firsts = np.unique(rows, return_index=True)[1]
    carried = [
        j
        for j in range(len(source.names))
        if j != value and j not in variable.places and sample.settles(keys.of(j))
    ]
    titles = source.text(variable.places[0])
    header = [source.names[j] for j in carried] + [titles[i] for i in variable.firsts()]
    wide = Columns(
        np.empty((sample.count, len(header)), order="F"),
        header,
        [source.row_numbers[i] for i in firsts],
        list(distinct_names(header)),
    )
    for place, j in enumerate(carried):
        texts = source.text(j)
        wide.set_texts(place, [texts[i] for i in firsts])
    filled = cell_rows >= 0
    wide.values[:, len(carried) :] = np.where(filled, source.values[cell_rows, value], np.nan)
    if value in source.words:
        words = source.words[value][cell_rows] & filled
        cells = np.array([*source.texts[value], ""], object)[cell_rows]
        for j in np.flatnonzero(words.any(axis=0)).tolist():
            wide.words[len(carried) + j], wide.texts[len(carried) + j] = (
                words[:, j],
                list(cells[:, j]),
            )

    asked = found.options.names_from or found.options.values_from
    found.changed(
        _RULE,
        f"Pivoted a long table: {quoted(source.names[value])} for each {keys.title(sample)} "
        f"({counted(sample.count, 'sample')}) and {keys.title(variable)} "
        f"({counted(variable.count, 'variable')}).",
        {"Undo": {"names_from": None, "values_from": None}} if asked else None,
    )
    return wide


def _cell_rows(keys: Keys, rows: Indices, sample: Key, variable: Key, value: int) -> Indices:
    """The source row of each cell, or -1. A cell may be given twice, but not with two values."""
    cell_rows = np.full((sample.count, variable.count), -1)
    cell_rows[rows, variable.levels] = np.arange(len(rows))
    twins, levels = cell_rows[rows, variable.levels], keys.of(value).levels
    for i in np.flatnonzero(levels != levels[twins])[:1]:
        numbers = keys.columns.row_numbers
        raise InputError(
            f"This is a long table, but rows {numbers[i]} and {numbers[twins[i]]} give different "
            f"values for the same {keys.title(sample)} and {keys.title(variable)}. Remove one of "
            "them, or read each row as a sample (--no-guess long)."
        )
    return cell_rows


def _sample_order(columns: Columns, sample: Key) -> Indices:
    """Each sample's row. Dates are sorted, as a series that starts late would upset their order."""
    j, firsts = sample.places[0], sample.firsts()
    times = pd.Series(columns.values[firsts, j])
    if j in columns.texts:
        texts = pd.Series([columns.texts[j][i] for i in firsts])
        readings = [pd.to_numeric(texts, errors="coerce")]
        with warnings.catch_warnings(action="ignore"):  # about the format that pandas infers
            for day_first in (False, True) if re.search(r"\d{4}|\d/\d", texts[0]) else ():
                readings.append(
                    pd.to_datetime(texts, errors="coerce", dayfirst=day_first, utc=True)
                )
        times = next((reading for reading in readings if reading.notna().all()), readings[0])
    if len(sample.places) > 1 or times.isna().any():
        return np.arange(sample.count)
    return times.rank(method="first").to_numpy(int) - 1
