"""Groups: what they share, where they differ, and the permutation tests as they grow."""

from collections.abc import Callable

import streamlit as st

from dpngs.analyses.comparison import (
    Comparison,
    caveats,
    finding,
    permutations_for,
    too_few_permutations,
)
from dpngs.analyses.shared import SharedNetwork
from dpngs.charts import groups as charts
from dpngs.charts.shared import shared_figure, where_figure
from dpngs.data.groups.labels import MAX_LEVELS
from dpngs.export.analyses.listing import analyses_of_groups
from dpngs.export.analyses.shared import own_report, own_script
from dpngs.export.files import Offers
from dpngs.notes import as_note, find
from dpngs.ui.elements import chart, text
from dpngs.ui.state.grouping import FRAME_SECONDS, NAME, Grouping, Live, findings
from dpngs.ui.state.settings.groups import COLUMN, EXAMPLE, LABELS, SECOND_FILE, WINDOWS
from dpngs.ui.state.source import SAVED
from dpngs.ui.state.workspace import Workspace
from dpngs.ui.views import widgets
from dpngs.ui.views.navigation import title_row
from dpngs.words import counted

VIEWS = {
    "shared": "Shared network",
    "where": "Where they differ",
    "separate": "Separate networks",
    "permutations": "Permutation tests",
    "files": "Notes and files",
}
_PERMUTED = {"overall": "Overall", "edges": "Edges", "nodes": "Nodes", "table": "Table"}
_SHARED_HEIGHT, _SEPARATE_HEIGHT, _NULL_HEIGHT, _LIST_HEIGHT = 450, 250, 260, 380
_IN_A_ROW = 3  # separate networks
_LISTED = 22
_MISSING = {
    EXAMPLE: "",
    WINDOWS: "",
    COLUMN: f"No column of this table has from 2 to {MAX_LEVELS} levels. Take the groups from a "
    "second file, or from a file of sample labels.",
    SECOND_FILE: "Your data is the first group. Upload the second group's table, with the same "
    "names for the variables.",
    LABELS: "Upload a table with each sample's name in one column, and its group in another.",
}


def heading(space: Workspace, asked: Grouping) -> None:
    """Unlike on other pages, the data is the comparison's, which may be the example."""
    activity = space.activities.get(NAME)
    request = activity.request if activity and _has_result(space, asked) else asked.request
    by = f" · by {request.by}" if request and request.by else ""
    title_row("Groups", f"{(request or space.dataset).title}{by}")


def _has_result(space: Workspace, asked: Grouping) -> bool:
    """The example must not stand in for groups that are still to be named."""
    activity = space.activities.get(NAME)
    if activity is None or asked.table is None:
        return False
    return space.store["data"] == SAVED or asked.table.origin in activity.request.origins


def choose_view(asked: Grouping) -> str:
    views = {
        view: label for view, label in VIEWS.items() if asked.are_two or view != "permutations"
    }
    return widgets.tabs("View", views, key="groups_view")


def content(space: Workspace, asked: Grouping, view: str) -> None:
    if asked.problem:
        text.error(asked.problem)
    elif asked.request is None:
        text.info(_MISSING[asked.source])
    if not _has_result(space, asked):
        if asked.request is not None:
            text.info("Check the groups, and press **Compare**.")
        return
    activity = space.activities[NAME]
    job = activity.job

    def live() -> Live:
        return activity.partial or Live()

    def stage() -> int:
        """The page is drawn anew as each part comes in."""
        return job.running * (1 + bool(live().shared) + bool(live().before))

    shared, first = live().shared, job.value or live().before
    shows_progress = view == "permutations" or shared is None
    request = None if space.store["data"] == SAVED else asked.request

    def status() -> None:
        if shows_progress or not job.running:
            widgets.job_status(space, NAME, request, "Press **Compare** to update it.")

    widgets.live(status, stage, FRAME_SECONDS)
    if (found := shared or first) is None:
        _offer_cure(space, live())
    elif view == "separate":
        _separate(found)
    elif view == "files":
        _notes_and_files(space, found)
    elif first is not None and (view == "permutations" or shared is None):  # as in an earlier run
        _permutations(space, first, lambda: job.value or live().latest or first)
    elif shared is not None and view != "permutations":
        _shared(shared, view)


def _shared(shared: SharedNetwork, view: str) -> None:
    untested, doubts = find(shared.cautions, "floors"), shared.doubts
    doubt = ":orange-badge[:material/warning: See the warnings below] " * bool(doubts)
    st.markdown(doubt + text.sentence(shared.summary))
    if view == "shared":
        chart.show(shared_figure(shared, charts.shared_scene(shared), _SHARED_HEIGHT), "shared")
    elif len(shared.pairs):
        chart.show(where_figure(shared, _SHARED_HEIGHT), "where")
    how = "Each edge is estimated from all groups' rows, unless it differs." * (view == "shared")
    st.caption(text.sentence(f"{how} {untested or ''}"))
    for caution in doubts:
        text.warning(caution)
    if view == "where":
        edges = shared.edges.drop(columns="differs")
        widgets.edge_table(
            edges.round(dict.fromkeys(edges.columns.drop(["p_value", "q_value"]), 4))
        )


def _separate(found: SharedNetwork | Comparison) -> None:
    weights = found.separate if isinstance(found, SharedNetwork) else found.networks
    height = _SHARED_HEIGHT if len(weights) <= _IN_A_ROW else _SEPARATE_HEIGHT
    figures = charts.networks(
        found.labels, found.sizes, weights, charts.shared_scene(found), height
    )
    width = 2 if len(figures) == 4 else _IN_A_ROW
    for first in range(0, len(figures), width):
        chart.row(figures[first : first + width], f"group_network_{first}")
    st.caption(
        "Each is fitted to one group's rows alone. They will look different by chance, and a "
        "smaller group's will look sparser."
    )


def _permutations(space: Workspace, first: Comparison, latest: Callable[[], Comparison]) -> None:
    job = space.activities[NAME].job

    def growing(draw: Callable[[Comparison], None]) -> None:
        widgets.live(lambda: draw(latest()), lambda: job.running, FRAME_SECONDS)

    if job.value is not None:
        is_whole = first.permutations + first.degenerate == first.planned
        mark = "" if is_whole else ":orange-badge[Stopped early] "
        st.markdown(mark + text.sentence(finding(first)))
    view = widgets.tabs("Tests", _PERMUTED, key="permuted_view")
    if view == "overall":
        growing(lambda tests: chart.row(charts.overall_nulls(tests, _NULL_HEIGHT), "group_null"))
        st.caption(text.sentence(" ".join(caveats(first))))
        for note in first.notes if job.value else ():
            if note not in too_few_permutations(first) or first.permutations < permutations_for(1):
                text.warning(note)
    elif view != "table":
        growing(lambda comparison: _single_tests(space, comparison, view))
    elif job.value is None:
        text.info("This is ready once the permutations end.")
    else:
        _table(first)


def _offer_cure(space: Workspace, live: Live) -> None:
    if live.constant:
        without = (*space.store["compare_without"], *live.constant)
        st.button(
            f"Leave out {counted(len(live.constant), 'variable')}",
            on_click=space.store.update,
            args=({"compare_without": without},),
            type="primary",
        )
    elif not space.running(NAME) and not space.activities[NAME].job.error:
        text.info("Press **Compare** to start.")


def _single_tests(space: Workspace, comparison: Comparison, view: str) -> None:
    of_edges, key = view == "edges", f"group_{view}_row"
    kept = (comparison.edge_null if of_edges else comparison.node_null).shape[1]
    if not kept:
        text.info("No edge differs between the two networks.")
        return

    def pick(row: object) -> None:
        if isinstance(row, int):
            space.kept[key] = row

    row = min(max(space.kept.get(key, 0), 0), kept - 1)
    figures = [
        charts.differences_figure(comparison, of_edges, min(_LISTED, kept), _LIST_HEIGHT),
        charts.single_null(comparison, of_edges, row, _LIST_HEIGHT),
    ]
    chart.row(figures, f"group_{view}", [1.2, 1], pick)
    notes = [
        note for note in too_few_permutations(comparison) if as_note(note).kind == f"few-for-{view}"
    ]
    advice = "Click a dot for its null distribution. A p-value here is uncorrected; judge by q."
    st.caption(text.sentence(" ".join([advice, *notes * (not space.running(NAME))])))


def _table(comparison: Comparison) -> None:
    kind = widgets.tabs("Tests of", {"edges": "Edges", "nodes": "Nodes"}, key="group_table")
    tests = comparison.edges if kind == "edges" else comparison.nodes
    tests = tests[(tests["first"] != 0) | (tests["second"] != 0)]
    numbers = dict(zip(("first", "second"), comparison.labels, strict=True))
    numbers |= {"difference": "Difference", "p_value": "p", "q_value": "q"}
    columns = {"source": "From", "target": "To", "variable": "Strength of"} | {
        name: st.column_config.NumberColumn(label, format="%.4f") for name, label in numbers.items()
    }
    st.dataframe(tests, hide_index=True, column_config=columns)


def _notes_and_files(space: Workspace, found: SharedNetwork | Comparison) -> None:
    analyses = analyses_of_groups(*findings(space))
    script, notes = own_script(analyses), found.notes
    offers: Offers = {"Report (HTML)": ("groups.html", lambda: own_report(analyses))}
    if script:
        offers["Script (Python)"] = ("groups.py", lambda: script)
    for analysis in analyses:
        offers |= analysis.tables()
    words, buttons = st.columns([2, 1], gap="medium")
    with words:
        for note in (
            *(found.preparation_notes if isinstance(found, Comparison) else found.cautions),
            *notes,
        ):
            st.caption(text.sentence(note))
        if script:
            st.code(script, wrap_lines=True)
    with buttons:
        widgets.downloads(offers)
