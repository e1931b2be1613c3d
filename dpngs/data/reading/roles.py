"""Runs the rules, and decides what each column is: a variable, or a label to set aside."""

from dataclasses import replace

import numpy as np

from dpngs.data.column_lists import expand
from dpngs.data.reading.columns import Columns, are_whole
from dpngs.data.reading.findings import Findings, Question
from dpngs.data.reading.options import ReadOptions
from dpngs.data.reading.orientation import oriented
from dpngs.data.reading.rules import (
    annotation,
    categories,
    code_rows,
    codes,
    labels,
    long,
    lost_reads,
    markers,
    occasions,
    scales,
    survey_design,
)
from dpngs.data.table import Origin, Table, distinct_names
from dpngs.errors import InputError
from dpngs.words import listed


def make_table(columns: Columns, origin: Origin, found: Findings) -> Table:
    options = found.options
    columns = _named(columns, found)
    markers.blank_markers(columns, found)
    columns = code_rows.without_code_rows(columns, found)
    source_names = columns.names
    found.options = _with_lists_expanded(options, source_names)
    columns = long.pivoted(columns, found)
    if columns.names is not source_names:  # a list may name the pivoted columns
        found.options = _with_lists_expanded(options, [*source_names, *columns.names])
    _check_names([*found.options.keep, *found.options.ignore], source_names, columns.names)
    columns = lost_reads.without_lost_reads(columns, found)
    annotation.set_aside(columns, found)
    survey_design.set_aside(columns, found)
    categories.apply_value_labels(columns, found)
    scales.score(columns, found)
    labels.set_aside(columns, found)
    occasions.set_aside(columns, found)
    _require_variables(columns, found)

    table = oriented(columns, origin, found)
    if table.faults and options.strict:
        raise InputError(next(iter(table.faults.values())))
    if table.faults:
        origin = replace(origin, options={**origin.options, "strict": False})
    if not table.is_matrix:
        codes.blank_codes(table.values, table.names, found)
    return replace(table, origin=origin, notes=tuple(found.notes), guesses=tuple(found.guesses))


def _named(columns: Columns, found: Findings) -> Columns:
    """Without the columns that have neither a name nor a cell, and with a name for each other."""
    rows, width = columns.values.shape
    given = [*(columns.header or []), *[""] * width][:width]
    present = np.ones(width, bool)
    for j in np.flatnonzero(np.isnan(columns.values[:1]).all(axis=0)).tolist():
        present[j] = bool(given[j]) or j in columns.words
    if not present.all():
        present |= ~np.isnan(columns.values).all(axis=0)
    if not rows or not present.any():
        raise InputError("The table is empty. Choose one that holds numbers.")
    if not present.all():
        columns = columns.only(np.flatnonzero(present))
        given = [name for name, kept in zip(given, present, strict=True) if kept]

    if columns.header is None:
        columns.names = [f"V{place}" for place in range(1, len(given) + 1)]
        return columns
    if not given[0] and (0 in columns.words or are_whole(columns.values[:, 0])):
        given[0] = labels.ROW_NAMES
    columns.header, columns.names = given, list(distinct_names(given))
    pairs = zip(given, columns.names, strict=True)
    renamed = [new for old, new in pairs if old and new != " ".join(old.split())]
    if renamed:
        found.note(f"Repeated names were made distinct: {listed(renamed)}.")
    return columns


def _with_lists_expanded(options: ReadOptions, names: list[str]) -> ReadOptions:
    def expanded(lists: tuple[str, ...]) -> tuple[str, ...]:
        known = set(names) if lists else set()
        return tuple(
            name for text in lists for name in ([text] if text in known else expand(text, names))
        )

    return replace(options, keep=expanded(options.keep), ignore=expanded(options.ignore))


def _check_names(wanted: list[str], before_pivot: list[str], names: list[str]) -> None:
    known = {*before_pivot, *names} if wanted else set()
    if unknown := [name for name in wanted if name not in known]:
        raise InputError(f"No column is named {listed(unknown)}. They are {listed(names)}.")


def _require_variables(columns: Columns, found: Findings) -> None:
    count = len(columns.names) - len(columns.aside)
    for guess in found.guesses:
        if count < 2 and guess.answers and not guess.applied:
            raise Question(guess.note, guess)
    if not count:
        raise InputError(
            "No column holds measurements. Check the delimiter, the decimal mark and the header"
            " row."
        )
