"""Choose ρ: the bootstrap."""

import streamlit as st

from dpngs.charts import selection as charts
from dpngs.charts.scenes import scene_of, scene_of_run
from dpngs.inference.bootstrap import Stability, bootstrap
from dpngs.ui import chart, text, widgets
from dpngs.ui.jobs import Job
from dpngs.ui.penalties import SMALL
from dpngs.ui.workspace import Workspace


def _request(space: Workspace) -> tuple[float, bool, int, int]:
    return (
        space.rho,
        space.store["diagonal"],
        space.store["resamples"],
        space.store["resample_seed"],
    )


def _start(space: Workspace) -> None:
    dataset, request = space.dataset, _request(space)
    rho, diagonal, resamples, seed = request

    def work(job: Job[Stability]) -> Stability:
        return bootstrap(
            dataset,
            rho,
            diagonal,
            resamples=resamples,
            seed=seed,
            progress=job.progress,
            should_stop=job.should_stop,
        )

    space.start("bootstrap", request, None, work, True)


def controls(space: Workspace) -> None:
    widgets.rho_slider(space)
    st.number_input("Resamples", step=100, **space.store.ranged("resamples"))
    if "bootstrap" not in space.activities and space.dataset.p <= SMALL / 2:
        _start(space)
    widgets.start_and_stop(space, "bootstrap", "Resample", lambda: _start(space))
    st.slider("Draw edges found in at least", 0, 100, 90, 5, "%d%%", key="least_frequency")
    st.caption(
        "Each resample draws the rows again with replacement and refits at this ρ. The penalty"
        " pulls weights towards zero, so an interval shows spread and is not a test."
    )


def finished(space: Workspace) -> Stability | None:
    return space.activities["bootstrap"].job.value if "bootstrap" in space.activities else None


def content(space: Workspace) -> None:
    widgets.job_status(space, "bootstrap", _request(space), "Press **Resample** to update it.")
    stability = finished(space)
    if stability is None:
        if not space.running("bootstrap"):
            st.info(
                "Press **Resample** to see which edges survive a new draw of the rows.",
                icon=":material/info:",
            )
        return
    for note in stability.notes:
        text.warning(note)
    run = space.recording
    scene = scene_of_run(run) if run else scene_of(space.dataset)
    network = charts.stability_network(
        scene, stability, st.session_state.least_frequency / 100, 470
    )
    chart.row([network, charts.interval_figure(stability, 470)], "stability", [1.45, 1])
    st.markdown(text.plain(stability.summary))
    if len(stability.case_dropping):
        chart.show(charts.case_dropping_figure(stability), "case_dropping")
    widgets.edge_table(stability.edges)
