"""The frame around every page. Each page sets it up itself, so that any can be opened first."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files

import streamlit as st

from dpngs.errors import InputError
from dpngs.ui import chart, kernels, text, workspace
from dpngs.ui.workspace import Workspace

# Each page's script, and the words that lead to it from the page before.
PAGES = {
    "Home": ("app.py", "back to the start"),
    "Data": ("pages/Data.py", "choose or upload data"),
    "Solve": ("pages/Solve.py", "watch the solver converge"),
    "Network": ("pages/Network.py", "explore the network"),
    "Choose ρ": ("pages/Choose_rho.py", "choose ρ, and see which edges to trust"),
    "Compare": ("pages/Compare.py", "race exact against inexact"),
    "Learn": ("pages/Learn.py", "learn how the method works"),
    "Export": ("pages/Export.py", "take your results with you"),
}
_STYLE = files("dpngs.ui").joinpath("style.css").read_text("utf-8")
# One of Streamlit's named icons would be fetched from Google.
_ICON = files("dpngs.ui").joinpath("icon.svg").read_text("utf-8")


@contextmanager
def page(name: str) -> Iterator[Workspace]:
    st.set_page_config(f"{name} · dpngs", _ICON, "wide")
    st.html(f"<style>{_STYLE}</style>")
    chart.preload()
    with st.container(
        horizontal=True, vertical_alignment="center", gap="xxsmall", key="navigation"
    ):
        st.markdown("**:primary[dpngs]**", width="content")
        for label, (script, _) in PAGES.items():
            st.page_link(script, label=label)

    space = workspace.current()
    notices = st.container(key="notices")
    with st.spinner("Preparing the data"):
        space.refresh()
    with notices:
        if space.store.complaint:
            text.warning(space.store.complaint)
            space.store.complaint = ""
        if space.source.error and name != "Data":
            text.warning(f"Still using {space.dataset.title}. {space.source.error}")
    with st.container():
        try:
            yield space
        except InputError as error:
            text.error(str(error))

    order = list(PAGES)
    script, invitation = PAGES[order[(order.index(name) + 1) % len(order)]]
    st.page_link(
        script, label=f"Next: {invitation}", icon=":material/arrow_forward:", icon_position="right"
    )
    _mirror_settings_in_url(space)
    kernels.start_loading()


def heading(title: str, space: Workspace) -> None:
    data = space.dataset
    size = f"{data.p:,} variables" + (f", {data.n:,} samples" if data.n else "")
    with st.container(horizontal=True, vertical_alignment="center", key="heading"):
        st.title(title, anchor=False, width="content")
        st.caption(f"{text.plain(data.title)} · {size}")


def _mirror_settings_in_url(space: Workspace) -> None:
    """A visitor's own data has no link, and not even its column names enter the URL."""
    shared = space.source.link_settings
    link = {} if shared is None else space.store.link(shared)
    if link != st.query_params.to_dict():
        st.query_params.from_dict(link)
