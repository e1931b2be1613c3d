"""Correlation tables as statistics packages print them, with tests and counts between the rows."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import fmean

from dpngs.data import limits
from dpngs.data.reading.findings import Findings
from dpngs.data.reading.layout import filled_width
from dpngs.data.reading.numbers import is_number, is_word
from dpngs.data.reading.text import Row
from dpngs.errors import InputError

_RULE = "printed-matrix"
_LABEL_COLUMNS = 4
_COEFFICIENT = re.compile(
    r"(.{0,25} |pearson-)?([ck]orr[eé]la[tcz]\w+|pearson's r|spearman's rho|kendall's tau b?)"
    r"( .{0,25})?",
    re.IGNORECASE,
)
_TEST = re.compile(r"(sig\.|sign\.|signifi\w+)( ?\(.{0,20}\))?|p-value|n", re.IGNORECASE)
_FOOTNOTE = re.compile(r"(?<=[0-9.*])[a-d]$")
_SPACED_LABEL = re.compile(r"Pearson Correlation|Correlation Coefficient|Sig\. \([12]-tailed\)")
_STATA_RULE = re.compile(r"\s*-{3,}\+-{3,}\s*")
_STATA_COUNT = re.compile(r"\(obs=([0-9,]{1,15})\)")


@dataclass(frozen=True)
class PrintedMatrix:
    """Each row holds a variable's name and then its coefficients."""

    rows: list[Row]
    sample_size: int | None


def with_whole_labels(row: Row) -> Row:
    """A row of an SPSS table that was split at spaces, in the columns that tabs would give."""
    number, cells = row
    for j in range(min(len(cells), _LABEL_COLUMNS)):
        if _SPACED_LABEL.fullmatch(label := " ".join(cells[j : j + 2])):
            return number, [cells[j - 1] if j else "", label, *cells[j + 2 :]]
    return (number, ["", *cells]) if cells[:1] == ["N"] else row


def is_spss_table(head: list[Row], found: Findings) -> bool:
    """SPSS, JASP and jamovi name a coefficient, and its test or n, in one of the first columns."""
    return found.allows(_RULE) and _statistic_column(head) is not None


def _statistic_column(rows: list[Row]) -> tuple[int, str] | None:
    """The column that names each row's statistic, and what it calls the coefficient."""
    for j in range(_LABEL_COLUMNS):
        labelled = [cells for _, cells in rows if j < len(cells) - 2 and cells[j].strip()]
        labels = [" ".join(cells[j].split()) for cells in labelled]
        first = next((i for i, label in enumerate(labels) if _COEFFICIENT.fullmatch(label)), None)
        if first is not None and any(map(_TEST.fullmatch, labels[first:])):
            return j, labels[first]
        # In any language, each variable has a row for its coefficient, its test and N.
        if j and "N" in labels[2:]:
            end = labels.index("N", 2) + 1
            cycle, p = labels[end - 3 : end], filled_width(labelled[end - 1]) - j - 1
            if p > 1 and labels[end - 3 :] == cycle * p and all(map(is_word, cycle)):
                return j, cycle[0]
    return None


def spss_matrix(source: Iterable[Row], found: Findings) -> PrintedMatrix:
    rows, count = [], 0
    for number, cells in source:
        limits.check_cells(count := count + len(cells))
        rows.append((number, [" ".join(cell.split()) for cell in cells]))
    j, coefficient = _statistic_column(rows) or (0, "")
    matrix: dict[str, Row] = {}
    counts: list[float] = []
    statistic = name = ""
    for number, cells in rows:
        if len(cells) < j + 2:
            continue
        # The variable is named before the statistic, or after it in a regression's output.
        by_statistic = is_word(cells[j + 1]) and not is_number(_FOOTNOTE.sub("", cells[j + 1]))
        statistic = cells[j] or (statistic if by_statistic else "")
        name = cells[j + 1] if by_statistic else (j and cells[j - 1]) or name
        values = [_FOOTNOTE.sub("", cell) for cell in cells[j + 1 + by_statistic :]]
        values = [cell for cell in values if not cell or cell.strip("*")]  # stars in own cells
        if name and statistic == coefficient and not any(map(is_word, values)):
            if name in matrix:
                break  # another coefficient, or another group
            matrix[name] = (number, [re.sub(r"^\d+\. ", "", name), *values])
        elif statistic in ("N", "n"):
            del values[max(len(matrix) - 1, 0) : len(matrix)]  # the diagonal is not a pair
            counts += [int(cell) for cell in values if cell.isdecimal() and len(cell) < 12]
    return _finished(list(matrix.values()), counts, "SPSS", found)


def is_stata_table(lines: list[str], found: Findings) -> bool:
    """A ruled line, and under it the tip of a triangle."""
    for position, line in enumerate(lines):
        if _STATA_RULE.fullmatch(line):
            rows = [row for row in map(_stata_row, lines[position + 1 :]) if row[0]]
            return found.allows(_RULE) and [len(row) for row in rows[:2]] == [2, 3]
    return False


def stata_matrix(lines: Iterable[str], found: Findings) -> PrintedMatrix:
    """Stata wraps a wide triangle into blocks of columns, so a variable's rows are joined."""
    matrix: dict[str, Row] = {}
    counts: list[float] = []
    for number, line in enumerate(lines, 1):
        name, *values = _stata_row(line)
        if stated := _STATA_COUNT.search(line):
            if matrix:
                break  # the next command's output
            counts = [int("0" + stated[1].replace(",", ""))]
        elif name and values and not any(map(is_word, values)):
            matrix.setdefault(name, (number, [name]))[1].extend(values)
        elif matrix and all(value.isdecimal() and len(value) < 12 for value in values):
            counts += map(int, values)  # pwcorr, obs
    return _finished(list(matrix.values()), counts, "Stata", found)


def _stata_row(line: str) -> list[str]:
    name, bar, values = line.partition("|")
    return [name.strip(), *values.split()] if bar else [""]


def _finished(rows: list[Row], counts: list[float], package: str, found: Findings) -> PrintedMatrix:
    if len(rows) < 2:
        raise InputError(
            f"This looks like a correlation table from {package}, but its coefficients were not "
            "found. Keep only the names and the coefficients, or read it as it is "
            f"(--no-guess {_RULE})."
        )
    limits.check_cells(len(rows) ** 2)
    size = round(fmean(counts)) if counts else 0
    stated = f", and the sample size, n = {size:,}" if size > 1 else ""
    found.changed(
        _RULE, f"This is a correlation table as {package} prints it. Took its coefficients{stated}."
    )
    padded = [(number, cells + [""] * (len(rows) + 1 - len(cells))) for number, cells in rows]
    return PrintedMatrix(padded, size if size > 1 else None)
