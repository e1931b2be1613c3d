"""Compare: the views of a race."""

from collections.abc import Sequence
from dataclasses import replace

import plotly.graph_objects as go
import streamlit as st

from dpngs.charts import convergence, theme
from dpngs.charts.network import agreement_layers, edge_budget, network_figure
from dpngs.charts.scenes import scene_of
from dpngs.experiments.race import Finish, Lane, Race
from dpngs.export.tables import to_csv, to_latex
from dpngs.network.measures import Agreement
from dpngs.solvers import Settings, Status
from dpngs.ui import chart, text, widgets
from dpngs.ui.views import compare
from dpngs.ui.workspace import Workspace

VIEWS = {
    "race": "Race",
    "sizes": "Coefficients",
    "networks": "Networks",
    "table": "Table",
    "sweep": "Inexactness sweep",
    "figures": "The paper's figures",
}
_NUMBER_FORMATS = {"ρ": "%.3g", "Seconds": "%.3f", "F": "%.4f", "F − F*": "%.1e", "Gap": "%.1e"}


def content(space: Workspace) -> None:
    name, view = compare.activity_name(space), space.store["view"]
    notices = st.container()
    with notices:
        widgets.job_status(space, name, compare.request(space), "Run it again to update it.")
    race: Race | None = space.activities[name].partial if name in space.activities else None
    if race is None or not race.lanes:
        if not space.running(name):
            st.info(
                "Nothing has run yet. Choose at least one method, and press the button to start.",
                icon=":material/info:",
            )
    elif view == "sweep":
        _sweep(race, space.store["clock"])
    elif view == "figures":
        _paper_figures(race)
    elif view == "table":
        _table(race)
    else:
        rhos = list(dict.fromkeys(entrant.rho for entrant in race.entrants))
        rho = rhos[0]
        with notices:
            if len(rhos) > 1:
                rho = st.radio(
                    "Show",
                    rhos,
                    format_func=lambda value: f"ρ = {value:.4g}",
                    horizontal=True,
                    label_visibility="collapsed",
                )
        finished = [(lane, end) for lane, end in race.finished if lane.entrant.rho == rho]
        if view == "race":
            _curves([lane for lane in race.lanes if lane.entrant.rho == rho], space.store["clock"])
        elif view == "sizes":
            _grid(_histograms(finished), "sizes")
        else:
            _grid(_networks(race, finished), "networks")
        if not space.running(name):
            st.markdown(text.plain(race.verdict(rho)))


def _series(lanes: Sequence[Lane], labels: Sequence[str] = ()) -> list[convergence.Series]:
    labels = labels or [lane.entrant.label for lane in lanes]
    return [
        convergence.Series(label, list(lane.records), lane.optimum)
        for label, lane in zip(labels, lanes, strict=True)
    ]


def _curves(lanes: Sequence[Lane], clock: str) -> None:
    series = _series(lanes)
    main, side = st.columns([1.25, 1])
    with main:
        chart.show(convergence.error_figure(series, clock, 440), "race_error")
    with side:
        for key, draw in (
            ("race_decrement", convergence.decrement_figure),
            ("race_step", convergence.step_figure),
        ):
            chart.show(draw(series, clock, 215).update_layout(showlegend=False), key)


def _grid(figures: list[go.Figure], key: str) -> None:
    across = 2 if len(figures) in (2, 4) else 3
    for first in range(0, len(figures), across):
        chart.row(figures[first : first + across], f"{key}_{first}", [1.0] * across)


def _histograms(
    finished: Sequence[tuple[Lane, Finish]], prefix: str = "", height: int = 380
) -> list[go.Figure]:
    counts = [counts for _, end in finished for counts in (end.raw_counts, end.sparse_counts)]
    return [
        convergence.histogram_figure(
            end.raw_counts,
            end.sparse_counts,
            prefix + theme.plain(lane.entrant.label),
            height,
            counts,
        )
        for lane, end in finished
    ]


def _networks(race: Race, finished: Sequence[tuple[Lane, Finish]]) -> list[go.Figure]:
    scene = replace(scene_of(race.dataset), groups=None)  # colour is left to the edges
    figures, budget = [], edge_budget(race.dataset.p)
    for lane, end in finished:
        layers = agreement_layers(
            Agreement.between(end.graph, lane.optimal_graph), ("As the optimum", "Extra", "Missing")
        )
        title = theme.plain(lane.entrant.label) + f" (strongest {budget})" * (
            len(end.graph) > budget
        )
        figures.append(network_figure(scene, layers, title, 420, compact=True))
    return figures


def _table(race: Race) -> None:
    table = race.table()
    formats = {
        name: st.column_config.NumberColumn(format=pattern)
        for name, pattern in _NUMBER_FORMATS.items()
    }
    st.dataframe(
        table.replace(float("inf"), None),
        hide_index=True,
        column_config=formats,
        placeholder="unknown",
    )
    st.caption(
        "F is at the last iterate, as in the paper's Table 1. Gap and edges belong to the sparse"
        " answer made from it, which is often closer to the optimum."
    )
    with st.container(horizontal=True):
        st.download_button(
            "Download CSV", to_csv(table), "comparison.csv", "text/csv", on_click="ignore"
        )
        st.download_button("Download LaTeX", to_latex(table), "comparison.tex", on_click="ignore")


def _sweep(race: Race, clock: str) -> None:
    runs = [
        (lane.entrant.method.k_max, getattr(lane.records[-1], clock), end.error)
        for lane, end in race.finished
        if isinstance(lane.entrant.method, Settings) and end.status is not Status.STOPPED
    ]
    if not runs:
        return
    k_values, costs, errors = zip(*runs, strict=True)
    chart.show(convergence.sweep_figure(k_values, costs, errors, clock), "sweep")
    cheapest, closest = min(runs, key=lambda run: run[1]), min(runs, key=lambda run: run[2])
    st.markdown(
        f"The cheapest run had k_max = {cheapest[0]} and stopped {cheapest[2]:.1e} from the"
        f" optimum. The most accurate had k_max = {closest[0]}, stopped {closest[2]:.1e} from it,"
        f" and cost {closest[1] / max(cheapest[1], 1e-12):.1f} times as much."
    )


def _paper_figures(race: Race) -> None:
    ours = [lane for lane in race.lanes if lane.entrant.method == "dpngs"]
    by_rho = _series(ours, [f"ρ = {lane.entrant.rho:g}" for lane in ours])
    figures = [
        convergence.decrement_figure(by_rho, height=290, title="Figure 1: quadratic convergence"),
        convergence.step_figure(by_rho, height=290, title="Figure 2: the step size"),
    ]
    smallest = race.entrants[-1].rho
    duel = [lane for lane in race.lanes if lane.entrant.rho == smallest]
    if duel:
        figures.append(
            convergence.error_figure(
                _series(duel), height=290, title=f"Figure 3: error at ρ = {smallest:g}"
            )
        )
    chart.row(figures, "paper", [1.0] * 3)
    finished = [(lane, end) for lane, end in race.finished if lane in duel]
    chart.row(_histograms(finished, "Figure 4: ", 230), "paper_sizes", [1.0] * 2)
