"""Take results away, and bring a saved run back."""

from dpngs.ui import widgets
from dpngs.ui.page import heading, page
from dpngs.ui.views import export, uploads

with page("Export") as space:
    heading("Export", space)
    space.solve_if_small()
    figure, controls = widgets.figure_and_controls()
    with controls:
        files = controls.container()
        uploads.run_uploader(space)
    with figure:
        widgets.solve_status(space)
    if run := space.recording:
        with files:
            export.files(space, run)
        with figure:
            export.figures(run)
