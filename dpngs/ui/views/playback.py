"""Play, pause, step and scrub through a recorded run."""

import time
from dataclasses import dataclass
from weakref import ref

import streamlit as st

from dpngs.experiments.recording import Frame, Recording
from dpngs.ui.binding import tie

_LONGEST_SHOW = 15  # seconds; longer runs skip frames to fit
_SECONDS_PER_FRAME = 0.6


@dataclass
class Playback:
    position: int
    last: int
    playing: bool = False
    _shown_at: float = 0.0

    @classmethod
    def of(cls, run: Recording | None) -> "Playback":
        """The visitor's place in `run`, which starts at its end."""
        if run is None:
            return cls(0, 0)
        known, playback = st.session_state.get("playback", (lambda: None, None))
        if known() is not run:
            playback = cls(len(run.frames) - 1, len(run.frames) - 1)
            st.session_state.playback = ref(run), playback
        return playback

    def play(self) -> None:
        self.position = 0 if self.position == self.last else self.position
        self.playing, self._shown_at = self.last > 0, 0.0

    def seek(self, position: int) -> None:
        self.position, self.playing = min(max(position, 0), self.last), False

    def tick(self) -> None:
        now = time.monotonic()
        if not self.playing or now - self._shown_at < _SECONDS_PER_FRAME - 0.1:
            return
        if self._shown_at:
            stride = 1 + int(self.last * _SECONDS_PER_FRAME / _LONGEST_SHOW)
            self.position = min(self.position + stride, self.last)
        self.playing, self._shown_at = self.position < self.last, now


def transport(run: Recording) -> Frame:
    """The controls, and the frame that they point at."""
    playback = Playback.of(run)
    playback.tick()
    at = playback.position
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        if playback.playing:
            st.button(
                "Pause",
                "pause",
                icon=":material/pause:",
                on_click=playback.seek,
                args=(at,),
                width=92,
            )
        else:
            st.button(
                "Play",
                "play",
                icon=":material/play_arrow:",
                on_click=playback.play,
                disabled=not playback.last,
                width=92,
            )
        for label, target in (("Reset", 0), ("Back", at - 1), ("Step", at + 1)):
            blocked = target == at or not 0 <= target <= playback.last
            st.button(
                label,
                f"transport_{label}",
                on_click=playback.seek,
                args=(target,),
                disabled=blocked,
            )
        if playback.last:
            iterations = [frame.iteration for frame in run.frames]
            st.select_slider(
                "Iteration",
                iterations,
                disabled=playback.playing,
                label_visibility="collapsed",
                **tie("scrubber", iterations[at], lambda to: playback.seek(iterations.index(to))),
            )
    return run.frames[at]
