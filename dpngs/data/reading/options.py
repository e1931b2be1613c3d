"""The reader's guesses, each of which can be overridden."""

from dataclasses import dataclass

from dpngs.errors import InputError

DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """None leaves a choice to the reader. See `read_table`."""

    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: int | None = None
    missing_values: tuple[str, ...] = ()
    keep: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    transpose: bool = False
    kind: str | None = None

    def __post_init__(self) -> None:
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise InputError(f"The delimiter is {self.delimiter!r}. Give one character, such as ;")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"The decimal mark is {self.decimal!r}. Choose a point or a comma.")
        if self.header is not None and (not isinstance(self.header, int) or self.header < 0):
            raise InputError(f"The header is {self.header!r}. Give its row number, or 0 for none.")
        if self.kind not in (None, "samples", "matrix"):
            raise InputError(f"The kind is {self.kind!r}. Choose 'samples' or 'matrix'.")
