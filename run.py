"""Sets up a virtual environment beside this file, then opens the dashboard or runs the tests.

python3 run.py app [--port N] [--no-browser]
python3 run.py test [pytest arguments]
"""

import hashlib
import os
import shutil
import subprocess
import sys
import venv
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
TOOLS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
BROWSERS = ("chromium", "chromium-browser", "google-chrome")
# Each process works through its own files in order, and takes from the other once it has none left.
SHARING = ["--numprocesses=2", "--dist=worksteal"]


def run(*command: str | Path) -> None:
    code = subprocess.call(command, cwd=ROOT)
    if code:
        sys.exit(code)


def together(*tasks: Callable[[], None]) -> None:
    with ThreadPoolExecutor() as pool:
        for future in [pool.submit(task) for task in tasks]:
            future.result()


def install(target: str) -> None:
    """Installs once, and again whenever pyproject.toml changes."""
    digest = hashlib.sha256(target.encode() + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    stamp = ENVIRONMENT / f"installed-{digest[:16]}"
    if stamp.exists():
        return
    print("Setting up .venv; the first time takes a minute or two.", flush=True)
    if not shutil.which("pip", path=TOOLS):
        # A copied interpreter cannot find its library under uv; Windows may forbid links.
        venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    # Most installed modules are never imported, and compiling them all doubles the wait.
    run(TOOLS / "python", "-m", "pip", "install", "--quiet", "--no-compile", "--editable", target)
    stamp.touch()


def install_browser() -> None:
    """Where that needs no password. Without a browser, its tests are skipped."""
    if any(map(shutil.which, BROWSERS)) or not shutil.which("apt-get") or os.geteuid() != 0:
        return
    environment = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
    packages = ["--no-install-recommends", "chromium", "fonts-dejavu-core"]
    # Old package lists may still serve, so a failed update is no reason to stop.
    subprocess.call(["apt-get", "update", "-qq"], env=environment)
    if subprocess.call(["apt-get", "install", "-qq", *packages], env=environment):
        print("Chromium could not be installed, so the browser tests will be skipped.", flush=True)


def test(arguments: list[str]) -> None:
    together(partial(install, ".[test]"), install_browser)
    run(TOOLS / "ruff", "check")
    run(TOOLS / "ruff", "format", "--check")
    run(TOOLS / "lint-imports")
    together(partial(run, TOOLS / "mypy"), partial(run, TOOLS / "python", "-m", "tests.warm_up"))
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # two test processes share the cores
    run(TOOLS / "pytest", *(arguments or SHARING))


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036 (this script starts on whatever Python is there)
        sys.exit("dpngs needs Python 3.11 or newer.")
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # `install` leaves compiling to the first use
    command, *arguments = sys.argv[1:] or [""]
    if command == "app":
        install(".")
        run(TOOLS / "dpngs", "app", *arguments)
    elif command == "test":
        test(arguments)
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
