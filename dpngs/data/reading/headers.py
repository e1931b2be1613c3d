"""Makes one name, and perhaps a description, of each column's header rows."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

from dpngs.data.reading import layout
from dpngs.data.reading.findings import Findings
from dpngs.data.reading.numbers import is_number, is_word
from dpngs.data.reading.text import Row
from dpngs.errors import InputError
from dpngs.words import counted, listed

_RULE = "header-rows"
_MOST_ROWS, _SEARCHED_ROWS = 4, 12
_QUALTRICS_ROW = re.compile(r"\s*\{\s*['\"]ImportId['\"]")
_SURVEYMONKEY_FILLERS = ("Response", "Open-Ended Response")


@dataclass
class Header:
    """`start` is the position of the first row of data, and `numeric` its columns of values."""

    names: list[str] | None
    start: int
    numeric: list[int]
    descriptions: list[str] = field(default_factory=list)


def read_header(head: list[Row], found: Findings) -> Header:
    """The header of the table whose first rows are `head`; a forced header row comes first."""
    forced = found.options.header
    rows = [cells for _, cells in layout.with_answers_as_numbers(head)]
    numeric = layout.numeric_columns(rows)
    at, start = (0, 1) if forced else layout.find_header(rows, numeric, forced)
    combine = forced != 0 and found.allows(_RULE)
    if survey := combine and _survey_tool_rows(rows):
        at, start = survey
    elif combine and (merged := _merged_over_numbers(head)) is not None:
        at, start = merged, merged + 2
    elif combine and at is not None:
        start = _past_subheadings(rows, at, start, numeric)
    if start >= len(head):
        raise InputError(
            "The file has a header but no rows of data. Check that it was saved whole."
        )
    if at is None:
        _note_titles(start, found)
        found.note("There is no header row, so columns are named V1, V2, …")
        return Header(None, start, numeric)

    top = at
    while combine and not survey and top and at - top < _MOST_ROWS and _is_heading_above(head, top):
        top -= 1
    block = [[cell.strip() for cell in cells] for _, cells in head[top:start]]
    header = _combined(block, at - top, start, numeric, bool(forced)) if combine else None
    if header is None:
        _note_titles(start - 1, found)
        return Header(_aligned(head[at], head[start:], found), start, numeric)
    _note_titles(top, found)
    examples = [header.names[j] for j in numeric[-2:] if header.names and j < len(header.names)]
    found.changed(
        _RULE,
        f"The header has {len(block)} rows, from row {head[top][0]}. They give names"
        + (f" such as {listed(examples)}" if examples else "")
        + (", and a description of each." if any(header.descriptions) else "."),
    )
    return header


def _note_titles(count: int, found: Findings) -> None:
    if count:
        found.note(f"Left out {counted(count, 'title or comment row')} above the data.")


def _survey_tool_rows(rows: list[list[str]]) -> tuple[int, int] | None:
    """Where the names and the data start in an export of Qualtrics or SurveyMonkey."""
    for position, cells in enumerate(rows[1:_SEARCHED_ROWS], 1):
        if any(map(_QUALTRICS_ROW.match, cells[:2])):
            return max(position - 2, 0), position + 1
    if [cells[0] for cells in rows[:2]] == ["V1", "ResponseID"]:
        return 0, 2
    below = rows[1] if len(rows) > 2 else [""]
    from_surveymonkey = rows[0][0].replace(" ", "").lower() == "respondentid"
    subheaded = not below[0].strip() and any(map(is_word, below))
    return (0, 2) if from_surveymonkey and subheaded else None


def _merged_over_numbers(head: list[Row]) -> int | None:
    """The position of merged cells that each stand over the same 1, 2, 3, or years."""
    for position, ((_, upper), (_, lower)) in enumerate(pairwise(head[: _MOST_ROWS + 1])):
        starts = [j for j, cell in enumerate(upper) if cell.strip()]
        spans = [lower[a:b] for a, b in pairwise([*starts, len(lower)]) if b - a > 1]
        if len(spans) > 1 and all(span == spans[0] for span in spans):
            items = [int(cell) for cell in spans[0] if cell.isdecimal() and len(cell) < 5]
            counting = len(items) == len(spans[0]) > 1 and items == list(
                range(items[0], items[-1] + 1)
            )
            if counting and not any(map(is_number, upper)):
                return position
    return None


def _past_subheadings(rows: list[list[str]], at: int, start: int, numeric: list[int]) -> int:
    """Where the data starts, below any rows that only add to the header."""
    while start < min(len(rows) - 1, at + _MOST_ROWS) and not any(map(is_number, rows[start])):
        cells, below = rows[start], rows[start + 1 :]
        words = [j for j in numeric if j < len(cells) and is_word(cells[j])]
        under_merged = any(j >= len(rows[at]) or not rows[at][j].strip() for j in words)
        # Under several header rows, pandas writes the index's name on a row of its own.
        index_name = start > 1 and layout.filled_width(cells) == 1 and is_word(cells[0])
        index_name = index_name and layout.filled_width(rows[start - 2]) > 1
        index_name = index_name and all(re.search(r"\d", row[0]) for row in below)
        wordy = len(words) >= max(1, len(numeric) / 2)
        if not (wordy or under_merged or index_name or _are_questions(cells, rows[at], below)):
            break
        start += 1
    return start


def _are_questions(cells: list[str], names: list[str], below: list[list[str]]) -> bool:
    """In a table of nothing but words, question texts are those that no one gave as an answer."""
    filled = [cell for cell in cells if cell.strip()]
    answers = {cell for row in below for cell in row}
    distinct = len(set(filled) - answers) == len(filled) >= max(3, layout.filled_width(names))
    return distinct and len(answers) < len(below) and _describes(cells, names)


def _is_heading_above(head: list[Row], position: int) -> bool:
    cells, names = head[position - 1][1], head[position][1]
    filled = [cell for cell in cells if cell.strip()]
    over_columns = len(filled) > 1 and len(cells) >= layout.filled_width(names) // 2
    adjacent = head[position][0] - head[position - 1][0] == 1 + "".join(cells).count("\n")
    return over_columns and adjacent and not layout.is_comment(cells)


def _combined(
    block: list[list[str]], at: int, start: int, numeric: list[int], forced: bool
) -> Header | None:
    """The header that several rows make, or None if row `at` says it all."""
    if len(block) < 2:
        return None
    width = max(map(len, block))
    block = [cells + [""] * (width - len(cells)) for cells in block]
    corner = block.pop()[0] if layout.filled_width(block[-1]) == 1 and at < len(block) - 1 else ""
    from_qualtrics = any(map(_QUALTRICS_ROW.match, block[-1][:2]))
    levels = [cells for cells in block[: -1 if from_qualtrics else None] if any(cells)]
    levels = [cells for cells in levels if not layout.are_units(cells)]
    if not levels:
        return None
    upper, lower = levels[0], levels[-1]
    descriptions: list[str] = []
    if len(levels) == 1:
        names = upper
        if not from_qualtrics and not corner:
            return None
    elif from_qualtrics or (
        _is_complete(upper, levels) and (forced or _is_lower_text(upper, lower))
    ):
        # Older Qualtrics exports call their own records V1, V2, … and name them in the row below.
        legacy = upper[0] == "V1" and lower[0] == "ResponseID"
        pairs = zip(upper, lower, strict=True)
        names = [text if legacy and re.fullmatch(r"V\d+", name) else name for name, text in pairs]
        descriptions = lower
    elif _is_complete(block[at], levels):
        names = block[at]
        merged = "" in upper[1:] and not any(map(is_number, upper))
        if names is not upper and (merged or _describes(upper, names)):
            descriptions = _spread(upper, lower)
        elif not corner:
            return None
    elif not _needs_stacking(upper, lower):
        return None
    elif _is_complete(upper, levels):
        names = upper
    else:
        names, descriptions = _stacked(levels)
    return Header([corner or names[0], *names[1:]], start, numeric, descriptions)


def _is_complete(names: list[str], levels: list[list[str]]) -> bool:
    """Each column has a name of its own in this row. Only row names may go without."""
    used = [name for name, *cells in zip(names, *levels, strict=True) if any(cells)]
    return all(used[1:]) and len(set(used)) == len(used) and not all(map(is_number, used[1:]))


def _is_lower_text(upper: list[str], lower: list[str]) -> bool:
    return lower[0] == "ResponseID" or _describes(lower, upper)


def _describes(texts: list[str], names: list[str]) -> bool:
    pairs = [pair for pair in zip(texts, names, strict=False) if pair[0]]
    longer = sum(" " in text and len(text) > len(name) for text, name in pairs)
    return longer > len(pairs) / 2 and len({text for text, _ in pairs}) > len(pairs) / 2


def _needs_stacking(upper: list[str], lower: list[str]) -> bool:
    """One repeated name under a title is not a second level."""
    counts = Counter(filter(None, lower))
    repeated = sum(count for count in counts.values() if count > 1)
    named_above = any(above and not below for above, below in zip(upper, lower, strict=True))
    return named_above or repeated >= counts.total() / 2


def _spread(upper: list[str], lower: list[str]) -> list[str]:
    """A merged cell's text is stored in its first column alone."""
    spread: Iterable[str] = accumulate(upper, lambda last, cell: cell or last)
    return [
        text if own or below else "" for text, own, below in zip(spread, upper, lower, strict=True)
    ]


def _stacked(levels: list[list[str]]) -> tuple[list[str], list[str]]:
    """A column's lowest name, after those above it if it is not the only one so named."""
    own = ["" if cell in _SURVEYMONKEY_FILLERS else cell for cell in levels[-1]]
    parts = zip(*(_spread(level, levels[-1]) for level in levels[:-1]), own, strict=True)
    full = [" ".join(dict.fromkeys(filter(None, texts))) for texts in parts]
    counts = Counter(own)
    all_distinct = all(count == 1 for name, count in counts.items() if name)
    sentences = _describes(levels[0], own)
    names = [
        name if name and counts[name] == 1 and (all_distinct or sentences) else whole
        for name, whole in zip(own, full, strict=True)
    ]
    return names, [whole * (whole != name) for name, whole in zip(names, full, strict=True)]


def _aligned(row: Row, body: list[Row], found: Findings) -> list[str]:
    number, header = row[0], [cell.strip() for cell in row[1]]
    header[0] = header[0].removeprefix("# ")
    if header[0] == "#" and len(header) > max(len(cells) for _, cells in body):
        header.pop(0)
    if number > 1:
        found.note(f"The names are in row {number}.")
    width = layout.filled_width(header)
    longer = [cells for _, cells in body if len(cells) == len(header) + 1]
    overhang = any(layout.filled_width(cells) > width for cells in longer)
    labels = [cells[0].strip() for _, cells in body]
    labelled = all(label.isdigit() or is_word(label) for label in labels)
    whole = len(longer) > len(body) / 2 or len(body) == len(header)  # the latter: a triangle
    if overhang and whole and labelled and len(set(labels)) > len(labels) / 2:
        found.note("The header is one cell short, as R writes it: the first column names the rows.")
        header.insert(0, "")
    return header
