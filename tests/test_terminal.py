"""Signs of life during long work."""

import io
import time

import pytest

from dpngs.cli import terminal
from dpngs.solvers import kernels


class Screen(io.StringIO):
    def isatty(self):
        return True


def wait_for(text, stream):
    deadline = time.monotonic() + 60
    while text not in stream.getvalue():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.fixture
def impatient(monkeypatch):
    for name in ("_QUIET_SECONDS", "_SECONDS_BETWEEN_LINES", "_TICK"):
        monkeypatch.setattr(terminal, name, 0.001)


def test_a_terminal_gets_a_bar(monkeypatch, impatient):
    monkeypatch.setattr("sys.stderr", screen := Screen())
    terminal.progress("Path", 1, 4)
    time.sleep(0.15)  # a bar is redrawn ten times a second
    terminal.progress("Path", 2, 4)
    terminal.progress("Path", 4, 4)
    assert "50%" in screen.getvalue()
    assert "\n" not in screen.getvalue()


@pytest.mark.parametrize(("kind", "sign"), [(Screen, "###"), (io.StringIO, "still working")])
def test_one_long_step_shows_signs_of_life(monkeypatch, impatient, kind, sign):
    monkeypatch.setattr("sys.stderr", stream := kind())
    with terminal.working("Solving"):
        wait_for(sign, stream)
    assert stream.getvalue().startswith("Solving: ")


def test_a_wait_for_the_compiler_is_announced_once(capsys):
    import numba

    def double(x):
        return 2 * x

    double.__module__ = kernels.compiler.__name__
    with terminal.working("Solving"):
        assert numba.njit(double)(1) == numba.njit(double)(1.0) == 2
    assert capsys.readouterr().err.count("Compiling") == 1
