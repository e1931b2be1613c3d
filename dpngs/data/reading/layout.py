"""Finds the header and the body among rows of text."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise
from statistics import median_low

from dpngs.data.reading.numbers import is_number, is_word
from dpngs.data.reading.text import Row
from dpngs.data.reading.wording import is_answer, numbered

SEARCHED_COLUMNS = 300
_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average):?", re.IGNORECASE)


def filled_width(cells: Sequence[str]) -> int:
    width = len(cells)
    while width and not cells[width - 1].strip():
        width -= 1
    return width


def is_comment(cells: Sequence[str]) -> bool:
    first = cells[0].lstrip()
    return first.startswith(("# ", "##", "//", "```")) or (
        first[:1] == "#" and filled_width(cells) == 1
    )


def is_total(cells: Sequence[str]) -> bool:
    return bool(_SUMMARY.fullmatch(cells[0].strip()))


def recurring_words(head: list[Row]) -> set[str]:
    """The words that fill cells of three rows or more: answers and categories, but not names."""
    counts = Counter(cell for _, cells in head for cell in set(cells[:SEARCHED_COLUMNS]))
    return {cell for cell, count in counts.items() if count > 2 and is_word(cell)}


def with_answers_as_numbers(head: list[Row]) -> list[Row]:
    """The searched part of each row. To the layout, "Agree" is a value like any other."""
    answers = set(filter(is_answer, recurring_words(head)))
    rows = [(number, cells[:SEARCHED_COLUMNS]) for number, cells in head]
    if not answers:
        return rows
    # Then rare answers count too. A numbered name, such as "1. Calm", occurs only once.
    counts = Counter(cell for _, cells in rows[1:] for cell in cells)
    answers |= {
        cell for cell in filter(is_answer, counts) if counts[cell] > 1 or not numbered(cell)
    }
    return [
        (number, ["1" if cell in answers else cell for cell in cells]) for number, cells in rows
    ]


def find_header(
    rows: list[list[str]], numeric: list[int], forced: int | None
) -> tuple[int | None, int]:
    """The positions in `rows` of the header, if there is one, and of the first row of data.

    `forced` is 0 if the user says that there is no header.
    """

    def share(cells: list[str], test: Callable[[str], bool]) -> float:
        return sum(test(cells[j]) for j in numeric if j < len(cells)) / max(len(numeric), 1)

    first_full = next(
        (i for i, cells in enumerate(rows) if share(cells, is_number) > 0.5), len(rows)
    )
    if not numeric:
        usual = median_low(map(filled_width, rows))
        at = next(i for i, cells in enumerate(rows) if filled_width(cells) >= usual)
        return (None, 0) if forced == 0 else (at, at + 1)
    wordy = [i for i in range(first_full) if share(rows[i], is_word) >= 0.5]
    named = [
        i for i in wordy if filled_width(rows[i]) >= max(len(numeric) - 1, min(len(numeric), 2))
    ]
    if named and forced is None:
        # Rows of units or classes below the names repeat themselves; names do not.
        fullest = max(share(rows[i], is_word) for i in named)
        named = [i for i in named if share(rows[i], is_word) == fullest]
        unique = [i for i in named if not _repeats(rows[i]) and not are_units(rows[i])]
        at = (unique or named)[-1]
        return at, 1 + max(i for i in wordy if i == at or not share(rows[i], is_number))
    with_numbers = [i for i, cells in enumerate(rows) if share(cells, is_number)]
    start = next((i for i in with_numbers if not is_comment(rows[i])), with_numbers[0])
    for position in range(start, min(first_full + 1, len(rows) - 1)):
        if forced is None and _numbers_are_names(rows[position], rows[position + 1 :], numeric):
            return position, position + 1
    return None, start


def numeric_columns(rows: list[list[str]]) -> list[int]:
    tail = [cells for cells in rows[len(rows) // 2 :] if any(map(is_number, cells))]
    tail = tail or [cells for cells in rows if any(map(is_number, cells))]
    columns = [[cells[j] for cells in tail if j < len(cells)] for j in range(max(map(len, rows)))]
    return [
        j
        for j, cells in enumerate(columns)
        if (count := sum(map(is_number, cells))) > len(cells) / 2
        or count > sum(map(is_word, cells))
    ]


def _repeats(cells: list[str]) -> bool:
    filled = [cell.strip() for cell in cells if cell.strip()]
    return len(set(filled)) <= len(filled) / 2


def are_units(cells: list[str]) -> bool:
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
    bare = [cell.strip("().") for cell in own]
    digits = [int(cell) for cell in bare if cell.isdecimal() and len(cell) < 20]
    counting = len(digits) == len(own) > 1 and all(b == a + 1 for a, b in pairwise(digits))
    fractions_below = any(
        re.search("[.,]", row[j]) for row in below for j in numeric if j < len(row)
    )
    return counting and (len(own) >= 8 or (fractions_below and (len(own) > 2 or digits[0] == 0)))
