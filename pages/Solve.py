"""Set up a run and watch it."""

from dpngs.ui import widgets
from dpngs.ui.page import heading, page
from dpngs.ui.views import solve

with page("Solve") as space:
    heading("Solve", space)
    space.solve_if_small()
    figure, controls = widgets.figure_and_controls()
    with controls:
        solve.controls(space)
    with figure:
        widgets.live(lambda: solve.stage(space), lambda: solve.is_moving(space))
