"""Everything that one visitor has: settings, data, the result, and work under way."""

import threading
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Any, TypeVar

import streamlit as st

from dpngs.data.dataset import Dataset
from dpngs.data.large import LargeDataset
from dpngs.experiments.recording import Recording, Tape, Task, record
from dpngs.solvers import PRESETS, Result, Settings
from dpngs.ui import kernels, penalties
from dpngs.ui.jobs import Job
from dpngs.ui.penalties import SMALL
from dpngs.ui.settings.choice import LASSO
from dpngs.ui.settings.solver import INNER_SOLVER
from dpngs.ui.source import Source
from dpngs.ui.store import Store

Value = TypeVar("Value")

_WATCHABLE = 300  # variables
_PATIENCE = 0.35  # seconds to wait for work, so that quick work never shows as under way


@dataclass(frozen=True, eq=False)
class Activity:
    """A job, the settings that it was started with, and what it has produced so far."""

    job: Job[Any]
    request: Any
    partial: Any


class Workspace:
    def __init__(self, store: Store) -> None:
        self.store, self.source = store, Source(store)
        self.activities: dict[str, Activity] = {}
        self.timing_lock = threading.Lock()  # timed runs take turns
        # Streamlit starts a page's next run while the last may still be reading a file.
        self._refresh_lock = threading.Lock()
        self._recording: Recording | None = None
        self._adopt(self.source.dataset)

    def refresh(self) -> None:
        """Follow the data settings. Work on other data is dropped."""
        with self._refresh_lock:
            self.source.refresh()
            if self.source.dataset is not self.dataset:
                self._adopt(self.source.dataset)

    def _adopt(self, dataset: Dataset) -> None:
        for activity in self.activities.values():
            activity.job.stop()
        self.dataset, self.activities, self._recording = dataset, {}, None
        self.kept: dict[str, Any] = {}  # what pages remember about this data, by name
        if not isinstance(dataset, LargeDataset):  # whose pages ask for edges, not for ρ
            self.ladder = penalties.ladder(dataset)
            self._suggested_rho = penalties.suggestion(dataset, self.ladder)

    @property
    def rho(self) -> float:
        return self.store.get("rho", self._suggested_rho)

    @property
    def method(self) -> str:
        """The paper's own, until that would keep a visitor waiting."""
        return self.store.get("method", "dpngs" if self.dataset.p <= _WATCHABLE else "auto")

    @property
    def task(self) -> Task:
        """What the settings ask for now."""
        method: str | Settings = self.method
        if preset := PRESETS.get(self.method):
            changes = {
                name: value
                for name, value in self.store.snapshot(INNER_SOLVER).items()
                if value is not None
            }
            tuned = replace(preset, **changes)
            method = method if tuned == preset else tuned
        return Task(self.rho, method, self.store["diagonal"])

    @property
    def recording(self) -> Recording | None:
        """The latest run that has ended. A failed one leaves the one before it."""
        solving = self.activities.get("solve")
        if solving is not None and solving.job.value is not None:
            self._recording = solving.job.value
        return self._recording

    def running(self, name: str) -> bool:
        return name in self.activities and self.activities[name].job.running

    def start(
        self,
        name: str,
        request: Any,
        partial: Any,
        work: Callable[[Job[Value]], Value],
        compiled: bool,
    ) -> None:
        """Start work in place of any with the same name."""
        self.stop(name, wait=False)
        self.activities[name] = Activity(Job(work, compiled), request, partial)
        self.activities[name].job.wait(_PATIENCE)

    def stop(self, name: str, wait: bool = True) -> None:
        if name in self.activities:
            self.activities[name].job.stop()
            self.activities[name].job.wait(_PATIENCE * wait)

    def solve(self, warm_start: Result | None = None) -> None:
        """Solve at the current ρ, and make that the network in use."""
        self.store["network"] = LASSO
        self.start_solving(warm_start)

    def start_solving(self, warm_start: Result | None = None) -> None:
        dataset, task, tape = self.dataset, self.task, Tape()
        self._recording = self.recording

        def work(job: Job[Recording]) -> Recording:
            return record(dataset, task, tape, warm_start, job.should_stop)

        self.start("solve", task, tape, work, kernels.needed_by(task.method))

    def solve_quickly(self, warm_start: Result | None = None) -> None:
        """Solve at the current ρ by the quickest method that is ready, from the last result."""
        self.store["method"] = "auto" if kernels.ready() or self.dataset.p > SMALL else "dpngs"
        self.store.reset(*INNER_SOLVER)
        previous = self.recording
        self.solve(
            warm_start or (previous.result if previous and previous.result.certified else None)
        )

    def solve_if_small(self) -> None:
        if self.recording is None and "solve" not in self.activities and self.dataset.p <= SMALL:
            self.start_solving(None)

    def restore(self, run: Recording) -> None:
        """Continue from a saved run, with the settings that it was made with."""
        self.source.take_saved(run.dataset)
        self.refresh()
        self.store.reset(*INNER_SOLVER)
        method = run.task.method
        if isinstance(method, Settings):
            self.store.update(asdict(method))
        named = (
            method
            if isinstance(method, str)
            else next(name for name in PRESETS if PRESETS[name] != method)
        )
        self.store.update(
            {"rho": run.task.rho, "method": named, "diagonal": run.task.penalize_diagonal}
        )
        self._recording = run


def current() -> Workspace:
    if "workspace" not in st.session_state:
        st.session_state.workspace = Workspace(Store(st.query_params.to_dict()))
    return st.session_state.workspace
