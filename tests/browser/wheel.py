"""The wheel, away from the checkout. It borrows this environment's dependencies, and only those."""

import shutil
import subprocess
import sys
import sysconfig
import venv
from contextlib import contextmanager

from tests.browser.harness import Server
from tests.conftest import ROOT

_PIP = [sys.executable, "-m", "pip", "--quiet"]
_KERNELS = ("dpngs/solvers/kernels", "dpngs/solvers/sparse/kernels")


def install(home, compiled=False):
    """With `compiled`, it is as after its first use: it takes the checkout's cached kernels."""
    subprocess.run(
        [*_PIP, "wheel", "--no-deps", "--no-build-isolation", "-w", home, ROOT], check=True
    )
    venv.create(home / "env", symlinks=True)
    python = home / "env/bin/python"
    subprocess.run(
        [*_PIP, "--python", python, "install", "--no-deps", "--no-compile", *home.glob("*.whl")],
        check=True,
    )
    [packages] = home.glob("env/lib/*/site-packages")
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    where = subprocess.check_output(
        [python, "-c", "import dpngs; print(dpngs.__file__)"], cwd=home, text=True
    )
    assert where.startswith(str(packages))
    for folder in _KERNELS if compiled else ():  # the cache is only valid for the sources' dates
        shutil.copytree(ROOT / folder, packages / folder, dirs_exist_ok=True)
    return home


@contextmanager
def serving(home):
    server = Server(home / "log", [home / "env/bin/dpngs"], home)
    try:
        yield server
    finally:
        server.stop()
    assert not server.complaints()
