"""Choose ρ: the path and the criteria."""

import streamlit as st

from dpngs.charts import selection as charts
from dpngs.charts.network import weighted_network
from dpngs.charts.scenes import scene_of
from dpngs.experiments.study import Plan, Study
from dpngs.network.measures import truth_graph
from dpngs.selection.criteria import CRITERIA, GRIDS
from dpngs.selection.path import Path, graphs_of
from dpngs.selection.watch import Watch
from dpngs.solvers import Result
from dpngs.ui import chart, text, widgets
from dpngs.ui.binding import tie
from dpngs.ui.penalties import SMALL
from dpngs.ui.workspace import Workspace


def views(space: Workspace) -> dict[str, str]:
    truth = {} if space.dataset.truth is None else {"truth": "Against the truth"}
    return {"path": "Path", "criteria": "Criteria", **truth, "bootstrap": "Bootstrap"}


def _plan(space: Workspace) -> Plan:
    store = space.store
    return Plan(
        store["criteria"],
        store["diagonal"],
        store["gamma"],
        store["folds"],
        store["grid_end"],
        store["resample_seed"],
    )


def _start(space: Workspace) -> None:
    study = Study(space.dataset, _plan(space))
    st.session_state.pop("path_point", None)
    space.start(
        "study",
        study.plan,
        study,
        lambda job: study.run(Watch(job.progress, job.should_stop)),
        True,
    )


def _use(space: Workspace, rho: float, start: Result | None = None) -> None:
    space.store["rho"] = rho
    # A small problem is solved again, so that it has a run to show.
    space.solve_quickly(start if space.dataset.p > SMALL else None)


def controls(space: Workspace) -> None:
    store = space.store
    if "study" not in space.activities and space.dataset.p <= SMALL:
        _start(space)
    st.pills(
        "Choose by",
        CRITERIA,
        selection_mode="multi",
        format_func=CRITERIA.__getitem__,
        wrap=True,
        **store.bind("criteria"),
    )
    widgets.start_and_stop(space, "study", "Choose ρ", lambda: _start(space))
    study = finished(space)
    for name, choice in study.choices.items() if study else ():
        in_use = choice.rho == space.rho
        st.markdown(
            f"**{CRITERIA[name]}** chose ρ = {choice.rho:.3g}, with {choice.result.edge_count:,}"
            " edges."
        )
        st.button(
            "In use" if in_use else f"Use {CRITERIA[name]}'s ρ",
            f"use_{name}",
            on_click=_use,
            args=(space, choice.rho, choice.result),
            disabled=in_use,
        )
    widgets.diagonal_toggle(space)
    with st.expander("Grid and criteria"):
        st.number_input(
            "EBIC's γ",
            step=0.25,
            help="0 is the ordinary BIC; more gives sparser graphs.",
            **store.ranged("gamma"),
        )
        st.number_input("Folds", **store.ranged("folds"))
        usual = f"{GRIDS['ebic'][1]:g}; {GRIDS['stars'][1]:g} for StARS"
        st.number_input(
            "Smallest ρ, as a share of the largest",
            format="%g",
            placeholder=usual,
            **store.ranged("grid_end"),
        )
        st.number_input("Seed", **store.ranged("resample_seed"))


def finished(space: Workspace) -> Study | None:
    done = "study" in space.activities and not space.running("study")
    return space.activities["study"].partial if done else None


def content(space: Workspace, view: str) -> None:
    study = finished(space)
    with st.container():
        widgets.job_status(space, "study", _plan(space), "Press **Choose ρ** to update it.")
        for note in study.notes if study else ():
            text.warning(note)
    if study is None and "study" in space.activities:
        _growing(space, space.activities["study"].partial.path)
    elif study is None or study.path is None or not len(study.path.rhos):
        hint = " At this size, a grid that ends at 0.3 of the largest ρ is much quicker."
        hint *= space.dataset.p > SMALL
        st.info(f"Press **Choose ρ** to solve along a grid of ρ.{hint}", icon=":material/info:")
    elif view == "path":
        _path(space, study, study.path)
    elif view == "truth" and space.dataset.truth is not None:
        chart.show(
            charts.recovery_figure(
                study.path, truth_graph(space.dataset.p, space.dataset.truth), study.choices
            ),
            "recovery",
        )
    elif study.choices:
        chart.row([charts.score_figure(choice, 400) for choice in study.choices.values()], "scores")
        st.caption(
            "EBIC weighs fit against the number of edges. Cross-validation predicts held-out rows,"
            " and tends to keep more. StARS takes the densest graph that stays stable on"
            " subsamples."
        )
    else:
        st.info(
            "No criterion has finished. Pick one, and press **Choose ρ**.", icon=":material/info:"
        )


def _growing(space: Workspace, path: Path | None) -> None:
    if path is not None and len(path.rhos) > 1:
        figures = [
            charts.weights_figure(path, space.dataset.names, -1, 400),
            charts.edge_count_figure(path, -1, {}, 400),
        ]
        chart.row(figures, "growing")


def _path(space: Workspace, study: Study, path: Path) -> None:
    places = range(len(path.rhos))
    aim = next((choice.rho for choice in study.choices.values()), space.rho)
    if st.session_state.get("path_point") not in places:
        st.session_state.path_point = int(abs(path.rhos - aim).argmin())
    picked = st.session_state.path_point

    def pick(place: object) -> None:
        if isinstance(place, int) and place in places:
            st.session_state.path_point = place

    curves, network = st.columns([1, 1.15])
    with curves:
        chart.show(
            charts.weights_figure(path, space.dataset.names, picked, 260), "path_weights", pick
        )
        chart.show(charts.edge_count_figure(path, picked, study.choices, 225), "path_counts", pick)
    with network:
        graph, rho = graphs_of(path)[picked], float(path.rhos[picked])
        chart.show(
            weighted_network(
                scene_of(space.dataset, graph), graph, f"ρ = {rho:.3g}", 400, compact=True
            ),
            "path_network",
        )
        with st.container(horizontal=True, vertical_alignment="bottom"):
            if len(places) > 1:
                st.select_slider(
                    "Slide, or click a curve",
                    places[::-1],
                    **tie("path_point", picked, pick, label=lambda at: f"{path.rhos[at]:.4g}"),
                )
            st.button(
                "In use" if rho == space.rho else "Use this ρ",
                on_click=_use,
                args=(space, rho),
                disabled=rho == space.rho,
            )
