"""Explore the learned network."""

from dpngs.ui import widgets
from dpngs.ui.page import heading, page
from dpngs.ui.views import network

with page("Network") as space:
    heading("Network", space)
    space.solve_if_small()
    figure, controls = widgets.figure_and_controls()
    with figure:
        widgets.solve_status(space)
        view = network.choose_view(space)
    with controls:
        network.controls(space, view)
    with figure:
        network.content(space, view)
