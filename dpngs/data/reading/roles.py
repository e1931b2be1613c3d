"""Decides what each column is: a variable, or a label to set aside."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from dpngs.data.reading.columns import Columns
from dpngs.data.reading.matrix import as_matrix
from dpngs.data.reading.options import ReadOptions
from dpngs.data.table import Origin, Table, distinct_names, listed, quoted
from dpngs.errors import InputError

_ID_NAME = re.compile(r"(?i:(.*[ _.-])?id|id[ _.-].*|unnamed: 0|rownames?)|.*[a-z]I[Dd]")
_KEY_NAME = re.compile(
    r"index|row|no\.?|nr|#|subject|subj|participant|patient|respondent|sample|case|obs|gene|probe"
    r"|date|time|timestamp|year",
    re.IGNORECASE,
)
_SUMMARY_NAME = re.compile(r"m|mean|sd|s\.d\.", re.IGNORECASE)
_VARIABLE_NOUN = re.compile(r"gene|probe|symbol|protein|transcript|feature|variable", re.IGNORECASE)


def make_table(columns: Columns, options: ReadOptions, origin: Origin, notes: list[str]) -> Table:
    width = columns.values.shape[1]
    given = [*(columns.header or []), *[""] * width][:width]
    blank = np.all(np.isnan(columns.values), axis=0)
    present = [j for j in range(width) if given[j] or not blank[j] or j in columns.words]
    if not present:
        raise InputError("The table is empty. Choose one that holds numbers.")
    unnamed_first = columns.header is not None and not given[present[0]]
    unnamed_first = unnamed_first and _could_be_row_names(columns, present[0])
    if unnamed_first:
        given[present[0]] = "row names"
    names = dict(zip(present, distinct_names(given[j] for j in present), strict=True))
    renamed = [names[j] for j in present if given[j] and names[j] != " ".join(given[j].split())]
    if renamed:
        notes.append(f"Repeated names were made distinct: {listed(renamed)}.")
    unknown = [name for name in (*options.keep, *options.ignore) if name not in names.values()]
    if unknown:
        raise InputError(
            f"No column is named {listed(unknown)}. They are {listed([*names.values()])}."
        )

    labels, variables = {}, []
    for j, name in names.items():
        is_label = (unnamed_first and j == present[0]) or _is_label(
            columns, j, name, j == present[0]
        )
        if name in options.ignore or (is_label and name not in options.keep):
            labels[name] = columns.text(j)
        else:
            _require_numbers(columns, j, name)
            variables.append(j)
    if labels:
        notes.append(f"Set aside as IDs, dates or text: {listed([*labels])}.")
    if not variables:
        raise InputError(
            "No column holds measurements. Check the delimiter, the decimal mark and the header"
            " row."
        )
    values = columns.values if len(variables) == width else columns.values[:, variables]
    return _oriented(values, [names[j] for j in variables], labels, options, origin, notes)


def _could_be_row_names(columns: Columns, j: int) -> bool:
    return j in columns.words or _are_whole(columns.values[:, j])


def _are_whole(values: np.ndarray) -> bool:
    return bool(np.isfinite(values).all() and (values == np.round(values)).all())


def _is_label(columns: Columns, j: int, name: str, first: bool) -> bool:
    values = columns.values[:, j]
    if j in columns.words:
        texts = [
            text for text, word in zip(columns.texts[j], columns.words[j], strict=True) if word
        ]
        count = np.count_nonzero(~np.isnan(values))
        # One word over and over, such as "<LOD", stands in for measurements.
        placeholder = len(set(texts)) == 1 and len(np.unique(values[~np.isnan(values)])) > 3
        return (len(texts) > count and not placeholder) or bool(_ID_NAME.fullmatch(name))
    if len(values) < 3 or not _are_whole(values[:1]) or not _are_whole(values):
        return False
    if _ID_NAME.fullmatch(name):
        return True
    if _KEY_NAME.fullmatch(name) and (first or name.lower() in ("date", "timestamp")):
        return len(np.unique(values)) == len(values) or bool((np.diff(values) >= 0).all())
    return len(values) >= 10 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _require_numbers(columns: Columns, j: int, name: str) -> None:
    wrong = columns.words.get(j, np.isinf(columns.values[:, j]))
    if wrong.any():
        row, others = int(wrong.argmax()), np.count_nonzero(wrong) - 1
        raise InputError(
            f"Row {columns.row_numbers[row]}, column {quoted(name)} holds "
            f"{quoted(columns.text(j)[row])}, which is not a finite number"
            f"{f' ({others:,} more cells there are not either)' if others else ''}. Correct it, "
            "count it as missing (--missing-value), or set the column aside (--ignore)."
        )


def _oriented(
    values: np.ndarray,
    names: Sequence[str],
    labels: dict[str, list[str]],
    options: ReadOptions,
    origin: Origin,
    notes: list[str],
) -> Table:
    """The table as a matrix, as samples in rows, or turned so that they are."""
    key = max(labels, key=lambda name: len(set(labels[name])), default="")
    row_names = labels.get(key, [""] * len(values))
    common: dict[str, Any] = {"title": origin.argument, "origin": origin}

    if options.kind != "samples":
        core = [j for j, name in enumerate(names) if not _SUMMARY_NAME.fullmatch(name)]
        if len(names) <= len(values):  # only surplus columns can be an article's means and SDs
            core = list(range(len(names)))
        expected = options.kind == "matrix" or (list(names) == row_names and not names[0].isdigit())
        square_enough = expected or len(values) - len(core) in (0, 1)
        matrix = as_matrix(values[:, core], expected, notes) if square_enough else None
        if matrix is not None:
            names = [names[j] for j in core]
            if len(names) < len(matrix) or (
                key and all(re.fullmatch(r"[V(]?\d+\W?", n) for n in names)
            ):
                names = [re.sub(r"^\d+[.)] +", "", name) for name in row_names]
            return Table(
                values=matrix,
                names=distinct_names(names),
                is_matrix=True,
                notes=tuple(notes),
                variable_labels=labels,
                **common,
            )

    if options.transpose:
        notes.append(
            "Variables were read from the rows" + (f", named by {quoted(key)}." if key else ".")
        )
        return Table(
            values=values.T,
            names=distinct_names(row_names),
            notes=tuple(notes),
            row_labels={"sample": names},
            variable_labels=labels,
            **common,
        )
    likely = bool(key) and _looks_transposed(names, key, row_names)
    if likely:
        notes.append(
            "The variables seem to be in the rows. If so, say that they are (--transpose)."
        )
    return Table(
        values=values,
        names=tuple(names),
        notes=tuple(notes),
        row_labels=labels,
        looks_transposed=likely,
        **common,
    )


def _looks_transposed(names: Sequence[str], key: str, row_names: Sequence[str]) -> bool:
    """Samples tend to be numbered (GSM101, GSM102), while variables have names of their own."""

    def stems(labels: Sequence[str]) -> int:
        return len({re.sub(r"[\d\W_]+", "", label) for label in labels[:1000]})

    numbered_columns = stems(names) <= max(1, len(names) // 8)
    many_named_rows = len(row_names) > 5 * len(names) and stems(row_names) > 20
    return bool(_VARIABLE_NOUN.match(key)) or (numbered_columns and many_named_rows)
