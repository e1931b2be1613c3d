"""Text files: delimited tables, ARFF, GEO series matrices and Stata's printed correlations."""

import csv
import re
from collections.abc import Iterator
from itertools import chain, islice, takewhile

from dpngs.data import limits
from dpngs.data.reading import printed
from dpngs.data.reading.columns import Columns
from dpngs.data.reading.findings import Findings
from dpngs.data.reading.rows import from_matrix, from_rows, parse_rows
from dpngs.data.reading.text import Row, split, text_lines, text_rows
from dpngs.data.table import distinct_names
from dpngs.errors import InputError

_SEARCHED_LINES = 40
_ARFF_ATTRIBUTE = re.compile(r"""@attribute\s+('[^']*'|"[^"]*"|[^\s{]+)\s*(.*)""", re.IGNORECASE)
_GEO_START = re.compile(r'"?(!Series_|!Sample_|!series_matrix_table_begin|\^DATA(BASE|SET) =)')
_GEO_TABLE = re.compile(r'"?!(series_matrix|dataset)_table_(begin|end)')
_GEO_FACTS = re.compile(r"!Sample_(title|source_name|characteristics)(_ch\d)?")


def read(data: bytes, found: Findings) -> Columns:
    lines = text_lines(data, found)
    head = []
    for line in lines:  # ARFF files often open with pages of comments
        head.append(line)
        if line.strip() and not line.lstrip().startswith("%"):
            break
    opening = head[-1].lstrip() if head else ""
    head += islice(lines, _SEARCHED_LINES)
    lines = chain(head, lines)
    if opening.lower().startswith("@relation"):
        return _arff(enumerate(lines, 1), found)
    if _GEO_START.match(opening) and found.options.header is None:
        return _geo(lines, found)
    if printed.is_stata_table(head[-_SEARCHED_LINES - 1 :], found):
        return from_matrix(printed.stata_matrix(lines, found), ",", found)
    return from_rows(*text_rows(lines, found), found)


def _arff(lines: Iterator[tuple[int, str]], found: Findings) -> Columns:
    """SciPy's reader refuses string attributes and sparse rows, and both are common."""
    names, defaults, labels = [], [], []
    for _, line in takewhile(lambda item: not item[1].strip().lower().startswith("@data"), lines):
        if attribute := _ARFF_ATTRIBUTE.match(line.strip()):
            name, kind = attribute.groups()
            names.append(name.strip("'\""))
            levels = _arff_cells(kind.partition("}")[0][1:]) if kind.startswith("{") else []
            defaults.append(levels[0] if levels else "0")
            is_class = levels and names[-1].lower() in ("class", "target", "label")
            if is_class or kind.lower().startswith(("date", "string")):
                labels.append(len(names) - 1)
            if kind.lower().startswith("relational"):
                raise InputError("This ARFF file has tables inside its cells. Export it as CSV.")

    def rows() -> Iterator[Row]:
        for number, line in lines:
            text = line.strip()
            if text.startswith("{"):
                yield number, _sparse_arff_row(number, text, defaults)
            elif text and not text.startswith("%"):
                yield number, _arff_cells(text)

    found.note("Read as ARFF.")
    columns = parse_rows(rows(), names, ".", found)
    for j in labels:
        columns.set_texts(j, columns.text(j))
    return columns


def _arff_cells(text: str) -> list[str]:
    delimiter = "," if "," in text else "\t" if "\t" in text else " "
    quote = '"' if '"' in text and not 0 <= text.find("'") < text.find('"') else "'"
    cells = csv.reader(
        [text.rstrip("\\")],
        delimiter=delimiter,
        quotechar=quote,
        escapechar="\\",
        skipinitialspace=True,
    )
    try:
        return [cell.strip() for cell in next(cells)]
    except csv.Error:
        raise InputError("A cell of this ARFF file is enormous. Check that it is whole.") from None


def _sparse_arff_row(number: int, text: str, defaults: list[str]) -> list[str]:
    cells = defaults.copy()
    for entry in filter(None, map(str.strip, text[1:].partition("}")[0].split(","))):
        place, _, value = entry.partition(" ")
        if not place.isdecimal() or len(place) > 9 or int(place) >= len(cells):
            raise InputError(f"Row {number} names an attribute that is not declared. Correct it.")
        cells[int(place)] = value.strip(" '\"")
    return cells


def _geo(lines: Iterator[str], found: Findings) -> Columns:
    """The table between GEO's markers. The facts above it about each sample become labels."""
    facts: list[tuple[str, list[str]]] = []
    skipped = cells_kept = 0
    for line in takewhile(lambda line: not _GEO_TABLE.match(line), lines):
        skipped += 1
        if fact := _GEO_FACTS.match(line):
            cells = [cell.strip('" \n') for cell in line.split("\t")[1:]]
            limits.check_cells(cells_kept := cells_kept + len(cells))
            titles = {cell.partition(": ")[0] for cell in cells if cell}
            if fact[1] == "characteristics" and len(titles) == 1:  # as in "tissue: liver"
                facts.append((titles.pop(), [cell.partition(": ")[2] for cell in cells]))
            else:
                facts.append((fact[1].replace("_", " "), cells))
    table = takewhile(lambda line: not _GEO_TABLE.match(line), lines)
    rows = ((skipped + 1 + number, cells) for number, cells in split(table, "\t") if cells)
    head = list(islice(rows, 2))
    if len(head) < 2:
        raise InputError(
            "This GEO file describes the samples, but holds no values. For a sequencing study, "
            "they are in the series' supplementary files."
        )
    found.note("Read the table of a GEO file.")
    columns = parse_rows(chain(head[1:], rows), head[0][1], found.options.decimal or ".", found)
    width = columns.values.shape[1]
    for name, (_, cells) in zip(distinct_names(name for name, _ in facts), facts, strict=True):
        if len(cells) == width - 1:
            columns.column_labels[name] = ["", *cells]
    return columns
