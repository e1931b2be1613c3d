"""Take results away, and bring a saved run back."""

import streamlit as st

from dpngs.ui import text, widgets
from dpngs.ui.page import heading, page
from dpngs.ui.views import export, uploads

with page("Export") as space:
    heading("Export", space)
    space.solve_if_small()
    figure, controls = widgets.figure_and_controls()
    with controls:
        settings, files = st.container(), st.container()
        uploads.run_uploader(space)
    with figure:
        widgets.solve_status(space)
    if run := space.recording:
        with files:
            export.files(space, run)
            st.markdown(text.outcome(run.result))
        with figure:
            export.figures(space, run, settings)
