"""Progress and Stop for work that takes many solves."""

from collections.abc import Callable
from dataclasses import dataclass


class Stopped(Exception):
    """`should_stop` returned True before there was anything to report."""


@dataclass(frozen=True)
class Watch:
    """`progress(stage, done, total)` hears of each finished solve or resample."""

    progress: Callable[[str, int, int], None] | None = None
    should_stop: Callable[[], bool] | None = None

    def report(self, stage: str, done: int, total: int) -> None:
        if self.progress is not None:
            self.progress(stage, done, total)

    @property
    def stopped(self) -> bool:
        return self.should_stop is not None and self.should_stop()
