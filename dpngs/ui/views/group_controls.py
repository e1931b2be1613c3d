"""Groups: which groups, and how they are tested."""

from functools import partial

import streamlit as st

from dpngs.data.groups.labels import MOST_GROUPS
from dpngs.ui.elements import text
from dpngs.ui.elements.binding import tie
from dpngs.ui.state import grouping
from dpngs.ui.state.grouping import Grouping
from dpngs.ui.state.settings.groups import COLUMN, COMPARED, EXAMPLE, LABELS, SECOND_FILE, WINDOWS
from dpngs.ui.state.workspace import Workspace
from dpngs.ui.views import model_controls, widgets
from dpngs.ui.views.navigation import PAGES
from dpngs.ui.views.uploads import uploader

_SOURCES = {
    EXAMPLE: "Example: men and women",
    COLUMN: "A column of my data",
    SECOND_FILE: "A second file",
    LABELS: "A file of sample labels",
    WINDOWS: "Windows of a series",
}
_UPLOADS = {SECOND_FILE: "The second group's table", LABELS: "Sample names and their groups"}


def controls(space: Workspace, asked: Grouping) -> None:
    store = space.store
    offered = {source: _SOURCES[source] for source in asked.sources}
    st.selectbox("Groups from", **store.bind("groups_from", asked.source, among=offered))
    if asked.source in _UPLOADS:
        _uploader(space, asked)
    if asked.source != EXAMPLE:
        _which_groups(space, asked)
    if asked.is_wide:
        st.number_input(
            "Most variable to keep",
            step=10,
            help="They are chosen once, on the rows of both groups.",
            **store.ranged("compare_top", asked.top),
        )
    widgets.start_and_stop(space, grouping.NAME, "Compare", asked.start)
    st.selectbox(
        "Choose each separate network by",
        help="It chooses anew in every permutation. EBIC is what NetworkComparisonTest uses.",
        **store.bind("compare_with", asked.model_name, among=COMPARED),
    )
    if asked.are_two:
        count, seed = st.columns([3, 2])
        count.number_input(
            "Permutations", step=500, **store.ranged("permutations", asked.permutations)
        )
        seed.number_input("Seed", **store.ranged("permutation_seed"))
    if asked.model_name == "ebic":
        model_controls.setting(space, "gamma", step=0.25)
    invitation = "Use your own data" if asked.source == EXAMPLE else "Variables and preparation"
    st.page_link(PAGES["Data"][0], label=invitation, icon=":material/table:")


def _uploader(space: Workspace, asked: Grouping) -> None:
    take = partial(grouping.take_file, space, asked.source)
    is_showing = uploader(_UPLOADS[asked.source], f"groups_upload_{asked.source}", take)
    if asked.file and not is_showing:
        st.caption(f"Using {text.plain(asked.file.name)}.")


def _which_groups(space: Workspace, asked: Grouping) -> None:
    store, levels = space.store, asked.levels
    if asked.columns and (asked.source == COLUMN or len(asked.columns) > 1):
        st.selectbox("Column", **store.bind("by", asked.by, among=asked.columns))
    if levels is not None and len(asked.counts) > 2:
        offered = {level: f"{level} ({count:,})" for level, count in asked.counts.items()}
        picked = tuple(level for level in store["levels"] if level in offered) or levels
        st.multiselect(
            "Groups", max_selections=MOST_GROUPS, **store.bind("levels", picked, among=offered)
        )
    if asked.windows:
        st.number_input(
            "Windows", help="Equally long, and in the order of time.", **store.ranged("windows")
        )
    about = "The same subjects were measured twice, as before and after."
    is_paired = asked.can_pair and st.toggle("Paired samples", help=about, **store.bind("paired"))
    if is_paired and asked.id_columns:
        ways = {"": "A shared ID, or else order"} | {name: name for name in asked.id_columns}
        shown = asked.paired if isinstance(asked.paired, str) else ""
        st.selectbox("Pair rows by", **store.bind("pair_by", shown, among=ways))
    if asked.left_out:
        st.multiselect(
            "Left out of both groups",
            asked.left_out,
            **tie(
                "compare_without",
                asked.left_out,
                lambda kept: store.update({"compare_without": tuple(kept)}),
            ),
        )
