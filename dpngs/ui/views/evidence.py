"""Network and Export: which network is in use, and how sure its edges are."""

import numpy as np
import pandas as pd
import streamlit as st

from dpngs.analyses import findings
from dpngs.models.lasso.criterion import LassoCriterion
from dpngs.models.lasso.model import Lasso
from dpngs.models.recommended.model import Recommended
from dpngs.models.recommended.wording import EARLIER_SEARCH
from dpngs.models.table import MODELS
from dpngs.network.assumptions import all_pass
from dpngs.network.fitted import Network
from dpngs.network.graph import Graph
from dpngs.notes import as_note, find, remarks_among
from dpngs.solvers.compilation import SMALL
from dpngs.ui.elements import text
from dpngs.ui.elements.binding import tie
from dpngs.ui.state import chosen
from dpngs.ui.state.settings.choice import LASSO, Q_LEVELS, RECOMMENDED
from dpngs.ui.state.workspace import Workspace
from dpngs.ui.views import assumptions, cures, model_controls, widgets

_SHOWN_ELSEWHERE = ("empty", "edges-found", "no-hidden-cause")
_JOBS = ("network", "edge_tests", "bootstrap")


def network_switch(space: Workspace) -> None:
    """The models that suit the data, and the controls of the one in use.

    The lasso's criteria are chosen on a page of their own.
    """
    in_use = chosen.name_in_use(space)
    offered = {
        name: "Recommended" if name == RECOMMENDED else model.title
        for name, model in MODELS.items()
        if name == in_use or (model.suits(space.dataset) and not issubclass(model, LassoCriterion))
    }
    if len(offered) > 1:
        with st.container(key="models"):
            widgets.tabs(
                "Network", offered, **tie("network", in_use, lambda name: chosen.use(space, name))
            )
    model_controls.of_model(
        space, Lasso if issubclass(MODELS[in_use], LassoCriterion) else MODELS[in_use]
    )


def sureness(space: Workspace, run: Network) -> None:
    """The filter by q-value, and the way to the bootstrap."""
    data, tests = run.data, chosen.edge_tests(space)
    if tests is not None:
        labels = {level: "All edges" if level == 1 else f"q ≤ {level:g}" for level in Q_LEVELS}
        st.selectbox(
            "Keep edges that pass the test",
            help=text.sentence(
                "At most 5% of the pairs with q ≤ 0.05 are expected to be false. " * all_pass(run)
                + " ".join(tests.notes)
            ),
            **space.store.bind("max_q", among=labels),
        )
        st.caption(tests.about(run.graph.edge_table(data.names)))
    elif chosen.can_be_tested(space) and not space.running("edge_tests"):
        st.button("Test the edges", on_click=chosen.start_testing, args=(space,), width="stretch")
    stability = chosen.stability(space, run)
    if stability is not None:
        st.caption(text.plain(stability.summary))
    elif data.has_matrix and data.candidates is not None and not space.running("bootstrap"):
        st.button("Check its stability", on_click=_resample, args=(space,), width="stretch")


def _resample(space: Workspace) -> None:
    space.store["resample_by"] = chosen.name_in_use(space)
    chosen.start_resampling(space)


def status(space: Workspace) -> None:
    """That the network in use is on its way, missing or in doubt, and work on its edges."""
    in_use = chosen.name_in_use(space)
    if in_use == LASSO:
        widgets.solve_status(space)

    def draw() -> None:
        for name in _JOBS[in_use == LASSO :]:
            if space.running(name):
                widgets.running_row(space, name)
                if name == "network" and space.dataset.p > SMALL:
                    st.progress(space.activities[name].job.share)
            elif name != "bootstrap" or space.dataset.candidates is not None:
                widgets.job_status(space, name)
        if in_use == LASSO or space.running("network"):
            return
        run = chosen.network(space)
        if run is None:
            text.info("This network has not been found yet.")
            st.button("Find it now", on_click=chosen.use, args=(space, in_use), type="primary")
        elif empty := find(run.model_notes, "empty"):
            text.info(text.sentence(empty))

    with st.container(key="evidence_status"):
        widgets.live(draw, lambda: sum(map(space.running, _JOBS)))


def remarks(space: Workspace, run: Network) -> None:
    """What a reader must know before believing this network."""
    assumptions.content(space, run)
    cures.ways_back(space)
    if isinstance(run.model, Lasso | LassoCriterion):
        better = " The recommended network keeps fewer." * chosen.can_be_judged(run.data)
        st.caption(f"The lasso keeps many false edges.{better}")
    notes = [
        one for one in remarks_among(run.model_notes) if as_note(one).kind not in _SHOWN_ELSEWHERE
    ]
    if isinstance(run.model, Recommended) and run.model.by_path:
        notes.append(EARLIER_SEARCH)
    if notes:
        st.caption(text.sentence(" ".join(notes)))


def passing(space: Workspace, run: Network, graph: Graph) -> Graph:
    """The edges of `graph` that the filter by q-value leaves."""
    return findings.passing(graph, run.data.names, chosen.edge_tests(space), space.store["max_q"])


def edge_table(space: Workspace, run: Network, graph: Graph) -> pd.DataFrame:
    """The edges of `graph` in their order, with the bootstrap and the tests if there are any."""
    edges = graph.edge_table(run.data.names)
    return findings.with_findings(edges, chosen.stability(space, run), chosen.edge_tests(space))


def _q_in_words(q: float) -> str:
    if np.isnan(q):  # a program saved only some of the tests
        return "no test at hand"
    return "q < 0.001" if q < 0.001 else f"q = {q:.2g}"


def edge_notes(edges: pd.DataFrame) -> list[str]:
    """What to add to the hover of each row of `edge_table`."""
    parts = []
    if "q_value" in edges:
        parts.append([_q_in_words(q) for q in edges.q_value])
    if "frequency" in edges:
        parts.append([f"found in {share:.0%} of resamples" for share in edges.frequency])
    return [", ".join(part[row] for part in parts) for row in np.arange(len(edges))]
