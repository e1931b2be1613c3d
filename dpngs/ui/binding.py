"""Ties a widget to a value that the server may change too.

A browser repeats the value of every widget with each message. If the server moved a widget, a
message already on its way would look like the visitor moving it back. So it gets a new widget.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

import streamlit as st

_KEYS = 32  # they come round again, as Streamlit keeps a little of every widget that it has seen


@dataclass
class _Widget:
    name: str
    value: Any
    generation: int = 0

    @property
    def key(self) -> str:
        return f"{self.name}-{self.generation % _KEYS}"


def tie(
    name: str,
    value: Any,
    take: Callable[[Any], None],
    among: Collection[Any] | None = None,
    clearable: bool = False,
) -> dict[str, Any]:
    """Keyword arguments for a widget that shows `value`, and passes a new one to `take`.

    `among` gives the options of a select box or radio. A list as `value` is a multiple choice.
    """
    widgets = st.session_state.setdefault("tied_widgets", {})
    widget = widgets.setdefault(name, _Widget(name, value))
    if widget.value != value:
        widget = widgets[name] = _Widget(name, value, widget.generation + 1)

    def changed() -> None:
        # Streamlit also calls back for a widget that has been replaced, or has left the page.
        sent = st.session_state.get(widget.key, widget.value)
        if widgets[name] is widget and sent != widget.value:
            widget.value = sent
            take(sent)

    if clearable and value is not None:  # only a widget whose default is None can be cleared
        st.session_state[widget.key], value = value, None
    arguments = {"key": widget.key, "on_change": changed}
    if among is not None:
        options = list(among)
        index = None if value is None else options.index(value)
        return arguments | {"options": options, "index": index}
    return arguments | {"default" if isinstance(value, list) else "value": value}
