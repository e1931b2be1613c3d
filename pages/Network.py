"""Explore the learned network."""

from dpngs.ui import widgets
from dpngs.ui.page import heading, page
from dpngs.ui.views import network

with page("Network") as space:
    heading("Network", space)
    space.solve_if_small()
    figure, controls = widgets.figure_and_controls()
    with controls:
        network.controls(space)
    with figure:
        widgets.solve_status(space)
        network.content(space)
