"""Workbooks: Excel's xlsx and xls, and OpenDocument's ods. Hidden sheets are skipped."""

import io
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any
from xml.etree import ElementTree

from dpngs.data import limits
from dpngs.data.reading import containers
from dpngs.data.reading.columns import Columns
from dpngs.data.reading.findings import Findings
from dpngs.data.reading.rows import from_rows
from dpngs.data.reading.text import Row
from dpngs.errors import InputError

Sheet = Callable[[], Iterable[Sequence[Any]]]

_XLSX = "xl/workbook.xml"
_ODS = b"application/vnd.oasis.opendocument.spreadsheet"
_ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_XLS_STREAMS = [f"{name}\0".encode("utf-16-le") for name in ("Workbook", "Book")]
_SEARCHED_ROWS = 50


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return any(stream in data for stream in _XLS_STREAMS)
    if not data.startswith(containers.ZIP):
        return False
    archive = containers.open_zip(data)
    return _XLSX in archive.namelist() or _is_ods(archive)


def _is_ods(archive: zipfile.ZipFile) -> bool:
    return "mimetype" in archive.namelist() and archive.open("mimetype").read(len(_ODS)) == _ODS


def _is_xlsx(data: bytes) -> bool:
    return data.startswith(containers.ZIP) and _XLSX in containers.open_zip(data).namelist()


def names(data: bytes) -> list[str]:
    if not _is_xlsx(data):
        return list(_calamine_sheets(data)[0])
    book = ElementTree.fromstring(containers.open_zip(data).read(_XLSX))
    sheets = book.iterfind(".//{*}sheet")
    return [sheet.attrib["name"] for sheet in sheets if sheet.get("state", "visible") == "visible"]


def read(data: bytes, found: Findings) -> Columns:
    return from_rows(rows(data, found), ",", found)


def rows(data: bytes, found: Findings) -> Iterator[Row]:
    """Of the sheet that was asked for, even if hidden; or of the first visible one with numbers."""
    sheets, hidden = (_xlsx_sheets if _is_xlsx(data) else _calamine_sheets)(data)
    if found.options.sheet in hidden:
        sheets |= {found.options.sheet: hidden[found.options.sheet]}
    if not sheets:
        raise InputError("This workbook has no visible sheet. Unhide the one with the table.")

    def has_numbers(name: str) -> bool:
        cells = (cell for row in islice(sheets[name](), _SEARCHED_ROWS) for cell in row)
        return sum(isinstance(cell, int | float) for cell in cells) > 2

    default = found.options.sheet or next(filter(has_numbers, sheets), next(iter(sheets)))
    sheet = sheets[containers.choose([*sheets], default, "sheet", found)]
    for number, row in enumerate(sheet(), 1):
        yield number, ["" if cell is None else str(cell) for cell in row]


def _xlsx_sheets(data: bytes) -> tuple[dict[str, Sheet], dict[str, Sheet]]:
    """The visible sheets and the hidden ones. They are streamed, so the limits hold as they go."""
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    visible: dict[str, Sheet] = {}
    hidden: dict[str, Sheet] = {}
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs write wrong ones
        among = visible if sheet.sheet_state == "visible" else hidden
        among[sheet.title] = partial(sheet.iter_rows, values_only=True)
    return visible, hidden


def _calamine_sheets(data: bytes) -> tuple[dict[str, Sheet], dict[str, Sheet]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    if data.startswith(containers.ZIP):
        _check_ods_size(containers.open_zip(data))
    with _panics_as_errors():
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def cells(name: str) -> Iterator[list[Any]]:
        with _panics_as_errors():
            sheet = book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            limits.check_cells((last_row + 1) * (last_column + 1))
            table = sheet.to_python(skip_empty_area=False)
        for row in table:  # every number is a float here, but a name such as 2020 is not "2020.0"
            yield [
                int(cell) if isinstance(cell, float) and cell.is_integer() else cell for cell in row
            ]

    visible: dict[str, Sheet] = {}
    hidden: dict[str, Sheet] = {}
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            among = visible if about.visible == SheetVisibleEnum.Visible else hidden
            among[about.name] = partial(cells, about.name)
    return visible, hidden


@contextmanager
def _panics_as_errors() -> Iterator[None]:
    """A panic in Rust arrives as a BaseException, which no handler would catch."""
    try:
        yield
    except BaseException as error:
        if type(error).__name__ != "PanicException":
            raise
        raise ValueError(str(error)) from error


def _check_ods_size(archive: zipfile.ZipFile) -> None:
    """A few bytes of an ods file can repeat a cell a billion times."""
    total = rows = width = filled_rows = filled_width = 0
    row_is_filled = False
    for _, element in ElementTree.iterparse(archive.open("content.xml")):
        kind = element.tag.removeprefix(_ODS_TABLE)
        if kind in ("table-cell", "covered-table-cell"):
            width += int(element.get(f"{_ODS_TABLE}number-columns-repeated", 1))
            if len(element) or any("value" in name for name in element.attrib):
                filled_width, row_is_filled = max(filled_width, width), True
        elif kind == "table-row":
            rows += int(element.get(f"{_ODS_TABLE}number-rows-repeated", 1))
            filled_rows = rows if row_is_filled else filled_rows
            limits.check_cells(total + filled_rows * filled_width)
            width, row_is_filled = 0, False
            element.clear()
        elif kind == "table":
            total += filled_rows * filled_width
            rows = filled_rows = filled_width = 0
