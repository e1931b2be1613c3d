"""Formats that we know but do not read, so that each is refused by its name."""

import re

from dpngs.data.reading import containers
from dpngs.errors import InputError

_AS_CSV = "Export the table as CSV."
_UNPACK = "Unpack it, and choose the table."
_SIGNATURES = (
    (rb"%PDF-", "a PDF document", "Copy the table into a spreadsheet."),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*", "a picture", "Choose the table itself."),
    (rb"\{\\rtf", "an RTF document", "Copy the table into a spreadsheet."),
    (rb"SQLite format 3", "an SQLite database", _AS_CSV),
    (rb".{8}DUCK", "a DuckDB database", _AS_CSV),
    (rb"\x00\x01\x00\x00Standard (Jet|ACE) DB", "an Access database", _AS_CSV),
    (rb"ARROW1\x00|FEA1\x00", "a Feather or Arrow file", "Save it as Parquet."),
    (rb"Obj\x01", "an Avro file", "Save it as Parquet."),
    (rb"\x80[\x02-\x05]", "a Python pickle, which is unsafe to open", "Save it as Parquet or CSV."),
    (rb"\x00{12}\xc2\xea\x81\x60", "a SAS data set", _AS_CSV),
    (rb"HEADER RECORD\*{7}LIB", "a SAS transport file", _AS_CSV),
    (rb".{40}ASCII SPSS PORT FILE", "an SPSS portable file", "Save it as .sav."),
    (rb".{36}ENCRYPTEDSAV", "an encrypted SPSS file", "Save it without a password."),
    (rb"CDF[\x01\x02\x05]", "a NetCDF file", _AS_CSV),
    (rb"FCS[23]\.\d {4}", "a flow cytometry (FCS) file", _AS_CSV),
    (rb"##fileformat=VCF", "a VCF file of variants", "Export the genotypes as a table of numbers."),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "compressed with Zstandard", _UNPACK),
    (rb".{257}ustar[\x00 ]", "a tar archive", _UNPACK),
    (rb"\xd0\xcf\x11\xe0", "a Word file or a password-protected Office file", _AS_CSV),
    (rb"(?i)\s*<(!doctype html|html|table|meta|head)\b", "an HTML page", _AS_CSV),
    (rb"\s*<\?xml", "an XML file", _AS_CSV),
    (rb'\s*(\{\s*"[^"]*"\s*:|\[\s*[\[{])', "a JSON file", _AS_CSV),
)
_ARCHIVE_MEMBERS = {
    "word/document.xml": "a Word document",
    "ppt/presentation.xml": "a PowerPoint presentation",
    "Index/Document.iwa": "an Apple Numbers or Pages document",
    "xl/workbook.bin": "a binary Excel workbook (xlsb)",
    "xdata.json": "a jamovi or JASP file",
    "outputViewer0000000000.xml": "an SPSS output file",
    "content.xml": "an OpenDocument file, but not a spreadsheet",
}


def refuse_by_name(data: bytes) -> None:
    start = data[:1024].removeprefix(b"\xef\xbb\xbf")
    for signature, name, cure in _SIGNATURES:
        if re.match(signature, start, re.DOTALL):
            raise InputError(f"This is {name}, and cannot be read. {cure}")
    if data.startswith(containers.ZIP):
        members = set(containers.open_zip(data).namelist())
        for member, name in _ARCHIVE_MEMBERS.items():
            if member in members:
                raise InputError(f"This is {name}, and cannot be read. {_AS_CSV}")
