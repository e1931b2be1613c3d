"""The rows of data, without remarks, totals or the tables below them."""

from collections.abc import Iterable, Iterator
from itertools import islice

from dpngs.data.reading import layout
from dpngs.data.reading.findings import Findings
from dpngs.data.reading.numbers import is_number, is_word
from dpngs.data.reading.text import Row
from dpngs.data.reading.wording import is_answer

_FEWEST_TABLE_ROWS = 4


def first_table(head: list[Row]) -> list[Row]:
    """The first rows, up to any header that follows a whole table of numbers."""
    run = width = 0
    for position, (number, cells) in enumerate(head):
        searched = cells[: layout.SEARCHED_COLUMNS]
        if len(list(islice(filter(is_number, searched), 2))) == 2:  # one may be a setting's value
            run, width = (run + 1 if len(cells) == width else 1), len(cells)
        elif run >= _FEWEST_TABLE_ROWS and _is_heading(searched, head[position - 1], number):
            return head[:position]
    return head


def _is_heading(cells: list[str], previous: Row, number: int) -> bool:
    """Words alone, which a blank line or a title sets off from the numbers above."""
    words = [cell for cell in cells if is_word(cell)]
    set_off = number > previous[0] + 1 or not any(map(is_number, previous[1]))
    return set_off and len(set(words)) == len(words) > 1 and not any(map(is_number, cells))


def data_rows(
    rows: Iterable[Row], head: list[Row], names: list[str] | None, found: Findings
) -> Iterator[Row]:
    """`rows` may be blank, and `head` holds the first of those that are not.

    After a blank line or a remark, rows are held back until it is known what they are: a footer,
    the start of another table, or data after all.
    """
    answers = layout.recurring_words(head)
    width = max(layout.filled_width(cells) for _, cells in head)
    numeric = layout.numeric_columns([cells[: layout.SEARCHED_COLUMNS] for _, cells in head])

    def has_values(cells: list[str]) -> bool:
        if any(cell in answers or is_number(cell) for cell in cells):
            return True
        return bool(answers) and all(map(is_answer, filter(None, cells)))

    def is_remark(cells: list[str]) -> bool:
        sentence = " " in cells[0].strip() and is_word(cells[0]) and not has_values(cells)
        return sentence and (bool(numeric) or layout.filled_width(cells) < width)

    def is_header(cells: list[str]) -> bool:
        words = [cell for cell in cells if is_word(cell)]
        over_numbers = any(is_word(cells[j]) for j in numeric if j < len(cells))
        return over_numbers and len(set(words)) == len(words) > 1 and not has_values(cells)

    held: list[Row] = []
    left_out: list[int] = []
    paused = started = False
    titled = 0
    for row in rows:
        number, cells = row
        if not layout.filled_width(cells):
            paused = started
        elif layout.is_comment(cells):
            left_out.append(number)
        elif started and not (paused or held) and _is_plain_data(cells):
            yield row
        elif started and _repeats_names(cells, names) and not (paused or held):
            left_out.append(number)  # files that were joined end to end
        elif (
            layout.is_total(cells)
            or is_remark(cells)
            or ((paused or held) and (_repeats_names(cells, names) or not has_values(cells)))
        ):
            held.append(row)
        else:
            if held and started and (is_header(held[-1][1]) or _repeats_names(held[-1][1], names)):
                if found.allows("second-table"):
                    _note_second_table(held[-1][0], found)
                    held = []
                    break
                left_out += [number for number, _ in held]
            else:
                if paused and held and layout.filled_width(held[-1][1]) == 1 and not titled:
                    titled = held[-1][0]
                yield from held
            held, paused, started = [], False, True
            yield row
    last_rows = [row for row in held if not numeric and layout.filled_width(row[1]) == width]
    yield from last_rows
    left_out += sorted({number for number, _ in held} - {number for number, _ in last_rows})
    if titled and numeric and found.allows("second-table"):
        found.doubt(
            "second-table",
            f"Row {titled} looks like a title, but the rows below it were read as more samples. If "
            "they are another table, remove them from the file.",
            {},
        )
    if left_out:
        shown = ", ".join(map(str, left_out[:8])) + ", …" * (len(left_out) > 8)
        found.note(f"Left out remarks or totals in row{'s' * (len(left_out) > 1)} {shown}.")


def _is_plain_data(cells: list[str]) -> bool:
    """A short cut for nearly every row: one that starts with a number or a date."""
    return cells[0][:1].isdigit() and cells[0][-1].isdigit() and " " not in cells[0]


def _repeats_names(cells: list[str], names: list[str] | None) -> bool:
    if not names or cells[-1].strip() != names[-1] or [cell.strip() for cell in cells] != names:
        return False
    return not all(map(is_number, names))


def _note_second_table(row: int, found: Findings) -> None:
    found.changed(
        "second-table",
        f"Another table starts in row {row}, and was left out. You can read it instead "
        f"(--header {row}), or join the tables (--no-guess second-table).",
        {"Read the other table": {"header": row}, "Join them": {"no_guess": ["second-table"]}},
    )
