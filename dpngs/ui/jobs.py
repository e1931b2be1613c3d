"""Background work that outlives a page but not its visitor."""

import logging
import threading
import time
from collections.abc import Callable
from typing import Generic, TypeVar

from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from dpngs.errors import InputError
from dpngs.selection.watch import Stopped
from dpngs.ui import kernels

Value = TypeVar("Value")

MAX_RUNNING = 12
MAX_JOBS = 100
GRACE_SECONDS = 10  # a tab that lost its connection has this long to come back

_running = threading.BoundedSemaphore(MAX_RUNNING)
_admitted = threading.BoundedSemaphore(MAX_JOBS)


def _presence() -> Callable[[], bool]:
    """A test of whether the current visitor's tab is still open."""
    context = get_script_run_ctx(suppress_warning=True)
    if context is None or not runtime.exists():
        return lambda: True
    server, session = runtime.get_instance(), context.session_id
    return lambda: bool(server.is_active_session(session))


class Job(Generic[Value]):
    """Runs `work(job)` in a thread. It must poll `job.should_stop`, and never call Streamlit."""

    def __init__(
        self,
        work: Callable[["Job[Value]"], Value],
        compiled: bool = False,
        is_present: Callable[[], bool] | None = None,
    ) -> None:
        self.value: Value | None = None
        self.error = ""
        self.stage, self.share = "Starting", 0.0
        self._stop, self._done = threading.Event(), threading.Event()
        self._is_present, self._last_seen = is_present or _presence(), time.monotonic()
        self._began = time.monotonic()
        if _admitted.acquire(blocking=False):
            threading.Thread(
                target=self._run, args=(work, compiled), name="dpngs-job", daemon=True
            ).start()
        else:
            self.error = "The server is busy with other visitors' work. Try again in a minute."
            self._done.set()

    @property
    def running(self) -> bool:
        return not self._done.is_set()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    def wait(self, seconds: float) -> None:
        self._done.wait(seconds)

    def stop(self) -> None:
        self._stop.set()

    def should_stop(self) -> bool:
        now = time.monotonic()
        if now - self._last_seen > 0.2:
            if self._is_present():
                self._last_seen = now
            elif now - self._last_seen > GRACE_SECONDS:
                self.stop()
        return self._stop.is_set()

    def progress(self, stage: str, done: int, total: int) -> None:
        self.stage, self.share = f"{stage}: {done:,} of {total:,}", done / total

    def _run(self, work: Callable[["Job[Value]"], Value], compiled: bool) -> None:
        try:
            if compiled and not kernels.ready():
                self.stage = "Getting the fast methods ready; the first time takes half a minute"
                kernels.wait(self.should_stop)
            while not self.should_stop():
                if _running.acquire(timeout=0.1):
                    try:
                        self.stage = "Working"
                        self.value = work(self)
                    finally:
                        _running.release()
                    break
                self.stage = "Waiting for other visitors' work"
        except Stopped:
            pass
        except InputError as error:
            self.error = str(error)
        except MemoryError:
            self.error = "The server ran out of memory. Keep fewer variables."
        except Exception:
            logging.getLogger(__name__).exception("A background job failed")
            self.error = "This failed through a fault in dpngs. The server's log has the details."
        finally:
            _admitted.release()
            self._done.set()
