"""Files are checked before the work, and written whole or not at all."""

import errno
import os

import pytest

from dpngs import InputError
from dpngs.cli import output


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "old.csv").write_text("old")


@pytest.fixture
def full_disk(monkeypatch):
    def refuse(descriptor):
        raise OSError(errno.ENOSPC, "")

    monkeypatch.setattr(os, "fsync", refuse)


@pytest.mark.parametrize(
    ("paths", "cause"),
    [
        (["new.csv", "absent/a.csv"], "folder does not exist"),
        (["."], "it is a folder"),
        (["old.csv/a.csv"], "Not a directory"),
        (["x" * 300], "too long"),
        (["a.csv", None, "./a.csv"], "twice"),
        (["./old.csv"], "it is the input"),
    ],
)
def test_a_hopeless_path_is_refused_and_nothing_is_touched(paths, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        output.check(*paths, inputs=["old.csv", None])
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("old.csv", "old")]


def test_a_failed_write_leaves_the_old_file(full_disk, tmp_path):
    with pytest.raises(InputError, match="disk is full"):
        output.write("old.csv", b"new")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("old.csv", "old")]


def test_a_late_failure_lets_the_command_finish(full_disk):
    printed = []
    with pytest.raises(InputError, match=r"a\.csv: the disk is full"), output.checked("a.csv"):
        output.write("a.csv", b"new")
        printed.append("edges")
    assert printed


@pytest.mark.skipif(os.name != "posix", reason="needs links, modes and pipes")
def test_links_permissions_and_pipes_are_respected(tmp_path):
    old = tmp_path / "old.csv"
    old.chmod(0o600)
    os.symlink("old.csv", "link.csv")
    output.write("link.csv", b"new")
    assert (old.read_text(), old.stat().st_mode & 0o777) == ("new", 0o600)

    os.mkfifo("pipe")
    reader = os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)
    with output.checked("pipe", "pipe"):
        output.write("pipe", b"new")
    assert os.read(reader, 9) == b"new"
    os.close(reader)
