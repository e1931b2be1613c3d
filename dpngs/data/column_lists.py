"""Lists of columns as people type them: "A,B,C:F"."""

from collections.abc import Sequence

from dpngs.errors import InputError
from dpngs.words import quoted


def expand(text: str, names: Sequence[str]) -> tuple[str, ...]:
    """The names that a list gives. A name may hold commas or colons, and unknown ones are kept."""
    places = {name: place for place, name in enumerate(names)}
    most_pieces = 1 + 2 * max((name.count(",") for name in names), default=0)
    pieces = text.split(",")
    columns: list[str] = []
    start = 0
    while start < len(pieces):
        # The longest run of pieces that makes a name or a range, or else one piece.
        for end in range(min(start + most_pieces, len(pieces)), start, -1):
            item = ",".join(pieces[start:end]).strip()
            if named := [item] if item in places else _range(item, names, places):
                break
        columns += named or [item]
        start = end
    return tuple(columns)


def _range(item: str, names: Sequence[str], places: dict[str, int]) -> list[str]:
    for colon in (place for place, character in enumerate(item) if character == ":"):
        first, last = item[:colon].strip(), item[colon + 1 :].strip()
        if first in places and last in places:
            if places[first] > places[last]:
                raise InputError(
                    f"The range {quoted(item)} runs backwards, as {quoted(last)} comes first in "
                    f"the table. Write {quoted(f'{last}:{first}')}."
                )
            return list(names[places[first] : places[last] + 1])
    return []
