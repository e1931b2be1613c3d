"""Runs numbered tasks here or on a Dask cluster, and yields their results in order.

Each task seeds itself from its number and uses one BLAS thread, so the answer does not depend on
who ran it.
"""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice, takewhile
from typing import Any, TypeVar

import joblib

from dpngs import checks
from dpngs.errors import InputError
from dpngs.selection.watch import Watch
from dpngs.solvers.threads import one_blas_thread

Outcome = TypeVar("Outcome")
Task = Callable[[int, Callable[[], bool] | None], Outcome]

_THREADS_PAY_FROM = 80  # variables; smaller solves are mostly Python, and hold the GIL


@dataclass(frozen=True)
class Workers:
    """`count` threads on this machine (None picks a number), or the cluster at `scheduler`."""

    count: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.count is not None:
            checks.positive_integer(self.count, "workers")

    def run(
        self, task: Task[Outcome], total: int, p: int, stage: str, watch: Watch
    ) -> Iterator[Outcome]:
        """The outcomes of tasks 0 to `total` − 1. After a Stop, only those that ran whole."""
        threads = self.count or (joblib.cpu_count() if p >= _THREADS_PAY_FROM else 1)
        if self.scheduler is None:
            outcomes = _here(task, total, threads, watch)
        else:
            outcomes = _on_cluster(task, total, self.scheduler, watch)
        for done, outcome in enumerate(outcomes, 1):
            if not watch.stopped:
                watch.report(stage, done, total)
                yield outcome


def _here(task: Task[Outcome], total: int, threads: int, watch: Watch) -> Iterator[Outcome]:
    numbers = takewhile(lambda _: not watch.stopped, range(total))
    with one_blas_thread():
        pool = joblib.Parallel(threads, backend="threading", return_as="generator")
        yield from pool(joblib.delayed(task)(number, watch.should_stop) for number in numbers)


def _on_cluster(task: Task[Outcome], total: int, scheduler: str, watch: Watch) -> Iterator[Outcome]:
    with _client(scheduler) as client:
        # Every worker gets the data once, so that losing one of them loses nothing.
        [shared] = client.scatter([task], broadcast=True, hash=False, direct=False, timeout=30)
        futures = (
            client.submit(_run_remotely, shared, number, pure=False) for number in range(total)
        )
        running = deque(islice(futures, 8 * sum(client.nthreads().values())))
        while running and not watch.stopped:
            try:
                outcome = running[0].result(timeout=0.25)
            except TimeoutError:
                continue
            running.popleft()
            running.extend(islice(futures, 1))
            yield outcome


def _run_remotely(task: Task[Outcome], number: int) -> Outcome:
    with one_blas_thread():
        return task(number, None)


@contextmanager
def _client(scheduler: str) -> Iterator[Any]:
    try:
        from distributed import Client, KilledWorker
        from distributed.client import FutureCancelledError
    except ImportError:
        raise InputError("A scheduler needs Dask. Install it with: pip install '.[dask]'") from None
    try:
        client = Client(scheduler, timeout=5, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {scheduler}. Check the address, or leave it out."
        ) from None
    try:
        yield client
    except (KilledWorker, FutureCancelledError, TimeoutError):
        raise InputError(
            f"The cluster at {scheduler} has no worker left that holds the data. "
            "Start its workers and run again."
        ) from None
    finally:
        client.close()
