"""Gets the compiled methods ready in the background, so that no page waits for them."""

import subprocess
import sys
import threading
from collections.abc import Callable
from functools import cache

from dpngs.paths import PACKAGE
from dpngs.solvers import PRESETS, Settings, compile_kernels

# Compiling holds the GIL, so another process fills the cache and this one only loads it.
_COMPILE = (
    "import sys; sys.path.insert(0, sys.argv[1]);"
    "from dpngs.solvers import compile_kernels; compile_kernels()"
)
_ready = threading.Event()


@cache
def start_loading() -> None:
    def load() -> None:
        try:
            command = [sys.executable, "-c", _COMPILE, str(PACKAGE.parent)]
            subprocess.run(command, check=False, capture_output=True)
            compile_kernels()
        finally:
            _ready.set()

    threading.Thread(target=load, name="dpngs-compile", daemon=True).start()


def ready() -> bool:
    return _ready.is_set()


def needed_by(method: str | Settings) -> bool:
    return isinstance(method, str) and method not in PRESETS


def wait(should_stop: Callable[[], bool]) -> None:
    start_loading()
    while not _ready.wait(0.1) and not should_stop():
        pass
