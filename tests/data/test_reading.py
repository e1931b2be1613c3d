"""Every spelling of a table gives the same numbers and names, or a sentence that helps."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
import scipy.io

from dpngs import InputError, read_table
from dpngs.data import limits
from dpngs.data.reading import read_groups, sheet_names

NAMES = ("höhe", "mass", "speed")
VALUES = np.round(np.random.default_rng(0).normal(0, 900, (12, 3)), 2)
FRAME = pd.DataFrame(VALUES, columns=list(NAMES))
CLEAN = FRAME.to_csv(index=False, lineterminator="\n")


def spelled(number, delimiter=",", header=NAMES, prefix=lambda row: []):
    rows = [[*prefix(i), *map(number, row)] for i, row in enumerate(VALUES)]
    return "\n".join(delimiter.join(row) for row in [header, *rows]).encode()


def saved(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def workbook(buffer):
    with pd.ExcelWriter(buffer) as book:
        pd.DataFrame({"About": ["notes"]}).to_excel(book, sheet_name="Notes", index=False)
        FRAME.to_excel(book, sheet_name="Wave 1", index=False, startrow=2, startcol=1)
        (2 * FRAME).to_excel(book, sheet_name="Wave 2")


SPELLINGS = {
    **{code: CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "cr": CLEAN.replace("\n", "\r").encode(),
    "gzip": gzip.compress(CLEAN.encode()),
    "tabs": spelled(str, "\t"),
    "aligned": spelled("{:>10}".format, " "),
    "padded": spelled(" {} ".format, header=[f"  {name} " for name in NAMES]),
    "decimal comma": spelled(lambda x: str(x).replace(".", ","), ";"),
    "quoted decimal comma": spelled(lambda x: f'"{x}"'.replace(".", ",")),
    "thousands": spelled('"{:,.2f}"'.format),
    "german": spelled(lambda x: f"{x:,.2f}".translate(str.maketrans(",.", ".,")), ";"),
    "french": spelled(lambda x: f"{x:,.2f}".translate(str.maketrans(",.", "\u202f,")), ";"),
    "percent": spelled(lambda x: f"{100 * x:.0f}%"),
    "minus": spelled(lambda x: str(x).replace("-", "−")),
    "accounting": spelled(lambda x: f"${x}" if x > 0 else f"(${-x})"),
    "title": f"Study 2024, wave 1\nExported,2024\n\n# a, b, c\n{CLEAN}".encode(),
    "numpy header": f"# {CLEAN}".encode(),
    "units": CLEAN.replace("\n", "\n(cm),(kg),(m/s)\n", 1).encode(),
    "footer": f"{CLEAN}\nSource: our lab\n".encode(),
    "empty rows": CLEAN.replace("\n", "\n\n,,\n").encode(),
    "empty columns": (
        "".join(f",{line.replace(',', ',,', 1)},,\n" for line in CLEAN.split()).encode()
    ),
    "trailing separators": CLEAN.replace("\n", ",\n").replace(",\n", "\n", 1).encode(),
    "R csv": spelled(str, header=['""', *NAMES], prefix=lambda i: [f'"{7 * i + 3}"']),
    "R table": spelled(str, " ", prefix=lambda i: [f'"row {i}"']),
    "pandas index": FRAME.to_csv().encode(),
    "labels": spelled(
        str,
        header=["id", "day", "site", *NAMES],
        prefix=lambda i: [f"{9 - i}", f"2024-01-{i + 1}", "north"],
    ),
    "xlsx": saved(workbook),
    "parquet": saved(FRAME.set_axis([f"s{i}" for i in range(12)]).to_parquet),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings_read_as_the_clean_file(spelling):
    table = read_table(SPELLINGS[spelling])
    assert table.names == NAMES
    np.testing.assert_allclose(table.values, VALUES, rtol=1e-14)
    assert not table.is_matrix


@pytest.mark.parametrize(
    "content",
    [
        FRAME.to_csv(index=False, header=False).encode(),
        saved(lambda file: np.savetxt(file, VALUES)),
        saved(lambda file: np.save(file, VALUES)),
        saved(lambda file: np.savez_compressed(file, n=12, X=VALUES)),
        saved(lambda file: scipy.io.savemat(file, {"note": "text", "X": VALUES})),
    ],
    ids=["csv", "savetxt", "npy", "npz", "mat"],
)
def test_sources_without_names(content):
    table = read_table(content)
    assert table.names == ("V1", "V2", "V3")
    np.testing.assert_array_equal(table.values, VALUES)


@pytest.mark.parametrize(
    ("names", "code"),
    [(("возраст", "давление", "скорость"), "cp1251"), (("年齢", "身長", "速さ"), "utf-8")],
)
def test_other_scripts(names, code):
    assert read_table(spelled(str, header=names).decode().encode(code)).names == names


def test_repeated_numeric_and_blank_names():
    assert read_table(spelled(str, header=["a", "a", "a (2)"])).names == ("a", "a (3)", "a (2)")
    assert read_table(spelled(str, header=["0", "1", "2"])).values.shape == (12, 3)
    assert read_table(spelled(str, header=["a", "", "c"])).names == ("a", "V2", "c")


@pytest.mark.parametrize("marker", ["NA", "NaN", "#N/A", ".", "", " ", "n/a"])
@pytest.mark.parametrize("row", [0, 5])
def test_missing_values(marker, row):
    table = read_table(CLEAN.replace(str(VALUES[row, 0]), marker).encode())
    assert np.argwhere(np.isnan(table.values)).tolist() == [[row, 0]]


def test_a_stray_word_is_located_and_has_cures():
    content = CLEAN.replace(str(VALUES[4, 1]), "oops").encode()
    with pytest.raises(InputError, match="Row 6, column “mass” holds “oops”"):
        read_table(content)
    assert np.isnan(read_table(content, missing_values=["oops"]).values[4, 1])
    assert read_table(content, ignore=["mass"]).names == ("höhe", "speed")


def test_guesses_are_reported_and_can_be_overridden():
    table = read_table(SPELLINGS["labels"])
    assert "“id”, “day”, “site”" in " ".join(table.notes)
    assert table.row_labels["site"][0] == "north"
    assert read_table(SPELLINGS["labels"], keep=["id"]).names == ("id", *NAMES)
    assert read_table(spelled(str, header=["5", "9", "7"]), header=1).names == ("5", "9", "7")
    assert len(read_table(spelled(str, header=["0", "1", "2"]), header=0).values) == 13
    assert read_table(spelled(str, "!"), delimiter="!").names == NAMES
    assert sheet_names(SPELLINGS["xlsx"]) == ["Notes", "Wave 1", "Wave 2"]
    np.testing.assert_allclose(read_table(SPELLINGS["xlsx"], sheet="Wave 2").values, 2 * VALUES)


def test_an_ambiguous_number_is_not_guessed():
    content = b"a;b\n1,234;900\n2,500;850\n700;1,100\n"
    with pytest.raises(InputError, match="decimal mark or a thousands separator"):
        read_table(content)
    assert read_table(content, decimal=",").values[0, 0] == 1.234
    assert read_table(content, decimal=".").values[0, 0] == 1234


MATRICES = {
    "full": ",a,b,c\na,1,.5,-.2\nb,.5,1,.3\nc,-.2,.3,1",
    "rounded": "a,b,c\n1,.505,-.2\n.495,1,.3\n-.2,.3,1",
    "lower": "a b c\n1\n.5 1\n-.2 .3 1",
    "lower in R": "a b c\na 1\nb .5 1\nc -.2 .3 1",
    "upper": "a,b,c\n1,.5,-.2\n,1,.3\n,,1",
    "upper, packed": "a b c\n1 .5 -.2\n  1 .3\n    1",
    "zeros above": "a,b,c\n1,0,0\n.5,1,0\n-.2,.3,1",
    "article": (
        "Variable\tM\tSD\t1\t2\t3\n1. a\t3.1\t.9\t—\n2. b\t2.2\t1.1\t.50**\t—\n3."
        " c\t4.0\t.7\t−.20*\t.30\t—"
    ),
    "no diagonal": "\t1\t2\n1. a\t\t\n2. b\t.5\t\n3. c\t-.2\t.3",
}


@pytest.mark.parametrize("form", MATRICES)
def test_matrices_are_recognised(form):
    table = read_table(MATRICES[form].encode())
    assert table.is_matrix
    assert table.names == ("a", "b", "c")
    np.testing.assert_allclose(table.values, [[1, 0.5, -0.2], [0.5, 1, 0.3], [-0.2, 0.3, 1]])
    assert "taken as a correlation matrix" in " ".join(table.notes)


def test_square_samples_stay_samples():
    assert not read_table(VALUES[:3]).is_matrix
    assert not read_table(MATRICES["full"].encode(), kind="samples").is_matrix


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"a,b\n", "no rows"),
        (b"a,b\nx,y\nz,w\n", "No column holds measurements"),
        (b"a,b\n1,2\n3,4,5\n6,7\n", "Row 3 has 3 cells"),
        (b'a,b\n1,"2\n3,4\n', "quotation mark"),
        (b"a,b\n1,inf\n3,4\n5,6\n", "Row 2, column “b”"),
        (b",a,b\na,1,.9\nb,.1,1", "not symmetric"),
        (bytes(range(256)) * 9, "known format"),
        (gzip.compress(CLEAN.encode())[:-20], "damaged"),
        (SPELLINGS["xlsx"][:500], "damaged"),
        (saved(lambda file: np.save(file, np.array([[{}]]), allow_pickle=True)), "pickled"),
        (saved(lambda file: np.save(file, np.ones(4))), "two-dimensional"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_files_are_explained(content, cause):
    with pytest.raises(InputError, match=cause):
        read_table(content)


def test_limits_refuse_from_the_header_alone(monkeypatch):
    header = {"shape": (10**6, 10**6), "fortran_order": False, "descr": "<f8"}
    with pytest.raises(InputError, match="limit"):
        read_table(saved(lambda file: np.lib.format.write_array_header_1_0(file, header)))

    def archive(file):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as zipped:
            zipped.writestr("x.npy", bytes(2**21))

    monkeypatch.setattr(limits, "MAX_UNPACKED_MB", 1)
    for bomb in (gzip.compress(bytes(2**21)), saved(archive)):
        with pytest.raises(InputError, match="unpacks to more"):
            read_table(bomb)
    monkeypatch.setattr(limits, "MAX_CELLS", 20)
    with pytest.raises(InputError, match="cells"):
        read_table(CLEAN.encode())


@pytest.mark.parametrize(
    ("name", "options", "shape"),
    [
        ("sachs.csv", {}, (7466, 11)),
        ("bfi.csv", {}, (2800, 28)),
        ("stocks_prices.csv", {}, (1258, 452)),
        ("golub.csv", {"transpose": True}, (38, 3051)),
        ("lymph.mat", {}, (587, 587)),
        ("lymph.mat", {"sheet": "data"}, (148, 587)),
    ],
)
def test_real_tables(reference_data, name, options, shape):
    table = read_table(reference_data / "tables" / name, **options)
    assert table.values.shape == shape
    assert table.is_matrix == (shape == (587, 587))
    assert not table.looks_transposed


def test_variables_in_rows_are_suggested(reference_data):
    assert read_table(reference_data / "tables/golub.csv").looks_transposed


def test_groups_file():
    assert read_groups(b"name;group\nh;Body size\nm;Body size\n")["m"] == "Body size"
    with pytest.raises(InputError, match="two columns"):
        read_groups(b"a\nb\n")
