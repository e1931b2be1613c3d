"""Export: figures, files, the script, and the saved run."""

from collections.abc import Callable

import streamlit as st

from dpngs.charts import gallery
from dpngs.charts.scenes import scene_of_run
from dpngs.experiments.recording import Recording
from dpngs.export.archive import save_run
from dpngs.export.report import report
from dpngs.export.snippet import snippet
from dpngs.export.tables import matrix_csv, to_csv, to_graphml
from dpngs.network.graph import partial_correlations
from dpngs.ui import chart, text, widgets
from dpngs.ui.views import choose, stability
from dpngs.ui.workspace import Workspace


def figures(run: Recording) -> None:
    name = widgets.tabs("Figure", {name: name for name in gallery.FIGURES}, key="export_figure")
    chart.show(
        gallery.FIGURES[name](run), f"export_{list(gallery.FIGURES).index(name)}", downloads=True
    )
    st.markdown(text.outcome(run.result))
    with st.expander("Python that reproduces this run"):
        st.code(snippet(run), wrap_lines=True)


def files(space: Workspace, run: Recording) -> None:
    """Each file is made only when its button is pressed."""
    names, theta = run.dataset.names, run.result.precision
    study, resampled = choose.finished(space), stability.finished(space)
    choices = list(study.choices.values()) if study else []
    offers: dict[str, tuple[str, Callable[[], str | bytes]]] = {
        "Report (HTML)": ("report.html", lambda: report(run, choices, resampled)),
        "Edge list (CSV)": ("edges.csv", lambda: to_csv(run.graph.edge_table(names))),
        "Partial correlations (CSV)": (
            "partial_correlations.csv",
            lambda: matrix_csv(partial_correlations(theta), names),
        ),
        "Precision matrix (CSV)": ("precision.csv", lambda: matrix_csv(theta, names)),
        "Network (GraphML)": (
            "network.graphml",
            lambda: to_graphml(run.graph, names, scene_of_run(run).groups),
        ),
        "Script (Python)": ("reproduce.py", lambda: snippet(run)),
        "Save this run": ("run.dpngs", lambda: save_run(run)),
    }
    if resampled is not None:
        offers["Bootstrap (CSV)"] = ("bootstrap.csv", lambda: to_csv(resampled.edges))
    for label, (file_name, make) in offers.items():

        def content(
            make: Callable[[], str | bytes] = make, mark: bool = file_name.endswith(".csv")
        ) -> bytes:
            made = make()  # without a byte-order mark, Excel garbles non-Latin names
            return (
                made
                if isinstance(made, bytes)
                else made.encode("utf-8-sig" if mark and not made.isascii() else "utf-8")
            )

        st.download_button(
            label,
            content,
            file_name,
            on_click="ignore",
            icon=":material/download:",
            width="stretch",
        )
