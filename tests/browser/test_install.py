"""The wheel, away from the checkout. It borrows this environment's dependencies, and only those."""

import os
import re
import subprocess
import sys
import sysconfig
import venv

import pytest

from tests.browser.harness import PAGES, Server
from tests.conftest import ROOT


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    home = tmp_path_factory.mktemp("installed")
    pip = [sys.executable, "-m", "pip", "--quiet"]
    subprocess.run(
        [*pip, "wheel", "--no-deps", "--no-build-isolation", "-w", home, ROOT], check=True
    )
    venv.create(home / "env", symlinks=True)
    python = home / "env/bin/python"
    subprocess.run(
        [*pip, "--python", python, "install", "--no-deps", *home.glob("*.whl")], check=True
    )
    [packages] = home.glob("env/lib/*/site-packages")
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    where = subprocess.check_output(
        [python, "-c", "import dpngs; print(dpngs.__file__)"], cwd=home, text=True
    )
    assert where.startswith(str(packages))
    return home


def test_the_wheel_carries_the_licences(installed):
    [packages] = installed.glob("env/lib/*/site-packages")
    [about] = packages.glob("dpngs-*.dist-info")
    assert "License-Expression: MIT AND GPL" in (about / "METADATA").read_text("utf-8")
    assert "the dpngs authors" in (about / "licenses/LICENSE").read_text("utf-8")
    samples = packages / "dpngs/_dashboard/sample_data"
    terms = re.findall(r"\((licenses/.*?)\)", (samples / "README.md").read_text("utf-8"))
    assert len(terms) == 4
    assert all((samples / text).stat().st_size > 1000 for text in terms)


def test_the_wheel_serves_every_page(installed, visit):
    server = Server(installed / "log", [installed / "env/bin/dpngs"], installed)
    try:
        visitor = visit("Solve", at=server).see("S&P 500 stocks").see("Certified")  # before Home
        color = visitor.button("Solve").evaluate(
            "button => getComputedStyle(button).backgroundColor"
        )
        assert color == "rgb(100, 80, 207)"
        for name in PAGES:
            visitor.go(name).look(f"installed {name}")
        visitor.go("Choose ρ").see("EBIC chose")
    finally:
        server.stop()
    assert not server.complaints()


def test_kernels_are_cached_elsewhere_when_the_install_cannot_be_written(installed):
    [kernels] = installed.glob("env/lib/*/site-packages/dpngs/solvers/kernels")
    (kernels / "__pycache__").rename(kernels / "moved")
    (kernels / "__pycache__").touch()  # unlike permissions, this also stops root
    (installed / "matrix.csv").write_text("a,b\n1,.5\n.5,1\n")
    environment = os.environ | {
        "XDG_CACHE_HOME": str(installed / "cache"),
        "NUMBA_DEBUG_CACHE": "1",
    }
    command = [installed / "env/bin/dpngs", "fit", "matrix.csv", "--rho=0.25", "--method=quic"]
    first, second = (
        subprocess.check_output(command, cwd=installed, env=environment, text=True)
        for _ in range(2)
    )
    assert "data saved" in first
    assert "data saved" not in second
    assert float(second.splitlines()[-1].removeprefix("a,b,")) == pytest.approx(0.25 / 1.25)
