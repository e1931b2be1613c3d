"""Finds the header and the body among rows of text."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise

from dpngs.data.reading.numbers import is_number, is_word
from dpngs.data.reading.text import Row
from dpngs.errors import InputError

_SEARCHED_COLUMNS = 300
_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average):?", re.IGNORECASE)


def filled_width(cells: Sequence[str]) -> int:
    width = len(cells)
    while width and not cells[width - 1].strip():
        width -= 1
    return width


def is_comment(cells: Sequence[str]) -> bool:
    first = cells[0].lstrip()
    return first.startswith(("# ", "##", "//")) or (first[:1] == "#" and filled_width(cells) == 1)


def is_footer(cells: Sequence[str]) -> bool:
    """A line of totals, or a remark with no number in a cell of its own."""
    return bool(_SUMMARY.fullmatch(cells[0].strip())) or (
        is_word(cells[0]) and " " in cells[0].strip() and not any(map(is_number, cells[1:]))
    )


def find_header(head: list[Row], forced: int | None) -> tuple[int | None, int]:
    """The positions in `head` of the header, if there is one, and of the first row of data."""
    if forced:
        for position, (number, _) in enumerate(head):
            if number == forced:
                return position, position + 1
        raise InputError(f"Row {forced} is empty or past the data. Choose another header row.")
    rows = [cells[:_SEARCHED_COLUMNS] for _, cells in head]
    numeric = _numeric_columns(rows)

    def share(cells: list[str], test: Callable[[str], bool]) -> float:
        return sum(test(cells[j]) for j in numeric if j < len(cells)) / max(len(numeric), 1)

    first_full = next(
        (i for i, cells in enumerate(rows) if share(cells, is_number) > 0.5), len(rows)
    )
    if not numeric:
        return (None, 0) if forced == 0 else (0, 1)
    wordy = [i for i in range(first_full) if share(rows[i], is_word) >= 0.5]
    named = [
        i for i in wordy if filled_width(rows[i]) >= max(len(numeric) - 1, min(len(numeric), 2))
    ]
    if named and forced is None:
        # Rows of units or classes below the names repeat themselves; names do not.
        fullest = max(share(rows[i], is_word) for i in named)
        named = [i for i in named if share(rows[i], is_word) == fullest]
        unique = [i for i in named if not _repeats(rows[i]) and not _are_units(rows[i])]
        at = (unique or named)[-1]
        return at, 1 + max(i for i in wordy if i == at or not share(rows[i], is_number))
    start = next(
        i for i, cells in enumerate(rows) if share(cells, is_number) and not is_comment(cells)
    )
    for position in range(start, min(first_full + 1, len(rows) - 1)):
        if forced is None and _numbers_are_names(rows[position], rows[position + 1 :], numeric):
            return position, position + 1
    return None, start


def _numeric_columns(rows: list[list[str]]) -> list[int]:
    tail = [cells for cells in rows[len(rows) // 2 :] if any(map(is_number, cells))]
    tail = tail or [cells for cells in rows if any(map(is_number, cells))]
    columns = [[cells[j] for cells in tail if j < len(cells)] for j in range(max(map(len, rows)))]
    return [
        j
        for j, cells in enumerate(columns)
        if sum(map(is_number, cells)) > sum(map(is_word, cells))
    ]


def _repeats(cells: list[str]) -> bool:
    filled = [cell.strip() for cell in cells if cell.strip()]
    return len(set(filled)) <= len(filled) / 2


def _are_units(cells: list[str]) -> bool:
    return all(cell.strip()[0] in "([" for cell in cells if cell.strip())


def _numbers_are_names(cells: list[str], below: list[list[str]], numeric: list[int]) -> bool:
    """Years, item numbers and pandas' 0, 1, 2, … are headers too."""
    own = [cells[j].strip() for j in numeric if j < len(cells)]
    if len(own) < len(numeric) - 1:
        return False
    labels = [row[0].strip() for row in below]
    labelled = all(labels) and len(set(labels)) == len(labels)
    labelled = labelled and all(label.isdigit() or is_word(label) for label in labels)
    if not cells[0].strip() and labelled and all(own[1:]):
        return True
    if any(map(is_word, own)):
        return True
    digits = [int(cell) for cell in (cell.strip("().") for cell in own) if cell.isdecimal()]
    counting = len(digits) == len(own) > 1 and all(b == a + 1 for a, b in pairwise(digits))
    fractions_below = any(
        re.search("[.,]", row[j]) for row in below for j in numeric if j < len(row)
    )
    return counting and (len(own) >= 8 or (fractions_below and (len(own) > 2 or digits[0] == 0)))
