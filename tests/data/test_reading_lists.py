"""Lists and ranges of columns, in `--columns`, `--ignore` and `--keep`."""

import pytest

from dpngs import InputError, read_table
from dpngs.cli import main
from dpngs.data.column_lists import expand
from tests.data.tables import assert_reads_as, csv, likert, prices

NAMES = ["a", "b", "a,b", "size, cm", "18:1", "C5"]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("b, a", ["b", "a"]),
        ("a,b", ["a,b"]),
        ("C5,size, cm,18:1", ["C5", "size, cm", "18:1"]),
        ("size, cm:C5,a", ["size, cm", "18:1", "C5", "a"]),
        ("18:1:C5", ["18:1", "C5"]),
        ("a:a,z,a:z", ["a", "z", "a:z"]),
    ],
)
def test_a_name_may_hold_commas_and_colons(text, names):
    assert list(expand(text, NAMES)) == names


def test_ignore_and_keep_take_lists():
    frame = likert().rename(columns={"calm": "calm, today"}).assign(id=range(60), a_id=7)
    assert_reads_as(csv(frame), frame[["tense", "tired", "alert"]], ignore=["calm, today"])
    assert_reads_as(
        csv(frame), frame[["alert", "id", "a_id"]], ignore="calm, today:tired", keep="id,a_id"
    )
    with pytest.raises(InputError, match="No column is named “tird”"):
        read_table(csv(frame), ignore="tense,tird")


def test_a_list_may_name_pivoted_columns():
    long = prices().reset_index().melt("date", var_name="ticker", value_name="price")
    assert_reads_as(csv(long), prices()[["CCC"]], ignore="AAA:BBB")


@pytest.mark.parametrize("flag", ["--columns", "--ignore", "--adjust"])
def test_a_reversed_range_is_refused(flag, tmp_path, capsys):
    (tmp_path / "a.csv").write_bytes(csv(likert()))
    assert main(["fit", str(tmp_path / "a.csv"), "--rho", "0.1", flag, "tired:calm"])
    assert "Write “calm:tired”" in capsys.readouterr().err
